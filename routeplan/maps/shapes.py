"""Points, lines and polygons for the page, cut down to a budget of bytes when they exceed it."""

import json
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from routeplan.core.geometry import simple_parts
from routeplan.core.groups import spread
from routeplan.maps.bundle import script_value
from routeplan.maps.plane import Plane, encode_integers

BUDGET = 2_000_000
# Each level is a tolerance, as a share of the distance from the route.
_LEVELS = (2e-4, 1e-3, 5e-3, 2.5e-2)
# More than a path's own bytes, so that the budget also bounds the browser's work.
_PATH_COST = 30
# A straight line of the frame this long bends by about a centimetre on the map.
_LONGEST_EDGE = 500.0


@dataclass(frozen=True)
class Sheet:
    """One layer of the map: geometries in the scene's frame, and what to say of each."""

    geometries: np.ndarray
    properties: list[dict[str, Any]]


@dataclass(frozen=True)
class _Paths:
    """The rings, lines and points of all sheets, end to end in the plane.

    `sizes`, `parts`, `dimensions` and `features` have an entry a path. A part is one polygon,
    line or point, and its first path is its shell.
    """

    points: np.ndarray
    sizes: np.ndarray
    parts: np.ndarray
    dimensions: np.ndarray
    features: np.ndarray

    @property
    def starts(self) -> np.ndarray:
        return np.cumsum(self.sizes) - self.sizes

    def only(self, wanted: np.ndarray) -> "_Paths":
        columns = (self.sizes, self.parts, self.dimensions, self.features)
        return _Paths(self.points[np.repeat(wanted, self.sizes)], *(c[wanted] for c in columns))


