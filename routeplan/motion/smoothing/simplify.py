"""Simplifying: fewer waypoints for a little more cost."""

from collections.abc import Callable

import numpy as np

from routeplan.motion.costs.cost import Cost
from routeplan.motion.spaces.space import Space

# Tells whether a stretch of a path is fit to travel, given the points that it no longer turns at.
Constraint = Callable[[np.ndarray, np.ndarray], bool]


def simplify(
    space: Space,
    cost: Cost,
    path: np.ndarray,
    allowance: float,
    constraint: Constraint | None = None,
) -> np.ndarray:
    """Remove waypoints, the least useful first, until the cost has risen by the share `allowance`.

    A waypoint is dropped, or two become the one where their outer legs meet.
    """
    spare = allowance * cost.of_route(path)
    while len(path) > 2:
        simpler, spare = _simplify_once(path, _removals(space, cost, path), spare, constraint)
        if len(simpler) == len(path):
            break
        path = simpler
    return path


def _simplify_once(
    path: np.ndarray, removals: tuple[np.ndarray, ...], spare: float, constraint: Constraint | None
) -> tuple[np.ndarray, float]:
    """Make the cheap changes that do not touch each other."""
    keep, busy, result = np.ones(len(path), bool), np.zeros(len(path), bool), path.copy()
    extras = removals[-1]
    fair = max(2 * extras[len(extras) // 2], 0) if len(extras) else 0
    limit = spare
    for first, last, point, extra in zip(*removals, strict=True):
        if extra > limit:
            break
        if busy[first - 1 : last + 2].any():
            continue
        result[first], keep[last] = point, False
        near = slice(max(first - 6, 0), last + 7)
        if constraint and not constraint(result[near][keep[near]], path[first : last + 1]):
            result[first], keep[last] = path[first], True
            continue
        busy[first : last + 1], spare = True, spare - max(extra, 0)
        # Costly changes wait for the cheap ones that this round has to put off.
        limit = min(spare, fair)
    return result[keep], spare


def _removals(space: Space, cost: Cost, path: np.ndarray) -> tuple[np.ndarray, ...]:
    """The free changes, cheapest first: their first and last waypoints, new point and extra cost.

    Dropping a waypoint is expressed as moving it on to the next one, and then removing it.
    """
    inner = np.arange(1, len(path) - 1)
    pairs, corners = _corners(path)
    firsts, lasts = np.concatenate([inner, pairs]), np.concatenate([inner, pairs + 1])
    points = np.vstack([path[inner + 1], corners])
    running = np.concatenate([[0], np.cumsum(cost.of_edges(path[:-1], path[1:]))])
    starts, ends = np.vstack([path[firsts - 1], corners]), np.vstack([points, path[pairs + 2]])
    costs, free = cost.of_edges(starts, ends), space.segments_free(starts, ends)
    count = len(firsts)
    costs[len(inner) : count] += costs[count:]
    free[len(inner) : count] &= free[count:]
    extras = costs[:count] - (running[lasts + 1] - running[firsts - 1])
    order = np.flatnonzero(free[:count])
    order = order[np.argsort(extras[order], kind="stable")]
    return firsts[order], lasts[order], points[order], extras[order]


def _corners(path: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The waypoints i whose leg in, carried on, meets the leg out of i + 1 nearby; and where."""
    legs = np.diff(path, axis=0)
    into = legs[:-2]
    squares, beside = (legs * legs).sum(axis=1), (legs[:-1] * legs[1:]).sum(axis=1)
    # Dot products among the leg in, the leg across and the leg out.
    ii, aa, oo, ia, oa = squares[:-2], squares[1:-1], squares[2:], beside[:-1], beside[1:]
    io = (into * legs[2:]).sum(axis=1)
    with np.errstate(all="ignore"):
        on = (ia * oo - oa * io) / (ii * oo - io**2)
        meet = np.flatnonzero((on > 0) & (on**2 * ii < 16 * aa))
    return meet + 1, path[meet + 1] + on[meet, None] * into[meet]
