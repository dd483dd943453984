"""Charts of plain polygons, which are either land or water."""

import re
from functools import partial

import numpy as np
import shapely

from routeplan.bounds import Bounds
from routeplan.cache import digest
from routeplan.charts.degrees import extent, to_degrees, united
from routeplan.charts.repair import bridged, polygons_in
from routeplan.charts.scene import features, shapes
from routeplan.charts.sources import BYTES_A_VERTEX, Extract, Role, Sheet, Source
from routeplan.charts.vectors import Vectors
from routeplan.charts.window import Window
from routeplan.errors import InputError
from routeplan.vehicles import Vehicle

POLYGON_MEANINGS = ("auto", "land", "water")
_LAND_WORDS = {"land", "lands", "landmask", "landmass", "coast", "coastline", "islands"}
_WATER_WORDS = {"water", "waterbody", "waterbodies", "ocean", "oceans", "navigable"}
# Inside a longer name these are likelier a place than a meaning: north_sea may well hold land.
_LAND_NAMES = {"island", "islet", "shore"}
_WATER_NAMES = {"sea", "seas", "waters", "lake", "lakes", "river", "rivers", "fairway"}
# Metres. An edge that two polygons share can open this much on its way into the frame.
_CRACK = 0.02
_KIND_COLUMNS = ("kind", "type", "class", "category", "natural", "featurecla")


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
        is_water, notes = _water_rows(layer, meaning)
        if is_water.any():
            sources.append(_source(layer, "water", is_water, footprint, notes))
        if not is_water.all():
            sources.append(_source(layer, "land", ~is_water, footprint, notes))
    return sources


def land_sheet(land: np.ndarray, coverage: shapely.Geometry, window: Window) -> Sheet:
    """The sheet of a chart that shows only land, from geometries in degrees."""
    hazards = features(window.take(land)[0], kind="land", name="land")
    return Sheet(role="land", coverage=coverage, water=coverage, tables={"hazards": hazards})


def _source(
    layer: Vectors, role: Role, rows: np.ndarray, footprint: np.ndarray, notes: list[str]
) -> Source:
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
        warnings=(*layer.warnings, *notes),
        credit=layer.credit,
    )


def _land_sheet(parts: np.ndarray, footprint: np.ndarray, window: Window, _: Vehicle) -> Sheet:
    return land_sheet(parts, window.area(footprint), window)


def _water_sheet(parts: np.ndarray, footprint: np.ndarray, window: Window, _: Vehicle) -> Sheet:
    tables = {"hazards": features(window.take(_walls(parts))[0], kind="land", name="land")}
    coverage = window.area(footprint)
    areas = polygons_in(window.project(window.cut(parts, grow=False)[0], grow=False)[0])
    crack = _CRACK if window.frame.georeferenced else 0.0
    water = bridged(areas, crack)
    return Sheet(role="water", coverage=coverage, water=water, tables=tables, resolution=crack)


def _walls(water: np.ndarray) -> np.ndarray:
    """The edges of invalid water polygons. Repair would drop a pier drawn with no width."""
    rings = shapely.get_rings(water[~shapely.is_valid(water)])
    return np.array([shapely.LineString(ring) for ring in rings], dtype=object)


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
    return np.array([_box(bounds)])


def _box(bounds: Bounds) -> shapely.Polygon:
    return shapely.box(bounds.west, bounds.south, bounds.west + bounds.width, bounds.north)


def _water_rows(layer: Vectors, meaning: str) -> tuple[np.ndarray, list[str]]:
    """Which features are water, and a warning if that is a guess."""
    areas = shapely.get_dimensions(shapes(layer.table)) == 2
    if meaning != "auto" or not areas.any():
        return areas & (meaning == "water"), []
    for name in _KIND_COLUMNS:
        if (column := layer.column(name)) is not None:
            said = column.astype(str).map(lambda value: _meaning(str(value))).to_numpy()
            if np.isin(said[areas], ["land", "water"]).all():
                return areas & (said == "water"), []
    guess = _meaning(layer.layer) or _meaning(layer.path.stem if layer.path else "")
    if guess == "land":
        return np.zeros_like(areas), []
    if guess == "water":
        return areas, [
            f"The polygons of {layer.name} are taken as water, going by their name. "
            "Confirm that with --polygons water, or give --polygons land."
        ]
    return np.zeros_like(areas), [
        f"Nothing in {layer.name} says what its polygons are, so they are taken as land. "
        "Confirm that with --polygons land, or give --polygons water."
    ]


def _meaning(text: str) -> str:
    """Land or water if `text` clearly says one of them, else nothing."""
    words = set(re.findall("[a-z]+", text.lower()))
    land = bool(words & _LAND_WORDS) or text.lower() in _LAND_NAMES
    water = bool(words & _WATER_WORDS) or text.lower() in _WATER_NAMES
    return "" if land == water else "land" if land else "water"
