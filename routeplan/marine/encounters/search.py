"""The search in space and time: a few good routes are changed in batches until none gets better."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from routeplan.marine.encounters.handling import IMPOSSIBLE
from routeplan.marine.encounters.manoeuvres import Batch, adjustments, manoeuvres
from routeplan.marine.encounters.scoring import BROKEN_RULE
from routeplan.marine.encounters.timed import Scorer, TimedPath, as_rows
from routeplan.motion.costs.cost import Cost
from routeplan.motion.spaces.space import Space

_FIRST_BATCH, _BATCH, _ADJUSTMENTS, _SHORTLIST = 1600, 400, 240, 60
# How many routes go on after each round. The best alone has the rounds after these.
_KEPT = (4, 3, 2, 2)
_MOST_ROUNDS, _PATIENCE = 40, 2
# Another round is worth while after a gain of this many units and this share of the ships' cost.
_WORTHWHILE, _WORTHWHILE_SHARE = 0.03, 0.1
# In the units of `scoring`: the cost of a leg with no berth, and that of a ship too near.
_NO_BERTH, _DANGER = 20.0, 3 * BROKEN_RULE
# With less than half a berth she may ground as she steers, which is worse than passing a ship near.
_HALF_A_BERTH = 50
# A manoeuvre is brief, so the chart's preferences weigh less in it than in the passage plan.
_SEAMANSHIP = 0.5


@dataclass(frozen=True, eq=False, kw_only=True)
class Water:
    """What the chart allows and prefers. `berth` is room to steer in, beside a new leg."""

    space: Space
    cost: Cost
    berth: float


class _Route(NamedTuple):
    """`tight` counts its new legs that lack a berth."""

    cost: float
    path: TimedPath
    tight: float


class Search:
    """One search, which keeps the points `stops`. `loyalty` is the cost of any change at all."""

    def __init__(
        self, scorer: Scorer, water: Water, stops: np.ndarray, seed: int, loyalty: float
    ) -> None:
        self._loyalty = loyalty
        self._scorer, self._water, self._stops = scorer, water, stops
        self._helm, self._rng = scorer.helm, np.random.default_rng(seed)

    def improved(self, path: TimedPath, offers: Batch | None = None) -> list[TimedPath]:
        """Routes from the best down to `path`, so that one is left if the check refuses others."""
        first, kept = self._beginning(path, offers)
        history, idle = [first], 0
        for number in range(_MOST_ROUNDS):
            width = _KEPT[number] if number < len(_KEPT) else 1
            count = _FIRST_BATCH if number == 0 else _BATCH * (1 + 2 * idle * (len(kept) == 1))
            bar = kept[width - 1].cost if len(kept) >= width else IMPOSSIBLE * self._helm.unit
            children = [each for route in kept for each in self._children(route, count, width, bar)]
            kept = self._distinct([*kept, *children], width)
            gain = history[-1].cost - kept[0].cost
            history += kept[:1] if gain > 0 else []
            trouble = self._scorer.review(kept[0].path)[2]["cost"] / self._helm.unit
            wanted = _WORTHWHILE + _WORTHWHILE_SHARE * min(trouble.sum(), BROKEN_RULE)
            idle = 0 if gain > wanted * self._helm.unit else idle + 1
            patience = _PATIENCE * (1 + (trouble.max() > _DANGER))
            if idle >= patience and number >= len(_KEPT) - 1:
                break
        return [route.path for route in reversed(history)]

    def best_offer(self, path: TimedPath, offers: Batch) -> TimedPath:
        """`path`, or one of `offers` that is better."""
        return self._beginning(path, offers)[1][0].path

    def _beginning(self, path: TimedPath, offers: Batch | None) -> tuple[_Route, list[_Route]]:
        cost = self._scorer.review(path)[0] + self._preferences(path.points[None])[0]
        first = _Route(cost - self._loyalty * self._helm.unit, path, 0)
        others = self._best_of(offers, first, 1, first.cost) if offers else []
        return first, sorted([first, *others], key=lambda route: route.cost)

    def _children(self, parent: _Route, count: int, width: int, bar: float) -> list[_Route]:
        path, helm, rng = parent.path, self._helm, self._rng
        _, legs, meetings = self._scorer.review(path)
        keeps, costs = self._scorer.duties["keep"], meetings["cost"]
        if costs.max() < 0.5 * helm.unit:  # Nothing is wrong, so a few are tried for luck.
            count //= 4
        weights = np.minimum(costs, _DANGER * helm.unit) + helm.unit * np.exp(
            -meetings["gap"].clip(max=20 * keeps) / keeps
        )
        ships = rng.choice(len(keeps), count, p=weights / weights.sum())
        scales = np.maximum(keeps[ships], helm.radius / 5)
        batches = [manoeuvres(path, self._stops, helm, meetings["time"][ships], scales, rng)]
        changed = ~legs["on_plan"] | legs["acts"]
        movable = 1 + np.flatnonzero(
            (changed[:-1] | changed[1:]) & ~np.isin(path.points[1:-1], self._stops)
        )
        if len(movable):
            batches.append(adjustments(path, movable, helm, _ADJUSTMENTS, scales.mean(), rng))
        return [child for batch in batches for child in self._best_of(batch, parent, width, bar)]

    def _best_of(self, batch: Batch, parent: _Route, width: int, bar: float) -> list[_Route]:
        helm = self._helm
        fresh = batch.fresh & (np.abs(np.diff(batch.points)) > 1e-6)
        rows = np.flatnonzero(self._blocked(batch.points, fresh, 0.0) == 0)
        costs = self._scorer.around(parent.path).costs(
            batch.points[rows], batch.speeds[rows], roughly=True
        )
        rows = rows[costs.argsort()[:_SHORTLIST]]
        costs = self._scorer.costs(batch.points[rows], batch.speeds[rows])
        # The chart only adds to a cost, so most routes are out of the running without it.
        rows, costs = rows[costs < bar], costs[costs < bar]
        if not len(rows):
            return []
        points, fresh, berth = batch.points[rows], fresh[rows], self._water.berth
        tight = np.full(len(points), parent.tight, float)
        for side in (berth, -berth):
            tight += self._blocked(points, fresh, side)
            tight += _HALF_A_BERTH * self._blocked(points, fresh, side / 2)
            tight += _HALF_A_BERTH * self._cuts_corner(points, fresh, side / 2)
        costs += self._preferences(points) + _NO_BERTH * helm.unit * tight
        costs[self._cuts_corner(points, fresh)] = np.inf
        best = [row for row in costs.argsort()[: 4 * width - 3] if costs[row] < bar]
        return [
            _Route(
                costs[row],
                TimedPath.of(points[row], batch.speeds[rows[row]], self._stops),
                tight[row],
            )
            for row in best
        ]

    def _blocked(self, points: np.ndarray, fresh: np.ndarray, aside: float) -> np.ndarray:
        """How many of each route's fresh legs are not free, when moved `aside` metres to port."""
        routes, legs = np.nonzero(fresh)
        starts, ends = points[routes, legs], points[routes, legs + 1]
        along = (ends - starts) / np.abs(ends - starts)
        # The plan itself may have less than a berth, so the ends are spared.
        spared = along * np.minimum(4 * abs(aside), np.abs(ends - starts) / 3)
        starts, ends = starts + 1j * aside * along + spared, ends + 1j * aside * along - spared
        free = self._water.space.segments_free(as_rows(starts), as_rows(ends))
        return np.bincount(routes[~free], minlength=len(points))

    def _cuts_corner(self, points: np.ndarray, fresh: np.ndarray, aside: float = 0.0) -> np.ndarray:
        """Which routes have a turn, beside a fresh leg, whose arc is not free `aside` to port."""
        steps = np.diff(points)
        routes, legs = np.nonzero(np.abs(steps) > 1e-6)
        units, fresh = steps[routes, legs] / np.abs(steps[routes, legs]), fresh[routes, legs]
        turns = np.flatnonzero((np.diff(routes) == 0) & (fresh[:-1] | fresh[1:]))
        if not self._helm.radius:
            turns = turns[:0]
        before, angles = units[turns, None], np.angle(units[turns + 1] / units[turns])[:, None]
        radii = np.copysign(self._helm.radius, angles)
        corners = points[routes[turns], legs[turns] + 1, None]
        centres = corners + before * radii * (1j - np.tan(angles / 2))
        arcs = centres - 1j * before * (radii - aside) * np.exp(1j * angles * np.linspace(0, 1, 5))
        free = self._water.space.segments_free(
            as_rows(arcs[:, :-1].ravel()), as_rows(arcs[:, 1:].ravel())
        )
        return np.bincount(routes[turns.repeat(4)[~free]], minlength=len(points)) > 0

    def _preferences(self, points: np.ndarray) -> np.ndarray:
        """Rules 9 and 10, and the marks: each route's penalties on the chart, in seconds."""
        if self._water.cost.is_length:
            return np.zeros(len(points))
        lengths = np.abs(np.diff(points))
        routes, legs = np.nonzero(lengths > 1e-6)
        starts, ends = points[routes, legs], points[routes, legs + 1]
        # The routes of a batch share most of their legs.
        _, firsts, copies = np.unique(starts + np.pi * ends, return_index=True, return_inverse=True)
        costs = self._water.cost.of_edges(as_rows(starts[firsts]), as_rows(ends[firsts]))[copies]
        penalties = np.bincount(routes, costs - lengths[routes, legs], len(points))
        return _SEAMANSHIP * penalties / self._helm.speed

    def _distinct(self, routes: list[_Route], width: int) -> list[_Route]:
        """The best few that pass the ships in different ways."""
        best: dict[bytes, _Route] = {}
        for route in sorted(routes, key=lambda route: route.cost):
            meetings = self._scorer.review(route.path)[2]
            near = meetings["gap"] < 3 * self._scorer.duties["keep"]
            slows = route.path.speeds[1:].min() < self._helm.speed
            best.setdefault(np.r_[near & (meetings["side"] > 0), slows].tobytes(), route)
            if len(best) == width:
                break
        return list(best.values())
