"""The search for a whole passage: stage by stage between the stops, and then its turns."""

from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise

import numpy as np
import shapely

from routeplan.costs.cost import Cost
from routeplan.errors import NoRouteError
from routeplan.planners.forest import COUNTERS
from routeplan.planners.problem import Outcome, Problem
from routeplan.planners.registry import solve
from routeplan.planning.query import Query
from routeplan.planning.site import Site
from routeplan.planning.waters import Waters
from routeplan.routes.shaping.refine import allowance_for, refine
from routeplan.routes.shaping.steering import Turning
from routeplan.routes.shaping.thinning import thin
from routeplan.routes.shaping.turns import TooTightError, with_turns
from routeplan.spaces.free_area import margin
from routeplan.spaces.lines import joined
from routeplan.units import format_length

# How many places that are too tight to turn in are closed, to look for another way.
_DETOURS = 4


@dataclass
class Passage:
    """The searches made so far, and the cost that they used."""

    query: Query
    outcomes: list[Outcome] = field(default_factory=list)
    cost: Cost = field(default_factory=Cost)

    def __post_init__(self) -> None:
        self._rng = np.random.default_rng(self.query.seed)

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

    def route(self, site: Site, stops: np.ndarray) -> np.ndarray:
        """Free waypoints through all the stops."""
        for start, goal in pairwise(stops):
            if site.space.separates(start, goal):
                raise NoRouteError(site.closure(start, goal))
        radius = getattr(site.scene.vehicle, "turn_radius", None)
        if radius and isinstance(site, Waters):
            return self._steerable(site, stops, radius)
        return joined(self._stages(site, stops))

    def _stages(self, site: Site, stops: np.ndarray) -> list[np.ndarray]:
        return [self._stage(site, start, goal, len(stops) - 1) for start, goal in pairwise(stops)]

    def _stage(self, site: Site, start: np.ndarray, goal: np.ndarray, stages: int) -> np.ndarray:
        query, space, budget = self.query, site.space, self.query.budget
        self.cost = cost = query.cost_for(site, start, goal)
        ends = np.array([start, goal])
        problem = Problem(
            space=space,
            start=start,
            goal=goal,
            make_sampler=partial(query.sampler_for, space, site.traffic, site.scene, ends),
            cost=cost,
            refine=partial(refine, space, cost) if query.settings.refine else None,
        )
        if query.sampler_name(site.traffic) == "flow":
            _ = problem.sampler  # A flow of other waters is refused even if no sample is needed.
        if budget.time is not None:
            budget = replace(budget, time=budget.time / stages)
        if self.interrupted:
            budget = replace(budget, good_enough=np.inf)
        outcome = solve(
            query.planner, problem, budget, query.settings, self._rng, progress=query.progress
        )
        self.outcomes.append(outcome)
        if outcome.route is None:
            raise outcome.failure()
        if outcome.forest is None and query.settings.refine:
            return thin(space, cost, outcome.route, allowance_for(cost))
        return outcome.route

    def _steerable(self, site: Waters, stops: np.ndarray, radius: float) -> np.ndarray:
        # The slightly wider turn leaves room for rounded waypoints.
        slack = margin(site.scene)
        turning = Turning(radius * 1.002 + 2 * slack, 0.3 * slack)
        tight: list[np.ndarray] = []
        open_site, status = site, "budget-exhausted"
        for _ in range(_DETOURS):
            try:
                stages = self._stages(open_site, stops)
                return with_turns(site.space, self.cost, stages, turning)
            except TooTightError as error:
                tight.append(error.point)
            reach = min(radius, 0.9 * np.linalg.norm(stops - tight[-1], axis=1).min())
            open_site = open_site.without(shapely.Point(tight[-1]).buffer(reach, quad_segs=4))
            if not reach or any(open_site.space.separates(*ends) for ends in pairwise(stops)):
                status = "unreachable"
                break
        raise NoRouteError(
            f"There is no room for a turn radius of {format_length(radius)} near "
            f"{site.scene.frame.position(tight[0])}, and no other way was found. "
            "Try a smaller --turn-radius or --clearance.",
            status,
        )
