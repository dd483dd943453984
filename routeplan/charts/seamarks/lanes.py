"""The areas of lanes that are mapped as bare centre lines, drawn the way their traffic flows.

A lane reaches sideways to the separation zones, lines and boundaries that run beside it, and no
more than half way to another lane. All here is in Mercator's plane.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from routeplan.charts.seamarks.mercator import bearing_of, metre_at
from routeplan.core.geometry import area_of, merged, polygons_in
from routeplan.core.units import NAUTICAL_MILE

# Metres from the centre line: the most that a side is sought at, and its place if none is found.
REACH = 5 * NAUTICAL_MILE
UNBOUNDED = 250.0
# An edge is a lane's side if it runs within this angle of the lane.
_ALONGSIDE = np.cos(np.radians(35.0))
# A ray that goes this many times as far as is usual for the lane has left it through a gap.
_STRAY = 2.5
_STATIONS_APART, _MOST_STATIONS = 400.0, 60
_SHARPEST_MITRE = 0.6


class Piece(NamedTuple):
    """A straight part of a lane."""

    area: shapely.Polygon
    centre: shapely.LineString
    bearing: float


class Lanes:
    """Centre lines, and the `sides` and separation `zones` that lie among them."""

    def __init__(self, lines: np.ndarray, sides: np.ndarray, zones: np.ndarray) -> None:
        self._lines = [shapely.simplify(line, _tolerance(line)) for line in lines]
        self._zones = shapely.STRtree(zones)
        own, owners = _edges(np.array(self._lines, dtype=object))
        walls, _ = _edges(sides)
        self._edges = np.concatenate([own, walls])
        self._owners = np.append(owners, np.full(len(walls), -1))
        self._tree = shapely.STRtree(shapely.linestrings(self._edges))
        # A lane is often several ways, end to end.
        self._arriving = {tuple(end): end - start for start, end in own}
        self._leaving = {tuple(start): end - start for start, end in own}

    def pieces(self, index: int) -> Iterator[Piece]:
        """The parts of one lane, in the order that a ship meets them."""
        line = self._lines[index]
        points, metre = shapely.get_coordinates(line), metre_at(line)
        if not line.length:
            return
        legs = [_stations(*ends, metre) for ends in pairwise(self._corners(points))]
        reach = min(REACH * metre, 2 * line.length)
        found = np.hstack([self._sides(index, *leg, reach) for leg in legs])
        places = np.vstack([origins for origins, _ in legs])
        run = np.append(0, np.cumsum(np.hypot(*np.diff(places, axis=0).T)))
        widths = _settled(found, run, min(UNBOUNDED * metre, line.length / 10))
        ends = np.cumsum([len(origins) for origins, _ in legs])[:-1]
        for (origins, rays), (port, starboard) in zip(legs, np.split(widths, ends, 1), strict=True):
            left, right = origins - rays * port[:, None], origins + rays * starboard[:, None]
            centre = shapely.LineString(origins[[0, -1]])
            outline = shapely.Polygon([*left, *right[::-1]])
            outline = shapely.simplify(outline, min(port.min(), starboard.min()) / 200)
            for area in self._outside_zones(outline, centre):
                yield Piece(area, centre, bearing_of(origins[-1] - origins[0]))

    def _corners(self, points: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
        """Each vertex, with the way to starboard that halves the turn there."""
        steps = np.diff(points, axis=0)
        before = self._arriving.get(tuple(points[0]), steps[0])
        after = self._leaving.get(tuple(points[-1]), steps[-1])
        before = before if before @ steps[0] > 0 else steps[0]
        after = after if after @ steps[-1] > 0 else steps[-1]
        normals = _unit(np.vstack([before, steps, after]))[:, ::-1] * (1, -1)
        halves = (normals[:-1] + normals[1:]) / 2
        mitres = halves / np.maximum((halves**2).sum(axis=1), _SHARPEST_MITRE)[:, None]
        return list(zip(points, mitres, strict=True))

    def _sides(self, index: int, origins: np.ndarray, rays: np.ndarray, reach: float) -> np.ndarray:
        """How many rays' lengths it is to port and to starboard from each station; else NaN."""
        near = self._tree.query(shapely.LineString(origins[[0, -1]]), "dwithin", 2 * reach)
        starts, steps = self._edges[near, 0], np.diff(self._edges[near], axis=1)[:, 0]
        cosines = _unit(steps) @ _unit(origins[-1:] - origins[:1])[0]
        is_lane = self._owners[near] >= 0
        # A lane that merges with this one, or repeats it, is no limit to it.
        usable = np.where(is_lane, -cosines, np.abs(cosines)) > _ALONGSIDE
        usable &= self._owners[near] != index
        offsets, steps = starts[usable] - origins[:, None], steps[usable]
        with np.errstate(divide="ignore", invalid="ignore"):
            turn = _cross(rays[:, None], steps)
            out, along = _cross(offsets, steps) / turn, _cross(offsets, rays[:, None]) / turn
        hit, is_lane = (along >= 0) & (along <= 1), is_lane[usable]
        sides = []
        for sign in (-1, 1):
            gaps = np.where(hit & (sign * out > reach * 1e-4), sign * out, np.inf)
            wall, lane = (gaps[:, kind].min(axis=1, initial=np.inf) for kind in (~is_lane, is_lane))
            sides.append(np.where(wall < lane, wall, lane / 2))
        return np.where(np.array(sides) <= reach, sides, np.nan)

    def _outside_zones(self, outline: shapely.Polygon, centre: shapely.LineString) -> np.ndarray:
        area = area_of(shapely.make_valid(outline, method="structure"))
        zones = self._zones.geometries[self._zones.query(area, "intersects")]
        # A zone that is drawn over the whole scheme would leave no lane.
        zones = zones[~shapely.contains(zones, centre.centroid)]
        parts = polygons_in(area - merged(zones) if len(zones) else area)
        return parts[shapely.intersects(parts, centre)]


