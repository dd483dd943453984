"""Planning in a configuration space of one's own, such as the joint angles of an arm."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from routeplan.core.errors import InputError
from routeplan.core.frame import Frame
from routeplan.motion.costs.cost import Cost
from routeplan.motion.planners.problem import Problem, stats_without_search
from routeplan.motion.planners.registry import solve
from routeplan.motion.planners.settings import Budget, Settings
from routeplan.motion.smoothing.refine import refine
from routeplan.motion.spaces.callback import CallbackSpace, SegmentTest
from routeplan.pipeline.query import Query
from routeplan.pipeline.user_cost import UserCost
from routeplan.traffic.kde.model import KDE
from routeplan.traffic.kde.projected import ProjectedKDE
from routeplan.traffic.prepared import Traffic

if TYPE_CHECKING:
    from routeplan.traffic.flow.model import Flow


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """What `CustomSpace.plan` found.

    Attributes:
        points: A row a waypoint, from the start to the goal.
        cost: The path's length, plus the penalties of a `cost` if one was given.
        stats: The search's counts of nodes and samples, and its seconds, as for a `Route`.

    Example:
        >>> found = CustomSpace([0, 0], [5, 5], segment_free=lambda a, b: True).plan([0, 0], [3, 4])
        >>> found.points.tolist(), found.cost
        ([[0.0, 0.0], [3.0, 4.0]], 5.0)
    """

    points: np.ndarray
    cost: float
    stats: dict[str, float | None]


class CustomSpace:
    """A configuration space of your own, in two or more dimensions.

    Args:
        low, high: The corners of the box that holds it.
        segment_free: The collision test. It takes two arrays, and tells whether the whole segment
            between them is free; it gets the same point twice to test a point. Compile it with
            `numba.njit` for speed. No other check is made, so a path is as safe as this is right.
        clearance: Takes a point, and gives at most its distance to the nearest obstacle.
            It is needed only with a `kde`, whose kernels are cut to fit.
        kde: Built from an array of earlier configurations, to bias the samples.

    Raises:
        InputError: The box is empty or not finite, or the KDE is of another space.

    Example:
        >>> def misses_the_ball(a, b):
        ...     step = b - a
        ...     along = np.clip(-a @ step / max(step @ step, 1e-300), 0, 1)
        ...     return np.linalg.norm(a + along * step) > 1
        >>> space = CustomSpace([-3, -3, -3], [3, 3, 3], segment_free=misses_the_ball)
        >>> round(space.plan([-2, 0, 0], [2, 0, 0], planner="rrf-star", nodes=200).cost, 1)
        4.5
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
        sampler: Any = None,
        cost: Any = None,
        flow: "Flow | None" = None,
        cloud: ArrayLike | None = None,
        nodes: int | None = None,
        time: float | None = None,
        seed: int = 0,
        settings: Settings | None = None,
    ) -> Solution:
        """A cheap path that is free of collision. Without `time`, one seed gives one path.

        Args:
            start, goal: Free points. If they are the same, the path is that point twice.
            planner: "auto", "rrt-star", "informed-rrt-star", "bi-rrt-star", "rrf-star" or
                "rrdt-star".
            sampler: A name, as for `Router.plan`; a function `(rng, count)` that returns rows of
                points, or an object with such a method `draw`; or a raster of weights.
            cost: A penalty per unit of length, never negative: a function from rows of points to
                a number for each, or a raster. A raster is an array whose axes are the space's
                first axes, in equal cells from `low` to `high`.
            flow: A trained sampler, from `train_flow`.
            cloud: Rows of points on the obstacles, for a `flow` that was trained on such clouds.
            nodes, time: The budget, in nodes and in seconds.
            seed: Of the random numbers.
            settings: The planners' parameters.

        Returns:
            The path, its cost and the search's statistics.

        Raises:
            InputError: An end is not free, or an option or what it returns cannot be used.
            NoRouteError: No path was found within the budget.

        Example:
            >>> space = CustomSpace([0, 0], [3, 3], segment_free=lambda a, b: True)
            >>> marsh = [[0, 0, 0], [0, 9, 0], [0, 0, 0]]
            >>> round(space.plan([0, 1.5], [3, 1.5], cost=marsh).cost, 1)
            3.2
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
        user_cost = UserCost(cost)
        objective = user_cost.added_to(Cost(), space, None)
        if (ends[0] == ends[1]).all():
            return Solution(points=ends, cost=0.0, stats=stats_without_search(0.0, found=True))
        problem = Problem(
            space=space,
            start=ends[0],
            goal=ends[1],
            make_sampler=partial(query.sampler_for, space, self._traffic, None, ends),
            cost=objective,
            refine=partial(refine, space, objective) if settings.refine else None,
        )
        outcome = solve(planner, problem, budget, settings, np.random.default_rng(seed))
        space.raise_deferred()
        if outcome.route is None:
            raise outcome.failure()
        return Solution(points=outcome.route, cost=outcome.cost, stats=outcome.stats)

    def _free_point(self, role: str, values: Sequence[float]) -> np.ndarray:
        try:
            point = np.array(values, float).reshape(self._space.dimension)
        except (TypeError, ValueError):
            raise InputError(
                f"The {role} needs {self._space.dimension} numbers, not {values!r}."
            ) from None
        if not self._space.contains(point[None])[0]:
            raise InputError(f"The {role}, {point.tolist()}, is out of bounds or not free.")
        return point
