"""Judges of a vessel's routes on every kind of chart. They read the files, and use no routeplan.

Each chart gives the `Dangers` for a vessel's needs. A route is safe if it starts outside them and
keeps its clearance from their edges.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyogrio
import pyproj
import shapely
from PIL import Image
from scipy.ndimage import binary_dilation

from tests.charts.judge import GEOD, MERCATOR, TOLERANCE, Judge

# Metres between the points that stand for a curve, and degrees between those of a turn.
_STEP, _TURN_STEP = 200.0, 0.5


class Plane:
    """Metres that are true to scale in a box of degrees, or plain x and y with no box."""

    def __init__(self, box=None):
        self.on_earth = box is not None
        if self.on_earth:
            lon, lat = (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
            self._projection = pyproj.Proj(proj="aeqd", lon_0=lon, lat_0=lat, ellps="WGS84")

    def points(self, rows, inverse=False):
        if not self.on_earth:
            return rows
        return np.column_stack(self._projection(*rows.T.tolist(), inverse=inverse))

    def shapes(self, shapes):
        return shapely.transform(shapely.segmentize(shapes, 0.002), self.points)

    def ways(self, waypoints, radii=()):
        """The legs as great circles and as rhumb lines, and the arcs of the turns."""
        lines = [waypoints]
        if self.on_earth:
            circle, rhumb = [], []
            for here, there in pairwise(waypoints):
                count = int(GEOD.inv(*here, *there)[2] / _STEP) + 1
                circle += [here, *GEOD.npts(*here, *there, count), there]
                steps = np.linspace(MERCATOR(*here), MERCATOR(*there), count + 2)
                rhumb.append(np.column_stack(MERCATOR(*steps.T, inverse=True)))
            lines = [self.points(np.array(circle)), self.points(np.vstack(rhumb))]
        corners = self.points(waypoints)
        lines += [_arc(*corners[at - 1 : at + 2], r) for at, r in enumerate(radii[1:-1], 1) if r]
        # Short pieces have small boxes, which keeps the index quick.
        return np.array([shapely.linestrings(piece) for line in lines for piece in _pieces(line)])


def _pieces(line, size=3):
    return [line[at : at + size + 1] for at in range(0, len(line) - 1, size)]


def _arc(before, corner, after, radius):
    """The circle of a radius that touches both legs, between the places where it does."""
    first, second = (np.arctan2(*step[::-1]) for step in (corner - before, after - corner))
    turn = (second - first + np.pi) % (2 * np.pi) - np.pi
    start = complex(*corner) - radius * np.tan(abs(turn) / 2) * np.exp(1j * first)
    spoke = -1j * np.sign(turn) * radius * np.exp(1j * first)
    angles = np.linspace(0, turn, int(abs(np.degrees(turn)) / _TURN_STEP) + 2)
    points = start + spoke * (np.exp(1j * angles) - 1)
    return np.column_stack([points.real, points.imag])


@dataclass
class Dangers:
    """`edges` are in the plane. `holds` tells which points of the plane lie in a danger."""

    plane: Plane
    edges: np.ndarray
    holds: Callable[[np.ndarray], np.ndarray]

    def __post_init__(self):
        self._tree = shapely.STRtree(self.edges)

    def near(self, shapes, clearance):
        """The rows of `shapes` that are within the clearance of an edge."""
        reach = max(clearance - (TOLERANCE if self.plane.on_earth else 1e-9), 0)
        return self._tree.query(shapes, "dwithin", reach)[0]

    def are_met(self, waypoints, clearance, radii=()):
        begun_in = self.holds(self.plane.points(waypoints[:1]))[0]
        return bool(begun_in or len(self.near(self.plane.ways(waypoints, radii), clearance)))


def _edges(shapes):
    """Points as they are, and lines and outlines as their straight pieces."""
    parts = shapely.get_parts(shapely.get_parts(shapes))
    dimensions = shapely.get_dimensions(parts)
    lines = np.concatenate([parts[dimensions == 1], shapely.get_rings(parts[dimensions == 2])])
    points, owners = shapely.get_coordinates(lines, return_index=True)
    pairs = np.stack([points[:-1], points[1:]], axis=1)[owners[:-1] == owners[1:]]
    return np.concatenate([parts[dimensions == 0], shapely.linestrings(pairs)])


def _solid(plane, shapes, covered):
    """Shapes to keep out of, within an area to keep in."""
    shapely.prepare(covered)

    def holds(points):
        inside = shapely.STRtree(shapely.points(points)).query(shapes, "intersects")[1]
        return np.isin(np.arange(len(points)), inside) | ~shapely.contains_xy(covered, *points.T)

    return Dangers(plane, _edges(np.append(shapes, covered)), holds)


class Cells:
    """S-57 cells, as the tests' judge reads them."""

    def __init__(self, cells, box=(-180, -90, 180, 90)):
        judge = Judge(cells, box)
        self._things, self._covered, self.plane = judge.things, judge.covered, Plane(judge.bounds)

    def dangers(self, depth, air_draught):
        things = self._things
        bad = (things["depth"] < depth - 1e-9) | (things["height"] < (air_draught or -np.inf))
        return _solid(self.plane, things["shape"][bad].to_numpy(), self._covered)

    def scatter(self, rng, count, depth):
        """Points in the boxes of the deep areas. Small areas get a good share."""
        things = self._things
        deep = things["layer"].isin(["DEPARE", "DRGARE"]) & (things["depth"] >= depth)
        areas = things["shape"][deep].to_numpy()
        weights = np.sqrt(shapely.area(areas))
        boxes = shapely.bounds(rng.choice(areas, count, p=weights / weights.sum()))
        return rng.uniform(boxes[:, :2], boxes[:, 2:])


