"""Few, long legs that follow a path, as they would be drawn by hand.

The first chain of legs is the cheapest between points of the path. Each later round offers every
waypoint some places near its own, and every leg a new waypoint, and takes the cheapest chain again.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from routeplan.marine.passage.leg_search import IMPOSSIBLE, LEG, Helm, chain_legs
from routeplan.motion.costs.cost import Cost
from routeplan.motion.smoothing.hybrid_astar import Turning
from routeplan.motion.spaces.paths import joined, length_of, subdivided
from routeplan.motion.spaces.space import Space, rows

_FIRST_POINTS = 70
_LONGEST_SKIP = 60
# How far a round moves the waypoints, as a share of the usual step.
_STEPS = (1.0, 0.5, 1.5, 0.5, 0.25, 0.7, 0.25, 0.1)
_REPAIRS = (2.0, 0.6, 0.15, 1.0, 0.3, 0.07) * 2
# A leg shorter than the ship is a last resort, but better than a turn that cannot be made.
_TOO_SHORT = IMPOSSIBLE / 1e4
# She has hardly steadied on a leg of fewer lengths than this, so one costs a little more.
_STEADY = 5
_GOLDEN_ANGLE = 2.399963


@dataclass(frozen=True, kw_only=True)
class Draughting:
    """How legs are to be drawn, in metres.

    Attributes:
        shortest: The least length of a leg.
        waypoint: The cost of a waypoint, which it must save to be worth having.
        margins: Rows of a room that a leg should have to each side, and the cost of lacking it;
            the widest first.
    """

    turning: Turning
    shortest: float
    waypoint: float
    margins: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True, eq=False)
class Legs:
    """`stops` are the rows of `points` that were asked for. `tight` is a turn that does not fit."""

    points: np.ndarray
    stops: np.ndarray
    total: float
    tight: np.ndarray | None

    @property
    def stages(self) -> list[np.ndarray]:
        return [self.points[first : last + 1] for first, last in pairwise(self.stops)]


def fit_legs(
    space: Space, stages: Sequence[np.ndarray], costs: Sequence[Cost], style: Draughting
) -> Legs:
    """Free legs near the free paths `stages`, each under its own cost. Their ends stay."""
    spacing = sum(map(length_of, stages)) / _FIRST_POINTS
    even = [subdivided(_thinned(space, stage, spacing), spacing)[0] for stage in stages]
    exact = _Fitter(space, costs, style)
    # Most of the time goes on testing arcs, so the first rounds draw them with fewer chords.
    radius, sag = style.turning
    rough = replace(exact, style=replace(style, turning=Turning(radius, max(sag, radius / 200))))
    best = rough.along(even, _LONGEST_SKIP)
    for number, share in enumerate(_STEPS):
        best = rough.moved(best, share, number)
    # A path whose turns already fit may have lost that when it was thinned.
    best = min(exact.along(best.stages, 2), exact.along(stages, 2), key=_total)
    for number, share in enumerate(_REPAIRS, len(_STEPS)):
        if best.total >= _TOO_SHORT:
            best = exact.moved(best, share, number)
    # Had kinks been dear all along, the rounds would only have made them larger.
    plain = replace(exact, kink=3 * style.waypoint).along(best.stages, 3)
    return plain if plain.tight is None else best


def _total(legs: Legs) -> float:
    return legs.total


def _thinned(space: Space, path: np.ndarray, spacing: float) -> np.ndarray:
    """The path with its points about `spacing` apart, where that leaves it free."""
    run = np.append(0, np.cumsum(np.hypot(*np.diff(path, axis=0).T)))
    kept = np.diff(run // spacing, prepend=-1) > 0
    kept[-1] = True
    while True:
        at = np.flatnonzero(kept)
        blocked = ~space.segments_free(path[at[:-1]], path[at[1:]]) & (np.diff(at) > 1)
        if not blocked.any():
            return path[kept]
        kept[(at[:-1] + at[1:])[blocked] // 2] = True


@dataclass(frozen=True, eq=False)
class _Fitter:
    space: Space
    costs: Sequence[Cost]
    style: Draughting
    kink: float = 0.0

    def along(self, stages: Sequence[np.ndarray], skip: int) -> Legs:
        """The cheapest chain among the points of free paths."""
        points, stops = joined([*stages]), np.cumsum([0, *(len(each) - 1 for each in stages)])
        return self._cheapest(points, np.arange(len(points)), stops, skip, np.arange(len(points)))

    def moved(self, legs: Legs, share: float, number: int) -> Legs:
        """The cheapest chain among places round the waypoints and the middles of the legs."""
        corners = legs.points @ (1, 1j)
        steps = np.diff(corners)
        ahead, lengths = steps / np.abs(steps), np.abs(steps)
        usual = share * np.minimum(0.06 * lengths + 0.2 * self.style.shortest, 0.3 * lengths)
        layers = [corners[:1]]
        for leg in range(len(steps)):
            middle = corners[leg] + steps[leg] * (0.25 + 0.5 * (number * 0.618 % 1))
            across = 1j * ahead[leg] * (usual[leg] + share * self._turning_room(legs, middle))
            layers.append(
                np.append(middle + across * np.array([-1, -0.3, 0.3, 1]), _apex(corners, leg))
            )
            layers.append(corners[leg + 1 : leg + 2])
            if leg + 1 not in legs.stops:
                # A waypoint slides far along either leg, and a little way across them.
                slides = share * 0.2 * np.outer([-1, 1], steps[leg : leg + 2]).ravel()
                ring = np.exp(1j * (number * _GOLDEN_ANGLE + np.pi / 3 * np.arange(6)))
                ring *= usual[leg : leg + 2].min() * np.tile([1, 0.5], 3)
                layers[-1] = corners[leg + 1] + np.concatenate([[0], slides, ring])
        places = np.concatenate(layers)
        points = np.column_stack([places.real, places.imag])
        layer = np.arange(len(layers)).repeat([len(each) for each in layers])
        free = self.space.contains(points) | np.isin(places, corners)
        own = np.searchsorted(layer[free], 2 * np.arange(len(corners)))
        moved = self._cheapest(points[free], layer[free], 2 * legs.stops, 4, own)
        return min(legs, moved, key=_total)

    def _turning_room(self, legs: Legs, near: complex) -> float:
        """A turn that does not fit may need a wide sweep."""
        radius = self.style.turning.radius
        is_near = legs.tight is not None and abs(complex(*legs.tight) - near) < 6 * radius
        return radius if is_near else 0.0

    def _cheapest(
        self, points: np.ndarray, layer: np.ndarray, stops: np.ndarray, skip: int, known: np.ndarray
    ) -> Legs:
        """The best chain whose legs go forward by at most `skip` layers, and omit no stop.

        The points `known` are a free chain, though where it hugs a wall a test may fail by a hair.
        """
        legs, style = self._legs(points, layer, stops, skip, known), self.style
        margin = style.margins[0][0] if style.margins else 0.0
        helm = Helm(style.turning, float(style.waypoint), float(margin), float(self.kink))
        firsts = np.searchsorted(legs["start"], np.arange(len(points) + 1))
        chain_legs(self.space.form, helm, rows(points), legs, firsts, np.empty((2, 2)))
        lasts = np.flatnonzero(legs["end"] == len(points) - 1)
        chain = [lasts[legs["total"][lasts].argmin()]]
        while legs["before"][chain[-1]] >= 0:
            chain.append(legs["before"][chain[-1]])
        legs = legs[chain[::-1]]
        visited = np.append(0, legs["end"])
        tight = legs["start"][np.diff(legs["total"], prepend=0) >= IMPOSSIBLE]
        return Legs(
            points[visited],
            np.flatnonzero(np.isin(layer[visited], stops)),
            float(legs["total"][-1]),
            points[tight[0]] if len(tight) else None,
        )

    def _legs(
        self, points: np.ndarray, layer: np.ndarray, stops: np.ndarray, skip: int, known: np.ndarray
    ) -> np.ndarray:
        stage = np.minimum(np.searchsorted(stops, layer, "right"), len(stops) - 1) - 1
        farthest = np.minimum(layer + skip, stops[stage + 1])
        start, end = np.nonzero((layer > layer[:, None]) & (layer <= farthest[:, None]))
        free = self.space.segments_free(points[start], points[end])
        free |= np.isin(start * len(points) + end, known[:-1] * len(points) + known[1:])
        free &= (points[start] != points[end]).any(axis=1)
        start, end = start[free], end[free]
        legs, steps = np.zeros(len(start), LEG), points[end] - points[start]
        legs["start"], legs["end"], legs["before"] = start, end, -1
        legs["heading"], legs["length"] = np.arctan2(*steps.T[::-1]), np.hypot(*steps.T)
        lacking = np.maximum(1 - legs["length"] / (1.002 * self.style.shortest), 0)
        cost = _TOO_SHORT * (np.sign(lacking) + lacking)
        steady = _STEADY * self.style.shortest
        cost += 2 * self.style.waypoint * np.maximum(1 - legs["length"] / steady, 0)
        for number, prices in enumerate(self.costs):
            own = stage[start] == number
            cost[own] += prices.of_edges(points[start[own]], points[end[own]])
        at_stop = np.isin(layer, stops)
        cost += self._cramping(points[start], points[end], at_stop[start], at_stop[end])
        legs["cost"], legs["total"] = cost, np.where(start == 0, cost, np.inf)
        return legs

    def _cramping(
        self, starts: np.ndarray, ends: np.ndarray, leaves: np.ndarray, arrives: np.ndarray
    ) -> np.ndarray:
        """The cost of the margins that legs lack. Unlike a grid, this sees the smallest gap."""
        steps, cost = ends - starts, np.zeros(len(starts))
        lengths = np.hypot(*steps.T)[:, None]
        for sign in (1, -1):
            beside, left = sign * steps[:, ::-1] * (1, -1) / lengths, np.arange(len(starts))
            for margin, price in self.style.margins:
                # A stop may itself lie close to a wall.
                trim = steps[left] * np.minimum(4 * margin / lengths[left], 0.45)
                first = starts[left] + trim * leaves[left, None] + margin * beside[left]
                last = ends[left] - trim * arrives[left, None] + margin * beside[left]
                left = left[~self.space.segments_free(first, last)]
                cost[left] += price
        return cost


def _apex(corners: np.ndarray, leg: int) -> list[complex]:
    """Where the legs before and after this one meet, if that is near: one turn in place of two."""
    if not 0 < leg < len(corners) - 2:
        return []
    into, across, out = np.diff(corners[leg - 1 : leg + 3])
    bend = (into.conjugate() * out).imag
    share = (across.conjugate() * out).imag / bend if bend else 0.0
    return [corners[leg] + share * into] if 0 < share * abs(into) < 4 * abs(across) else []
