"""A search for a line that a ship can steer: hybrid A* (Dolgov and others), led by a guide route.

A state is a point and the leg that reached it. Each turn is an arc that uses at most half of
either leg, so turns never overlap.
"""

from typing import Any, NamedTuple

import numpy as np

from routeplan.core.jit import constant, jit, jit_entry, record
from routeplan.motion.costs.cost import Cost, edge_cost
from routeplan.motion.spaces.heap import Heap, new_heap, pop, push, waiting
from routeplan.motion.spaces.paths import length_of, subdivided
from routeplan.motion.spaces.space import Space, copy_point, distance, segment_free

_MOST_STATES = 600_000
# With no gain along the guide for so many states, the search looks only within some radii of where
# it is stuck, since it would otherwise flood all the open water astern. In the end it gives up.
_STUCK, _RADII_ROUND, _HOPELESS = 4000, 5.0, 80_000
_FIRST = constant(0)
_MOST_STEPS = 4000
_LOOK_AHEAD = 8
# Trusting the guide a little more than it deserves keeps the search close to it in open water.
_HASTE = 1.1
# `mark` is the nearest point of the guide, and `stop` the next point that must be visited.
_STATE = record(
    [(name, "f8") for name in ("heading", "leg", "cost")]
    + [(name, "i8") for name in ("parent", "mark", "aim", "stop")],
)


class Turning(NamedTuple):
    """Turns have this `radius`, and are tested as chords that stray by at most `sag` from them."""

    radius: float
    sag: float


class Steered(NamedTuple):
    """A `route` or None, how far the search got, and whether it ran out of ways to try."""

    route: np.ndarray | None
    reach: np.ndarray
    is_shut_in: bool


class _Search(NamedTuple):
    """`remaining` is the cost from each point of the guide on, and `stops` its next stop."""

    turning: Turning
    step: float
    stuck: int
    guide: np.ndarray
    remaining: np.ndarray
    stops: np.ndarray
    points: np.ndarray
    states: np.ndarray
    counts: np.ndarray
    heap: Heap
    visited: np.ndarray
    scratch: np.ndarray


def steer(
    space: Space,
    cost: Cost,
    stages: list[np.ndarray],
    turning: Turning,
    angle: float,
    *,
    patient: bool = False,
) -> Steered:
    """A route through the ends of `stages` in turns of about `angle`. If `patient`, it is slow."""
    step = max(2 * turning.radius * np.tan(angle / 2), sum(map(length_of, stages)) / _MOST_STEPS)
    parts = [subdivided(stage, step)[0][1:] for stage in stages]
    guide, sizes = np.vstack([stages[0][0], *parts]), [len(part) for part in parts]
    search = _Search(
        turning,
        float(step),
        _MOST_STATES if patient else _STUCK,
        guide,
        np.append(np.cumsum(cost.of_edges(guide[:-1], guide[1:])[::-1])[::-1], 0),
        np.append(np.repeat(np.cumsum(sizes), sizes), len(guide) - 1),
        np.empty((_MOST_STATES, 2)),
        np.zeros(_MOST_STATES, _STATE),
        np.array([1, 0, 0]),
        new_heap(_MOST_STATES),
        np.zeros(1 << 21, np.int64),
        np.empty((3, 2)),
    )
    chain = [_search(space.form, cost, search)]
    while chain[-1] > 0:
        chain.append(search.states["parent"][chain[-1]])
    made, mark, last_gain = search.counts.tolist()
    route = search.points[chain[::-1]] if chain[0] else None
    return Steered(route, guide[mark], is_shut_in=route is None and made <= last_gain + _STUCK)


@jit
def arc_free(
    space: Any, turning: Turning, corner: np.ndarray, heading: float, turn: float, chord: np.ndarray
) -> bool:
    """Whether the arc is free that turns by `turn` at `corner`, coming in on `heading`."""
    radius, lead = np.copysign(turning.radius, turn), turning.radius * np.tan(abs(turn) / 2)
    x = corner[0] - lead * np.cos(heading) - radius * np.sin(heading)
    y = corner[1] - lead * np.sin(heading) + radius * np.cos(heading)
    chords = int(abs(turn) / np.sqrt(8 * turning.sag / turning.radius)) + 1
    for i in range(chords + 1 if lead > turning.sag else 0):
        angle = heading + turn * i / chords
        chord[i % 2, 0], chord[i % 2, 1] = x + radius * np.sin(angle), y - radius * np.cos(angle)
        if i and not segment_free(space, chord[0], chord[1]):
            return False
    return True


