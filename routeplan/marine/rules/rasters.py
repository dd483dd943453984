"""What a depth raster means for a vessel. No data is unsafe."""

import numpy as np
import shapely

from routeplan.charts.bathymetry import Grid
from routeplan.charts.scene import features
from routeplan.charts.sources import Sheet
from routeplan.charts.window import Window
from routeplan.core.geometry import polygons_in
from routeplan.marine.rules.treatments import deep_enough
from routeplan.marine.vessel import Vessel

# Depth areas are drawn between these depths and the one that the vessel needs.
CONTOURS = (2, 5, 10, 15, 20, 30, 50, 100, 200, 1000)


def raster_sheet(grid: Grid, window: Window, vessel: Vessel) -> Sheet:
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
    coverage = window.area(grid.footprint)
    return Sheet(
        role="raster",
        coverage=coverage,
        water=window.area(grid.polygons(deep)[0]),
        tables={
            "depths": table[shapely.get_dimensions(areas) == 2],
            "hazards": features(land, kind="land", name="land"),
            "coverage": features(polygons_in(coverage), kind="depths"),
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
