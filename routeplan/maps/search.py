"""The planner's samples and forest, thinned to what a page can hold."""

from typing import Any

import numpy as np

from routeplan.maps.layers import Layers
from routeplan.maps.plane import Plane, encode_integers

MOST_SAMPLES = 8_000
MOST_EDGES = 25_000


def samples_drawing(layers: Layers, plane: Plane) -> dict[str, Any] | None:
    if layers.samples is None or not len(layers.samples):
        return None
    shown = layers.samples[thinned(len(layers.samples), MOST_SAMPLES)]
    return {
        "points": plane.encode(plane.from_frame(shown)),
        "heights": encode_heights(shown),
        "total": len(layers.samples),
        "sampler": layers.sampler,
    }


def forest_drawing(layers: Layers, plane: Plane) -> dict[str, Any] | None:
    if layers.edges is None or not len(layers.edges):
        return None
    # Edges come in the order of their growth, so the first ones still hang together as trees.
    edges = layers.edges[:MOST_EDGES]
    trees = np.zeros(len(edges)) if layers.edge_trees is None else layers.edge_trees[:MOST_EDGES]
    return {
        "points": plane.encode(plane.from_frame(edges.reshape(2 * len(edges), -1))),
        "trees": encode_integers(trees),
        "total": len(layers.edges),
    }


def thinned(count: int, most: int, weights: np.ndarray | None = None) -> np.ndarray:
    """The indices of a fair choice of at most `most` among `count`, the same every time."""
    if count <= most:
        return np.arange(count)
    rng = np.random.default_rng(0)
    shares = None if weights is None else weights / weights.sum()
    return np.unique(rng.choice(count, most, replace=weights is not None, p=shares))


def encode_heights(points: np.ndarray) -> str | None:
    """The third column in centimetres, if there is one."""
    return encode_integers(np.rint(points[:, 2] * 100)) if points.shape[1] > 2 else None
