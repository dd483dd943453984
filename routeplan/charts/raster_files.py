"""Opening a raster of depths or heights: where it lies, what it holds and which way is down."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from routeplan.charts.crs import WGS84, earth_crs, to_degrees
from routeplan.charts.window import Window
from routeplan.charts.world import on_land
from routeplan.core.errors import InputError, MissingExtraError
from routeplan.core.extras import import_extra
from routeplan.core.units import FOOT
from routeplan.io.file_errors import reading

RASTER_SUFFIXES = (".tif", ".tiff", ".nc", ".nc4", ".grd", ".h5", ".hdf5", ".bag", ".asc")
RASTER_MEANINGS = ("auto", "depth", "elevation")
MOST_PIXELS = 40_000_000
_UNITS = {"": 1.0, "m": 1.0, "met": 1.0, "ft": FOOT, "fee": FOOT, "foo": FOOT, "fat": 6 * FOOT}
_UNITS |= {"cm": 0.01, "dm": 0.1, "us ": 1200 / 3937}
_VARIABLES = ("elevation", "depth", "deptho", "bathymetry", "z", "topo", "altitude", "band1")
# No sea is this deep nor mountain this high: such a value marks missing data.
_IMPOSSIBLE = 11_500.0
_MISSING_MARKS = (9999, -9999)
_SAMPLES_A_SIDE = 100
_AGREEMENT = 0.9


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    """The rasterio dataset of a file, or of its variable that holds the depths."""
    rasterio = import_extra("rasterio", "raster", f"Reading {path.name}")
    remedy = "Give a whole GeoTIFF, NetCDF or S-102 file."
    with reading(path, remedy):
        try:
            with rasterio.open(path) as dataset:
                if dataset.count:
                    yield dataset
                    return
                parts = {
                    name.rpartition(":")[2].strip("/").lower(): name for name in dataset.subdatasets
                }
            variable = next((parts[name] for name in _VARIABLES if name in parts), None)
            if variable is None:
                raise InputError(
                    f"{path} has no grid called depth or elevation, only: {', '.join(parts)}. "
                    "Export the right one as a GeoTIFF."
                )
            with rasterio.open(variable) as dataset:
                yield dataset
        except (rasterio.errors.RasterioError, rasterio._err.CPLE_BaseError) as error:
            raise OSError(error.__cause__ or error) from error


def crs_of(dataset: Any, path: Path, stated: Any) -> pyproj.CRS:
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise InputError(
            f"{path} does not say where it lies. Georeference it; an occupancy image is a PNG."
        )
    crs = earth_crs(dataset.crs and dataset.crs.to_wkt(), path.name) or earth_crs(stated, "--crs")
    units = {value for key, value in dataset.tags().items() if key.endswith("#units")}
    if crs is None and {"degrees_east", "degrees_north"} <= units:
        return WGS84
    if crs is None:
        raise InputError(f"{path} names no CRS. Give it with --crs, as in --crs EPSG:4326.")
    return crs


def transformed(transform: Any, x: Any, y: Any) -> tuple[Any, Any]:
    """Points under an affine transform, whose own operator differs between its versions."""
    a, b, c, d, e, f = transform[:6]
    return a * x + b * y + c, d * x + e * y + f


def footprint_of(dataset: Any, path: Path, crs: pyproj.CRS) -> np.ndarray:
    """The raster's outline in degrees, as an array of one polygon."""
    corners = [(0, 0), (dataset.width, 0), dataset.shape[::-1], (0, dataset.height)]
    outline = shapely.Polygon([transformed(dataset.transform, *corner) for corner in corners])
    if crs.is_geographic:  # Or an edge round the whole Earth would be taken the short way.
        outline = shapely.segmentize(outline, 90)
    return to_degrees(np.array([outline]), crs, path.name)


def read_window(dataset: Any, path: Path, crs: pyproj.CRS, window: Window) -> tuple[Any, Any]:
    """The values in metres that cover the window, and the transform from their pixels to `crs`."""
    rows, columns = _pixels_of(window, dataset, crs)
    runs = _round_the_earth(window, dataset, crs) or [columns]
    if (rows[1] - rows[0]) * sum(end - start for start, end in runs) > MOST_PIXELS:
        raise InputError(
            f"The area holds over {MOST_PIXELS:,} pixels of {path}. Limit it with --bbox."
        )
    whole = dataset.transform
    x, y = transformed(whole, runs[0][0], rows[0])
    x -= 360 * (len(runs) > 1 and x >= 180)
    transform = type(whole)(whole.a, whole.b, x, whole.d, whole.e, y)
    return np.hstack([_metres_of(dataset, path, window=(rows, run)) for run in runs]), transform


def _round_the_earth(window: Window, dataset: Any, crs: pyproj.CRS) -> list[tuple[int, int]]:
    """The two runs of columns of a window that lies across the edge of a grid of the world."""
    step, skew, edge, tilt = dataset.transform[:4]
    if not crs.is_geographic or skew or tilt or step <= 0:
        return []
    period = round(360 / step)
    # A grid of points has its first column again as its last.
    if dataset.width < period or abs(period * step - 360) > step / 100:
        return []
    start = (math.floor((window.bounds.west - edge) / step) - 2) % period
    end = start + math.ceil(window.bounds.width / step) + 5
    return [(start, period), (0, min(end - period, start))] if end > period and start else []


