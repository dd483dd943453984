"""One index of all the coast: a balanced tree of bounding spheres over short runs of its edges."""

from typing import NamedTuple

import numpy as np

from routeplan.core.groups import spread
from routeplan.io.cache import Arrays
from routeplan.ocean.sphere import norms, vectors

# A coordinate of a unit vector is stored as a whole number of these: 3 mm on the Earth.
QUANTUM = 1 / 2_000_000_000
# The data's edges are straight in degrees. One this long is within 0.2 m of its great circle.
_LONGEST_EDGE = 0.025
_RUN = 8
_BLOCK = 500_000


class Coast(NamedTuple):
    """Node 1 is the root, node n has the children 2n and 2n + 1, and the last half are leaves.

    Attributes:
        points: The vertices, ring after ring, in units of QUANTUM.
        runs: For each leaf, its first and last vertex. They are the same in a leaf that only pads.
        spheres: For each node its centre and its radius, which is negative if it holds nothing.
    """

    points: np.ndarray
    runs: np.ndarray
    spheres: np.ndarray


def index_rings(coordinates: np.ndarray, starts: np.ndarray) -> Arrays:
    """The fields of a Coast, from closed rings in degrees and where each starts among them."""
    points, rings = _vertices(coordinates, starts)
    owners, places = spread(-(-(np.diff(rings) - 1) // _RUN))
    firsts = rings[owners] + places * _RUN
    runs = np.column_stack([firsts, np.minimum(firsts + _RUN, rings[owners + 1] - 1)])
    low, high = (
        pick(pick.reduceat(points, firsts), points[runs[:, 1]]).astype(np.float32) * QUANTUM
        for pick in (np.minimum, np.maximum)
    )
    order, padding = _tree_order((low + high) / 2)
    runs = runs[order].astype(np.int32)
    runs[padding, 1] = runs[padding, 0]
    spheres = _spheres(low[order], high[order])
    spheres[len(order) :, 3][padding] = -1
    return {"points": points, "runs": runs, "spheres": spheres}


def _vertices(coordinates: np.ndarray, rings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rings with their long edges divided, and where each now starts."""
    blocks, cuts = [], np.ones(len(coordinates), np.int32)
    is_last = np.zeros(len(coordinates), bool)
    is_last[rings[1:] - 1] = True
    for start in range(0, len(coordinates), _BLOCK):
        rows = slice(start, start + _BLOCK)
        block = coordinates[rows]
        steps = np.diff(block, axis=0, append=coordinates[rows.stop :][:1].tolist() or block[-1:])
        steps[is_last[rows]] = 0
        cuts[rows] += (np.maximum(abs(steps[:, 0]), abs(steps[:, 1])) / _LONGEST_EDGE).astype(int)
        edges, places = spread(cuts[rows])
        dense = block[edges] + steps[edges] * (places / cuts[rows][edges])[:, None]
        blocks.append(np.rint(vectors(dense) / QUANTUM).astype(np.int32))
    return np.vstack(blocks), np.append(0, np.cumsum(np.add.reduceat(cuts, rings[:-1])))


def _tree_order(centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The leaves, repeated up to a power of two and halved again and again along the widest axis.

    The second result says which are repeats.
    """
    size = 1 << max(len(centres) - 1, 1).bit_length()
    order = np.arange(size) * len(centres) // size
    axes = np.ascontiguousarray(centres.T)
    groups = 1
    while size // groups > 4:
        rows = order.reshape(groups, -1)
        sample = np.ascontiguousarray(rows[:, :: max(rows.shape[1] // 32, 1)].T)
        widest = np.argmax([np.ptp(axis[sample], axis=0) for axis in axes], axis=0)
        keys = axes.ravel()[rows + (widest * len(centres))[:, None]]
        halves = np.argpartition(keys, rows.shape[1] // 2, axis=1)
        order, groups = np.take_along_axis(rows, halves, axis=1).ravel(), 2 * groups
    kept = np.empty(len(centres), int)
    kept[order] = np.arange(size)
    return order, kept[order] != np.arange(size)


def _spheres(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    spheres = np.zeros((2 * len(low), 4), np.float32)
    while count := len(low):
        spheres[count : 2 * count, :3] = (low + high) / 2
        # Two metres more pay for single precision, and for an arc's bulge over its chord.
        spheres[count : 2 * count, 3] = norms(high - low) / 2 + 3e-7
        low, high = np.minimum(low[:-1:2], low[1::2]), np.maximum(high[:-1:2], high[1::2])
    return spheres
