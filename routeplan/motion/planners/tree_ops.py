"""The operations that planners are made of: extend, connect and rewire."""

import math
from typing import Any, NamedTuple

import numpy as np

from routeplan.core.jit import constant, jit, jit_entry, record
from routeplan.motion.costs.cost import Cost
from routeplan.motion.planners.forest import (
    Forest,
    add_node,
    has_path,
    merge,
    set_parent,
    travel_cost,
)
from routeplan.motion.planners.kdtree import GOAL, MAX_NEIGHBOURS, NONE, START
from routeplan.motion.planners.neighbours import EXCEPT, ONLY, around, nearest
from routeplan.motion.spaces.heap import pop, push, waiting
from routeplan.motion.spaces.space import distance, point_free, segment_free

SPREAD, ONCE = constant(True), constant(False)
_ONE, _CONNECT_TRIES = constant(1), constant(6)
# A gain smaller than this share of a cost is rounding.
_GAIN = 1 - 1e-12
# A neighbour that could be a node's parent, and the least that the node would then cost.
_CANDIDATE = record([("parent", "i8"), ("cost", "f8")])


class SearchState(NamedTuple):
    """One search. A tree grows by at most `reach`, and nodes within `radius` can connect."""

    space: Any
    cost: Cost
    forest: Forest
    reach: float
    radius: float
    scratch: np.ndarray
    candidates: np.ndarray


def new_search_state(
    space: Any, cost: Cost, forest: Forest, reach: float, radius: float
) -> SearchState:
    scratch, candidates = (
        np.empty(forest.points.shape[1]),
        np.empty(len(forest.index.found), _CANDIDATE),
    )
    return SearchState(space, cost, forest, reach, radius, scratch, candidates)


@jit(inline="llvm")
def keeps_going(search: SearchState, node_limit: int, had_path: bool) -> bool:
    """A step ends at its node limit, and with the first path, whose time is reported."""
    return search.forest.counters[0].nodes < node_limit and has_path(search.forest) == had_path


@jit(inline="llvm")
def accept_sample(search: SearchState, sample: np.ndarray) -> bool:
    """Count a sample, and tell whether it is free."""
    counters, free = search.forest.counters[0], point_free(search.space, sample)
    counters.samples += 1
    counters.invalid_obstacle += not free
    return free


@jit
def attach(search: SearchState, point: np.ndarray, parent: int) -> int:
    """Add a node at the end of a free edge from `parent`."""
    forest = search.forest
    number, tree = add_node(forest, point, parent), forest.index.trees[parent]
    if tree <= GOAL:
        edge = travel_cost(search.cost, forest.points, tree, parent, number)
        forest.nodes[number].edge, forest.nodes[number].cost = (
            edge,
            forest.nodes[parent].cost + edge,
        )
    return number


@jit(inline="numba")
def nearest_in(search: SearchState, tree: int, target: np.ndarray) -> int:
    nearest(search.forest.index, target, _ONE, np.inf, ONLY, tree)
    return search.forest.index.found[0]


@jit(inline="numba")
def extend(search: SearchState, parent: int, target: np.ndarray) -> int:
    """Step from `parent` towards `target`: the new node, or NONE at a collision."""
    forest, point = search.forest, search.scratch
    origin = forest.points[parent]
    share = min(search.reach / distance(origin, target), 1.0)
    for axis in range(len(point)):
        point[axis] = origin[axis] + share * (target[axis] - origin[axis])
    if not segment_free(search.space, origin, point):
        forest.counters[0].invalid_connection += 1
        return NONE
    return attach(search, point, parent)


@jit(inline="numba")
def grow_towards(search: SearchState, tree: int, target: np.ndarray) -> None:
    """One iteration of RRT*: Nearest, Steer, ObstacleFree, and then the parent and the rewiring.

    Until there is a path, each new node also tries to connect to the other end's tree.
    """
    if not accept_sample(search, target):
        return
    node = extend(search, nearest_in(search, tree, target), target)
    if node != NONE:
        rewire(search, node, ONCE)
        if not has_path(search.forest):
            connect(search, node, search.radius)


