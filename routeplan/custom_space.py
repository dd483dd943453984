"""Planning in a space of one's own, such as the joint angles of an arm."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from routeplan.core.errors import InputError
from routeplan.core.frame import Frame
from routeplan.motion.costs.cost import Cost
from routeplan.motion.planners.problem import Problem
from routeplan.motion.planners.registry import solve
from routeplan.motion.planners.settings import Budget, Settings
from routeplan.motion.smoothing.refine import refine
from routeplan.motion.spaces.callback import CallbackSpace, SegmentTest
from routeplan.pipeline.query import Query
from routeplan.traffic.kde.model import KDE
from routeplan.traffic.kde.projected import ProjectedKDE
from routeplan.traffic.prepared import Traffic

if TYPE_CHECKING:
    from routeplan.traffic.flow.model import Flow


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """`points` has a row a waypoint, from the start to the goal, and `cost` is their length."""

    points: np.ndarray
    cost: float
    stats: dict[str, float | None]


class CustomSpace:
    """The box from `low` to `high`, in two or more dimensions, with obstacles of your own.

    Args:
        segment_free: Takes two arrays, and tells whether the whole segment between them is free.
            It gets the same point twice to test a point. Compile it with `numba.njit` for speed.
            No other check is made, so a route is exactly as safe as this function is right.
        clearance: Takes a point, and gives at most its distance to the nearest obstacle.
            It is needed only with a `kde`, whose kernels are cut to fit.
        kde: Built from an array of earlier configurations, to guide the search.

    Example:
        >>> space = CustomSpace([0, 0, 0], [1, 1, 1], segment_free=misses_the_ball)
        >>> space.plan([0.1, 0.1, 0.1], [0.9, 0.9, 0.9]).points
    """

    def __init__(
        self,
        low: Sequence[float],
        high: Sequence[float],
        *,
        segment_free: SegmentTest,
        clearance: Callable[[np.ndarray], float] | None = None,
        kde: KDE | None = None,
    ) -> None:
        self._space = CallbackSpace(low, high, segment_free, clearance)
        if kde is not None and (kde.georeferenced or kde.dimension != self._space.dimension):
            raise InputError(
                f"The KDE must have no georeference, and {self._space.dimension} dimensions."
            )
        self._traffic = None if kde is None else Traffic(ProjectedKDE.of(kde, Frame()), self._space)

    def plan(
        self,
        start: Sequence[float],
        goal: Sequence[float],
        *,
        planner: str = "auto",
        sampler: str | None = None,
        flow: "Flow | None" = None,
        cloud: ArrayLike | None = None,
        nodes: int | None = None,
        time: float | None = None,
        seed: int = 0,
        settings: Settings | None = None,
    ) -> Solution:
        """A short free route, or `NoRouteError`. The options are those of `Router.plan`.

        `cloud` has rows of points on the obstacles, for a `flow` that was trained on such clouds.
        """
        space, settings = self._space, settings or Settings()
        budget = Budget(nodes=nodes, time=time)
        query = Query(
            planner=planner,
            sampler=sampler,
            budget=budget,
            settings=settings,
            seed=seed,
            flow=flow,
            cloud=cloud,
        )
        ends = np.array([self._free_point("start", start), self._free_point("goal", goal)])
        problem = Problem(
            space=space,
            start=ends[0],
            goal=ends[1],
            make_sampler=partial(query.sampler_for, space, self._traffic, None, ends),
            refine=partial(refine, space, Cost()) if settings.refine else None,
        )
        outcome = solve(planner, problem, budget, settings, np.random.default_rng(seed))
        if outcome.route is None:
            raise outcome.failure()
        return Solution(points=outcome.route, cost=outcome.cost, stats=outcome.stats)

    def _free_point(self, role: str, values: Sequence[float]) -> np.ndarray:
        point = np.array(values, float)
        if point.shape != (self._space.dimension,):
            raise InputError(f"The {role} needs {self._space.dimension} numbers, not {values!r}.")
        if not self._space.contains(point[None])[0]:
            raise InputError(f"The {role}, {point.tolist()}, is out of bounds or not free.")
        return point
