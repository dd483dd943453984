"""Stepping a model along a route, and the track that it leaves."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from routeplan.core.errors import InputError
from routeplan.simulation.planned_track import PlannedTrack

MOST_STEPS = 2_000_000
# A run that takes this many times as long as the route should, and some minutes more, is lost.
_PATIENCE, _GRACE_SECONDS = 5.0, 600.0


class Follower(Protocol):
    """A vehicle under way, with its receiver."""

    segment: int

    @property
    def position(self) -> tuple[float, ...]: ...

    @property
    def has_arrived(self) -> bool: ...

    def advance(self, speed: float) -> float: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class Run:
    """A row a step: where the vehicle was in the frame, when, and on which leg from 0."""

    points: np.ndarray
    times: np.ndarray
    legs: np.ndarray
    arrived: bool


def time_allowed(expected: float, legs: int, time_step: float) -> float:
    """The seconds after which a run is given up. One that would take too many steps is refused."""
    if expected / time_step > MOST_STEPS:
        raise InputError(
            f"The route takes {expected / 3600:,.0f} hours, and this model can follow one for "
            f"{MOST_STEPS * time_step / 3600:,.0f}. Give a greater --speed, or a part of the route."
        )
    return _PATIENCE * expected + _GRACE_SECONDS + 10 * legs


def follow(
    follower: Follower,
    line: PlannedTrack,
    speeds: np.ndarray,
    time_step: float,
    patience: float | None = None,
) -> Run:
    """`speeds` has metres a second for each leg. `patience` is the seconds to go on for."""
    lengths = np.linalg.norm(np.diff(line.points, axis=0), axis=1)
    deadline = time_allowed((lengths / speeds[line.legs]).sum(), len(speeds), time_step)
    deadline = patience or deadline
    legs, paces = line.legs.tolist(), speeds[line.legs].tolist()
    rows, now = [(0.0, legs[0], *follower.position)], 0.0
    while not follower.has_arrived and now < deadline:
        segment = follower.segment
        now += follower.advance(paces[segment])
        rows.append((now, legs[segment], *follower.position))
    table = np.array(rows)
    return Run(
        points=table[:, 2:],
        times=table[:, 0],
        legs=table[:, 1].astype(int),
        arrived=follower.has_arrived,
    )


def shaping_rows(points: np.ndarray, tolerance: float) -> np.ndarray:
    """The rows that keep a line within `tolerance` (Douglas and Peucker), in any dimension."""
    kept, spans = [0, len(points) - 1], [(0, len(points) - 1)]
    while spans:
        first, last = spans.pop()
        away, step = points[first:last] - points[first], points[last] - points[first]
        away -= np.outer((away @ step / max(step @ step, 1e-300)).clip(0, 1), step)
        gaps = np.einsum("ij,ij->i", away, away)
        if gaps.max() > tolerance**2:
            kept.append(middle := first + int(gaps.argmax()))
            spans += [(first, middle), (middle, last)]
    return np.sort(kept)