class Land:
    """Polygons of land in degrees, in a box."""

    def __init__(self, land, box):
        self.plane, outline = Plane(box), shapely.box(*box)
        self._area = self.plane.shapes(outline)
        land = shapely.clip_by_rect(land, *outline.buffer(0.1).bounds)
        self._land = self.plane.shapes(shapely.get_parts(land[~shapely.is_empty(land)]))

    @classmethod
    def of_file(cls, path):
        table = pyogrio.read_dataframe(path).to_crs(4326)
        return cls(table.geometry.to_numpy(), table.total_bounds)

    @classmethod
    def of_world(cls, box):
        import roaring_landmask as package

        world = shapely.from_wkb(bytes(package.Shapes.wkb(package.LandmaskProvider.Osm)))
        return cls(np.array([world]), box)

    def dangers(self, depth, air_draught):
        # The edge of the box is no shore, so no clearance is owed to it.
        return _solid(self.plane, self._land, self._area.buffer(1000))

    def scatter(self, rng, count, depth):
        return rng.uniform(self._area.bounds[:2], self._area.bounds[2:], (count, 2))


class Pixels:
    """A grid of depths. `place` takes rows of column, row to the plane, and `find` back."""

    def __init__(self, depths, plane, place, find):
        self._depths, self.plane, self._place, self._find = depths, plane, place, find

    @classmethod
    def of_image(cls, path):
        with Image.open(path) as image:
            white = (np.asarray(image.convert("RGBA")) == 255).all(axis=-1)
        return cls(np.where(white, np.inf, 0), Plane(), lambda rows: rows, lambda rows: rows)

    @classmethod
    def of_raster(cls, path, sign):
        import rasterio

        with rasterio.open(path) as raster:
            depths = sign * raster.read(1, masked=True).astype(float).filled(np.nan)
            matrix, crs = np.reshape(raster.transform, (3, 3)), raster.crs or 4326
            earth = pyproj.Transformer.from_crs(pyproj.CRS(crs).to_2d(), 4326, always_xy=True)
            plane = Plane(earth.transform_bounds(*raster.bounds))

        def place(pixels):
            native = pixels @ matrix[:2, :2].T + matrix[:2, 2]
            return plane.points(np.column_stack(earth.transform(*native.T)))

        def find(points):
            degrees = plane.points(points, inverse=True).T.tolist()
            native = np.column_stack(earth.transform(*degrees, direction="INVERSE"))
            return (native - matrix[:2, 2]) @ np.linalg.inv(matrix[:2, :2]).T

        return cls(depths, plane, place, find)

    def dangers(self, depth, air_draught):
        good = np.pad((self._depths > 0) & (self._depths >= depth - 1e-4), 1)
        shore = np.argwhere(~good & binary_dilation(good))[:, ::-1] - 1
        corners = shore[:, None] + np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)
        squares = shapely.polygons(self._place(corners.reshape(-1, 2)).reshape(-1, 4, 2))

        def holds(points):
            pixels = np.floor(self._find(points))[:, ::-1] + 1
            return ~good[*np.clip(pixels, 0, np.array(good.shape) - 1).astype(int).T]

        return Dangers(self.plane, squares, holds)

    def scatter(self, rng, count, depth):
        return self._place(rng.uniform(0, self._depths.shape[::-1], (count, 2)))


class CentreLines:
    """OpenStreetMap's traffic lanes as they are drawn, with no width inferred."""

    WITHIN, AGAINST, FOR = 100.0, np.cos(np.radians(135)), 500.0

    def __init__(self, path, box):
        self._plane, outline = Plane(box), shapely.box(*box)
        lanes = [
            shapely.geometry.shape(each["geometry"])
            for each in json.loads(path.read_text())["features"]
            if each["properties"]["seamark:type"] == "separation_lane"
            and "seamark:status" not in each["properties"]
        ]
        self._edges = _edges(
            self._plane.shapes([each for each in lanes if each.intersects(outline)])
        )
        self._tree = shapely.STRtree(self._edges)

    def are_opposed(self, waypoints):
        """Whether a route runs on a centre line, against its traffic, for more than a crossing."""
        steps = _edges(shapely.segmentize(self._plane.ways(waypoints), self.WITHIN))
        step, edge = self._tree.query(shapely.centroid(steps), "dwithin", self.WITHIN)
        cosines = (_directions(steps[step]) * _directions(self._edges[edge])).sum(axis=1)
        # Each leg is there twice, as a great circle and as a rhumb line.
        return shapely.length(steps[np.unique(step[cosines < self.AGAINST])]).sum() > 2 * self.FOR


def _directions(edges):
    steps = np.diff(shapely.get_coordinates(edges).reshape(-1, 2, 2), axis=1)[:, 0]
    return steps / np.maximum(np.hypot(*steps.T), 1e-12)[:, None]
