"""The moves that planners are made of: extend a tree, join trees, and rewire."""

from typing import Any, NamedTuple

import numpy as np

from routeplan.core.jit import constant, jit, jit_entry
from routeplan.motion.costs.cost import Cost
from routeplan.motion.planners.forest import (
    Forest,
    add_node,
    has_route,
    merge,
    set_parent,
    travel_cost,
)
from routeplan.motion.planners.kdtree import GOAL, MOST_NEIGHBOURS, NONE, START
from routeplan.motion.planners.neighbours import EXCEPT, ONLY, around, nearest
from routeplan.motion.spaces.heap import pop, push, waiting
from routeplan.motion.spaces.space import distance, point_free, segment_free

SPREAD, ONCE = constant(True), constant(False)
_ONE, _JOIN_TRIES = constant(1), constant(6)
# A gain smaller than this share of a cost is rounding.
_GAIN = 1 - 1e-12
# A neighbour that could be a node's parent, and the least that the node would then cost.
_OFFER = np.dtype([("parent", "i8"), ("cost", "f8")], align=True)


class Growth(NamedTuple):
    """One search. A tree grows by at most `reach`, and nodes within `radius` can be linked."""

    space: Any
    cost: Cost
    forest: Forest
    reach: float
    radius: float
    scratch: np.ndarray
    offers: np.ndarray


def new_growth(space: Any, cost: Cost, forest: Forest, reach: float, radius: float) -> Growth:
    scratch, offers = np.empty(forest.points.shape[1]), np.empty(len(forest.index.found), _OFFER)
    return Growth(space, cost, forest, reach, radius, scratch, offers)


@jit(inline="llvm")
def goes_on(growth: Growth, node_limit: int, had_route: bool) -> bool:
    """A step ends at its node limit, and with the first route, whose time is reported."""
    return growth.forest.tally[0].nodes < node_limit and has_route(growth.forest) == had_route


@jit(inline="llvm")
def accept_sample(growth: Growth, sample: np.ndarray) -> bool:
    """Count a sample, and tell whether it is free."""
    tally, free = growth.forest.tally[0], point_free(growth.space, sample)
    tally.samples += 1
    tally.invalid_obstacle += not free
    return free


@jit
def attach(growth: Growth, point: np.ndarray, parent: int) -> int:
    """Add a node at the end of a free edge from `parent`."""
    forest = growth.forest
    number, tree = add_node(forest, point, parent), forest.index.trees[parent]
    if tree <= GOAL:
        edge = travel_cost(growth.cost, forest.points, tree, parent, number)
        forest.nodes[number].edge, forest.nodes[number].cost = (
            edge,
            forest.nodes[parent].cost + edge,
        )
    return number


@jit(inline="numba")
def nearest_in(growth: Growth, tree: int, target: np.ndarray) -> int:
    nearest(growth.forest.index, target, _ONE, np.inf, ONLY, tree)
    return growth.forest.index.found[0]


@jit(inline="numba")
def extend(growth: Growth, parent: int, target: np.ndarray) -> int:
    """Step from `parent` towards `target`: the new node, or NONE if the way is blocked."""
    forest, point = growth.forest, growth.scratch
    origin = forest.points[parent]
    share = min(growth.reach / distance(origin, target), 1.0)
    for axis in range(len(point)):
        point[axis] = origin[axis] + share * (target[axis] - origin[axis])
    if not segment_free(growth.space, origin, point):
        forest.tally[0].invalid_connection += 1
        return NONE
    return attach(growth, point, parent)


@jit(inline="numba")
def grow_towards(growth: Growth, tree: int, target: np.ndarray) -> None:
    """One turn of RRT*: extend `tree`, rewire, and until there is a route look for the other."""
    if not accept_sample(growth, target):
        return
    node = extend(growth, nearest_in(growth, tree, target), target)
    if node != NONE:
        rewire(growth, node, ONCE)
        if not has_route(growth.forest):
            join(growth, node)


