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
    keep, busy, result = np.ones(len(path), bool), [False] * len(path), path.copy()
    firsts, lasts, points, extras = removals
    fair = max(2 * extras[len(extras) // 2], 0) if len(extras) else 0
    limit = spare
    for row, (first, last, extra) in enumerate(
        zip(firsts.tolist(), lasts.tolist(), extras.tolist(), strict=True)
    ):
        if extra > limit:
            break
        if True in busy[first - 1 : last + 2]:
            continue
        result[first], keep[last] = points[row], False
        near = slice(max(first - 6, 0), last + 7)
        if constraint and not constraint(result[near][keep[near]], path[first : last + 1]):
            result[first], keep[last] = path[first], True
            continue
        busy[first] = busy[last] = True
        spare -= max(extra, 0)
        # Costly changes wait for the cheap ones that this round has to put off.
        limit = min(spare, fair)
    return result[keep], spare


def _removals(space: Space, cost: Cost, path: np.ndarray) -> tuple[np.ndarray, ...]:
    """The free changes, cheapest first: their first and last waypoints, new point and extra cost.

    Dropping a waypoint is expressed as moving it on to the next one, and then removing it.
    """
    size, (pairs, corners) = len(path), _corners(path)
    inner, new = np.arange(1, size - 1), np.arange(size, size + len(pairs))
    firsts, lasts = np.concatenate([inner, pairs]), np.concatenate([inner, pairs + 1])
    points, count = np.concatenate([path, corners]), len(firsts)
    # The leg to each change's point, then the legs on from the new corners, then the path's own.
    starts = points.take(np.concatenate([firsts - 1, new, np.arange(size - 1)]), axis=0)
    ends = points.take(np.concatenate([inner + 1, new, pairs + 2, np.arange(1, size)]), axis=0)
    costs, free = (
        cost.of_edges(starts, ends),
        space.segments_free(starts[: 1 - size], ends[: 1 - size]),
    )
    running = np.concatenate([[0], costs[1 - size :].cumsum()])
    costs[size - 2 : count] += costs[count : 1 - size]
    free[size - 2 : count] &= free[count:]
    extras = costs[:count] - (running[lasts + 1] - running[firsts - 1])
    order = free[:count].nonzero()[0]
    order = order[extras[order].argsort(kind="stable")]
    return firsts[order], lasts[order], ends.take(order, axis=0), extras[order]


def _corners(path: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The waypoints i whose leg in, carried on, meets the leg out of i + 1 nearby; and where."""
    legs = path[1:] - path[:-1]
    squares, beside = np.vecdot(legs, legs), np.vecdot(legs[:-1], legs[1:])
    # Dot products among the leg in, the leg across and the leg out.
    ii, aa, oo, ia, oa = squares[:-2], squares[1:-1], squares[2:], beside[:-1], beside[1:]
    io = np.vecdot(legs[:-2], legs[2:])
    with np.errstate(all="ignore"):
        on = (ia * oo - oa * io) / (ii * oo - io * io)
        meet = ((on > 0) & (on * on * ii < 16 * aa)).nonzero()[0]
    return meet + 1, path.take(meet + 1, axis=0) + on[meet, None] * legs.take(meet, axis=0)
