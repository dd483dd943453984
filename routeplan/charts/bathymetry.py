"""Depth rasters as charts. Each pixel is a square of one depth, and no data is unsafe."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from routeplan.charts.crs import extent, to_degrees
from routeplan.charts.raster_files import (
    RASTER_SUFFIXES,
    crs_of,
    footprint_of,
    meaning_of,
    opened,
    pixel_metres,
    read_window,
)
from routeplan.charts.sources import Extract, Source
from routeplan.charts.window import Window
from routeplan.core.errors import InputError
from routeplan.core.geometry import repaired
from routeplan.core.units import FOOT
from routeplan.io.cache import digest

_BYTES_A_PIXEL = 4
_OTHER_CHARTS = (".gpkg", ".geojson", ".fgb", ".kml", ".gml", ".osm", ".pbf", ".zip", ".gz")
_IDENTIFIERS = re.compile(r"gebco.*_tid[_.]", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Grid:
    """Depths in metres, positive down, and the way from pixel corners to the CRS.

    `footprint` is the outline of the whole raster, in degrees.
    """

    name: str
    depths: np.ndarray
    transform: Any
    crs: pyproj.CRS
    resolution: float
    footprint: np.ndarray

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


def tile_sources(folder: Path, meaning: str, stated_crs: Any) -> list[Source]:
    """The rasters in a folder, such as the eight tiles of GEBCO."""
    paths = [path for path in sorted(folder.glob("[!.]*")) if not _IDENTIFIERS.search(path.name)]
    notes = [
        f"Only the rasters in {folder.name} were read, and not {path.name}. Give that by itself."
        for path in paths
        if path.suffix.lower() in _OTHER_CHARTS
    ]
    tiles = [
        raster_source(p, meaning, stated_crs) for p in paths if p.suffix.lower() in RASTER_SUFFIXES
    ]
    return [replace(tile, is_tile=True, warnings=(*tile.warnings, *notes)) for tile in tiles]


def raster_source(path: Path, meaning: str, stated_crs: Any) -> Source:
    if _IDENTIFIERS.search(path.name):
        raise InputError(
            f"{path} is GEBCO's grid of the types of its surveys (TID), and holds no depths. "
            "Give the grid of elevations that comes with it."
        )
    with opened(path) as dataset:
        crs = crs_of(dataset, path, stated_crs)
        footprint = footprint_of(dataset, path, crs)
        meaning, evidence = meaning_of(dataset, path, crs) if meaning == "auto" else (meaning, "")
        resolution, (height, width) = pixel_metres(dataset, crs), dataset.shape
        presumed = _presumed_unit(dataset, crs)
    read = partial(_read, path, crs, footprint, (1 if meaning == "depth" else -1) * presumed)
    return Source(
        name=path.name,
        role="raster",
        bounds=extent(shapely.bounds(footprint), georeferenced=True),
        extract=partial(_extract, read),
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


def _read(
    path: Path, crs: pyproj.CRS, footprint: np.ndarray, to_depth: float, window: Window
) -> Grid:
    with opened(path) as dataset:
        values, transform = read_window(dataset, path, crs, window)
        return Grid(
            path.name, values * to_depth, transform, crs, pixel_metres(dataset, crs), footprint
        )


def _extract(read: Callable[[Window], Grid], window: Window) -> Extract:
    grid = read(window)
    place = repr([tuple(grid.transform), grid.depths.shape, grid.crs.to_wkt()])
    content = digest([place, grid.footprint[0].wkb, grid.depths.tobytes()])
    return Extract(content, lambda rules: rules.raster_sheet(grid, window))


def _deeper_than(read: Callable[[Window], Grid], window: Window, level: float) -> shapely.Geometry:
    grid = read(window)
    return window.area(grid.polygons((grid.depths >= level) & (grid.depths > 0))[0])


def _owners(groups: list) -> np.ndarray:
    return np.repeat(np.arange(len(groups)), [len(group) for group in groups])
