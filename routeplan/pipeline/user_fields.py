"""A user's function or raster, in their coordinates, as a grid over the planner's space.

`frame` is a chart's, or None for a `CustomSpace`, whose points need no converting.
"""

from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from routeplan.core.errors import InputError
from routeplan.core.frame import Frame
from routeplan.motion.spaces.grid import Grid

LARGEST_VALUE = 1e9
_CELLS, _LAYERS = 2**20, 32
_MOST_PIXELS = 40_000_000

# Takes rows of points, and gives a number for each.
PointFunction = Callable[[np.ndarray], Any]


def grid_of(given: Any, what: str, bounds: np.ndarray, frame: Frame | None) -> Grid:
    """A function or a raster over `bounds`. `what` names it in errors."""
    if callable(given):
        return _tabulated(partial(values_at, given, what), bounds, frame)
    if frame is None:
        return Grid.over(bounds, _raster_array(given, what, range(1, bounds.shape[1] + 1)))
    if isinstance(given, str | PathLike):
        return _tabulated(partial(_read_file, Path(given), what, frame), bounds[:, :2], frame)
    if not (isinstance(given, tuple | list) and len(given) == 2):
        raise InputError(
            f"On a chart, the {what} must be a function, a raster file's Path, or a pair of an "
            "array and its bounds (west, south, east, north)."
        )
    array, box = given
    return _tabulated(partial(_read_array, array, box, what, frame), bounds[:, :2], frame)


def values_at(function: PointFunction, what: str, points: np.ndarray) -> np.ndarray:
    """What a user's function gives for rows of points, checked."""
    values = _checked(function(points), what)
    if values.shape not in ((len(points),), (len(points), 1)):
        raise InputError(
            f"The {what} function gets an array with a row a point, and must return a number for "
            f"each row. For {len(points):,} rows it returned the shape {values.shape}."
        )
    return values.ravel()


def as_numbers(values: Any, what: str) -> np.ndarray:
    """An array of floats, in which a masked entry is NaN."""
    try:
        if isinstance(values, np.ma.MaskedArray):
            return np.ma.filled(values.astype(float), np.nan)
        return np.asarray(values, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {what} must give an array of numbers: {error}.") from error


def _checked(given: Any, what: str) -> np.ndarray:
    values = as_numbers(given, what)
    usable = (values >= 0) & (values <= LARGEST_VALUE)
    if not usable.all():
        raise InputError(
            f"The {what} must give numbers from 0 to {LARGEST_VALUE:g}, not {values[~usable][0]}. "
            "To forbid a place, make it an obstacle; to favour one, raise the cost elsewhere."
        )
    return values


def _raster_array(given: Any, what: str, dimensions: range) -> np.ndarray:
    """NaN and masked cells have no data, and count as 0."""
    values = as_numbers(given, what)
    if values.ndim not in dimensions or not values.size:
        axes = " to ".join(map(str, sorted({dimensions[0], dimensions[-1]})))
        raise InputError(f"The {what}'s raster needs {axes} axes, not the shape {values.shape}.")
    return _checked(np.where(np.isnan(values), 0.0, values), what)


def _tabulated(function: PointFunction, bounds: np.ndarray, frame: Frame | None) -> Grid:
    """Cells, square on the first two axes, that each hold the most of their corners' values.

    A path hugs the edge of a costly place, so a cell that is partly in one counts as in it.
    """
    sides, layers = np.ptp(bounds, axis=0), [_LAYERS] * (bounds.shape[1] - 2)
    width = np.sqrt(sides[:2].prod() * np.prod(layers) / _CELLS)
    shape = np.array([*np.ceil(sides[:2] / width).clip(1, _CELLS), *layers], int)
    axes = map(np.linspace, *bounds, shape + 1)
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(shape))
    values = function(frame.to_degrees(points) if frame else points).reshape(shape + 1)
    for axis in range(len(shape)):
        values = np.maximum(np.delete(values, 0, axis), np.delete(values, -1, axis))
    # A flight at one altitude has no height, and a cell must have some.
    return Grid.over(bounds + np.outer([0, 1e-6], sides == 0), values)


def _read_array(array: Any, bounds: Any, what: str, frame: Frame, points: np.ndarray) -> np.ndarray:
    """The first row lies along `north`, and the first column along `west`."""
    values, box = _raster_array(array, what, range(2, 3)), as_numbers(bounds, what)
    if box.shape != (4,) or not np.isfinite(box).all() or (box[:2] == box[2:]).any():
        raise InputError(f"The {what}'s bounds must be west, south, east, north, not {bounds!r}.")
    west, south, east, north = box
    across, width = points[:, 0] - west, east - west
    if frame.georeferenced:
        across, width = across % 360, width % 360 or 360
    rows = (north - points[:, 1]) / (north - south) * values.shape[0]
    return _pixels(values, rows, across / width * values.shape[1], what)


def _read_file(path: Path, what: str, frame: Frame, points: np.ndarray) -> np.ndarray:
    from routeplan.charts.raster_files import crs_of, opened, transformed

    with opened(path) as dataset:
        if dataset.width * dataset.height > _MOST_PIXELS:
            raise InputError(f"{path} has over {_MOST_PIXELS:,} pixels. Crop it to the chart.")
        x, y = points.T
        if frame.georeferenced:
            crs = crs_of(dataset, path, None)
            x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(x, y)
            if crs.is_geographic:  # It may count its longitudes from 0 to 360.
                x = (x - dataset.bounds.left) % 360 + dataset.bounds.left
        columns, rows = transformed(~dataset.transform, x, y)
        band = dataset.read(1, masked=True).astype(float) * dataset.scales[0] + dataset.offsets[0]
    what = f"{what} {path}"
    return _pixels(_raster_array(band, what, range(2, 3)), rows, columns, what)


def _pixels(values: np.ndarray, rows: np.ndarray, columns: np.ndarray, what: str) -> np.ndarray:
    """The values at these places, and 0 beyond the raster."""
    inside = (rows >= 0) & (rows < values.shape[0]) & (columns >= 0) & (columns < values.shape[1])
    if not inside.any():
        raise InputError(f"The {what} lies outside the chart's area. Check its bounds.")
    found = np.zeros(len(rows))
    found[inside] = values[rows[inside].astype(int), columns[inside].astype(int)]
    return found
