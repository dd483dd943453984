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
from routeplan.charts.obstacle_formats import ed269, osm
from routeplan.charts.obstacle_formats.circles import LARGEST_RADIUS
from routeplan.charts.obstacle_formats.registry import FORMATS
from routeplan.charts.quilting import stacked
from routeplan.charts.scene import Scene, features, shapes
from routeplan.charts.sources import Extract, Sheet, Source, unused
from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.vectors.reading import checked, read_vectors
from routeplan.charts.volumes.faa import with_cells
from routeplan.charts.volumes.reading import volumes_of
from routeplan.charts.window import Window
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.core.geometry import simple_parts
from routeplan.core.units import parse_length
from routeplan.io.cache import digest
from routeplan.io.names import printable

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
    return [_completed(layer) for source in groups for layer in _layers(source, crs)]


def read_ceilings(sources: Any, *, crs: Any = None) -> list[Vectors]:
    """Layers of polygons, each with the greatest height allowed above the ground in it."""
    layers = [replace(layer, holds_ceilings=True) for layer in read_obstacles(sources, crs=crs)]
    for layer in layers:
        if ((shapely.get_dimensions(shapes(layer.table)) < 2) & (radii(layer) == 0)).any():
            raise InputError(
                f"{layer.name} has points or lines with no radius, and a ceiling needs an area. "
                "Give polygons as --ceilings, and masts or wires as --obstacles."
            )
    return layers


def _layers(source: Any, crs: Any) -> list[Vectors]:
    if isinstance(source, Mapping) and ed269.is_document(source):
        return checked(ed269.from_document(source, "the ED-269 zones"), crs)
    return read_vectors(source, crs=crs, formats=FORMATS)


def _completed(layer: Vectors) -> Vectors:
    """The layer with what its conversion from another format has packed away or lost."""
    layer = with_cells(osm.with_tags(layer))
    _require_circles(layer)
    return _cautioned(layer)


def _require_circles(layer: Vectors) -> None:
    """GDAL and geopandas drop the radius of an ED-318 zone, which is a member of its geometry."""
    keys = {re.sub("[^a-z]", "", str(name).lower())[:8] for name in layer.table}
    marks = keys & {"country", "variant", "reason", "restrict"}
    if "zoneauth" not in keys and not ("identifi" in keys and marks):
        return
    if ((shapely.get_dimensions(shapes(layer.table)) == 0) & (radii(layer) == 0)).any():
        raise InputError(
            f"The columns of {layer.name} are those of ED-318 zones, but its circles have lost "
            "their radii and limits in a conversion. Pass the original ED-318 file itself."
        )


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
        unused(each.name)
        for each in layers
        if not each.inside_out and not obstacle_bounds(each).intersects(window.bounds)
    ]


def heights_ignored(layers: Sequence[Vectors]) -> list[str]:
    """A warning for a ship among obstacles that were evidently meant for a drone."""
    return [
        f"The heights in {layer.name} were ignored: this is a route for a boat, and a mission "
        "written from it is a boat's. A drone needs --altitude."
        for layer in layers
        if volumes_of(layer).states_heights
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
        bounds=None if layer.inside_out else obstacle_bounds(layer),
        extract=extract,
        facts={"kind": "obstacles", "format": layer.format, "features": len(layer.table)},
        warnings=layer.warnings,
        credit=layer.credit,
    )


def _hazards_of(layer: Vectors, window: Window) -> gpd.GeoDataFrame:
    geometry, rows = footprints(layer, window)
    return features(geometry, kind="obstacle", name=names(layer)[rows])


def footprints(layer: Vectors, window: Window) -> tuple[np.ndarray, np.ndarray]:
    """Valid shapes in the frame, grown by any radius, and the row of the layer for each."""
    parts, rows = layer.parts()
    if layer.inside_out:
        outsides = [window.outline - window.area(parts[rows == row]) for row in np.unique(rows)]
        geometry, owners = simple_parts(np.array(outsides))
        return geometry, np.unique(rows)[owners]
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
    column = layer.column("name", "objnam", "title", "label", "identifier", "oas", "oas_number")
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