@jit
def join(growth: Growth, node: int) -> bool:
    """Merge the tree of `node` with the others that it can see nearby. Tell whether any was."""
    forest, index = growth.forest, growth.forest.index
    point, joined = forest.points[node], False
    for rank in range(nearest(index, point, _JOIN_TRIES, growth.radius, EXCEPT, index.trees[node])):
        other = index.found[rank]
        apart = index.trees[other] != index.trees[node]
        if apart and segment_free(growth.space, point, forest.points[other]):
            merge(forest, growth.cost, node, other)
            joined = True
    return joined


@jit
def rewire(growth: Growth, node: int, spread: bool) -> None:
    """Give `node` its cheapest parent, then offer it as a parent to its neighbours (RRT*).

    With `spread`, each neighbour that gains waits to be rewired in its turn.
    """
    forest, index, nodes = growth.forest, growth.forest.index, growth.forest.nodes
    tree = index.trees[node]
    # Karaman and Frazzoli's least number of neighbours for optimality, and a tenth more.
    wanted = 1.1 * np.e * (1 + 1 / forest.points.shape[1]) * np.log(nodes[tree].size) + 2
    least = min(int(wanted), MOST_NEIGHBOURS // 2)
    count = around(index, forest.points[node], least, growth.radius, tree)
    for rank in range(count):
        index.gaps[rank] = np.sqrt(index.gaps[rank])
    _choose_parent(growth, node, count)
    for rank in range(count):
        other = index.found[rank]
        may_gain = nodes[node].cost + index.gaps[rank] < nodes[other].cost * _GAIN
        if may_gain and _try_edge(growth, node, other, node) and spread:
            push(forest.merged, nodes[other].cost, other)


@jit
def _choose_parent(growth: Growth, node: int, count: int) -> None:
    """Try the neighbours that were found, the most promising first, while any could be better."""
    index, nodes, offers, left = growth.forest.index, growth.forest.nodes, growth.offers, 0
    for rank in range(count):
        other, offer = index.found[rank], offers[left]
        offer.parent, offer.cost = other, nodes[other].cost + index.gaps[rank]
        left += offer.cost < nodes[node].cost * _GAIN
    while left:
        best, least = 0, offers[0].cost
        for i in range(1, left):
            if offers[i].cost < least:
                best, least = i, offers[i].cost
        if least >= nodes[node].cost * _GAIN:
            return
        _try_edge(growth, offers[best].parent, node, node)
        left -= 1
        offers[best].parent, offers[best].cost = offers[left].parent, offers[left].cost


@jit
def _try_edge(growth: Growth, parent: int, child: int, near: int) -> bool:
    """Hang `child` under `parent` if that is cheaper, and only then test the edge.

    The test starts from `near`, one of the two, whose surroundings are in the processor's cache.
    """
    forest, nodes = growth.forest, growth.forest.nodes
    edge = travel_cost(growth.cost, forest.points, forest.index.trees[parent], parent, child)
    if nodes[parent].cost + edge >= nodes[child].cost * _GAIN:
        return False
    if not segment_free(growth.space, forest.points[near], forest.points[parent + child - near]):
        return False
    set_parent(nodes, child, parent, edge)
    return True


@jit(inline="numba")
def rewire_merged(growth: Growth) -> None:
    """Rewire what has joined the start's tree, cheapest first, and whatever gains by that."""
    while waiting(growth.forest.merged):
        rewire(growth, pop(growth.forest.merged), SPREAD)


@jit_entry
def warm_start(growth: Growth, route: np.ndarray) -> None:
    """Add a free route from the start to the goal to the start's tree."""
    forest, last = growth.forest, START
    for i in range(1, len(route) - 1):
        last = attach(growth, route[i], last)
    if not has_route(forest):
        merge(forest, growth.cost, last, GOAL)
        return
    edge = travel_cost(growth.cost, forest.points, START, last, GOAL)
    if forest.nodes[last].cost + edge < forest.nodes[GOAL].cost:
        set_parent(forest.nodes, GOAL, last, edge)
