"""Laying a track along the lanes of the traffic schemes that it passes.

A scheme off a cape lies far out, so that the shortest way never meets it. A passing ship uses it
all the same, and so a lane is worth a detour here, the more the longer it is.
"""

from collections.abc import Sequence

import numpy as np
import shapely
from scipy.spatial import cKDTree

from routeplan.core.groups import spread
from routeplan.ocean.smoothing import Smoother
from routeplan.ocean.sphere import RADIUS, between, densified, metres, unit, vectors

# A lane may be meant for a track if it is within these metres of it, and runs its way.
_REACH, _ALIGNED = 85_000.0, np.cos(np.radians(50))
# The detour that a lane is worth grows as the square of its length, and equals it at the first of
# these metres. A voyage that is shorter than the last makes smaller detours.
_PAR, _MOST_WORTH, _LONG_VOYAGE = 25_000.0, 100_000.0, 1_000_000.0
_LANE_STEP, _TRACK_STEP, _PROBE = 15_000.0, 120_000.0, 1_500.0
# A leg within this many metres of a lane's middle pays for each metre, by its angle to the traffic.
_HALF_WIDTH = 5_000.0
_ANGLES, _RATES = (0, 15, 30, 65, 80, 100, 115, 180), (0.3, 0.3, 2, 2, 0.7, 0.7, 15, 15)
_SUCCESSORS, _WAYPOINT_COST, _STRAIGHT = 40, 500.0, 200.0


class Lanes:
    """One-way lanes, from lines in degrees that are drawn as their traffic flows."""

    def __init__(self, lines: Sequence[shapely.Geometry]) -> None:
        joined = shapely.line_merge(shapely.multilinestrings(list(lines)), directed=True)
        simple = shapely.simplify(shapely.get_parts(joined), 1e-4)
        self._lines = [vectors(shapely.get_coordinates(line)) for line in simple]
        dense = [densified(line, _PROBE / 2)[0] for line in self._lines]
        self._tree = cKDTree(np.vstack([unit(line[:-1] + line[1:]) for line in dense]))
        self._flows = np.vstack([unit(np.diff(line, axis=0)) for line in dense])
        self._owners = np.repeat(np.arange(len(dense)), [len(line) - 1 for line in dense])

    def followed(self, path: np.ndarray, smoother: Smoother, keenness: float = 1.0) -> np.ndarray:
        """A free path with the same ends, that takes the lanes which are worth their detours."""
        course = _Course(path)
        near = self._tree.query_ball_point(course.points[::4], _REACH / RADIUS)
        lanes = np.unique(self._owners[np.concatenate(near).astype(int)])
        if not len(lanes):
            return path
        own = densified(path, _TRACK_STEP)[0]
        runs = np.append(0, np.cumsum(metres(own[:-1], own[1:])))
        keenness *= min(runs[-1] / _LONG_VOYAGE, 1)
        # A row a point: its progress, its lane or -1, its run along that, and a metre's reward.
        points, facts = [own], [np.column_stack([runs, np.tile([-1, 0, 0], (len(own), 1))])]
        for lane in lanes.tolist():
            line = densified(self._lines[lane], _LANE_STEP)[0]
            along = np.append(0, np.cumsum(metres(line[:-1], line[1:])))
            progress, is_usable = course.beside(line)
            is_usable &= (progress > 0) & (progress < runs[-1])
            reward = keenness * min(along[-1] / _PAR, _MOST_WORTH / max(along[-1], 1))
            table = np.column_stack(np.broadcast_arrays(progress, lane, along, reward))
            points, facts = [*points, line[is_usable]], [*facts, table[is_usable]]
        order = np.argsort(np.vstack(facts)[:, 0], kind="stable")
        result = self._cheapest(np.vstack(points)[order], np.vstack(facts)[order], smoother)
        return result if smoother.keeps_gates(path, result) else path

    def _cheapest(self, points: np.ndarray, facts: np.ndarray, smoother: Smoother) -> np.ndarray:
        lane, along, reward = facts[:, 1:].T
        firsts, steps = spread(np.minimum(len(points) - 1 - np.arange(len(points)), _SUCCESSORS))
        own = np.flatnonzero(lane < 0)
        pairs = np.vstack([np.c_[firsts, firsts + steps + 1], np.c_[own[:-1], own[1:]]])
        firsts, lasts = np.unique(pairs, axis=0).T
        a, b = points[firsts], points[lasts]
        lengths, run = metres(a, b), along[lasts] - along[firsts]
        costs = smoother.costs(a, b)[0]
        # The track itself is free, though a trace may be too coarse to show that of a tight leg.
        is_own = np.isin(firsts * len(points) + lasts, own[:-1] * len(points) + own[1:])
        costs[is_own] = np.minimum(costs[is_own], 20 * lengths[is_own])
        in_lane = (lane[firsts] >= 0) & (lane[firsts] == lane[lasts]) & (run > 0)
        in_lane &= (run - lengths) * run < 2 * _STRAIGHT**2
        costs[in_lane] -= (reward[firsts] * run)[in_lane]
        across = np.isfinite(costs) & ~in_lane
        costs[across] += self._penalties(a[across], b[across])
        return points[smoother.cheapest_chain(firsts, lasts, costs + _WAYPOINT_COST)]

    def _penalties(self, a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """What each leg pays for its way among the lanes. Only its parts by one are probed."""
        legs, count = np.arange(len(a)), len(a)
        for step in (100 * _PROBE, 10 * _PROBE, _PROBE):
            lengths = metres(a, b)
            counts = (lengths // step).astype(int) + 1
            rows, places = spread(counts)
            a, b = (between(a[rows], b[rows], (places + end) / counts[rows]) for end in (0, 1))
            reach = _HALF_WIDTH + step / 2 * (step > _PROBE)
            gaps, nearest = self._tree.query(unit(a + b), distance_upper_bound=reach / RADIUS)
            near = np.isfinite(gaps)
            a, b, legs, nearest = a[near], b[near], legs[rows][near], nearest[near]
        cosines = np.clip((unit(b - a) * self._flows[nearest]).sum(axis=1), -1, 1)
        rates = np.interp(np.degrees(np.arccos(cosines)), _ANGLES, _RATES)
        return np.bincount(legs, rates * metres(a, b), count)


class _Course:
    """A path's general direction, by which to put the points beside it in order."""

    def __init__(self, path: np.ndarray) -> None:
        self.points = densified(path, 5_000.0)[0]
        self._runs = np.append(0, np.cumsum(metres(self.points[:-1], self.points[1:])))
        self._tree = cKDTree(self.points)

    def beside(self, line: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far along the path each point of a line is, and whether the line runs its way."""
        gaps, rows = self._tree.query(line)
        # From far off a corner, the path's direction is that over as far to either side.
        span = np.maximum(RADIUS * gaps, 5_000.0)
        behind = np.maximum(np.searchsorted(self._runs, self._runs[rows] - span) - 1, 0)
        ahead = np.minimum(
            np.searchsorted(self._runs, self._runs[rows] + span), len(self._runs) - 1
        )
        ways = unit(self.points[ahead] - self.points[behind])
        progress = self._runs[rows] + RADIUS * ((line - self.points[rows]) * ways).sum(axis=1)
        is_aligned = (unit(np.gradient(line, axis=0)) * ways).sum(axis=1) > _ALIGNED
        return progress, is_aligned & (RADIUS * gaps < _REACH)
