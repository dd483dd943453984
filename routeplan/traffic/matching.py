"""The past tracks that went from near a start to near a goal, and how much each should count.

Distances are shares of the span from the start to the goal, so the same constants serve a flight
across a field and a voyage across a sea. They were chosen on five days of New York's traffic.
"""

from dataclasses import dataclass

import numpy as np

from routeplan.core.jit import jit, jit_entry
from routeplan.motion.spaces.space import rows
from routeplan.traffic.history import History
from routeplan.traffic.open_water import OpenWater

# A pass comes within _REACH of both ends. One that misses them by _NEAR is little evidence, and
# below _EXACT no miss is better than another.
_REACH, _NEAR, _EXACT = 0.3, 0.1, 0.02
# The nearest few passes set the scale of the weights, and only so many are used.
_NEIGHBOURS, _MOST_PASSES = 6, 24
# A vessel that went on far beyond an end is taken to have missed it by this much more.
_PASSING_BY, _FAR_BEYOND = 0.03, 0.3
# A pass that is longer than the most direct by this share counts half: it had other business.
_DETOUR = 0.3
# So many exact passes give half of full confidence.
_HALF_SURE, _NEGLIGIBLE = 0.5, 0.005
# A pass is bent to meet an end over this many times the distance by which it missed.
_BEND = 3.0


@dataclass(frozen=True, eq=False)
class Matches:
    """Lines from the start to the goal, with weights that sum to 1, and a confidence below 1."""

    lines: list[np.ndarray]
    weights: np.ndarray
    confidence: float


def find_matches(history: History, likeness: np.ndarray, water: OpenWater) -> Matches | None:
    """The best passes between the ends of `water`, if any. `likeness` is up to 1 by stretch."""
    ends, span = rows(water.ends), water.span
    found = np.empty((len(history.points), 4))
    count = _find_passes(history.points, history.firsts, ends, _REACH * span, found)
    if not count:
        return None
    places = found[:count, :2]
    owners = history.owners[places[:, 0].astype(int)]
    misses, lengths = _misses_and_lengths(history, owners, found[:count], span)
    order = np.argsort(misses, kind="stable")
    places, misses, lengths = places[order], misses[order], lengths[order]
    detours = np.maximum(lengths / lengths[:_MOST_PASSES].min() - 1, 0)
    fits = likeness[owners[order]] / (1 + (detours / _DETOUR) ** 4)
    weights = fits / (1 + (misses / _scale(misses, fits)) ** 2) ** 2
    best = np.argsort(-weights, kind="stable")[:_MOST_PASSES]
    evidence = float(fits[best] @ np.exp(-((misses[best] / _NEAR) ** 2)))
    confidence = evidence / (evidence + _HALF_SURE)
    if confidence < _NEGLIGIBLE:
        return None
    lines = [_bent_to_ends(_between(history.points, *places[i]), water) for i in best]
    weights = weights[best] / weights[best].sum()
    # Across open water the straight line is a fair guess, which doubtful passes should not beat.
    if doubt := (1 - confidence) * water.share:
        lines, weights = [*lines, ends], np.r_[(1 - doubt) * weights, doubt]
    return Matches(lines, weights, confidence)


def _misses_and_lengths(
    history: History, owners: np.ndarray, passes: np.ndarray, span: float
) -> tuple[np.ndarray, np.ndarray]:
    """How far each pass is from joining the two ends, and how long it would be if it did."""
    steps, shares = np.divmod(passes[:, :2], 1)
    run, steps, gaps = history.run, steps.astype(int), passes[:, 2:] / span
    along = run[steps] + shares * history.step_lengths[steps]
    beyond = np.abs(along - run[history.firsts[np.column_stack([owners, owners + 1])]]) / span
    passing = _PASSING_BY * np.minimum(beyond / _FAR_BEYOND, 1)
    lengths = (along[:, 1] - along[:, 0]) / span + gaps.sum(axis=1)
    return np.sqrt((gaps**2 + passing**2).sum(axis=1)), lengths


def _scale(misses: np.ndarray, fits: np.ndarray) -> float:
    """The miss within which there are enough passes. Squares keep an unlike crowd from counting."""
    enough = np.searchsorted(np.cumsum((fits / fits.max()) ** 2), _NEIGHBOURS)
    return float(np.clip(misses[min(int(enough), len(misses) - 1)], _EXACT, _NEAR))


def _between(points: np.ndarray, first: float, last: float) -> np.ndarray:
    """The line from one place to another, each a row of `points` with a fraction."""
    part = points[int(first) : int(last) + 2]
    places = np.r_[first, np.arange(int(first) + 1, last), last] - int(first)
    return np.column_stack([np.interp(places, np.arange(len(part)), axis) for axis in part.T])


def _bent_to_ends(line: np.ndarray, water: OpenWater) -> np.ndarray:
    """The line with its ends moved to the start and the goal, in plan.

    In a channel a vessel soon joins the usual track. In open water it holds its course for the
    next narrows, so there the bend goes on as far as the open water does.
    """
    run = np.r_[0, np.cumsum(np.hypot(*np.diff(line[:, :2], axis=0).T))]
    offsets, reaches = water.ends - line[[0, -1], :2], water.reaches(line, run)
    for offset, away, free in zip(offsets, (run, run[-1] - run), reaches, strict=True):
        bend = np.clip(_BEND * np.linalg.norm(offset), free, run[-1]) + 1e-9
        line[:, :2] += np.maximum(1 - away / bend, 0)[:, None] * offset
    return line


@jit_entry
def _find_passes(
    points: np.ndarray, firsts: np.ndarray, ends: np.ndarray, reach: float, found: np.ndarray
) -> int:
    """Fill `found` with a row for each time that a stretch comes near the start and then the goal.

    A row has the two nearest places, as rows of `points` with a fraction, and the two distances.
    """
    count = 0
    for stretch in range(len(firsts) - 1):
        left, arrived, from_start, from_goal = 0.0, 0.0, reach, reach
        for row in range(firsts[stretch], firsts[stretch + 1] - 1):
            share, gap = nearest_on_segment(points[row], points[row + 1], ends[0])
            if gap < reach and from_goal < reach:  # It has come back, and may go again.
                count, from_start, from_goal = count + 1, reach, reach
            if gap < from_start:
                left, from_start = row + share, gap
            if from_start < reach:
                share, gap = nearest_on_segment(points[row], points[row + 1], ends[1])
                if gap < from_goal and row + share > left:
                    arrived, from_goal = row + share, gap
                    found[count, 0], found[count, 1] = left, arrived
                    found[count, 2], found[count, 3] = from_start, from_goal
        count += from_goal < reach
    return count


@jit(inline="llvm")
def nearest_on_segment(a: np.ndarray, b: np.ndarray, point: np.ndarray) -> tuple[float, float]:
    """The share of the way from `a` to `b` that is nearest to `point` in plan, and the distance."""
    dx, dy, x, y = b[0] - a[0], b[1] - a[1], point[0] - a[0], point[1] - a[1]
    share = min(max((x * dx + y * dy) / (dx * dx + dy * dy + 1e-300), 0.0), 1.0)
    return share, np.sqrt((x - share * dx) ** 2 + (y - share * dy) ** 2)
