"""A request's obstacles are measured before any costly work on them begins."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from routeplan.bounds import METRES_PER_DEGREE
from routeplan.errors import InputError
from routeplan.service.limits import Limits, RefusalError

_MEMBERS = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
_DEEPEST_NESTING = 8
_EDGES_AT_A_TIME = 50


def require_modest(geojson: dict[str, Any], limits: Limits, *, georeferenced: bool) -> None:
    """Refuse what is not plain GeoJSON, or is too large or too tangled to plan round quickly."""
    try:
        shapes = np.array([*map(shapely.geometry.shape, _geometries(geojson, 0))], dtype=object)
    except InputError:
        raise
    except Exception as error:
        # shapely passes on whichever error the misshapen part happens to cause.
        raise InputError(f"The obstacles are not valid GeoJSON ({error!s:.100}).") from None
    vertices = shapely.get_coordinates(shapes)
    if len(vertices) > limits.vertices or len(shapely.get_parts(shapes)) > limits.obstacles:
        raise RefusalError(
            413,
            f"A request may have at most {limits.obstacles:,} obstacles, "
            f"with {limits.vertices:,} vertices in all.",
        )
    if not (np.abs(vertices) <= ((180, 90) if georeferenced else 1e9)).all():
        raise InputError("An obstacle is off the Earth. GeoJSON has longitude first, in degrees.")
    kilometres = shapely.length(shapes).sum() * (METRES_PER_DEGREE if georeferenced else 1) / 1000
    if kilometres > limits.line_km:
        raise RefusalError(
            413, f"The obstacles' edges are over {limits.line_km:,g} km long, the limit."
        )
    if _is_tangled(shapes, limits.crossings):
        raise RefusalError(
            413, f"The obstacles' edges cross over {limits.crossings:,} times. Merge them first."
        )


def _geometries(member: dict[str, Any], depth: int) -> Iterator[dict[str, Any]]:
    if depth > _DEEPEST_NESTING:
        raise InputError("The obstacles are nested too deeply. Send one FeatureCollection.")
    # The older GeoJSON's `crs` can point at a file or an address, which a request may not do.
    crs = member.pop("crs", None)
    if crs and not str(crs["properties"].get("name")).endswith(("CRS84", ":4326")):
        raise InputError("Send the obstacles in WGS 84 longitude and latitude, with no `crs`.")
    kind = member["type"]
    if kind == "Feature":
        if not isinstance(member.get("properties") or {}, dict):
            raise InputError("An obstacle's `properties` must be an object.")
        yield from _geometries(member["geometry"], depth + 1)
    elif kind in _MEMBERS:
        for inner in member[_MEMBERS[kind]]:
            yield from _geometries(inner, depth + 1)
    else:
        yield {"type": kind, "coordinates": member["coordinates"]}


def _is_tangled(shapes: np.ndarray, most: int) -> bool:
    parts = shapely.get_parts(shapes)
    lines = np.concatenate([shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]])
    points, line = shapely.get_coordinates(lines, return_index=True)
    edges = np.stack([points[:-1], points[1:]], axis=1)[line[:-1] == line[1:]]
    segments = np.asarray(shapely.linestrings(edges))
    tree, found = shapely.STRtree(segments), 0
    for first in range(0, len(segments), _EDGES_AT_A_TIME):
        found += tree.query(segments[first : first + _EDGES_AT_A_TIME], "crosses").shape[1]
        # Each crossing is found from both of its edges.
        if found > 2 * most:
            return True
    return False
