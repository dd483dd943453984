"""Depth rasters as charts. Each pixel is a square of one depth, and no data is unsafe."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from routeplan.charts.crs import extent, to_degrees
from routeplan.charts.raster_files import (
    crs_of,
    footprint_of,
    meaning_of,
    opened,
    pixel_metres,
    read_window,
)
from routeplan.charts.scene import features
from routeplan.charts.sources import Extract, Sheet, Source
from routeplan.charts.window import Window
from routeplan.core.geometry import repaired
from routeplan.core.units import FOOT
from routeplan.core.vehicle import Vehicle
from routeplan.io.cache import digest
from routeplan.marine.rules.treatments import deep_enough
from routeplan.marine.vessel import Vessel

# Depth areas are drawn between these depths and the one that the vessel needs.
CONTOURS = (2, 5, 10, 15, 20, 30, 50, 100, 200, 1000)
_BYTES_A_PIXEL = 4


@dataclass(frozen=True, eq=False)
class Grid:
    """Depths in metres, positive down, and the way from pixel corners to the CRS."""

    name: str
    depths: np.ndarray
    transform: Any
    crs: pyproj.CRS
    resolution: float

    def polygons(self, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The outline in degrees of each patch of equal labels above 0, and its label."""
        from rasterio.features import shapes

        patches = list(shapes(labels.astype(np.int32), mask=labels > 0, transform=self.transform))
        if not patches:
            return np.array([], dtype=object), np.array([], dtype=int)
        rings = [ring for patch, _ in patches for ring in patch["coordinates"]]
        points = np.array([point for ring in rings for point in ring])
        closed = shapely.linearrings(points, indices=_owners(rings))
        outlines = shapely.polygons(
            closed, indices=_owners([each["coordinates"] for each, _ in patches])
        )
        outlines, rows = repaired(outlines, grow=False)
        values = np.array([label for _, label in patches], dtype=int)
        return to_degrees(outlines, self.crs, self.name), values[rows]


def raster_source(path: Path, meaning: str, stated_crs: Any) -> Source:
    with opened(path) as dataset:
        crs = crs_of(dataset, path, stated_crs)
        footprint = footprint_of(dataset, path, crs)
        meaning, evidence = meaning_of(dataset, path, crs) if meaning == "auto" else (meaning, "")
        resolution, (height, width) = pixel_metres(dataset, crs), dataset.shape
        presumed = _presumed_unit(dataset, crs)
    read = partial(_read, path, crs, (1 if meaning == "depth" else -1) * presumed)
    return Source(
        name=path.name,
        role="raster",
        bounds=extent(shapely.bounds(footprint), georeferenced=True),
        extract=partial(_extract, read, footprint),
        deeper_than=partial(_deeper_than, read),
        weight=_BYTES_A_PIXEL * width * height,
        facts={
            "kind": "depth raster",
            "values": meaning,
            "pixels": [width, height],
            "pixel_m": resolution,
            "crs": crs.name,
        },
        warnings=tuple(_cautions(path.name, resolution, meaning, evidence, presumed)),
    )


def _presumed_unit(dataset: Any, crs: pyproj.CRS) -> float:
    """Metres to a value with no unit. On a grid laid out in feet, feet are the safe reading."""
    unit = crs.axis_info[0].unit_conversion_factor
    return (
        unit
        if crs.is_projected and math.isclose(unit, FOOT, rel_tol=1e-4) and not dataset.units[0]
        else 1.0
    )


def _cautions(
    name: str, resolution: float, meaning: str, evidence: str, presumed: float
) -> Iterator[str]:
    yield (
        f"{name} is a grid of {resolution:g} m pixels. It shows no smaller rock or shoal, and "
        "no wreck, buoy or bridge, and its depths may not be from chart datum."
    )
    if evidence:
        sign = "positive" if meaning == "depth" else "negative"
        yield (
            f"The values of {name} are taken as {meaning}, {sign} in water, since {evidence}. "
            f"Confirm that with --raster-values {meaning}."
        )
    if presumed != 1:
        yield (
            f"{name} names no unit and its CRS is in feet, so its values are taken as feet. "
            "If they are metres, say so in the file, as gdal_edit -units m does."
        )


def _read(path: Path, crs: pyproj.CRS, to_depth: float, window: Window) -> Grid:
    with opened(path) as dataset:
        values, transform = read_window(dataset, path, crs, window)
        return Grid(path.name, values * to_depth, transform, crs, pixel_metres(dataset, crs))


def _extract(read: Callable[[Window], Grid], footprint: np.ndarray, window: Window) -> Extract:
    grid = read(window)
    place = repr([tuple(grid.transform), grid.depths.shape, grid.crs.to_wkt()])
    content = digest([place, footprint[0].wkb, grid.depths.tobytes()])
    return Extract(content, partial(_sheet, grid, footprint, window))


def _deeper_than(read: Callable[[Window], Grid], window: Window, level: float) -> shapely.Geometry:
    grid = read(window)
    return window.area(grid.polygons((grid.depths >= level) & (grid.depths > 0))[0])


def _sheet(grid: Grid, footprint: np.ndarray, window: Window, vessel: Vehicle) -> Sheet:
    assert isinstance(vessel, Vessel)
    wet = grid.depths > 0
    deep = wet & deep_enough(grid.depths, vessel)
    bands = np.where(wet, 2 * np.digitize(grid.depths, CONTOURS) + deep + 1, 0)
    labels, least = _patches(bands, grid.depths)
    outlines, patches = grid.polygons(labels)
    areas, rows = window.take(outlines)
    depths = least[patches[rows]]
    table = features(
        areas, kind="depth", name="depth area", depth=depths, deep=deep_enough(depths, vessel)
    )
    land = window.take(grid.polygons(grid.depths <= 0)[0])[0]
    return Sheet(
        role="raster",
        coverage=window.area(footprint),
        water=window.area(grid.polygons(deep)[0]),
        tables={
            "depths": table[shapely.get_dimensions(areas) == 2],
            "hazards": features(land, kind="land", name="land"),
        },
        resolution=grid.resolution,
    )


def _patches(bands: np.ndarray, depths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A label for each connected patch of one band, and the least depth for each label."""
    from scipy import ndimage

    labels, total = np.zeros(bands.shape, np.int32), 0
    for band in np.flatnonzero(np.bincount(bands.ravel())[1:]) + 1:
        found, count = ndimage.label(bands == band)
        labels += np.where(found, found + total, 0)
        total += count
    least = np.full(total + 1, np.inf)
    np.minimum.at(least, labels[labels > 0], depths[labels > 0])
    return labels, least


def _owners(groups: list) -> np.ndarray:
    return np.repeat(np.arange(len(groups)), [len(group) for group in groups])
