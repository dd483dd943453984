"""Charts of plain polygons, which are either land or water."""

from functools import partial

import numpy as np
import shapely

from routeplan.charts.crs import extent, to_degrees, united
from routeplan.charts.land_or_water import water_rows
from routeplan.charts.scene import features, shapes
from routeplan.charts.sources import BYTES_A_VERTEX, Extract, Role, Rules, Sheet, Source
from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.window import Window
from routeplan.core.errors import InputError
from routeplan.core.geometry import bridged, polygons_in
from routeplan.io.cache import digest

# Metres. An edge that two polygons share can open this much on its way into the frame.
_CRACK = 0.02


def polygon_sources(layers: list[Vectors], meaning: str) -> list[Source]:
    """The layers of one file as land and water. Its points and lines block in either case."""
    if not any((shapely.get_dimensions(shapes(layer.table)) == 2).any() for layer in layers):
        name = layers[0].name if layers else "The chart"
        raise InputError(
            f"{name} has no polygons, so it cannot tell land from water. Give polygons of either "
            "as the chart, or pass points and lines as --obstacles."
        )
    footprint = _footprint(layers)
    if not footprint[0].area:
        raise InputError(f"The polygons of {layers[0].name} cover no area. Check the file.")
    sources = []
    for layer in layers:
        is_water, notes = water_rows(layer, layers, meaning)
        if layer.lengths("radius"):
            notes.append(
                f"A chart's radius is not read. For that, give {layer.name} as --obstacles."
            )
        layer = layer.warned(*notes)
        if is_water.any():
            sources.append(_source(layer, "water", is_water, footprint))
        if not is_water.all():
            sources.append(_source(layer, "land", ~is_water, footprint))
    return sources


def land_sheet(land: np.ndarray, coverage: shapely.Geometry, window: Window) -> Sheet:
    """The sheet of a chart that shows only land, from geometries in degrees."""
    hazards = features(window.take(land)[0], kind="land", name="land")
    return Sheet(role="land", coverage=coverage, water=coverage, tables={"hazards": hazards})


def _source(layer: Vectors, role: Role, rows: np.ndarray, footprint: np.ndarray) -> Source:
    parts, owners = layer.parts(grow=role == "land")
    parts = parts[rows[owners]]
    build = _water_sheet if role == "water" else _land_sheet

    def extract(window: Window) -> Extract:
        content = digest([layer.digest, rows.tobytes(), *shapely.to_wkb(footprint)])
        return Extract(content, partial(build, parts, footprint, window))

    return Source(
        name=layer.name,
        role=role,
        bounds=extent(shapely.bounds(footprint), georeferenced=layer.georeferenced),
        extract=extract,
        weight=BYTES_A_VERTEX * int(shapely.get_num_coordinates(parts).sum()),
        facts={
            "kind": f"{role} polygons",
            "layer": layer.layer or None,
            "features": int(rows.sum()),
            "crs": layer.crs.name if layer.crs else None,
        },
        warnings=layer.warnings,
        credit=layer.credit,
    )


def _land_sheet(parts: np.ndarray, footprint: np.ndarray, window: Window, _: Rules) -> Sheet:
    return land_sheet(parts, window.area(footprint), window)


def _water_sheet(parts: np.ndarray, footprint: np.ndarray, window: Window, _: Rules) -> Sheet:
    tables = {"hazards": features(window.take(_walls(parts))[0], kind="land", name="land")}
    coverage = window.area(footprint)
    areas = polygons_in(window.project(window.cut(parts, grow=False)[0], grow=False)[0])
    crack = _CRACK if window.frame.georeferenced else 0.0
    water = bridged(areas, crack)
    return Sheet(role="water", coverage=coverage, water=water, tables=tables, resolution=crack)


def _walls(water: np.ndarray) -> np.ndarray:
    """The points and lines among water, and the edges of its invalid polygons.

    Repair would drop a pier drawn with no width.
    """
    rings = shapely.get_rings(water[~shapely.is_valid(water)])
    return np.array(
        [*map(shapely.LineString, rings), *water[shapely.get_dimensions(water) < 2]], dtype=object
    )


def _footprint(layers: list[Vectors]) -> np.ndarray:
    """Polygons in degrees of the area that a file speaks for: its bounds, in its own CRS."""
    first = layers[0]
    if any(layer.georeferenced != first.georeferenced for layer in layers):
        raise InputError(f"Only some layers of {first.name} have a CRS. Name theirs with --crs.")
    bounds = united([layer.bounds for layer in layers])
    crs = first.crs
    if crs and crs.is_projected and bounds.width < 90 and all(crs == each.crs for each in layers):
        corners = np.array([layer.table.total_bounds for layer in layers])
        box = shapely.box(*corners[:, :2].min(axis=0), *corners[:, 2:].max(axis=0))
        turned = to_degrees(np.array([box]), crs, first.name)
        # Data that the projection's own seam splits has a box that circles the Earth.
        if turned[0].bounds[2] - turned[0].bounds[0] < 90:
            return turned
    return np.array([shapely.box(*bounds.unbroken)])
