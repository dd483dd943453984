"""A request's obstacles are measured before any costly work on them begins."""

import re
from typing import Any

import numpy as np
import shapely

from routeplan.core.bounds import METRES_PER_DEGREE
from routeplan.core.errors import InputError
from routeplan.io.geojson import read_geojson
from routeplan.service.limits import Limits, RefusalError

_WGS_84 = re.compile(r"(urn:ogc:def:crs:)?(OGC:([\d.]*:)?CRS84|EPSG:([\d.]*:)?4326)")
_EDGES_AT_A_TIME = 50


def require_modest(
    geojson: dict[str, Any], limits: Limits, clearance: float, *, georeferenced: bool
) -> None:
    """Refuse what is not plain GeoJSON, or is too large or too tangled to plan round quickly."""
    shapes, names = _shapes_and_property_names(geojson)
    vertices = shapely.get_coordinates(shapes)
    _require_within(len(vertices), limits.vertices, "vertices")
    _require_within(len(shapely.get_parts(shapes)), limits.obstacles, "parts")
    _require_within(len(names), limits.properties, "different properties")
    if not (np.abs(vertices) <= ((180, 90) if georeferenced else 1e9)).all():
        raise InputError("An obstacle is off the Earth. GeoJSON has longitude first, in degrees.")
    metre = 1 / METRES_PER_DEGREE if georeferenced else 1
    _require_within(shapely.length(shapes).sum() / metre / 1000, limits.obstacle_km, "km of edge")
    _require_untangled(_edges(shapes), 2 * clearance * metre, limits)


def _require_within(amount: float, most: float, what: str) -> None:
    if amount > most:
        raise RefusalError(
            413, f"The obstacles have over {most:,g} {what}, the limit. Merge or simplify them."
        )


def _shapes_and_property_names(geojson: dict[str, Any]) -> tuple[np.ndarray, set[str]]:
    try:
        document = read_geojson(geojson, "them")
    except InputError as error:
        raise InputError(f"The obstacles are not valid GeoJSON. {error}") from None
    if not all(feature.geometries for feature in document.features):
        raise InputError("The obstacles are not valid GeoJSON: a feature has no geometry.")
    # The older GeoJSON's `crs` can point at a file or an address, which a request may not do.
    if document.crs is not None and not _WGS_84.fullmatch(document.crs):
        raise InputError("Send the obstacles in WGS 84 longitude and latitude, with no `crs`.")
    shapes = [part.shape for feature in document.features for part in feature.geometries]
    names = {name for feature in document.features for name in feature.properties}
    return np.array(shapes, dtype=object), names


def _edges(shapes: np.ndarray) -> np.ndarray:
    parts = shapely.get_parts(shapes)
    lines = np.concatenate([shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]])
    points, line = shapely.get_coordinates(lines, return_index=True)
    return np.stack([points[:-1], points[1:]], axis=1)[line[:-1] == line[1:]]


def _require_untangled(edges: np.ndarray, reach: float, limits: Limits) -> None:
    """Count a few edges at a time, so as to stop early. Each pair is found from both its edges."""
    segments, directions = np.asarray(shapely.linestrings(edges)), edges[:, 1] - edges[:, 0]
    tree, crossings, folds = shapely.STRtree(segments), 0.0, 0.0
    for first in range(0, len(segments), _EDGES_AT_A_TIME):
        some = segments[first : first + _EDGES_AT_A_TIME]
        crossings += tree.query(some, "crosses").shape[1] / 2
        _require_within(crossings, limits.crossings, "crossings")
        own, other = tree.query(some, "dwithin", distance=reach)
        folds += ((directions[first + own] * directions[other]).sum(axis=1) < 0).sum() / 2
        _require_within(folds, limits.folds, "pairs of edges that fold back on each other")
