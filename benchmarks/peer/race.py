"""All the planners on one case."""

import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from unittest import mock

import numpy as np

import routeplan as rp
from benchmarks.common import Case, length_problem, seconds
from benchmarks.peer import native, wheel
from benchmarks.peer.runs import ANY_COST, Run, Trace, forked
from routeplan.motion.planners.registry import solve
from routeplan.motion.planners.settings import Budget
from routeplan.motion.spaces.space import Space
from routeplan.workspace.base import Workspace

AUTO, RRF, INFORMED = "auto, whole query", "rrf-star, refined", "informed-rrt-star, raw"
# OMPL's range is tuned over these shares of the box's diagonal; the first is its default.
_RANGES = (0.2, 0.05, 0.0125, 0.003)
# Each range is tried with as many of these as fit in a tenth of the cap, and at least two.
_TUNING_SEEDS = range(100, 110)


@dataclass
class Race:
    """`target` is 1% above the shortest route, or in 3D above the best that `auto` finds.

    Preparing takes `cold` seconds and `megabytes`, or `cached` seconds. `search` is the seconds of
    a whole `auto` query that go to planning.
    """

    cap: float
    seeds: int
    target: float = 0.0
    cold: float = 0.0
    cached: float = 0.0
    megabytes: float = 0.0
    search: float = 0.0
    ranges: dict[str, float] = field(default_factory=dict)
    runs: dict[str, list[Run]] = field(default_factory=dict)

    def median(self, planner: str, cost: float) -> float:
        """Seconds to reach `cost`. A capped run counts as the cap."""
        return float(np.median([min(run.seconds_to(cost), self.cap) for run in self.runs[planner]]))

    def repeat(self, planner: str, run: Callable[[int], Run]) -> None:
        """Once more than half of the seeds have taken the whole cap, so has the median."""
        runs = self.runs[planner] = []
        for seed in range(self.seeds):
            runs.append(run(seed))
            capped = sum(each.seconds_to(self.target) > self.cap for each in runs)
            if capped > self.seeds / 2 and planner != "RRT-Connect":
                break


def run_ours(result: Race, case: Case, names: tuple[str, ...]) -> tuple[Workspace, np.ndarray]:
    """Set the target and run these planners of ours. The prepared site and its ends come back."""
    router = case.router()
    router.plan(*case.ends)
    workspace, ends = case.site_and_ends(router)
    problem = length_problem(workspace.space, ends, refined=True)
    result.target = 1.01 * solve("auto", problem, Budget(), rp.Settings(), _rng(0)).cost
    searches = [router.plan(*case.ends).stats["seconds"] for _ in range(result.seeds)]
    result.search = float(np.median(searches))
    works = {
        AUTO: partial(_whole_query, router, case),
        RRF: partial(_planned, result, "rrf-star", workspace.space, ends, True),
        INFORMED: partial(_planned, result, "informed-rrt-star", workspace.space, ends, False),
    }
    for name in names:
        _ours(result, name, works[name])
    return workspace, ends


def race(case: Case, cap: float, seeds: int) -> Race:
    result = Race(cap, seeds)
    workspace, ends = run_ours(result, case, (AUTO, RRF, INFORMED))
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.dict(os.environ, ROUTEPLAN_CACHE=folder),
    ):
        prepared = forked(partial(_prepare, case))
        result.cold, result.megabytes = prepared.seconds_to(0), prepared.megabytes
        result.cached = _prepare(case)[0][0]
    _native(result, workspace.space, ends)
    if wheel.installed() and workspace.space.dimension == 2:
        for name in wheel.PLANNERS:
            run = partial(
                wheel.run, name, workspace.layers().free, ends.tolist(), result.target, cap
            )
            result.repeat(name, lambda seed, run=run: Run(*run(seed)))
    return result


def _rng(seed: int) -> np.random.Generator:
    return np.random.default_rng(seed)


def _prepare(case: Case) -> Trace:
    return [(seconds(lambda: case.site_and_ends(case.router())[0].checker), 0.0)]


def _whole_query(router: rp.Router, case: Case, seed: int) -> Trace:
    routes = []
    time = seconds(lambda: routes.append(router.plan(*case.ends, seed=seed)))
    return [(time, routes[0].length)]


def _planned(
    result: Race, planner: str, space: Space, ends: np.ndarray, refined: bool, seed: int
) -> Trace:
    budget = Budget(time=result.cap, good_enough=result.target)
    outcome = solve(
        planner, length_problem(space, ends, refined=refined), budget, rp.Settings(), _rng(seed)
    )
    first = [(outcome.stats["seconds_to_first"], ANY_COST)] if outcome.route is not None else []
    return first + [(mark["seconds"], mark["cost"]) for mark in outcome.history]


def _ours(result: Race, name: str, work: Callable[[int], Trace]) -> None:
    """A new process would spend longer on page faults than some runs take, so time them here."""
    work(0)
    megabytes = forked(partial(work, 0)).megabytes
    result.repeat(name, lambda seed: Run(work(seed), megabytes))


def _native(result: Race, space: Space, ends: np.ndarray) -> None:
    peer, diagonal = native.Native(space, ends), np.linalg.norm(np.ptp(space.bounds, axis=0))

    def run(planner: str, reach: float, cap: float, seed: int) -> Run:
        return forked(partial(peer.run, planner, reach, result.target, cap, seed))

    def slowness(planner: str, reach: float) -> tuple[float, float]:
        cap, goal = result.cap / 20, ANY_COST if planner == "RRT-Connect" else result.target
        times, costs = [], []
        for seed in _TUNING_SEEDS:
            trial = run(planner, reach, cap, seed)
            times.append(min(trial.seconds_to(goal), cap))
            costs.append(min(trial.cost_at(np.inf), 1e9))
            if sum(times) >= 2 * cap:
                break
        return np.mean(times), np.mean(costs)

    for planner in native.PLANNERS:
        reach = 0.0
        if planner in native.RANGED:
            reach = min((share * diagonal for share in _RANGES), key=partial(slowness, planner))
            result.ranges[planner] = reach
        result.repeat(planner, partial(run, planner, reach, result.cap))
