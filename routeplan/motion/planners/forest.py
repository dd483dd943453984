"""The forest that every planner grows: nodes in trees, with the true cost of each.

Node 0 is the start and node 1 the goal, and a tree is named after its first node, its root. Costs
run from the start in its tree, and to the goal in the goal's; local trees have none until they
join one of the two. There is a path once the goal has joined the start's tree.
"""

from typing import NamedTuple

import numpy as np

from routeplan.core.jit import jit, jit_entry, record
from routeplan.motion.costs.cost import Cost, edge_cost
from routeplan.motion.planners.kdtree import (
    GOAL,
    NONE,
    START,
    Index,
    insert,
    move_to_tree,
    new_index,
)
from routeplan.motion.spaces.heap import Heap, new_heap, push
from routeplan.motion.spaces.space import copy_point, rows

# `edge` is the cost between a node and its parent, in the direction of travel. The children of a
# node are a list, from its `child` through their `next`. `members` counts a root's tree.
# `failures` is for RRF*, which counts the samples that a node could not reach.
_NODE = record(
    [("cost", "f8"), ("edge", "f8")]
    + [(name, "i8") for name in ("parent", "child", "next", "previous", "root")]
    + [("members", "i4"), ("failures", "i4")]
)
COUNTERS = ("nodes", "samples", "invalid_obstacle", "invalid_connection", "invalid_local")
_COUNTERS = record([(name, "i8") for name in COUNTERS])


class Forest(NamedTuple):
    """`merged` holds the nodes that joined the start's tree and have not been rewired since."""

    points: np.ndarray
    nodes: np.ndarray
    counters: np.ndarray
    index: Index  # type: ignore[assignment]
    merged: Heap

    @property
    def size(self) -> int:
        return int(self.counters["nodes"][0])

    @property
    def best_cost(self) -> float:
        return float(self.nodes["cost"][GOAL]) if self.index.trees[GOAL] == START else np.inf

    def path(self) -> np.ndarray:
        """The points from the start to the goal, once there is a path."""
        parents, branch = self.nodes["parent"], [GOAL]
        while branch[-1] != START:
            branch.append(parents[branch[-1]])
        return self.points[branch[::-1]]

    def edges(self) -> tuple[np.ndarray, np.ndarray]:
        """Every edge as two points, and the tree that it first grew in, numbered from 0."""
        nodes = self.nodes[: self.size]
        children = np.flatnonzero(nodes["parent"] != NONE)
        ends = self.points[np.column_stack([nodes["parent"][children], children])]
        roots = np.concatenate([[START, GOAL], nodes["root"][children]])
        return ends, np.unique(roots, return_inverse=True)[1][2:]


def new_forest(bounds: np.ndarray, start: np.ndarray, goal: np.ndarray, capacity: int) -> Forest:
    """Room for `capacity` nodes, which takes no memory until it is used."""
    forest = Forest(
        np.empty((capacity, len(start))),
        np.empty(capacity, _NODE),
        np.zeros(1, _COUNTERS),
        new_index(rows(bounds), capacity),
        new_heap(capacity),
    )
    add_roots(forest, rows(np.array([start, goal])))
    return forest


@jit_entry
def add_roots(forest: Forest, points: np.ndarray) -> None:
    """Start a tree at each point."""
    for i in range(len(points)):
        add_node(forest, points[i], NONE)


@jit(inline="llvm")
def has_path(forest: Forest) -> bool:
    return forest.index.trees[GOAL] == START


@jit
def add_node(forest: Forest, point: np.ndarray, parent: int) -> int:
    """Add a node, with no cost yet, under `parent`; or with NONE, as a tree of its own."""
    number = forest.counters[0].nodes
    forest.counters[0].nodes += 1
    copy_point(point, forest.points[number])
    tree = number if parent == NONE else forest.index.trees[parent]
    node = forest.nodes[number]
    node.cost, node.edge, node.parent, node.child = 0.0, 0.0, NONE, NONE
    node.members = node.failures = 0
    node.root = number if parent == NONE else forest.nodes[parent].root
    forest.index.trees[number] = tree
    forest.nodes[tree].members += 1
    insert(forest.index, forest.points[number], number)
    _reparent(forest.nodes, number, parent)
    return number


@jit(inline="llvm")
def travel_cost(cost: Cost, points: np.ndarray, tree: int, parent: int, child: int) -> float:
    """The cost of an edge as it would be travelled: in the goal's tree, from child to parent."""
    source, target = (child, parent) if tree == GOAL else (parent, child)
    return edge_cost(cost, points[source], points[target])


@jit
def _reparent(nodes: np.ndarray, number: int, parent: int) -> None:
    """Move a node from its parent's list of children to that of `parent`."""
    node = nodes[number]
    if node.parent != NONE:
        if node.previous == NONE:
            nodes[node.parent].child = node.next
        else:
            nodes[node.previous].next = node.next
        if node.next != NONE:
            nodes[node.next].previous = node.previous
    node.parent = parent
    if parent != NONE:
        node.previous, node.next = NONE, nodes[parent].child
        if node.next != NONE:
            nodes[node.next].previous = number
        nodes[parent].child = number


@jit(inline="llvm")
def _next_in_subtree(nodes: np.ndarray, number: int, top: int) -> int:
    """The next node in a walk, parents first, of the subtree under `top`; NONE at its end."""
    if nodes[number].child != NONE:
        return nodes[number].child
    while number != top and nodes[number].next == NONE:
        number = nodes[number].parent
    return NONE if number == top else nodes[number].next


@jit
def set_parent(nodes: np.ndarray, top: int, parent: int, edge: float) -> None:
    """Put `top` under `parent` in the same tree, and pass the new cost on to all under it."""
    _reparent(nodes, top, parent)
    nodes[top].edge = edge
    number = top
    while number != NONE:
        nodes[number].cost = nodes[nodes[number].parent].cost + nodes[number].edge
        number = _next_in_subtree(nodes, number, top)


@jit
def merge(forest: Forest, cost: Cost, a: int, b: int) -> None:
    """Join the trees of `a` and `b` by a free edge between the two.

    The start's tree takes in any other, then the goal's, then the larger local tree.
    """
    nodes, trees = forest.nodes, forest.index.trees
    rooted = min(trees[a], trees[b]) <= GOAL
    a_stays = trees[a] < trees[b] if rooted else nodes[trees[a]].members >= nodes[trees[b]].members
    anchor, top = (a, b) if a_stays else (b, a)
    tree = trees[anchor]
    nodes[tree].members += nodes[trees[top]].members
    parent, number = anchor, top
    while number != NONE:
        former = nodes[number].parent
        _reparent(nodes, number, parent)
        parent, number = number, former
    # Edges have turned round, and a cost can depend on direction, so each edge's is computed again.
    number = top
    while number != NONE:
        node = nodes[number]
        move_to_tree(forest.index, forest.points[number], number, tree)
        if rooted:
            node.edge = travel_cost(cost, forest.points, tree, node.parent, number)
            node.cost = nodes[node.parent].cost + node.edge
        if tree == START:
            push(forest.merged, node.cost, number)
        number = _next_in_subtree(nodes, number, top)
