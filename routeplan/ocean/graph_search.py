"""A* on the roadmap, through given gates in their order."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from routeplan.core.jit import jit_entry
from routeplan.motion.spaces.heap import Heap, new_heap, pop, push, waiting
from routeplan.ocean.roadmap import Roadmap
from routeplan.ocean.sphere import RADIUS
from routeplan.ocean.vector import chord, row


class Links(NamedTuple):
    """How a stop joins the roadmap: some nodes, and for each the cost and the gates on the way."""

    nodes: np.ndarray
    costs: np.ndarray
    gates: np.ndarray


class _Labels(NamedTuple):
    """A state is a node and the number of gates passed: `passed * len(nodes) + node`."""

    costs: np.ndarray
    parents: np.ndarray
    to_goal: np.ndarray


def cheapest_path(
    roadmap: Roadmap,
    start: Links,
    goal: Links,
    *,
    clearance: float,
    tolls: np.ndarray,
    through: Sequence[int] = (),
) -> tuple[np.ndarray, int] | None:
    """The nodes of the cheapest path and the mask of the gates on it, or None if there is none.

    `tolls` has a cost for each row of the roadmap's `gates`, and `through` the bits to cross.
    """
    if not (len(start.nodes) and len(goal.nodes)):
        return None
    count = len(roadmap.nodes)
    states = count * (len(through) + 1)
    labels = _Labels(np.full(states, np.inf), np.full(states, -1), np.full(count, np.inf))
    labels.costs[start.nodes], labels.to_goal[goal.nodes] = start.costs, goal.costs
    # The estimate aims at one of the goal's nodes, less what another of them could save.
    aim = roadmap.nodes[goal.nodes[[goal.costs.argmin()]]]
    slack = (np.arccos(np.minimum(roadmap.nodes[goal.nodes] @ aim[0], 1)) * RADIUS).max()
    bits = np.array([0, *through, 0], np.int64)
    firsts = start.nodes.astype(np.int64)
    state = _search(
        roadmap, labels, new_heap(states), firsts, aim, slack, tolls, bits, float(clearance)
    )
    if state < 0:
        return None
    path = []
    while state >= 0:
        path.append(state % count)
        state = labels.parents[state]
    return np.array(path[::-1]), _gates_on(roadmap, path)


def _gates_on(roadmap: Roadmap, path: list[int]) -> int:
    mask = 0
    for node, following in pairwise(path):
        edges = slice(roadmap.starts[node], roadmap.starts[node + 1])
        mask |= int(roadmap.gates[roadmap.kinds[edges][roadmap.targets[edges] == following][0]])
    return mask


@jit_entry
def _search(
    roadmap: Roadmap,
    labels: _Labels,
    heap: Heap,
    firsts: np.ndarray,
    aim: np.ndarray,
    slack: float,
    tolls: np.ndarray,
    bits: np.ndarray,
    clearance: float,
) -> int:
    count, last = len(roadmap.nodes), len(bits) - 2
    best, found = np.inf, -1
    for index in range(len(firsts)):
        push(heap, -slack, firsts[index])
    while waiting(heap) and heap.keys[1] < best:
        state = pop(heap)
        passed, node, cost = state // count, state % count, labels.costs[state]
        if passed == last and cost + labels.to_goal[node] < best:
            best, found = cost + labels.to_goal[node], state
        for edge in range(roadmap.starts[node], roadmap.starts[node + 1]):
            kind, target = roadmap.kinds[edge], np.int64(roadmap.targets[edge])
            # To turn back through the gate just passed is not to go by that passage.
            if roadmap.clearances[edge] < clearance or roadmap.gates[kind] & bits[passed]:
                continue
            reached = (passed + (roadmap.gates[kind] & bits[passed + 1] != 0)) * count + target
            total = cost + roadmap.costs[edge] + tolls[kind]
            if total < labels.costs[reached]:
                labels.costs[reached], labels.parents[reached] = total, state
                half = min(chord(row(roadmap.nodes, target), row(aim, 0)) / 2, 1.0)
                push(heap, total + 2 * RADIUS * np.arcsin(half) - slack, reached)
    return found
