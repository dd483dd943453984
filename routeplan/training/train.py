"""`train_flow`: from places and routes to a flow."""

import math
from collections.abc import Callable, Sequence
from numbers import Integral
from time import monotonic
from typing import Any

import numpy as np

from routeplan.charts.chart import Chart
from routeplan.core.errors import InputError
from routeplan.core.validation import require_number, require_range
from routeplan.core.vehicle import Vehicle
from routeplan.custom_space import CustomSpace
from routeplan.traffic.flow.examples import Example, Examples
from routeplan.traffic.flow.fitting import Fit, Limits, fit, require_jax
from routeplan.traffic.flow.layers import Sizes, new_weights
from routeplan.traffic.flow.model import Flow, TrainingSummary
from routeplan.training import demonstrations
from routeplan.training.demonstrations import LEAST_ROUTES, Demonstrations
from routeplan.training.places import Place, read_places

# Takes the stage, the share of it that is done, and the best held-out likelihood if there is one.
Progress = Callable[[str, float, float | None], None]

_DEFAULT_STEPS, _FEW_STEPS = 4000, 300
_ROUTES_A_PLACE, _LEAST_PLANNED, _MOST_PLANNED = 200, 4000, 1_000_000
# Planning routes may take this share of the time that is left once JAX has had its own.
_PLANNING_SHARE, _SECONDS_TO_COMPILE = 0.4, 10.0
_HELD_OUT_SHARE = 0.1


def train_flow(
    places: Chart | CustomSpace | Sequence[Chart | CustomSpace],
    vehicle: Vehicle | None = None,
    *,
    tracks: Any = None,
    routes: int | Sequence[Any] | None = None,
    clouds: Any = None,
    time: float | None = None,
    steps: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Flow:
    """Learn where routes go, given their ends. Ctrl-C ends training with the best model so far.

    Args:
        places: One, for a flow of that place; or a list of several, for a flow for any place.
        vehicle: The `Vessel` or `Drone` whose free space on a chart is meant.
        tracks: Real voyages: what `read_tracks` returns, or anything that it takes.
        routes: Instead, how many routes to plan in each place, between random ends. Or your own:
            a list of arrays with a row a waypoint, and for a list of places a list of such lists.
        clouds: For each CustomSpace, rows of points on its obstacles. By default it is probed.
        time, steps: Seconds in all, and steps of training. With neither, 4,000 steps.
        seed: Without `time`, one seed gives one flow.
        progress: Called with a stage, the share of it done, and any held-out log-likelihood.

    Returns:
        The flow that did best on the held-out routes.

    Raises:
        InputError: An argument cannot be used, or fewer than 10 routes can.
        MissingExtraError: The `flow` extra, which brings JAX, is not installed.

    Example:
        A real flow takes thousands of steps, and hundreds of routes or voyages.

        >>> chart = read_chart("charts/new_york.gpkg")
        >>> train_flow(chart, Vessel(clearance=30), routes=12, steps=5).summary.steps
        5
    """
    began = monotonic()
    require_range("time", time, 0, 1e7)
    require_range("number of steps", steps, 1, 1e9, Integral)
    require_number("seed", seed, 0, math.inf, Integral)
    if tracks is not None and routes is not None:
        raise InputError("A flow learns from tracks or from routes. Leave one of them out.")
    known, seconds = read_places(places, vehicle, clouds), math.inf if time is None else time
    require_jax()
    report, rng = progress or (lambda *_: None), np.random.default_rng(seed)
    if tracks is not None:
        report("Reading tracks", 0.0, None)
        dataset = demonstrations.from_tracks(known, tracks)
    elif isinstance(routes, Sequence | np.ndarray):
        dataset = demonstrations.from_arrays(
            known, routes if isinstance(places, Sequence) else [routes]
        )
    else:
        dataset = _planned(known, routes, began + seconds, rng, report)
    if unused := len(known) - len(dataset.examples):
        dataset.warnings.append(f"{unused} of the {len(known)} places gave no route to learn from.")
    limits = Limits(steps or (_DEFAULT_STEPS if time is None else math.inf), began + seconds)
    return _trained(dataset, limits, seed, rng, report)


def _planned(
    places: list[Place],
    each: int | None,
    deadline: float,
    rng: np.random.Generator,
    report: Progress,
) -> Demonstrations:
    require_range("number of routes", each, 1, _MOST_PLANNED // len(places), Integral)
    each = each or max(_ROUTES_A_PLACE, _LEAST_PLANNED // len(places))
    until = monotonic() + _PLANNING_SHARE * (deadline - _SECONDS_TO_COMPILE - monotonic())
    return demonstrations.from_planner(
        places, each, until, rng, lambda share: report("Planning routes", share, None)
    )


def _trained(
    dataset: Demonstrations, limits: Limits, seed: int, rng: np.random.Generator, report: Progress
) -> Flow:
    dimension, places = _checked_dimension(dataset), list(dataset.examples)
    training, held_out = _split(list(dataset.examples.values()), rng)
    best = fit(
        new_weights(Sizes(), dimension, rng),
        Examples(training),
        Examples(held_out),
        limits,
        rng,
        lambda share, likelihood: report("Training", share, likelihood),
    )
    return Flow(
        weights=best.weights,
        home=places[0].home() if len(places) == 1 else None,
        needs_cloud=len(places) > 1 and places[0].cloud is not None,
        warnings=(*dataset.warnings, *_training_warnings(best, limits)),
        summary=TrainingSummary(
            source=dataset.source,
            places=len(places),
            routes=len(dataset),
            held_out=len(held_out),
            dropped=dict(dataset.dropped),
            steps=best.steps,
            seed=int(seed),
            held_out_log_likelihood=best.likelihood,
        ),
    )


def _checked_dimension(dataset: Demonstrations) -> int:
    if len(dataset) < LEAST_ROUTES:
        dropped = ", ".join(f"{count:,} {reason}" for reason, count in dataset.dropped.items())
        remedy = (
            "Give more tracks with ids and times in these waters, or leave out --tracks to learn "
            "from planned routes."
            if dataset.source == "voyages"
            else "Give more routes, and check that the place has room for this vehicle."
        )
        raise InputError(
            f"Too few {dataset.source}: {len(dataset)} can be used, and a flow needs at least "
            f"{LEAST_ROUTES}{f' (dropped: {dropped})' if dropped else ''}. "
            + " ".join([*dataset.warnings, remedy])
        )
    dimensions = {place.space.dimension for place in dataset.examples}
    if len(dimensions) > 1:
        raise InputError(f"The places differ in dimension: {sorted(dimensions)}. Give one kind.")
    return dimensions.pop()


def _split(
    by_place: list[list[Example]], rng: np.random.Generator
) -> tuple[list[Example], list[Example]]:
    """Hold out whole places when there are enough, as the flow is then meant for unseen ones."""
    many = len(by_place) * _HELD_OUT_SHARE >= 1
    groups = by_place if many else [[example] for own in by_place for example in own]
    order, cut = rng.permutation(len(groups)), math.ceil(len(groups) * _HELD_OUT_SHARE)
    training, held_out = (
        [e for n in part for e in groups[n]] for part in (order[cut:], order[:cut])
    )
    return training, held_out


def _training_warnings(best: Fit, limits: Limits) -> list[str]:
    if best.interrupted:
        return ["Training was interrupted, so this is the best model found by then."]
    if best.steps < min(_FEW_STEPS, limits.steps):
        return [
            f"Time ran out at step {best.steps} of training, which is early. Allow more --time."
        ]
    return []
