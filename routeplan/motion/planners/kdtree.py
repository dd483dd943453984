"""The neighbour index: a k-d tree in arrays, whose cells split at their middle and never rebalance.

Each cell knows which kinds of tree have nodes in it, so that one index serves the whole forest.
"""

from typing import NamedTuple

import numpy as np

from routeplan.core.jit import constant, jit, record

START, GOAL, NONE = constant(0), constant(1), constant(-1)
MAX_NEIGHBOURS = 512

_ROOT = constant(0)
_BUCKET = 24
_DEEPEST = 250
# An inner cell has the children `first` and `first + 1`; a leaf has a `bucket` of `count` nodes.
# A leaf's `span` is the radius that last held about the wanted number of neighbours there.
_CELL = record(
    [("split", "f8"), ("span", "f8")]
    + [(name, "i4") for name in ("axis", "first", "parent", "bucket", "count", "kinds")]
)


class Index(NamedTuple):
    """`boxes` are tight round each cell's points. A bucket's rows are a point and then its node.

    A query leaves its answer in `found` and `distances`, which are squared.
    """

    cells: np.ndarray
    boxes: np.ndarray
    buckets: np.ndarray
    used: np.ndarray
    trees: np.ndarray
    region: np.ndarray
    stack: np.ndarray
    found: np.ndarray
    distances: np.ndarray


def new_index(bounds: np.ndarray, capacity: int) -> Index:
    """`trees` is for the tree of every node. `region` is the bounds, and room to narrow them."""
    leaves, dimension = capacity // 4 + 4 * _DEEPEST, bounds.shape[1]
    index = Index(
        np.zeros(2 * leaves, _CELL),
        np.empty((2 * leaves, 2, dimension)),
        np.empty((leaves, _BUCKET, dimension + 1)),
        np.ones(1, np.int64),
        np.empty(capacity, np.int64),
        np.vstack([bounds, bounds]),
        np.empty(_DEEPEST + 2, np.int64),
        np.empty(MAX_NEIGHBOURS + _BUCKET, np.int64),
        np.empty(MAX_NEIGHBOURS + _BUCKET),
    )
    index.cells["span"][0] = np.inf
    index.boxes[0] = [[np.inf], [-np.inf]]
    return index


@jit(inline="llvm")
def kind_of(tree: int) -> int:
    return 1 << min(tree, 2)


@jit(inline="llvm")
def child_for(index: Index, cell: int, point: np.ndarray) -> int:
    inner_cell = index.cells[cell]
    return inner_cell.first + (1 if point[inner_cell.axis] >= inner_cell.split else 0)


@jit(inline="llvm")
def leaf_for(index: Index, point: np.ndarray) -> int:
    cell = _ROOT
    while index.cells[cell].first:
        cell = child_for(index, cell, point)
    return cell


@jit(inline="llvm")
def _grow_box(index: Index, cell: int, point: np.ndarray, node: int) -> None:
    index.cells[cell].kinds |= kind_of(index.trees[node])
    for axis in range(index.boxes.shape[2]):
        index.boxes[cell, 0, axis] = min(index.boxes[cell, 0, axis], point[axis])
        index.boxes[cell, 1, axis] = max(index.boxes[cell, 1, axis], point[axis])


@jit
def _store(index: Index, cell: int, point: np.ndarray, node: int) -> None:
    _grow_box(index, cell, point, node)
    leaf, dimension = index.cells[cell], index.boxes.shape[2]
    for axis in range(dimension):
        index.buckets[leaf.bucket, leaf.count, axis] = point[axis]
    index.buckets[leaf.bucket, leaf.count, dimension] = node
    leaf.count += 1


@jit
def insert(index: Index, point: np.ndarray, node: int) -> None:
    """Add a node. One more of many equal points is left out, as the others stand for it."""
    region = index.region
    for axis in range(len(point)):
        region[2, axis], region[3, axis] = region[0, axis], region[1, axis]
    cell = _ROOT
    for _ in range(_DEEPEST):
        if not index.cells[cell].first:
            if index.cells[cell].count < _BUCKET:
                _store(index, cell, point, node)
                return
            if index.used[0] == len(index.buckets):
                return
            _split(index, cell)
        _grow_box(index, cell, point, node)
        parent, cell = index.cells[cell], child_for(index, cell, point)
        region[3 if cell == parent.first else 2, parent.axis] = parent.split


@jit
def _split(index: Index, cell: int) -> None:
    region, dimension, full = index.region, index.boxes.shape[2], index.cells[cell]
    for axis in range(dimension):
        if region[3, axis] - region[2, axis] > region[3, full.axis] - region[2, full.axis]:
            full.axis = axis
    full.split, full.first = (
        (region[2, full.axis] + region[3, full.axis]) / 2,
        2 * index.used[0] - 1,
    )
    for child in range(full.first, full.first + 2):
        index.cells[child].parent, index.cells[child].span = cell, full.span
        for axis in range(dimension):
            index.boxes[child, 0, axis], index.boxes[child, 1, axis] = np.inf, -np.inf
    index.cells[full.first].bucket, index.cells[full.first + 1].bucket = full.bucket, index.used[0]
    index.used[0] += 1
    for slot in range(_BUCKET):
        entry = index.buckets[full.bucket, slot]
        _store(index, child_for(index, cell, entry), entry, int(entry[dimension]))


@jit
def move_to_tree(index: Index, point: np.ndarray, node: int, tree: int) -> None:
    """Note that the node at `point` now belongs to `tree`."""
    same_kind = kind_of(index.trees[node]) == kind_of(tree)
    index.trees[node] = tree
    if same_kind:
        return
    cell = leaf_for(index, point)
    leaf = index.cells[cell]
    leaf.kinds = 0
    for slot in range(leaf.count):
        leaf.kinds |= kind_of(index.trees[int(index.buckets[leaf.bucket, slot, len(point)])])
    while cell:
        cell = index.cells[cell].parent
        first = index.cells[cell].first
        index.cells[cell].kinds = index.cells[first].kinds | index.cells[first + 1].kinds
