"""One query's search: a planner's run for each stage between the stops."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from routeplan.core.errors import NoRouteError
from routeplan.core.jit import clock
from routeplan.motion.costs.cost import Cost
from routeplan.motion.planners.forest import COUNTERS
from routeplan.motion.planners.problem import Outcome, Problem, stats_without_search
from routeplan.motion.planners.registry import solve
from routeplan.motion.smoothing.refine import allowance_for, refine
from routeplan.motion.smoothing.simplify import simplify
from routeplan.pipeline.query import Query
from routeplan.workspace.base import Workspace
from routeplan.workspace.stages import PlannedPath, SearchArea


class Search:
    """The `StageSearch` that a workspace is given. `outcomes` has every run of the planner."""

    def __init__(self, query: Query, workspace: Workspace, stops: np.ndarray) -> None:
        self.query, self._workspace, self._stops = query, workspace, stops
        self.length_only, self.mid_channel = query.planner == "shortest", query.mid_channel
        self.outcomes: list[Outcome] = []
        self._rng = np.random.default_rng(query.seed)

    @property
    def stats(self) -> dict[str, float | None]:
        """The sums over all stages. The first route is there when the last stage has one."""
        stats = {
            name: sum(outcome.stats[name] or 0 for outcome in self.outcomes)
            for name in (*COUNTERS, "seconds")
        }
        last = self.outcomes[-1].stats if self.outcomes else {}
        first = last.get("seconds_to_first")
        earlier = stats["seconds"] - (last.get("seconds") or 0)
        return {**stats, "seconds_to_first": None if first is None else earlier + first}

    @property
    def interrupted(self) -> bool:
        return any(outcome.interrupted for outcome in self.outcomes)

    def path(self) -> PlannedPath:
        """A free path through all the stops."""
        for start, goal in pairwise(self._stops):
            if self._workspace.space.separates(start, goal):
                raise NoRouteError(self._workspace.diagnosis(start, goal))
        return self._workspace.path_through(self._stops, self)

    def cost_for(self, start: np.ndarray, goal: np.ndarray) -> Cost:
        return self.query.cost_for(self._workspace, start, goal)

    def solve(
        self,
        area: SearchArea,
        start: np.ndarray,
        goal: np.ndarray,
        cost: Cost,
        own: Callable[[], np.ndarray] | None = None,
    ) -> np.ndarray:
        query = self.query
        by_default = all(given is None for given in (query.sampler, query.cost, query.flow))
        if own and query.planner == "auto" and by_default:
            return self._run_own(own, cost)
        return self._run_planner(area, start, goal, cost)

    def _run_own(self, search: Callable[[], np.ndarray], cost: Cost) -> np.ndarray:
        began = clock()
        path = search()
        stats = stats_without_search(clock() - began, found=True)
        self.outcomes.append(Outcome(route=path, cost=cost.of_route(path), stats=stats))
        return path

    def _run_planner(
        self, area: SearchArea, start: np.ndarray, goal: np.ndarray, cost: Cost
    ) -> np.ndarray:
        query, space, budget = self.query, area.space, self.query.budget
        ends = np.array([start, goal])
        problem = Problem(
            space=space,
            start=start,
            goal=goal,
            make_sampler=partial(
                query.sampler_for, space, area.traffic, self._workspace.scene, ends
            ),
            cost=cost,
            refine=partial(refine, space, cost) if query.settings.refine else None,
        )
        if query.sampler_name(area.traffic) == "flow":
            _ = problem.sampler  # A flow of other waters is refused even if no sample is needed.
        if budget.time is not None:
            budget = replace(budget, time=budget.time / (len(self._stops) - 1))
        if self.interrupted:
            budget = replace(budget, good_enough=np.inf)
        outcome = solve(
            query.planner, problem, budget, query.settings, self._rng, progress=query.progress
        )
        self.outcomes.append(outcome)
        if outcome.route is None:
            raise outcome.failure()
        if outcome.forest is None and query.settings.refine:
            return simplify(space, cost, outcome.route, allowance_for(cost))
        return outcome.route
