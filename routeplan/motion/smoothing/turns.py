"""Routes whose every turn is an arc that fits between its legs and stays in the free space."""

from typing import Any

import numpy as np

from routeplan.core.jit import jit_entry
from routeplan.motion.costs.cost import Cost
from routeplan.motion.smoothing.hybrid_astar import Turning, arc_free, steer
from routeplan.motion.smoothing.simplify import simplify
from routeplan.motion.spaces.paths import joined
from routeplan.motion.spaces.space import Space, rows

# Coarse turns are quick to search, and fine ones get through tighter places.
_ANGLES = np.radians([15.0, 5.0])
# Legs run on to the corner outside each arc, so one waypoint for a turn looks longer than many.
_ALLOWANCE = 0.02


class TooTightError(Exception):
    """No line that can be steered gets past `point`."""

    def __init__(self, point: np.ndarray) -> None:
        self.point = point


def with_turns(space: Space, cost: Cost, stages: list[np.ndarray], turning: Turning) -> np.ndarray:
    """A route like the `stages` joined, that keeps their ends as waypoints."""
    route = joined(stages)
    if turns_fit(space, route, turning):
        return route
    stops = np.array([stage[-1] for stage in stages])

    def judge(stretch: np.ndarray, lost: np.ndarray) -> bool:
        keeps_stops = not (lost[:, None] == stops).all(axis=2).any()
        return keeps_stops and turns_fit(space, stretch, turning)

    return simplify(space, cost, _steered(space, cost, stages, turning), _ALLOWANCE, judge)


def _steered(space: Space, cost: Cost, stages: list[np.ndarray], turning: Turning) -> np.ndarray:
    """Quick searches come first. A patient one is worth while only if neither end is shut in."""
    backwards, shut_in = [stage[::-1] for stage in stages[::-1]], []
    for angle in _ANGLES:
        there = steer(space, cost, stages, turning, angle)
        if there.route is not None:
            return there.route
        # The way out of a tight place is far easier to find than the way into it.
        back = steer(space, Cost(), backwards, turning, angle)
        if back.route is not None:
            return back.route[::-1]
        shut_in.append(there.is_shut_in or back.is_shut_in)
    # Fine turns would spend all their states in open water, so patience is for the coarse ones.
    patient = None if shut_in[0] else steer(space, cost, stages, turning, _ANGLES[0], patient=True)
    if patient and patient.route is not None:
        return patient.route
    raise TooTightError(there.reach)


def leads(route: np.ndarray, radius: float) -> np.ndarray:
    """How far before each waypoint its turn begins, which is also how far after it it ends."""
    return np.concatenate([[0], radius * np.tan(np.abs(_headings_and_turns(route)[1]) / 2), [0]])


def turns_fit(space: Space, route: np.ndarray, turning: Turning) -> bool:
    lead, legs = leads(route, turning.radius), np.hypot(*np.diff(route, axis=0).T)
    if (lead[:-1] + lead[1:] > legs * (1 + 1e-6)).any():
        return False
    return _arcs_free(
        space.form, turning, rows(route), *_headings_and_turns(route), np.empty((2, 2))
    )


def _headings_and_turns(route: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    steps = np.diff(route, axis=0)
    headings = np.arctan2(steps[:, 1], steps[:, 0])
    return headings, (np.diff(headings) + np.pi) % (2 * np.pi) - np.pi


@jit_entry
def _arcs_free(
    space: Any,
    turning: Turning,
    route: np.ndarray,
    headings: np.ndarray,
    turns: np.ndarray,
    chord: np.ndarray,
) -> bool:
    for i in range(len(turns)):
        if not arc_free(space, turning, route[i + 1], headings[i], turns[i], chord):
            return False
    return True
