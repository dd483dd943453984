"""Whether a route touches land, by shapely on the landmask's own file and by pyproj alone."""

from functools import cache

import numpy as np
import pyproj
import roaring_landmask
import shapely

GEOD = pyproj.Geod(ellps="WGS84")
MERCATOR = pyproj.Proj("+proj=merc +ellps=WGS84 +over")


@cache
def world_land() -> shapely.STRtree:
    wkb = roaring_landmask.Shapes.wkb(roaring_landmask.LandmaskProvider.Osm)
    return shapely.STRtree(shapely.get_parts(shapely.from_wkb(bytes(wkb))))


def leg_points(a: dict, b: dict, great_circle: bool, step: float = 1000.0) -> np.ndarray:
    """Rows of lon, lat along a leg. Longitudes run on past 180."""
    count = int(GEOD.inv(a["lon"], a["lat"], b["lon"], b["lat"])[2] // step) + 2
    if great_circle:
        ends = a["lon"], a["lat"], b["lon"], b["lat"]
        points = np.array(GEOD.npts(*ends, count, initial_idx=0, terminus_idx=0))
        return np.column_stack([np.unwrap(points[:, 0], period=360), points[:, 1]])
    lon = a["lon"] + (b["lon"] - a["lon"] + 180) % 360 - 180
    flat = np.linspace(MERCATOR(a["lon"], a["lat"]), MERCATOR(lon, b["lat"]), count)
    return np.column_stack(MERCATOR(*flat.T, inverse=True))


def legs_on_land(answer: dict, land: shapely.STRtree, *, either_line: bool = False) -> list[int]:
    """The legs of `plan --json`, from 1, that touch land and are not marked as unchecked."""
    lines, numbers, points = [], [], answer["waypoints"]
    for number, leg in enumerate(answer["legs"], 1):
        kinds = (True, False) if either_line else (leg.get("great_circle", False),)
        for kind in () if leg.get("unchecked") else kinds:
            path = leg_points(points[number - 1], points[number], kind)
            for start in range(0, len(path) - 1, 50):
                part = path[start : start + 51]
                for turn in {-360 * round(lon / 360) for lon in part[[0, -1], 0]}:
                    lines.append(shapely.linestrings(part + np.array([turn, 0])))
                    numbers.append(number)
    lines = np.array(lines, dtype=object)
    rows, polygons = land.query(lines)
    near = land.geometries[polygons]
    shapely.prepare(near)
    return sorted({numbers[row] for row in rows[shapely.intersects(near, lines[rows])]})
