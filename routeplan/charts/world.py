"""The land of the whole Earth, from OpenStreetMap by way of the package roaring-landmask."""

import struct
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

import numpy as np
import shapely

from routeplan.charts.polygons import land_sheet
from routeplan.charts.sources import Extract, Source
from routeplan.charts.window import Window
from routeplan.core.cache_folder import cache_folder
from routeplan.core.extras import import_extra
from routeplan.io.cache import Arrays, cached, digest
from routeplan.io.mapped import mapped

# Bytes of well-known binary before a polygon's first ring, and before a multipolygon's first part.
_HEADER = 9
NAME = "world"
CREDIT = "© OpenStreetMap contributors, ODbL"


def world_source() -> Source:
    landmask()

    def extract(window: Window) -> Extract:
        return Extract(edition(), lambda _: land_sheet(_land_near(window), window.outline, window))

    return Source(
        name=NAME,
        role="land",
        bounds=None,
        extract=extract,
        facts={"kind": "land polygons"},
        credit=CREDIT,
    )


def is_world(source: Source) -> bool:
    return source.name == NAME and source.bounds is None


def landmask() -> ModuleType:
    return import_extra("roaring_landmask", "coast", "The world's coastline")


def on_land(points: np.ndarray) -> np.ndarray:
    """Which rows of lon, lat are within some hundred metres of land."""
    package = landmask()
    lons, lats = (points[:, 0] + 180) % 360 - 180, np.clip(points[:, 1], -89.99, 89.99)

    def look_up() -> Arrays:
        mask = package.RoaringMask.new(package.LandmaskProvider.Osm)
        return {"land": np.asarray(mask.contains_many(lons, lats))}

    return cached(["on land", edition(), digest([points.tobytes()])], look_up)["land"]


@cache
def edition() -> str:
    return f"roaring-landmask {version('roaring-landmask')}"


class Land(NamedTuple):
    """All the land, in degrees.

    Attributes:
        points: Rows of lon, lat, ring after ring.
        rings: Where each ring starts among the points, and where the last ends.
        polygons: Where each polygon starts among the rings, and where the last ends.
        boxes: West, south, east and north of each polygon.
    """

    points: np.ndarray
    rings: np.ndarray
    polygons: np.ndarray
    boxes: np.ndarray

    def only(self, wanted: np.ndarray) -> "Land":
        """The polygons with these numbers."""
        rings, polygons = _members(self.polygons, wanted)
        points, starts = _members(self.rings, rings)
        return Land(self.points[points], starts, polygons, self.boxes[wanted])

    def shapes(self) -> np.ndarray:
        if not len(self.boxes):
            return np.empty(0, object)
        offsets = self.rings, self.polygons
        return shapely.from_ragged_array(shapely.GeometryType.POLYGON, self.points, offsets)


def all_land() -> Land:
    """Making shapes only of the polygons that a voyage needs saves most of a gigabyte."""
    return _land(edition(), cache_folder())


@lru_cache(1)
def _land(edition: str, _folder: Path) -> Land:
    return Land(**mapped("land", ["charts/world.py"], edition, _index))


def _land_near(window: Window) -> np.ndarray:
    land = all_land()
    boxes, near = land.boxes, np.zeros(len(land.boxes), bool)
    for west, south, east, north in window.bounds.boxes():
        near |= (boxes[:, :2] <= (east, north)).all(axis=1) & (boxes[:, 2:] >= (west, south)).all(1)
    return land.only(np.flatnonzero(near)).shapes()


def _members(starts: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The members of some groups, and where each group starts among those."""
    sizes = starts[groups + 1] - starts[groups]
    offsets = np.append(0, np.cumsum(sizes))
    return np.arange(offsets[-1]) + np.repeat(starts[groups] - offsets[:-1], sizes), offsets


def _index() -> Arrays:
    """The fields of the Land, from the well-known binary of one multipolygon."""
    package = landmask()
    data = bytes(package.Shapes.wkb(package.LandmaskProvider.Osm))
    count, view = struct.Struct("<I").unpack_from, memoryview(data)
    joined, rings, polygons, at = bytearray(), [0], [0], _HEADER
    for _ in range(count(data, 5)[0]):
        ring_count, at = count(data, at + 5)[0], at + _HEADER
        for _ in range(ring_count):
            end = at + 4 + 16 * count(data, at)[0]
            joined += view[at + 4 : end]
            rings.append(len(joined) // 16)
            at = end
        polygons.append(len(rings) - 1)
    points = np.frombuffer(joined, "<f8").reshape(-1, 2)
    starts = np.array(rings)[polygons[:-1]]
    boxes = np.hstack([np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)])
    return {
        "points": points,
        "rings": np.array(rings),
        "polygons": np.array(polygons),
        "boxes": boxes,
    }