def _settled(found: np.ndarray, run: np.ndarray, unbounded: float) -> np.ndarray:
    """The widths to both sides at every station, with gaps and stray rays made good."""
    seen = [side[np.isfinite(side)] for side in found]
    usual = min((np.median(side) for side in seen if len(side) >= len(run) / 5), default=None)
    # One far edge beside a short lane is more likely to belong to something else.
    if usual is None or (min(map(len, seen)) == 0 and usual > run[-1] / 2):
        return np.where(found < unbounded, found, unbounded)
    widths = np.full_like(found, np.nan)
    for row, side in enumerate(found):
        # The limit follows the other side, since a lane may widen like a funnel.
        other = np.fmax(found[1 - row], usual)
        good = side <= _STRAY * other if len(seen[row]) else np.zeros(len(run), bool)
        if good.any():
            good &= side <= 2 * _STRAY * np.median(side[good])
            widths[row] = np.interp(run, run[good], side[good])
    return np.fmin(np.where(np.isnan(widths), widths[::-1], widths), found)


def _stations(
    start: tuple[np.ndarray, np.ndarray], end: tuple[np.ndarray, np.ndarray], metre: float
) -> tuple[np.ndarray, np.ndarray]:
    """Points along a leg, and the ray to starboard at each. Legs share their end rays."""
    count = np.hypot(*(end[0] - start[0])) / (_STATIONS_APART * metre)
    shares = np.linspace(0, 1, int(np.clip(count, 5, _MOST_STATIONS)))[:, None]
    return start[0] + shares * (end[0] - start[0]), start[1] + shares * (end[1] - start[1])


def _tolerance(line: shapely.Geometry) -> float:
    """A mapper's wobble is no turn."""
    return min(20 * metre_at(line), line.length / 200)


def _edges(geometries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The straight edges of lines, as pairs of points, and the line that each belongs to."""
    points, owners = shapely.get_coordinates(geometries, return_index=True)
    kept = (owners[:-1] == owners[1:]) & np.diff(points, axis=0).any(axis=1)
    return np.stack([points[:-1][kept], points[1:][kept]], axis=1), owners[:-1][kept]


def _unit(steps: np.ndarray) -> np.ndarray:
    return steps / np.hypot(*steps.T)[:, None]


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
