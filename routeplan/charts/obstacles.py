"""The user's own things to avoid: points, lines and polygons."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from routeplan.charts.crs import extent
from routeplan.charts.quilting import stacked
from routeplan.charts.scene import Scene, features
from routeplan.charts.sources import Extract, Sheet, Source, unused
from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.vectors.reading import read_vectors
from routeplan.charts.window import Window
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.core.units import parse_length
from routeplan.io.cache import digest
from routeplan.io.names import printable

LARGEST_RADIUS = 500_000.0
_QUARTER_SEGMENTS = 16


def read_obstacles(sources: Any, *, crs: Any = None) -> list[Vectors]:
    """The layers of one source of obstacles, or of a list of them."""
    if sources is None:
        return []
    single = (str, os.PathLike, Mapping, gpd.GeoDataFrame, gpd.GeoSeries, shapely.Geometry)
    if isinstance(sources, single) or not hasattr(sources, "__iter__"):
        sources = [sources]
    listed = list(sources)
    bare = [source for source in listed if isinstance(source, shapely.Geometry)]
    others = [source for source in listed if not isinstance(source, shapely.Geometry)]
    groups = [*others, bare] if bare else others
    return [_cautioned(layer) for source in groups for layer in read_vectors(source, crs=crs)]


def read_ceilings(sources: Any, *, crs: Any = None) -> list[Vectors]:
    """Layers of polygons, each with the greatest height allowed above the ground in it."""
    return [replace(layer, holds_ceilings=True) for layer in read_obstacles(sources, crs=crs)]


def _cautioned(layer: Vectors) -> Vectors:
    """The layer with a warning for each column that looks like a size, but is not read as one."""
    read = {column.name for column, _ in layer.lengths("radius")}
    notes = [
        f"The column {name!r:.40} of {layer.name} was not read, so its points have no size. "
        "If it gives one, call it radius, radius_ft or radius_nm."
        for name in layer.table
        if re.search("radius|diameter", str(name).lower()) and name not in read
    ]
    return layer.warned(*notes)


def obstacle_features(source: Any, scene: Scene) -> tuple[gpd.GeoDataFrame, list[str]]:
    """Passing obstacles in and near a scene's area as hazards in its frame, and their warnings."""
    frame = scene.frame
    outline = scene.limit if scene.window is None else scene.window
    bounds = extent(shapely.bounds([frame.unproject(outline)]), georeferenced=frame.georeferenced)
    window = Window(frame, bounds.padded(scene.vehicle.clearance))
    layers = [matched(layer, bounds) for layer in read_obstacles(source)]
    hazards = stacked([_hazards_of(layer, window) for layer in layers]) if layers else features()
    notes = [note for layer in layers for note in layer.warnings]
    return hazards, notes + elsewhere(layers, window)


def elsewhere(layers: Sequence[Vectors], window: Window) -> list[str]:
    """A warning for each layer that has nothing in the window."""
    return [
        unused(each.name) for each in layers if not obstacle_bounds(each).intersects(window.bounds)
    ]


def matched(layer: Vectors, chart: Bounds) -> Vectors:
    """The layer in the same kind of coordinates as a chart with these bounds."""
    if layer.georeferenced == chart.georeferenced:
        return layer
    if layer.crs_assumed and obstacle_bounds(layer.as_local()).intersects(chart):
        return layer.as_local()
    raise mixed(*((layer.name, "the chart") if layer.georeferenced else ("the chart", layer.name)))


def mixed(on_earth: str, local: str) -> InputError:
    return InputError(
        f"Cannot use {on_earth}, which lies on the Earth, with {local}, which has no georeference. "
        "Name the missing CRS with --crs, or give both in the same local coordinates."
    )


def obstacle_bounds(layer: Vectors) -> Bounds:
    return layer.bounds.padded(float(radii(layer).max()))


def obstacle_source(layer: Vectors) -> Source:
    def extract(window: Window) -> Extract:
        content = digest([layer.digest, radii(layer).tobytes(), *names(layer)])
        return Extract(
            content,
            lambda _: Sheet(role="obstacles", tables={"hazards": _hazards_of(layer, window)}),
        )

    return Source(
        name=layer.name,
        role="obstacles",
        bounds=obstacle_bounds(layer),
        extract=extract,
        facts={"kind": "obstacles", "features": len(layer.table)},
        warnings=layer.warnings,
        credit=layer.credit,
    )


def _hazards_of(layer: Vectors, window: Window) -> gpd.GeoDataFrame:
    geometry, rows = footprints(layer, window)
    return features(geometry, kind="obstacle", name=names(layer)[rows])


def footprints(layer: Vectors, window: Window) -> tuple[np.ndarray, np.ndarray]:
    """Valid shapes in the frame, grown by any radius, and the row of the layer for each."""
    parts, rows = layer.parts()
    reach = radii(layer)
    geometry, owners = Window(window.frame, window.bounds.padded(reach.max())).take(parts)
    rows = rows[owners]
    grown = reach[rows] > 0
    # A buffer's chords cut inside the circle, and GEOS may let one span 1.5 nominal steps.
    outside = reach[rows][grown] / math.cos(0.75 * math.pi / 2 / _QUARTER_SEGMENTS)
    geometry[grown] = shapely.buffer(geometry[grown], outside, quad_segs=_QUARTER_SEGMENTS)
    return geometry, rows


def names(layer: Vectors) -> np.ndarray:
    """A phrase for each feature."""
    column = layer.column("name", "objnam", "title", "label", "identifier")
    given = [None] * len(layer.table) if column is None else column.tolist()
    return np.array(
        [
            f"obstacle '{printable(name[:80])}'"
            if isinstance(name, str) and name
            else f"obstacle {row + 1} of {layer.name}"
            for row, name in enumerate(given)
        ],
        dtype=object,
    )


def radii(layer: Vectors) -> np.ndarray:
    """Each feature's `radius` in metres, or 0. Of several, the greatest counts."""
    try:
        found = [
            [parse_length(value, unit) if _given(value) else 0.0 for value in column]
            for column, unit in layer.lengths("radius")
        ]
    except InputError as error:
        raise InputError(f"A radius in {layer.name} cannot be used. {error}") from None
    metres = np.array([np.zeros(len(layer.table)), *found])
    if not ((metres >= 0) & (metres <= LARGEST_RADIUS)).all():
        raise InputError(f"Each radius in {layer.name} must be 0 to {LARGEST_RADIUS:,.0f} m.")
    return metres.max(axis=0)


def _given(value: Any) -> bool:
    return not pd.api.types.is_scalar(value) or not (pd.isna(value) or value == "")
