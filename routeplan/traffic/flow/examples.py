"""Routes as batches to learn from: stretches of them, with points spread evenly along each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from routeplan.motion.spaces.paths import length_of
from routeplan.traffic.flow.cloud import Obstacles
from routeplan.traffic.flow.views import Atlas, Conditions

_POINTS_A_STRETCH = 16
# A line has no width, so its likelihood has no limit. This is the blur, in the view's axes.
_BLUR = 0.03
_WHOLE_SHARE, _LEAST_STRETCH = 0.4, 0.3
_END_LEFT_OUT = 0.06
# Few routes can be told apart by their exact ends, and a flow that does so keeps just one way round
# an island. So the ends are jittered by this share of their distance, over the root of the count.
_JITTER = 0.3


@dataclass(frozen=True, eq=False)
class Example:
    """A route through a place. One that is `reversible` is as good from its goal to its start."""

    obstacles: Obstacles
    route: np.ndarray
    reversible: bool = False


class Batch(NamedTuple):
    """`offsets` turn a log density in the view into one relative to uniform over the bounds."""

    conditions: Conditions
    points: np.ndarray
    offsets: np.ndarray


class Examples:
    def __init__(self, examples: Sequence[Example]) -> None:
        places = {place: n for n, place in enumerate(dict.fromkeys(e.obstacles for e in examples))}
        routes = [example.obstacles.to_units(example.route) for example in examples]
        self._atlas = Atlas(list(places))
        self._places = np.array([places[example.obstacles] for example in examples])
        self._reversible = np.array([example.reversible for example in examples])
        self._log_volumes = np.array([np.log(place.extent).sum() for place in places])
        # Route n runs from 2n to 2n + 1 on one scale, so that one interpolation serves them all.
        self._marks = np.concatenate([2 * n + _shares(route) for n, route in enumerate(routes)])
        self._columns = np.vstack(routes).T.copy()
        self._running_length = np.cumsum([length_of(route) for route in routes])

    def augmented(self, rng: np.random.Generator, count: int) -> Batch:
        """For training. A part of a good route is a good route, so each one teaches many ends."""
        chosen = self._chosen(rng, count)
        lengths = np.where(
            rng.random(count) < _WHOLE_SHARE, 1, rng.uniform(_LEAST_STRETCH, 1, count)
        )
        first = rng.random(count) * (1 - lengths)
        stretches = np.column_stack([first, first + lengths])
        backwards = self._reversible[chosen] & (rng.random(count) < 0.5)
        stretches[backwards] = stretches[backwards, ::-1]
        jitter = rng.normal(0, _JITTER / np.sqrt(len(self._places)), (count, 2, len(self._columns)))
        jitter[rng.random((count, 2)) < _END_LEFT_OUT] = np.nan
        return self._batch(rng, chosen, stretches, jitter)

    def whole(self, rng: np.random.Generator, count: int) -> Batch:
        """For validation: whole routes with both their ends."""
        chosen = self._chosen(rng, count)
        return self._batch(rng, chosen, np.tile([0.0, 1.0], (count, 1)), 0.0)

    def _chosen(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Every mile counts the same, or short hops would swamp the voyages that need help."""
        marks = (np.arange(count) + rng.random(count)) / count
        return np.searchsorted(self._running_length, marks * self._running_length[-1])

    def _batch(
        self, rng: np.random.Generator, chosen: np.ndarray, stretches: np.ndarray, jitter: Any
    ) -> Batch:
        size, places = _POINTS_A_STRETCH, self._places[chosen]
        spread = (np.arange(size) + rng.random((len(chosen), size))) / size
        shares = np.hstack([stretches, stretches[:, :1] + spread * np.diff(stretches)])
        marks = 2 * chosen[:, None] + shares
        points = np.stack([np.interp(marks, self._marks, axis) for axis in self._columns], axis=-1)
        ends = points[:, :2]
        views = self._atlas.views(
            places, ends + jitter * np.linalg.norm(np.diff(ends, axis=1), axis=2, keepdims=True)
        )
        seen = views.to_view(points[:, 2:])
        seen += _BLUR * rng.standard_normal(seen.shape, np.float32)
        offsets = self._log_volumes[places] - np.linalg.slogdet(views.axes)[1]
        return Batch(views.conditions, seen, offsets)


def _shares(route: np.ndarray) -> np.ndarray:
    """How far along the route each of its points is, from 0 to 1."""
    run = np.cumsum(np.linalg.norm(np.diff(route, axis=0, prepend=route[:1]), axis=1))
    return run / run[-1]
