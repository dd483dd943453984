"""The land of the whole Earth, from OpenStreetMap by way of the package roaring-landmask."""

import struct
from importlib.metadata import version
from types import ModuleType

import numpy as np
import shapely

from routeplan.charts.polygons import land_sheet
from routeplan.charts.sources import Extract, Source
from routeplan.charts.window import Window
from routeplan.core.extras import import_extra
from routeplan.io.cache import Arrays, cached, digest

# Bytes of well-known binary before a polygon's first ring, and before a multipolygon's first part.
_HEADER = 9


def world_source() -> Source:
    landmask()

    def extract(window: Window) -> Extract:
        return Extract(_edition(), lambda _: land_sheet(_land_near(window), window.outline, window))

    return Source(
        name="world",
        role="land",
        bounds=None,
        extract=extract,
        facts={"kind": "land polygons"},
        credit="© OpenStreetMap contributors, ODbL",
    )


def landmask() -> ModuleType:
    return import_extra("roaring_landmask", "coast", "The world's coastline")


def on_land(points: np.ndarray) -> np.ndarray:
    """Which rows of lon, lat are within some hundred metres of land."""
    package = landmask()
    lons, lats = (points[:, 0] + 180) % 360 - 180, np.clip(points[:, 1], -89.99, 89.99)

    def look_up() -> Arrays:
        mask = package.RoaringMask.new(package.LandmaskProvider.Osm)
        return {"land": np.asarray(mask.contains_many(lons, lats))}

    return cached(["on land", _edition(), digest([points.tobytes()])], look_up)["land"]


def _edition() -> str:
    return f"roaring-landmask {version('roaring-landmask')}"


def _land_near(window: Window) -> np.ndarray:
    index = cached(["world", _edition()], _index)
    data, offsets, boxes = index["data"], index["offsets"], index["boxes"]
    near = np.zeros(len(boxes), bool)
    for west, south, east, north in window.bounds.boxes():
        near |= ((boxes[:, :2] <= (east, north)) & (boxes[:, 2:] >= (west, south))).all(axis=1)
    blobs = [data[offsets[row] : offsets[row + 1]].tobytes() for row in np.flatnonzero(near)]
    return shapely.from_wkb(np.array(blobs, dtype=object))


def _index() -> Arrays:
    """The world as one multipolygon's bytes, with where each polygon starts and its bounds.

    Parsing only the polygons that a voyage needs saves seconds and most of a gigabyte.
    """
    package = landmask()
    data = bytes(package.Shapes.wkb(package.LandmaskProvider.Osm))
    count = struct.Struct("<I").unpack_from
    offsets, shells, at = [], [], _HEADER
    for _ in range(count(data, 5)[0]):
        offsets.append(at)
        rings, at = count(data, at + 5)[0], at + _HEADER
        for ring in range(rings):
            end = at + 4 + 16 * count(data, at)[0]
            if ring == 0:
                shells.append(data[at + 4 : end])
            at = end
    starts = np.cumsum([0, *map(len, shells[:-1])]) // 16
    points = np.frombuffer(b"".join(shells), "<f8").reshape(-1, 2)
    boxes = np.hstack([np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)])
    return {
        "data": np.frombuffer(data, np.uint8),
        "offsets": np.array([*offsets, at]),
        "boxes": boxes,
    }
