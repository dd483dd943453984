"""Point clouds in LAS and LAZ, as square columns that reach the highest point in each."""

import math
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from routeplan.charts.crs import earth_crs
from routeplan.charts.obstacle_formats.vertical_units import vertical_unit
from routeplan.charts.vectors.layer import Vectors
from routeplan.core.bounds import METRES_PER_DEGREE
from routeplan.core.errors import InputError, RouteplanError
from routeplan.core.extras import import_extra
from routeplan.core.units import FOOT

MOST_POINTS = 200_000_000
MOST_CELLS = 250_000
_FINEST = 2.0
# What stands lower than this, in metres, is the ground.
_LOWEST = 0.5
# In a cloud with no class for the ground, it is the lowest point within so many metres.
_GROUND_REACH = 100.0
_GROUND, _NOISE = 2, (7, 18)
_POINTS_AT_A_TIME = 1_000_000
_VERTICAL_UNITS_KEY, _UNITS = 4099, {9001: 1.0, 9002: FOOT, 9003: 1200 / 3937}


def recognises(path: Path, head: str) -> bool:
    return head.startswith("LASF")


def read(path: Path, crs: Any) -> list[Vectors]:
    with _opened(path) as cloud:
        header = cloud.header
        own = header.parse_crs()
        flat = earth_crs(own, path.name)
        unit, notes = _z_unit(header, own if flat else crs, path.name)
        metre = _metre(flat or earth_crs(crs, "--crs"))
        size = _cell_size(header, metre, path)
        tops, lows, ground, noise = _gridded(cloud, size)
    tops = _holes_filled(tops) * unit
    heights = tops - _ground(ground, lows, _GROUND_REACH * metre / size) * unit
    rows, columns = np.nonzero(heights >= _LOWEST)
    west, south = header.mins[0] + size * columns, header.mins[1] + size * rows
    table = gpd.GeoDataFrame(
        {
            "kind": "obstacle",
            "height": heights[rows, columns],
            "top_elevation": tops[rows, columns],
        },
        geometry=shapely.box(west, south, west + size, south + size),
    )
    notes.append(
        f"{path.name} is read as {len(table):,} columns {size / metre:.2g} m wide, without its "
        "ground. It says nothing of what lies beyond its edge, and a survey can miss wires."
    )
    if noise:
        notes.append(f"In {path.name}, {noise:,} points that are classed as noise were left out.")
    layer = Vectors(name=path.name, table=table, crs=flat, path=path, format="LAS point cloud")
    return [layer.warned(*notes)]


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    laspy = import_extra("laspy", "lidar", f"Reading the LAS/LAZ point cloud {path.name}")
    try:
        _require_plausible(path)
        with (
            laspy.open(path, laz_backend=laspy.LazBackend.Lazrs) as cloud,
            np.errstate(all="ignore"),
        ):
            if cloud.header.are_points_compressed:
                import_extra("lazrs", "lidar", f"Reading the LAZ point cloud {path.name}")
            yield cloud
    except (RouteplanError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # The decoder is Rust, whose panics are no Exception.
        raise InputError(
            f"Cannot read the LAS/LAZ point cloud {path}: {str(error)[:200].rstrip('.')}. "
            "Copy or export it again."
        ) from error


def _require_plausible(path: Path) -> None:
    """laspy and its decoder set memory aside for as much as a damaged file claims to hold."""
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(375).ljust(375, b"\0")
        start, records, point_format, length = struct.unpack_from("<IIBH", head, 96)
        extended = struct.unpack_from("<I", head, 243)[0] if head[25] >= 4 else 0
        chunks = 0
        if point_format & 0x80 and start + 8 <= size:
            file.seek(start)
            table = int.from_bytes(file.read(8), "little", signed=True)
            if table == -1:
                file.seek(size - 8)
                table = int.from_bytes(file.read(8), "little", signed=True)
            file.seek(min(max(table, 0) + 4, size))
            chunks = int.from_bytes(file.read(4), "little")
    if max(start, 54 * records, 60 * extended, chunks) > size or length > 400:
        raise ValueError("its header is damaged, or it is cut off")


def _z_unit(header: Any, crs: Any, name: str) -> tuple[float, list[str]]:
    for record in header.vlrs:
        for key in getattr(record, "geo_keys", ()):
            if key.id == _VERTICAL_UNITS_KEY and key.value_offset in _UNITS:
                return _UNITS[key.value_offset], []
    return vertical_unit(crs, name)


def _metre(crs: Any) -> float:
    """A metre in the units of x and y."""
    if crs is None:
        return 1.0
    return 1 / (METRES_PER_DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor)


def _cell_size(header: Any, metre: float, path: Path) -> float:
    """Wide enough to hold a few points, so that no way opens between those of one roof."""
    if not 0 < header.point_count <= MOST_POINTS:
        raise InputError(
            f"{path} has {header.point_count:,} points, and 1 to {MOST_POINTS:,} are read. "
            "Cut out the area that you need, for instance with pdal translate."
        )
    sides = header.maxs[:2] - header.mins[:2]
    if not ((sides >= 0) & (sides < 1e6 * metre)).all():
        raise ValueError("its header gives no true extent")
    spacing = math.sqrt(sides.prod() / header.point_count)
    return max(
        _FINEST * metre, 1.5 * spacing, math.sqrt(sides.prod() / MOST_CELLS), sides.max() / 1e4
    )


def _gridded(cloud: Any, size: float) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """In each cell the highest point, the lowest, and the lowest ground; and the count of noise."""
    header, seen, noise = cloud.header, 0, 0
    counts = ((header.maxs[:2] - header.mins[:2]) // size).astype(int) + 1
    tops, lows, ground = np.full((3, counts[1], counts[0]), np.nan)
    for points in cloud.chunk_iterator(_POINTS_AT_A_TIME):
        classes = np.asarray(points.classification)
        kept = ~np.isin(classes, _NOISE)
        seen, noise = seen + len(kept), noise + int((~kept).sum())
        x, y, z = (np.asarray(axis)[kept] for axis in (points.x, points.y, points.z))
        cells = (np.column_stack([x, y]) - header.mins[:2]) / size
        if not (((cells > -0.01) & (cells < counts + 0.01)).all() and (np.abs(z) < 1e6).all()):
            raise ValueError("it has points beyond the extent in its header")
        columns, rows = cells.astype(int).clip(0, counts - 1).T
        np.fmax.at(tops, (rows, columns), z)
        np.fmin.at(lows, (rows, columns), z)
        np.fmin.at(ground, (rows, columns), np.where(classes[kept] == _GROUND, z, np.nan))
    if seen < header.point_count:
        raise ValueError(f"only {seen:,} of its {header.point_count:,} points are there")
    return tops, lows, ground, noise


def _holes_filled(tops: np.ndarray) -> np.ndarray:
    """Glass and dark roofs return nothing, so an empty cell takes its neighbours' height."""
    from scipy.ndimage import binary_dilation, binary_fill_holes, maximum_filter

    known = ~np.isnan(tops)
    beside = maximum_filter(np.where(known, tops, -np.inf), 3)
    inside = binary_fill_holes(binary_dilation(known))
    return np.where(known, tops, np.where(inside, np.fmax(beside, _nearest(tops)), np.nan))


def _ground(classified: np.ndarray, lows: np.ndarray, reach: float) -> np.ndarray:
    from scipy.ndimage import minimum_filter

    if not np.isnan(classified).all():
        return np.fmin(_nearest(classified), lows)
    lowest = minimum_filter(np.nan_to_num(lows, nan=np.inf), 2 * math.ceil(reach) + 1)
    # A cloud of one level may be all roofs, with heights above the ground.
    return np.minimum(lowest, 0) if np.ptp(_nearest(lows)) < _LOWEST else lowest


def _nearest(values: np.ndarray) -> np.ndarray:
    from scipy.ndimage import distance_transform_edt

    cells = distance_transform_edt(np.isnan(values), return_distances=False, return_indices=True)
    return values[tuple(cells)]