@jit_entry
def _search(space: Any, cost: Cost, search: _Search) -> int:
    """The state at the goal, or 0. `counts`: states, the farthest mark, and states by then."""
    states, trial, step = search.states, search.scratch[2], search.step
    widest = min(2 * np.arctan(step / (2 * search.turning.radius)), np.pi / 3) * (1 - 1e-9)
    copy_point(search.guide[0], search.points[0])
    states[0].aim, states[0].stop = 1, search.stops[0]
    push(search.heap, 0.0, _FIRST)
    counts, near = search.counts, _RADII_ROUND * max(search.turning.radius, 2 * step)
    hopeless = max(search.stuck, _HOPELESS)
    while waiting(search.heap) and counts[0] < min(len(states) - 100, counts[2] + hopeless):
        number = pop(search.heap)
        state, here = states[number], search.points[number]
        if state.mark == state.stop:
            return number
        if state.mark > counts[1]:
            counts[1], counts[2] = state.mark, counts[0]
        if counts[0] > counts[2] + search.stuck and distance(here, search.guide[counts[1]]) > near:
            continue
        if number and _seen_before(search, number, widest):
            continue
        aim = search.guide[state.aim]
        if state.aim == state.stop:
            _offer(space, cost, search, number, aim)
        # At the start every heading is open. Later, one choice steers for the guide.
        towards = np.arctan2(aim[1] - here[1], aim[0] - here[0])
        for choice in range(-3, 3) if number else range(-24, 24):
            turn = min(max(_wrapped(towards - state.heading), -widest), widest)
            heading = state.heading + (turn if choice == -3 else choice * widest / 2)
            heading = heading if number else towards + choice * np.pi / 24
            trial[0], trial[1] = here[0] + step * np.cos(heading), here[1] + step * np.sin(heading)
            _offer(space, cost, search, number, trial)
    return 0


@jit(inline="llvm")
def _wrapped(angle: float) -> float:
    return (angle + np.pi) % (2 * np.pi) - np.pi


@jit(inline="llvm")
def _seen_before(search: _Search, number: int, widest: float) -> bool:
    """Keep one state for each cell, heading and stop, in a table that may forget."""
    point, state = search.points[number], search.states[number]
    key = int(np.floor(2 * point[0] / search.step)) * 73_856_093
    key += int(np.floor(2 * point[1] / search.step)) * 19_349_663_000_017
    key += int(2 * (state.heading + np.pi) / widest) * 83_492_791_000_003_001 + 7919 * state.stop
    slot = (key ^ (key >> 21) ^ (key >> 42)) % len(search.visited)
    seen, search.visited[slot] = search.visited[slot] == key, key
    return seen


@jit
def _offer(space: Any, cost: Cost, search: _Search, parent: int, point: np.ndarray) -> None:
    """Add a state at `point`, if the turn towards it fits and the way there is free."""
    before, here = search.states[parent], search.points[parent]
    leg, heading = distance(here, point), np.arctan2(point[1] - here[1], point[0] - here[0])
    turn = _wrapped(heading - before.heading) if parent else 0.0
    if parent and 2 * search.turning.radius * np.tan(abs(turn) / 2) > min(leg, before.leg):
        return
    if leg == 0 or not segment_free(space, here, point):
        return
    if not arc_free(space, search.turning, here, before.heading, turn, search.scratch):
        return
    number = search.counts[0]
    search.counts[0] += 1
    copy_point(point, search.points[number])
    state = search.states[number]
    state.heading, state.leg, state.parent = heading, leg, parent
    state.cost = before.cost + edge_cost(cost, here, point)
    _follow_guide(space, search, number)
    to_go = edge_cost(cost, point, search.guide[state.aim]) + search.remaining[state.aim]
    push(search.heap, state.cost + _HASTE * to_go, number)


@jit(inline="llvm")
def _follow_guide(space: Any, search: _Search, number: int) -> None:
    """Set a new state's mark and stop, and its aim: a point of the guide in sight ahead."""
    state, point, guide = search.states[number], search.points[number], search.guide
    mark, stop = search.states[state.parent].mark, search.states[state.parent].stop
    if distance(point, guide[stop]) == 0:
        mark, stop = stop, search.stops[stop]
    while mark + 1 < stop and distance(point, guide[mark + 1]) < distance(point, guide[mark]):
        mark += 1
    ahead = _LOOK_AHEAD
    while ahead > 1 and not segment_free(space, point, guide[min(mark + ahead, stop)]):
        ahead //= 2
    state.mark, state.stop, state.aim = mark, stop, min(mark + ahead, stop)