def _pixels_of(window: Window, dataset: Any, crs: pyproj.CRS) -> list[tuple[int, int]]:
    """The rows and the columns that hold the window, from and to."""
    west, south, east, north = window.bounds.unbroken
    lons, lats = np.meshgrid(np.linspace(west, east, 41), np.linspace(south, north, 41))
    x, y = pyproj.Transformer.from_crs(WGS84, crs, always_xy=True).transform(lons, lats)
    spans = []
    # A grid in degrees may count its longitudes from 0 to 360.
    for turn in (0, -360, 360) if crs.is_geographic else (0,):
        pixels = np.array(transformed(~dataset.transform, x + turn, y))[::-1].reshape(2, -1)
        pixels = np.nan_to_num(pixels, nan=0.0)
        low, high = np.floor(pixels.min(axis=1)) - 2, np.ceil(pixels.max(axis=1)) + 2
        if (low < dataset.shape).all() and (high > 0).all():
            spans += [low, high]
    corners = np.clip(spans or [(0, 0), (1, 1)], 0, dataset.shape).astype(int)
    return list(zip(corners.min(axis=0).tolist(), corners.max(axis=0).tolist(), strict=True))


def _metres_of(dataset: Any, path: Path, **selection: Any) -> np.ndarray:
    """The first band's values in metres, with NaN for no data."""
    unit = (dataset.units[0] or "").strip().lower()
    if unit[:3] not in _UNITS or (dataset.count > 2 and dataset.dtypes[0] == "uint8"):
        held = f"values in {unit!r}" if unit else "a picture"
        raise InputError(f"{path} holds {held}, not depths. Give a grid of depths or elevations.")
    raw = dataset.read(1, masked=True, **selection).astype(float).filled(np.nan)
    values = (raw * dataset.scales[0] + dataset.offsets[0]) * _UNITS[unit[:3]]
    # Merged tiles can hold such a mark beside the one that the file declares.
    marked = np.isin(raw if dataset.nodata is None else values, _MISSING_MARKS)
    values[marked | (np.abs(values) > _IMPOSSIBLE)] = np.nan
    # To the tenth of a millimetre, so that 6.1 stored in 32 bits is 6.1 again.
    return values.round(4)


def meaning_of(dataset: Any, path: Path, crs: pyproj.CRS) -> tuple[str, str]:
    """Whether the values are "depth" or "elevation", and the evidence if that is an inference."""
    tags = dataset.tags(1)
    if positive := {"down": "depth", "up": "elevation"}.get(tags.get("positive", "").lower()):
        return positive, ""
    if dataset.driver in ("S102", "BAG"):
        return "depth" if dataset.driver == "S102" else "elevation", ""
    names = [tags.get(key) for key in ("standard_name", "long_name", "NETCDF_VARNAME")]
    label = " ".join(filter(None, [*names, dataset.descriptions[0]])).lower()
    says_depth, says_height = "depth" in label, bool(re.search("elevation|height|altitude", label))
    if says_height and not says_depth:
        return "elevation", ""
    values, points = _sample(dataset, path, crs)
    if (values <= 0).all():
        return "elevation", "none is positive"
    # Grids called depth are often negative in water, so the label needs the values' support.
    if says_depth and not says_height and (values > 0).mean() > 0.5:
        return "depth", "" if (values >= 0).all() else "its label says so"
    return _meaning_by_coast(values, points, path)


def _meaning_by_coast(values: np.ndarray, points: np.ndarray, path: Path) -> tuple[str, str]:
    """The sign that the values have where the world has sea. Hills look like depths otherwise."""
    try:
        at_sea = values[~on_land(points) & (values != 0)]
    except MissingExtraError:
        at_sea = values[:0]
        if (values >= 0).all() and re.search("depth|bathy|water", path.stem.lower()):
            return "depth", "its name says so and none is negative"
    if len(at_sea) >= max(0.05 * len(values), 1):
        for meaning, agreeing in (("depth", at_sea > 0), ("elevation", at_sea < 0)):
            if agreeing.mean() >= _AGREEMENT:
                return meaning, "that fits the world's coastline"
    raise InputError(
        f"Cannot tell the sign of {path}: whether water is positive or negative in it. Give "
        "--raster-values depth if it is positive, or --raster-values elevation if it is negative."
    )


def _sample(dataset: Any, path: Path, crs: pyproj.CRS) -> tuple[np.ndarray, np.ndarray]:
    """Values from all over the grid, and their rows of lon, lat."""
    shape = min(dataset.height, _SAMPLES_A_SIDE), min(dataset.width, _SAMPLES_A_SIDE)
    values = _metres_of(dataset, path, out_shape=shape)
    rows, columns = np.nonzero(~np.isnan(values))
    if not len(rows):
        raise InputError(f"{path} has next to no data. Check the file, or give --raster-values.")
    x, y = transformed(
        dataset.transform,
        (columns + 0.5) * dataset.width / shape[1],
        (rows + 0.5) * dataset.height / shape[0],
    )
    to_earth = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
    return values[rows, columns], np.column_stack(to_earth.transform(x.tolist(), y.tolist()))


def pixel_metres(dataset: Any, crs: pyproj.CRS) -> float:
    """The height of a pixel, rounded so that tiles of one survey agree."""
    unit = crs.axis_info[0].unit_conversion_factor * (6_371_000 if crs.is_geographic else 1)
    return float(f"{math.hypot(dataset.transform.b, dataset.transform.e) * unit:.2g}")
