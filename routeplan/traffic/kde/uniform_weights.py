"""Weights under which a KDE's samples cover its support about evenly."""

import numpy as np

from routeplan.traffic.kde.projected import ProjectedKDE

ROUNDS = 30
# Centres are pooled in cells this many to a radius: the density hardly changes within one.
_CELLS_IN_A_RADIUS = 3


def uniform_weights(kde: ProjectedKDE, rounds: int = ROUNDS) -> np.ndarray:
    """Divide each weight by the density at its centre, `rounds` times. The paper does it once."""
    from scipy.sparse import coo_array
    from scipy.spatial import KDTree

    whitened = kde.centres @ np.linalg.inv(kde.support).T
    pool = _pools(whitened)
    members = np.bincount(pool)
    places = np.column_stack([np.bincount(pool, axis) for axis in whitened.T]) / members[:, None]
    # A kernel smaller than a cell acts on the density as one of the cell's size does.
    scales = np.maximum(np.bincount(pool, kde.scales) / members, 1 / _CELLS_IN_A_RADIUS)
    tree = KDTree(places)
    pairs = tree.sparse_distance_matrix(tree, 1.0, output_type="ndarray")
    scale = scales[pairs["j"]]
    heights = kde.kernel.profile(pairs["v"] / scale) / scale ** whitened.shape[1]
    influence = coo_array((heights, (pairs["i"], pairs["j"]))).tocsr()
    first = np.bincount(pool, kde.weights)
    weights = first
    for _ in range(rounds):
        weights = weights / (influence @ weights)
    return kde.weights * (weights / first)[pool]


def _pools(whitened: np.ndarray) -> np.ndarray:
    """For each centre, the number of its cell."""
    cells = np.floor(whitened * _CELLS_IN_A_RADIUS)
    order = np.lexsort(cells.T)
    pool = np.zeros(len(cells), int)
    pool[order[1:]] = np.cumsum(np.diff(cells[order], axis=0).any(axis=1))
    return pool