def pack_sheets(
    sheets: dict[str, Sheet], plane: Plane, route: np.ndarray, *, budget: int = BUDGET
) -> tuple[dict[str, Any], int]:
    """The sheets as `decodeSheet` in the page reads them, and how many paths were left out.

    `route` holds geometries in the plane that cover the route. No outline moves by more than
    half its distance from them, so the route never seems to cross what it passes.
    """
    geometries = np.concatenate([sheet.geometries for sheet in sheets.values()])
    texts = [script_value(row) for sheet in sheets.values() for row in sheet.properties]
    labels, label_of = np.unique(np.array(texts, dtype=object), return_inverse=True)
    label_sizes = np.array([len(label) for label in labels])
    paths = _paths(geometries, plane)
    left_out = 0
    if _costs(paths, plane).sum() + label_sizes.sum() > budget:
        paths = _simplified(paths, plane, route, max(budget - label_sizes.sum(), budget // 2))
        wanted = _most_visible(paths, plane, route, label_of, label_sizes, budget)
        paths, left_out = paths.only(wanted), int((~wanted).sum())
    sheet_of = np.repeat(list(sheets), [len(sheet.geometries) for sheet in sheets.values()])
    packed = {
        name: _packed(paths.only(inside), plane, labels, label_of)
        for name in sheets
        if (inside := (sheet_of == name)[paths.features]).any()
    }
    return packed, left_out


def _paths(geometries: np.ndarray, plane: Plane) -> _Paths:
    parts, features = simple_parts(geometries)
    dimensions = shapely.get_dimensions(parts)
    rings, ring_parts = shapely.get_rings(parts, return_index=True)
    part_of = np.concatenate([ring_parts, np.flatnonzero(dimensions < 2)])
    order = np.argsort(part_of, kind="stable")
    paths, part_of = np.concatenate([rings, parts[dimensions < 2]])[order], part_of[order]
    if plane.meridian is not None:
        long = shapely.length(paths) > _LONGEST_EDGE
        paths[long] = shapely.segmentize(paths[long], _LONGEST_EDGE)
    points = plane.from_frame(shapely.get_coordinates(paths))
    sizes = shapely.get_num_coordinates(paths)
    return _Paths(points, sizes, part_of, dimensions[part_of], features[part_of])


def _costs(paths: _Paths, plane: Plane) -> np.ndarray:
    return np.add.reduceat(plane.encoded_sizes(paths.points), paths.starts) + _PATH_COST


def _simplified(paths: _Paths, plane: Plane, route: np.ndarray, budget: int) -> _Paths:
    """Simplify stretch by stretch, so that one long coast can be fine here and coarse there."""
    stretches, owners, repeats = _stretches(paths, max(64, 40 * len(paths.points) // budget))
    extent = np.ptp(paths.points, axis=0).max()
    distances = _distances(stretches, route, extent)
    for level in _LEVELS:
        tolerances = np.minimum(level * (distances + extent / 100), distances / 2)
        lines = shapely.simplify(stretches, tolerances, preserve_topology=False)
        counts = shapely.get_num_coordinates(lines)
        repeated = (np.cumsum(counts) - counts)[repeats]
        result = replace(
            paths,
            points=np.delete(shapely.get_coordinates(lines), repeated, axis=0),
            sizes=np.bincount(owners, counts - repeats).astype(int),
        )
        if _costs(result, plane).sum() <= budget:
            break
    return result


def _stretches(paths: _Paths, length: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Lines of up to `length` edges, the path of each, and whether its first vertex is a repeat."""
    edges = np.maximum(paths.sizes - 1, 1)
    # A ring is cut in three at least, so that it keeps an area however it is simplified.
    lengths = np.clip(edges // 3, 1, length)
    owners, place = spread(-(-edges // lengths))
    first = place * lengths[owners]
    line_of, along = spread(np.minimum(lengths[owners], edges[owners] - first) + 1)
    within = np.minimum(first[line_of] + along, paths.sizes[owners][line_of] - 1)
    points = paths.points[paths.starts[owners][line_of] + within]
    # A point is doubled to make a line, so its first vertex is a repeat too.
    repeats = (place > 0) | (paths.sizes[owners] == 1)
    return shapely.linestrings(points, indices=line_of), owners, repeats


def _distances(geometries: np.ndarray, route: np.ndarray, extent: float) -> np.ndarray:
    distances = np.full(len(geometries), extent / 20)
    if len(route):
        (found, _), nearest = shapely.STRtree(route).query_nearest(
            geometries, return_distance=True, all_matches=False
        )
        distances[found] = nearest
    return distances


def _most_visible(
    paths: _Paths,
    plane: Plane,
    route: np.ndarray,
    label_of: np.ndarray,
    label_sizes: np.ndarray,
    budget: int,
) -> np.ndarray:
    """Which paths to keep: those that look largest from the route, as many as fit."""
    low = np.minimum.reduceat(paths.points, paths.starts)
    high = np.maximum.reduceat(paths.points, paths.starts)
    extent = np.ptp(paths.points, axis=0).max()
    distances = _distances(shapely.box(*low.T, *high.T), route, extent)
    # A hole's box lies within its shell's, so no hole is ever kept without its shell.
    looks = (np.hypot(*(high - low).T) + extent / 1000) / (distances + plane.step)
    order = np.argsort(-looks, kind="stable")
    costs = _costs(paths, plane)[order]
    used, first_use = np.unique(label_of[paths.features[order]], return_index=True)
    costs[first_use] += label_sizes[used]
    wanted = np.zeros(len(order), dtype=bool)
    wanted[order] = np.cumsum(costs) <= budget
    return wanted


def _packed(paths: _Paths, plane: Plane, labels: np.ndarray, label_of: np.ndarray) -> dict:
    _, shells, path_counts = np.unique(paths.parts, return_index=True, return_counts=True)
    used, indices = np.unique(label_of[paths.features[shells]], return_inverse=True)
    parts = np.column_stack([paths.dimensions[shells], path_counts, indices])
    return {
        "points": plane.encode(paths.points),
        "sizes": encode_integers(paths.sizes),
        "parts": encode_integers(parts.ravel()),
        "properties": [json.loads(label) for label in labels[used]],
    }
