"""Shortcutting: lowering a path's cost without a collision, in any dimension."""

from typing import Any

import numpy as np

from routeplan.core.jit import jit, jit_entry
from routeplan.motion.costs.cost import Cost, edge_cost
from routeplan.motion.spaces.paths import length_of, subdivided
from routeplan.motion.spaces.space import Space, copy_point, distance, segment_free

_ROUNDS = 8
# A round that gains less than this share of the cost is the last.
_WORTH_A_ROUND = 2e-4
# What a waypoint must save to be kept, as a share of the cost.
_WAYPOINT_COST = 2e-6
_LOOK_BACK = 16
_SWEEPS = 14


def shortcut(space: Space, cost: Cost, path: np.ndarray) -> np.ndarray:
    """Split the legs, take the best shortcuts, slide the waypoints, and repeat while it pays."""
    current = cost.of_route(path)
    for _ in range(_ROUNDS):
        # Length only bends a path at obstacles, but other costs can bend it anywhere.
        longest = length_of(path) / (8 if cost.is_length else 100)
        points, legs = subdivided(path, longest, least=2)
        totals, previous = np.empty(len(points)), np.empty(len(points), np.int64)
        _link_cheapest(space.form, cost, points, legs, _WAYPOINT_COST * current, totals, previous)
        better = points[_backtrack(previous)]
        _slide(space.form, cost, better, np.empty((2, path.shape[1])))
        space.raise_deferred()
        gain = current - cost.of_route(better)
        if gain > 0 or len(better) < len(path):
            path, current = better, current - gain
        if gain < _WORTH_A_ROUND * current:
            break
    return path


def _backtrack(previous: np.ndarray) -> list[int]:
    links, kept = previous.tolist(), [len(previous) - 1]
    while kept[-1]:
        kept.append(links[kept[-1]])
    return kept[::-1]


@jit_entry
def _link_cheapest(
    space: Any,
    cost: Cost,
    points: np.ndarray,
    legs: np.ndarray,
    waypoint_cost: float,
    totals: np.ndarray,
    previous: np.ndarray,
) -> None:
    """Find each point's best predecessor among those just before it, and among theirs."""
    totals[0], previous[0] = 0.0, 0
    for i in range(1, len(points)):
        previous[i] = legs[i]
        totals[i] = totals[legs[i]] + edge_cost(cost, points[legs[i]], points[i]) + waypoint_cost
        for j in range(max(i - _LOOK_BACK, 0) - 1, i):
            other = j if j >= max(i - _LOOK_BACK, 0) else previous[i - 1]
            if totals[other] + distance(points[other], points[i]) + waypoint_cost < totals[i]:
                total = totals[other] + edge_cost(cost, points[other], points[i]) + waypoint_cost
                if total < totals[i] and segment_free(space, points[other], points[i]):
                    totals[i], previous[i] = total, other


@jit_entry
def _slide(space: Any, cost: Cost, path: np.ndarray, scratch: np.ndarray) -> None:
    """Move the waypoints by ever smaller steps: along each leg, into the bend, and on each axis."""
    direction, trial = scratch[0], scratch[1]
    for sweep in range(_SWEEPS):
        for i in range(1, len(path) - 1):
            before, here, after = path[i - 1], path[i], path[i + 1]
            back, ahead = distance(before, here), distance(here, after)
            current = np.inf
            # The first move is to stay. Each further call of the cost would be compiled anew.
            for move in range(-1, 3 + 2 * len(here) if back and ahead else -1):
                _aim(direction, move, before, here, after, back, ahead)
                for axis in range(len(here)):
                    trial[axis] = here[axis] + (move >= 0) * 0.6**sweep / 2 * direction[axis]
                moved = 0.0
                for start, end in ((before, trial), (trial, after)):
                    moved += edge_cost(cost, start, end)
                if move < 0 or (moved < current and _sees_both(space, trial, before, after)):
                    copy_point(trial, here)
                    current = moved


@jit(inline="llvm")
def _aim(
    direction: np.ndarray,
    move: int,
    before: np.ndarray,
    here: np.ndarray,
    after: np.ndarray,
    back: float,
    ahead: float,
) -> None:
    for axis in range(len(here)):
        to_before, to_after = before[axis] - here[axis], after[axis] - here[axis]
        if move < 2:
            direction[axis] = to_after if move else to_before
        elif move == 2:
            direction[axis] = (ahead * to_before + back * to_after) / (back + ahead)
        else:
            direction[axis] = (axis == (move - 3) // 2) * (move % 2 - 0.5) * min(back, ahead)


@jit(inline="numba")
def _sees_both(space: Any, point: np.ndarray, before: np.ndarray, after: np.ndarray) -> bool:
    return segment_free(space, point, before) and segment_free(space, point, after)
