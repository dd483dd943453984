"""From a file's own coordinates to WGS 84 degrees, and extents that may cross the antimeridian."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyproj
import shapely

from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError

WGS84 = pyproj.CRS("EPSG:4326")
LOCAL = "local"
MOST_VERTICES = 30_000_000
# An edge this long, in metres, bends by millimetres from one projection to another.
_LONGEST_EDGE = 250.0
# No real edge spans so many degrees of longitude: it goes the short way, over the antimeridian.
_JUMP = 270.0


def earth_crs(crs: Any, name: str) -> pyproj.CRS | None:
    """The horizontal CRS that `crs` names, or None if it is not tied to the Earth."""
    if not crs or (isinstance(crs, str) and crs == LOCAL):
        return None
    try:
        parsed = pyproj.CRS.from_user_input(crs).to_2d()
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"The CRS of {name} is not known: {str(crs)[:80]!r}. Name one such as EPSG:32632."
        ) from None
    on_earth = parsed.is_geographic or parsed.is_projected
    # A GeoPackage's placeholder for no CRS is a geographic one called "Undefined".
    return parsed if on_earth and not parsed.name.lower().startswith("undefined") else None


def to_degrees(geometries: np.ndarray, crs: pyproj.CRS, name: str) -> np.ndarray:
    """Geometries in WGS 84. One that crosses the antimeridian runs on past 180.

    In a projected CRS they must be valid: GEOS drops half of a bow-tie when it adds vertices.
    """
    if not crs.equals(WGS84, ignore_axis_order=True):
        geometries = _reprojected(geometries, crs, name)
    west, south, east, north = shapely.bounds(geometries).T
    if (np.maximum(-west, east) > 360.5).any() or (np.maximum(-south, north) > 90.5).any():
        raise InputError(
            f"{name} has coordinates that are off the Earth in its CRS, {crs.name}. "
            "Give the file its true CRS, with longitude or easting first."
        )
    wide = np.flatnonzero(east - west > _JUMP)
    geometries = geometries.copy()
    geometries[wide] = [_unwrapped(geometry) for geometry in geometries[wide]]
    return geometries


def extent(boxes: np.ndarray, *, georeferenced: bool) -> Bounds:
    """The narrowest bounds that hold rows of west, south, east and north."""
    south, north = float(boxes[:, 1].min()), float(boxes[:, 3].max())
    west, east = float(boxes[:, 0].min()), float(boxes[:, 2].max())
    if not georeferenced or (west >= -180 and east <= 180 and east - west <= 180):
        return Bounds(west, south, east, north, georeferenced)
    turns = 360 * np.floor((boxes[:, 0] + 180) / 360)
    order = np.argsort(boxes[:, 0] - turns)
    starts, ends = (boxes[:, 0] - turns)[order], (boxes[:, 2] - turns)[order]
    reached = np.maximum(np.maximum.accumulate(ends), ends.max() - 360)
    gaps = np.append(starts[1:], starts[0] + 360) - reached
    widest = int(np.argmax(gaps))
    if gaps[widest] <= 0:
        return Bounds(-180, south, 180, north)
    west, east = float(starts[(widest + 1) % len(starts)]), float(reached[widest])
    return Bounds(west, south, east - 360 if east > 180 else east, north)


def united(bounds: Sequence[Bounds]) -> Bounds:
    """The narrowest bounds that hold all of these."""
    boxes = np.array([box for each in bounds for box in each.boxes()])
    return extent(boxes, georeferenced=bounds[0].georeferenced)


def _reprojected(geometries: np.ndarray, crs: pyproj.CRS, name: str) -> np.ndarray:
    try:
        transformer = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{name} is in {crs.name}, with no way to WGS 84. Convert it.") from None
    if crs.is_projected:
        step = _LONGEST_EDGE / crs.axis_info[0].unit_conversion_factor
        if np.nansum(shapely.length(geometries)) / step > MOST_VERTICES:
            raise InputError(f"{name} is too large to reproject. Check its CRS, or cut it down.")
        geometries = shapely.segmentize(geometries, step)

    def transform(points: np.ndarray) -> np.ndarray:
        # Lists sidestep pyproj's scalar path, which mistakes an array of one for a number.
        columns = points.T.tolist() if len(points) == 1 else points.T
        degrees = np.column_stack(transformer.transform(*columns))
        return np.where(np.isfinite(degrees), degrees, 1e9)

    return shapely.transform(geometries, transform)


def _unwrapped(geometry: shapely.Geometry) -> shapely.Geometry:
    """The geometry with each ring or line made continuous in longitude."""
    if geometry.geom_type == "Polygon":
        shell, *holes = (_continuous(ring) for ring in shapely.get_rings(geometry))
        middle = (shell[:, 0].min() + shell[:, 0].max()) / 2
        for hole in holes:
            hole[:, 0] += 360 * np.round((middle - hole[0, 0]) / 360)
        return shapely.Polygon(shell, holes)
    if hasattr(geometry, "geoms"):
        return shapely.GeometryCollection([_unwrapped(part) for part in geometry.geoms])
    return shapely.LineString(_continuous(geometry)) if geometry.length else geometry


def _continuous(line: shapely.Geometry) -> np.ndarray:
    points = shapely.get_coordinates(line)
    steps = np.diff(points[:, 0])
    jumps = np.where(np.abs(steps) > _JUMP, np.sign(steps), 0)
    if not 90 < np.abs(points[:, 0]).min() < 180:
        # In a shape that circles the Earth, an edge from -180 to 180 is meant as it stands.
        jumps[np.abs(steps) == 360] = 0
    if not (line.is_closed and jumps.sum()):
        points[1:, 0] -= 360 * np.cumsum(jumps)
    return points
