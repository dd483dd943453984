"""The planner's samples and forest, and past flights, thinned to what a page can hold."""

from dataclasses import replace
from typing import Any

import numpy as np

from routeplan.maps.plane import Plane, encode_integers
from routeplan.workspace.layers import Layers

MOST_SAMPLES = 8_000
MOST_FLIGHT_POINTS = 15_000
_FOREST_BYTES = 650_000


def samples_drawing(layers: Layers, plane: Plane) -> dict[str, Any] | None:
    if layers.samples is None or not len(layers.samples):
        return None
    shown = layers.samples[_thinned(len(layers.samples), MOST_SAMPLES)]
    return {
        "points": plane.encode(plane.from_frame(shown)),
        "heights": _encode_heights(shown),
        "total": len(layers.samples),
        "sampler": layers.sampler,
    }


def forest_drawing(layers: Layers, plane: Plane) -> dict[str, Any] | None:
    if layers.edges is None or not len(layers.edges):
        return None
    # Edges come in the order of their growth, so the first ones show how the search began.
    edges = layers.edges[: _FOREST_BYTES // 8]
    ends = plane.from_frame(edges.reshape(2 * len(edges), -1))
    rough = replace(plane, step=plane.step * 2**7)
    sizes = rough.encoded_sizes(ends).reshape(-1, 2).sum(axis=1) + 2
    shown = int((np.cumsum(sizes) <= _FOREST_BYTES).sum())
    trees = np.zeros(shown) if layers.edge_trees is None else layers.edge_trees[:shown]
    return {
        "points": rough.encode(ends[: 2 * shown]),
        "step": rough.step,
        "trees": encode_integers(trees),
        "total": len(layers.edges),
    }


def flights_drawing(layers: Layers, plane: Plane, box: np.ndarray) -> dict[str, Any] | None:
    """The centres of a KDE with altitudes, unless they are measured otherwise than the plan's."""
    kde, vehicle = layers.kde, layers.scene and layers.scene.vehicle
    if kde is None or kde.dimension != 3:
        return None
    if vehicle and not (
        vehicle.dimension == 3 and kde.altitude_reference in (None, vehicle.altitude_reference)
    ):
        return None
    points = plane.from_coordinates(kde.centres)
    inside = np.flatnonzero(((points >= box[0]) & (points <= box[1])).all(axis=1))
    if not len(inside):
        return None
    shown = inside[_thinned(len(inside), MOST_FLIGHT_POINTS)]
    return {
        "points": plane.encode(points[shown]),
        "heights": _encode_heights(kde.centres[shown]),
        "altitude_reference": kde.altitude_reference,
    }


def _thinned(count: int, most: int) -> np.ndarray:
    """The indices of a fair choice of at most `most` among `count`, the same every time."""
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))


def _encode_heights(points: np.ndarray) -> str | None:
    """The third column in millimetres, if there is one."""
    return encode_integers(np.rint(points[:, 2] * 1000)) if points.shape[1] > 2 else None