@jit
def connect(search: SearchState, node: int, radius: float) -> bool:
    """Merge the tree of `node` with others that it sees within `radius`. Tell whether any was."""
    forest, index = search.forest, search.forest.index
    point, joined = forest.points[node], False
    for rank in range(nearest(index, point, _CONNECT_TRIES, radius, EXCEPT, index.trees[node])):
        other = index.found[rank]
        apart = index.trees[other] != index.trees[node]
        if apart and segment_free(search.space, point, forest.points[other]):
            merge(forest, search.cost, node, other)
            joined = True
    return joined


@jit
def rewire(search: SearchState, node: int, spread: bool) -> None:
    """Give `node` its cheapest parent, then try it as a parent of its neighbours (RRT*).

    With `spread`, each neighbour that gains waits to be rewired in its turn.
    """
    forest, index, nodes = search.forest, search.forest.index, search.forest.nodes
    tree = index.trees[node]
    # Karaman and Frazzoli's least number of neighbours for optimality, and a tenth more.
    wanted = 1.1 * math.e * (1 + 1 / forest.points.shape[1]) * np.log(nodes[tree].members) + 2
    least = min(int(wanted), MAX_NEIGHBOURS // 2)
    count = around(index, forest.points[node], least, search.radius, tree)
    for rank in range(count):
        index.distances[rank] = np.sqrt(index.distances[rank])
    _choose_parent(search, node, count)
    for rank in range(count):
        other = index.found[rank]
        may_gain = nodes[node].cost + index.distances[rank] < nodes[other].cost * _GAIN
        if may_gain and _try_edge(search, node, other, node) and spread:
            push(forest.merged, nodes[other].cost, other)


@jit
def _choose_parent(search: SearchState, node: int, count: int) -> None:
    """Try the neighbours that were found, the most promising first, while any could be better."""
    index, nodes, candidates, left = search.forest.index, search.forest.nodes, search.candidates, 0
    for rank in range(count):
        other, candidate = index.found[rank], candidates[left]
        candidate.parent, candidate.cost = other, nodes[other].cost + index.distances[rank]
        left += candidate.cost < nodes[node].cost * _GAIN
    while left:
        best, least = 0, candidates[0].cost
        for i in range(1, left):
            if candidates[i].cost < least:
                best, least = i, candidates[i].cost
        if least >= nodes[node].cost * _GAIN:
            return
        _try_edge(search, candidates[best].parent, node, node)
        left -= 1
        candidates[best].parent, candidates[best].cost = (
            candidates[left].parent,
            candidates[left].cost,
        )


@jit
def _try_edge(search: SearchState, parent: int, child: int, near: int) -> bool:
    """Put `child` under `parent` if that is cheaper, and only then test for collision.

    The test starts from `near`, one of the two, whose surroundings are in the processor's cache.
    """
    forest, nodes = search.forest, search.forest.nodes
    edge = travel_cost(search.cost, forest.points, forest.index.trees[parent], parent, child)
    if nodes[parent].cost + edge >= nodes[child].cost * _GAIN:
        return False
    if not segment_free(search.space, forest.points[near], forest.points[parent + child - near]):
        return False
    set_parent(nodes, child, parent, edge)
    return True


@jit(inline="numba")
def rewire_merged(search: SearchState) -> None:
    """Rewire what has joined the start's tree, cheapest first, and whatever gains by that."""
    while waiting(search.forest.merged):
        rewire(search, pop(search.forest.merged), SPREAD)


@jit_entry
def warm_start(search: SearchState, path: np.ndarray) -> None:
    """Add a free path from the start to the goal to the start's tree."""
    forest, last = search.forest, START
    for i in range(1, len(path) - 1):
        last = attach(search, path[i], last)
    if not has_path(forest):
        merge(forest, search.cost, last, GOAL)
        return
    edge = travel_cost(search.cost, forest.points, START, last, GOAL)
    if forest.nodes[last].cost + edge < forest.nodes[GOAL].cost:
        set_parent(forest.nodes, GOAL, last, edge)
