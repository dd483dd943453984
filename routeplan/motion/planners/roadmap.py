"""The cheapest path through a set of points: A* over their nearest neighbours."""

from typing import Any

import numpy as np

from routeplan.core.jit import jit_entry
from routeplan.motion.costs.cost import Cost, edge_cost
from routeplan.motion.planners.forest import Forest, add_roots, new_forest
from routeplan.motion.planners.kdtree import GOAL, MAX_NEIGHBOURS, NONE, START
from routeplan.motion.planners.neighbours import EXCEPT, nearest
from routeplan.motion.planners.problem import Problem
from routeplan.motion.spaces.heap import pop, push, waiting
from routeplan.motion.spaces.space import distance, rows, segment_free


def cheapest_path(problem: Problem, points: np.ndarray) -> np.ndarray | None:
    """A free path that turns only at some of `points`, or None."""
    forest = cheapest_tree(problem, points)
    return forest.path() if forest.best_cost < np.inf else None


def cheapest_tree(problem: Problem, points: np.ndarray) -> Forest:
    """The ways from the start through `points`, as far as they were sought to reach the goal."""
    forest = new_forest(problem.space.bounds, problem.start, problem.goal, len(points) + 2)
    add_roots(forest, rows(points))
    forest.nodes["cost"][GOAL:] = np.inf
    found = _search(problem.space.form, problem.cost, forest, 12 * problem.space.dimension)
    problem.space.raise_deferred()
    forest.nodes["root"] = START
    if found:
        forest.index.trees[GOAL] = START
    return forest


@jit_entry
def _search(space: Any, cost: Cost, forest: Forest, neighbours: int) -> bool:
    nodes, points, index, queue = forest.nodes, forest.points, forest.index, forest.merged
    push(queue, 0.0, START)
    while waiting(queue):
        node = pop(queue)
        if node == GOAL:
            return True
        most = min(neighbours, MAX_NEIGHBOURS)
        for rank in range(nearest(index, points[node], most, np.inf, EXCEPT, NONE)):
            other = index.found[rank]
            if nodes[node].cost + np.sqrt(index.distances[rank]) >= nodes[other].cost:
                continue
            total = nodes[node].cost + edge_cost(cost, points[node], points[other])
            if total < nodes[other].cost and segment_free(space, points[node], points[other]):
                nodes[other].cost, nodes[other].parent = total, node
                push(queue, total + distance(points[other], points[GOAL]), other)
    return False
