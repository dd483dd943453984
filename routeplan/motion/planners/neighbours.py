"""The two questions asked of the index: the nearest few nodes, and all that are near."""

import numpy as np

from routeplan.core.jit import constant, jit
from routeplan.motion.planners.kdtree import (
    GOAL,
    MAX_NEIGHBOURS,
    NONE,
    START,
    Index,
    child_for,
    kind_of,
    leaf_for,
)

ONLY, EXCEPT = constant(True), constant(False)
# `around` aims this far above the least count, so that its first guess at a radius mostly does.
_SPARE = 1.4
_GUESSES = 30


@jit(inline="llvm")
def _squared_distance_to_box(index: Index, cell: int, point: np.ndarray) -> float:
    squared = 0.0
    for axis in range(len(point)):
        low, high = index.boxes[cell, 0, axis], index.boxes[cell, 1, axis]
        squared += max(low - point[axis], point[axis] - high, 0.0) ** 2
    return squared


@jit
def nearest(
    index: Index, point: np.ndarray, most: int, radius: float, only: bool, tree: int
) -> int:
    """Rank and count the `most` nearest nodes within `radius`, ONLY in `tree` or EXCEPT in it."""
    kinds = kind_of(tree) if only else 7 - kind_of(tree) if START <= tree <= GOAL else 7
    count, limit, size, dimension = 0, radius * radius, 1, len(point)
    index.stack[0] = 0
    while size:
        size -= 1
        number = index.stack[size]
        cell = index.cells[number]
        if not cell.kinds & kinds or _squared_distance_to_box(index, number, point) > limit:
            continue
        if cell.first:
            near = child_for(index, number, point)
            index.stack[size], index.stack[size + 1] = 2 * cell.first + 1 - near, near
            size += 2
            continue
        bucket = index.buckets[cell.bucket]
        all_count = cell.kinds == kinds if only and tree <= GOAL else tree == NONE
        for slot in range(cell.count):
            squared, node = _squared_distance(bucket, slot, point), int(bucket[slot, dimension])
            if squared < limit and (all_count or (index.trees[node] == tree) == only):
                count = min(count + 1, most)
                _rank(index, count - 1, node, squared)
                limit = index.distances[count - 1] if count == most else limit
    return count


@jit(inline="llvm")
def _rank(index: Index, place: int, node: int, squared: float) -> None:
    while place and index.distances[place - 1] > squared:
        index.distances[place], index.found[place] = (
            index.distances[place - 1],
            index.found[place - 1],
        )
        place -= 1
    index.distances[place], index.found[place] = squared, node


@jit
def around(index: Index, point: np.ndarray, least: int, radius: float, tree: int) -> int:
    """Find and count all nodes of `tree` in a ball that holds `least`, or else reaches `radius`.

    They come in no order, which makes this several times as quick as `nearest`.
    """
    leaf = index.cells[leaf_for(index, point)]
    too_small, too_large, span, count = 0.0, np.inf, min(leaf.span, radius), 0
    for _ in range(_GUESSES):
        count = _within(index, point, span, tree)
        leaf.span = span * (_SPARE * least / max(count, 1)) ** (1 / len(point))
        if count >= MAX_NEIGHBOURS:
            too_large = span
        elif count < least and span < radius:
            too_small = span
        else:
            break
        bracketed = too_small < leaf.span < too_large
        span = min(leaf.span if bracketed else (too_small + too_large) / 2, radius)
    return count


@jit
def _within(index: Index, point: np.ndarray, radius: float, tree: int) -> int:
    """Find and count the nodes of `tree` within `radius`, and stop if they are too many.

    In few dimensions a leaf's box would rule out too little to pay for fetching it.
    """
    count, limit, size, dimension = 0, radius * radius, 1, len(point)
    index.stack[0] = 0
    while size and count < MAX_NEIGHBOURS:
        size -= 1
        number = index.stack[size]
        cell = index.cells[number]
        if cell.first:
            beyond = point[cell.axis] - cell.split
            index.stack[size] = cell.first
            size += beyond < radius
            index.stack[size] = cell.first + 1
            size += beyond > -radius
        elif cell.kinds & kind_of(tree) and (
            dimension < 4 or _squared_distance_to_box(index, number, point) < limit
        ):
            bucket, all_count = index.buckets[cell.bucket], cell.kinds == kind_of(tree)
            for slot in range(cell.count):
                squared, node = _squared_distance(bucket, slot, point), int(bucket[slot, dimension])
                # Writing each and keeping some leaves the processor no branch to guess.
                index.found[count], index.distances[count] = node, squared
                count += (squared < limit) & (all_count or index.trees[node] == tree)
    return count


@jit(inline="llvm")
def _squared_distance(bucket: np.ndarray, slot: int, point: np.ndarray) -> float:
    if len(point) == 2:
        return (bucket[slot, 0] - point[0]) ** 2 + (bucket[slot, 1] - point[1]) ** 2
    squared = 0.0
    for axis in range(len(point)):
        squared += (bucket[slot, axis] - point[axis]) ** 2
    return squared
