"""The routes to learn from: real voyages, the user's own arrays, or our planner's."""

import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from routeplan.charts.chart import Chart
from routeplan.core.errors import InputError
from routeplan.motion.planners.problem import Problem
from routeplan.motion.planners.registry import solve
from routeplan.motion.planners.settings import Budget, Settings
from routeplan.motion.samplers.free import uniform_sampler
from routeplan.motion.smoothing.refine import refine
from routeplan.motion.spaces.space import Space
from routeplan.tracks.reading import Tracks, read_tracks
from routeplan.tracks.voyages import find_voyages
from routeplan.traffic.flow.cloud import as_points
from routeplan.traffic.flow.examples import Example
from routeplan.training.places import Place

LEAST_ROUTES = 10
# A voyage with more of its positions on hazards is one that this vehicle could not make.
_MOST_UNSAFE = 0.2
_MOST_POSITIONS = 300
_NODES_A_DIMENSION = 500
_DRAWS_FOR_ENDS = 200
# So many tries in a row with no route show that the places have none to give.
_MOST_FAILURES = 200


@dataclass
class Demonstrations:
    """The examples of each place that has any, and a count of what was dropped."""

    source: str
    examples: dict[Place, list[Example]] = field(default_factory=dict)
    dropped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return sum(map(len, self.examples.values()))

    def add(self, place: Place, route: np.ndarray, *, reversible: bool = False) -> None:
        self.examples.setdefault(place, []).append(Example(place.obstacles, route, reversible))

    def add_safe_part(self, place: Place, coordinates: np.ndarray) -> str | None:
        """Add a route from its first free point to its last, or say why not."""
        if not len(coordinates):
            return "too short"
        kept = np.linspace(0, len(coordinates) - 1, min(len(coordinates), _MOST_POSITIONS))
        points = place.points(coordinates[kept.round().astype(int)])
        free = np.flatnonzero(place.space.contains(points))
        if not len(free):
            return "outside the free space"
        route = points[free[0] : free[-1] + 1]
        if not np.ptp(route, axis=0).any():
            return "too short"
        if len(free) < (1 - _MOST_UNSAFE) * len(route):
            return "unsafe for this vehicle"
        self.add(place, _outbound(route) if self.source == "voyages" else route)
        return None


def _outbound(voyage: np.ndarray) -> np.ndarray:
    """A round trip as far as its farthest point: its ends say nothing of where it went."""
    gaps = np.linalg.norm(voyage - voyage[0], axis=1)
    return voyage[: gaps.argmax() + 1] if gaps[-1] < gaps.max() / 2 else voyage


def from_tracks(places: list[Place], tracks: Any) -> Demonstrations:
    tracks = tracks if isinstance(tracks, Tracks) else read_tracks(tracks)
    trips, warnings = find_voyages(tracks.survey())
    voyages, dataset = [trip.points for trip in trips], Demonstrations("voyages", warnings=warnings)
    if not voyages:
        return dataset
    positions = np.vstack(voyages)[:, :2]
    places = [replace(place, around=_on_chart(place, positions, tracks)) for place in places]
    for voyage in voyages:
        reasons = [dataset.add_safe_part(place, voyage) for place in places]
        if all(reasons):
            dataset.dropped[max(filter(None, reasons))] += 1
    theirs, vehicle = tracks.survey().heights.reference, places[0].vehicle
    if theirs and (ours := vehicle and vehicle.altitude_reference) not in (None, theirs):
        dataset.warnings.append(
            f"The tracks' altitudes are above {theirs}, and were taken as above {ours}. "
            f"If that is far off here, give --altitude-reference {theirs}."
        )
    return dataset


def _on_chart(place: Place, points: np.ndarray, tracks: Tracks) -> np.ndarray | None:
    """The points that lie within the bounds of the place's chart."""
    chart = place.source
    if (isinstance(chart, Chart) and chart.georeferenced) != tracks.georeferenced:
        placed, local = ("tracks", "chart") if tracks.georeferenced else ("chart", "tracks")
        raise InputError(
            f"There is a georeference for the {placed}, and none for the {local}. Give both in "
            "the same coordinates; --crs names those of a file."
        )
    if isinstance(chart, Chart) and chart.bounds:
        points = points[chart.bounds.contains(points)]
    return points if len(points) else None


def from_arrays(places: list[Place], routes: Sequence[Any]) -> Demonstrations:
    """`routes` has a list of arrays for each place."""
    if len(routes) != len(places) or not all(isinstance(own, Iterable) for own in routes):
        raise InputError(f"Give a list of routes for each of the {len(places)} places.")
    dataset = Demonstrations("given routes")
    for place, own in zip(places, routes, strict=True):
        for route in own:
            if reason := dataset.add_safe_part(place, as_points(route, "Each route")):
                dataset.dropped[reason] += 1
    return dataset


def from_planner(
    places: list[Place],
    each: int,
    deadline: float,
    rng: np.random.Generator,
    progress: Callable[[float], None],
) -> Demonstrations:
    """Try `each` random voyages in every place. They take turns, so a deadline is fair to all."""
    dataset, wanted, failures = Demonstrations("planner routes"), each * len(places), 0
    for tried, (_, place) in enumerate(product(range(each), places)):
        if time.monotonic() > deadline and len(dataset) >= LEAST_ROUTES:
            dataset.warnings.append(f"There was time to plan {tried:,} of {wanted:,} routes.")
            break
        route = _random_route(place, rng)
        failures = failures + 1 if route is None else 0
        if route is None:
            dataset.dropped["no route found"] += 1
        else:
            dataset.add(place, route, reversible=not len(place.cost.lanes))
        if failures >= _MOST_FAILURES:
            break
        progress(tried / wanted)
    return dataset


def _random_route(place: Place, rng: np.random.Generator) -> np.ndarray | None:
    space, cost = place.space, place.cost
    if (ends := _random_ends(space, rng)) is None:
        return None
    problem = Problem(
        space=space,
        start=ends[0],
        goal=ends[1],
        make_sampler=partial(uniform_sampler, space),
        cost=cost,
        refine=partial(refine, space, cost),
    )
    budget = Budget(nodes=_NODES_A_DIMENSION * space.dimension)
    outcome = solve("auto", problem, budget, Settings(), rng)
    if outcome.interrupted:
        raise KeyboardInterrupt
    return outcome.route


def _random_ends(space: Space, rng: np.random.Generator) -> np.ndarray | None:
    """Two free points that are not known to be apart."""
    sampler, ends = uniform_sampler(space), np.empty((0, space.dimension))
    for _ in range(_DRAWS_FOR_ENDS):
        drawn = sampler.draw(rng, 8)
        ends = np.vstack([ends[-1:], drawn[space.contains(drawn)]])
        if len(ends) >= 2 and not space.separates(*ends[-2:]):
            return ends[-2:]
    return None
