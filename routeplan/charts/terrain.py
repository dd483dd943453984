"""Terrain from an elevation raster, as square cells in the frame that bound it on both sides."""

import math
import os
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from routeplan.charts.crs import WGS84, extent
from routeplan.charts.raster_files import (
    crs_of,
    footprint_of,
    pixel_metres,
    read_window,
    transformed,
)
from routeplan.charts.terrain_files import opened
from routeplan.charts.window import Window
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.io.cache import Arrays, cached, digest
from routeplan.io.file_errors import existing

MOST_CELLS = 400_000
# A cell's side in pixels. At any angle, the largest spans less than a pixel.
_FINEST, _COARSEST = 1 / 8, 0.65


@dataclass(frozen=True, eq=False)
class Relief:
    """Cells of `size` metres, in rows that run north from `origin`. Heights are above sea level.

    Attributes:
        low, high: The ground in a cell lies between these, whether pixels are read as flat or
            interpolated. They are infinite where it is not known.
        slope: No less than the gradient of the interpolated ground in the cell.
    """

    origin: np.ndarray
    size: float
    low: np.ndarray
    high: np.ndarray
    slope: np.ndarray

    def cells(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The row and the column of the cell nearest to each point."""
        index = (points[:, :2] - self.origin) // self.size
        columns, rows = np.clip(index, 0, np.array(self.low.shape[::-1]) - 1).astype(int).T
        return rows, columns

    def at(self, points: np.ndarray) -> np.ndarray:
        """About how high the ground is at each point, or NaN."""
        cells = self.cells(points)
        high = np.where(np.isinf(self.high[cells]), np.nan, self.high[cells])
        return (high + self.low[cells]) / 2

    def extremes(self, boxes: np.ndarray) -> np.ndarray:
        """The rows least height, greatest height and greatest slope, in boxes of W, S, E, N."""
        corners = zip(*self.cells(boxes[:, :2]), *self.cells(boxes[:, 2:]), strict=True)
        spans = (np.s_[south : north + 1, west : east + 1] for south, west, north, east in corners)
        found = [(self.low[s].min(), self.high[s].max(), self.slope[s].max()) for s in spans]
        return np.reshape(found, (-1, 3)).T


@dataclass(frozen=True, eq=False)
class Terrain:
    """A raster of heights above sea level. A surface model has buildings and trees in it."""

    path: Path
    crs: pyproj.CRS
    bounds: Bounds
    facts: dict[str, Any]
    is_surface: bool = False

    def relief(self, window: Window) -> Relief:
        with opened(self.path) as dataset:
            heights, transform = read_window(dataset, self.path, self.crs, window)
        if not self.bounds.intersects(window.bounds) or np.isnan(heights).all():
            raise InputError(
                f"{self.path.name} has no heights in the area. It lies within {self.bounds} "
                "(W,S,E,N). Check the positions, or give the terrain of this place."
            )
        place = repr([window, tuple(transform), heights.shape, self.crs.to_wkt()])
        arrays = cached(
            ["relief", digest([place, heights.tobytes()])],
            lambda: _resampled(heights, _Pixels(window, self.crs, transform)),
        )
        return Relief(size=float(arrays.pop("size")), **arrays)


def read_ground(terrain: Any, surface: Any, stated_crs: Any = None) -> Terrain | None:
    """The model of the bare ground or of its surface, whichever is given."""
    if terrain is not None and surface is not None:
        raise InputError("Give --terrain or --surface, not both. A surface model holds the ground.")
    if surface is not None:
        model = read_terrain(surface, stated_crs)
        return replace(model, facts=model.facts | {"kind": "surface"}, is_surface=True)
    return None if terrain is None else read_terrain(terrain, stated_crs)


def read_terrain(source: Any, stated_crs: Any = None) -> Terrain:
    if not isinstance(source, str | os.PathLike):
        raise InputError("The terrain is one raster file. Merge tiles first, as gdal_merge does.")
    path = existing(source)
    with opened(path) as dataset:
        crs = crs_of(dataset, path, stated_crs)
        footprint = footprint_of(dataset, path, crs)
        facts = {
            "name": path.name,
            "kind": "terrain",
            "pixels": [dataset.width, dataset.height],
            "pixel_m": pixel_metres(dataset, crs),
            "crs": crs.name,
        }
    return Terrain(path, crs, extent(shapely.bounds(footprint), georeferenced=True), facts)


@dataclass(frozen=True)
class _Pixels:
    """The way from the frame to a raster's rows and columns."""

    window: Window
    crs: pyproj.CRS
    transform: Any

    def of(self, points: np.ndarray) -> np.ndarray:
        to_crs = pyproj.Transformer.from_crs(WGS84, self.crs, always_xy=True)
        x, y = to_crs.transform(*self.window.frame.to_degrees(points).T)
        if self.crs.is_geographic:
            x = (x - self.transform.c + 90) % 360 - 90 + self.transform.c
        columns, rows = transformed(~self.transform, x, y)
        return np.nan_to_num(np.array([rows, columns]), nan=-1, posinf=-1, neginf=-1)

    def sides(self) -> np.ndarray:
        """The least metres from row to row, and from column to column, in the window."""
        west, south, east, north = self.window.outline.bounds
        corners = np.array(list(product((west, east), (south, north))))
        steps = [self.of(corners + step) - self.of(corners) for step in np.eye(2)]
        return 1 / np.hypot(*steps).max(axis=1)


def _resampled(heights: np.ndarray, pixels: _Pixels) -> Arrays:
    low, high = np.reshape(pixels.window.outline.bounds, (2, 2))
    sides = pixels.sides()
    size = max(math.sqrt(np.prod(high - low) / MOST_CELLS), _FINEST * sides.min())
    block = math.ceil(size / (_COARSEST * sides.min()))
    counts = np.ceil((high - low) / size).astype(int) + 1
    x, y = np.meshgrid(*(low[axis] + size * np.arange(counts[axis]) for axis in (0, 1)))
    corners = pixels.of(np.column_stack([x.ravel(), y.ravel()])).reshape(2, *x.shape)
    quad = [corners[:, a:, b:][:, : counts[1] - 1, : counts[0] - 1] for a, b in np.ndindex(2, 2)]
    first, last = np.minimum.reduce(quad), np.maximum.reduce(quad)
    outside = ((first < 0) | (last > np.reshape(heights.shape, (2, 1, 1)))).any(axis=0)
    result = {"origin": low, "size": np.array(size)}
    for name, sign, values in (
        ("high", 1, heights),
        ("low", -1, -heights),
        ("slope", 1, _slopes(heights, sides)),
    ):
        most = _greatest(_coarsened(values, block), first / block, last / block)
        result[name] = sign * np.where(outside | np.isnan(most), np.inf, most)
    return result


def _slopes(heights: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """For each pixel, a bound on the gradient of the interpolated ground anywhere in it."""
    padded = np.pad(heights, 1, mode="edge")
    rises = (np.abs(np.diff(padded, axis=axis)) / sides[axis] for axis in (0, 1))
    windows = np.lib.stride_tricks.sliding_window_view
    down, across = (
        windows(rise, shape).max(axis=(2, 3))
        for rise, shape in zip(rises, ((2, 3), (3, 2)), strict=True)
    )
    return np.hypot(down, across)


def _coarsened(values: np.ndarray, block: int) -> np.ndarray:
    """A pixel for each block, with the greatest value in it or next to it."""
    if block == 1:
        return values
    for axis in (0, 1):
        padded = np.pad(np.moveaxis(values, axis, 0), ((1, 1), (0, 0)), mode="edge")
        near = np.maximum.reduce([padded[:-2], padded[1:-1], padded[2:]])
        values = np.moveaxis(np.maximum.reduceat(near, range(0, len(near), block)), 0, axis)
    return values


def _greatest(values: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """The greatest value, flat or interpolated, in boxes of under a pixel. NaN is catching.

    Interpolation is linear between the lines through pixel centres, so the greatest is at a
    corner of the box, or where such a line meets its edge or another.
    """
    centre = np.clip(np.floor((first + last) / 2) + 0.5, first, last)
    limit = np.reshape(values.shape, (2, 1, 1)) - 1
    stops = [np.clip(stop - 0.5, 0, limit) for stop in (first, centre, last)]
    most = np.full(first.shape[1:], -np.inf)
    for (row, _), (_, column) in product(stops, stops):
        (top, down), (left, right) = ((at.astype(int), at % 1) for at in (row, column))
        bottom, next_ = top + (down > 0), left + (right > 0)
        upper = values[top, left] * (1 - right) + values[top, next_] * right
        lower = values[bottom, left] * (1 - right) + values[bottom, next_] * right
        flat = values[top + (down >= 0.5), left + (right >= 0.5)]
        most = np.maximum(most, np.maximum(flat, upper * (1 - down) + lower * down))
    return most
