"""A vessel's path: stage by stage between the stops, and then its turns."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Protocol, Self, TypeVar

import numpy as np
import shapely

from routeplan.charts.scene import Scene
from routeplan.core.errors import NoRouteError
from routeplan.core.units import format_length
from routeplan.marine.costs.mid_channel import channel_field
from routeplan.motion.costs.cost import Cost
from routeplan.motion.smoothing.hybrid_astar import Turning
from routeplan.motion.smoothing.turns import TooTightError, with_turns
from routeplan.motion.spaces.paths import joined
from routeplan.workspace.free_space import margin
from routeplan.workspace.stages import PlannedPath, SearchArea, StageSearch

# How many places that are too tight to turn in are closed, to look for another way.
_DETOURS = 4


class OpenWater(SearchArea, Protocol):
    scene: Scene

    def without(self, area: shapely.Geometry) -> Self: ...


W = TypeVar("W", bound=OpenWater)


def vessel_path(
    waters: OpenWater, stops: np.ndarray, search: StageSearch, radius: float | None
) -> PlannedPath:
    """A free path through the stops, whose turns have room for `radius` if there is one."""
    costs = [_cost_along(waters, search, ends) for ends in map(np.array, pairwise(stops))]
    if radius:
        # Turns span the stages, and a stage's cost knows only its own waters.
        whole = costs[0] if len(costs) == 1 else _cost_along(waters, search, stops)
        stages = partial(_stages, stops=stops, search=search, costs=costs)
        points = steerable(waters, stops, stages, whole, radius)
    else:
        points = joined(_stages(waters, stops, search, costs))
    return PlannedPath(points=points, cost=priced(points, stops, costs), turn_radius=radius or 0.0)


def _cost_along(waters: OpenWater, search: StageSearch, stops: np.ndarray) -> Cost:
    cost = search.cost_for(stops[0], stops[-1])
    if search.length_only or not search.mid_channel:
        return cost
    shortest = [path for ends in pairwise(stops) for path in waters.space.initial_paths(*ends)]
    return cost._replace(channel=channel_field(waters.space, joined(shortest)))


def _stages(
    waters: OpenWater, stops: np.ndarray, search: StageSearch, costs: list[Cost]
) -> list[np.ndarray]:
    return [
        search.solve(waters, start, goal, cost)
        for (start, goal), cost in zip(pairwise(stops), costs, strict=True)
    ]


def split_at(points: np.ndarray, stops: np.ndarray) -> list[np.ndarray]:
    """A route's stages. Every stop is a waypoint."""
    rows = [0]
    for stop in stops[1:]:
        rows.append(rows[-1] + 1 + int(np.hypot(*(points[rows[-1] + 1 :] - stop).T).argmin()))
    return [points[first : last + 1] for first, last in pairwise(rows)]


def priced(points: np.ndarray, stops: np.ndarray, costs: list[Cost]) -> float:
    """Each stage at its own cost."""
    return sum(map(Cost.of_route, costs, split_at(points, stops)))


def turning_of(scene: Scene, radius: float) -> Turning:
    """A slightly wider turn, which leaves room for rounded waypoints."""
    slack = margin(scene)
    return Turning(radius * 1.002 + 2 * slack if radius else 0.0, 0.3 * slack)


def steerable(
    waters: W, stops: np.ndarray, stages: Callable[[W], list[np.ndarray]], cost: Cost, radius: float
) -> np.ndarray:
    """A route whose turns fit. `stages` finds a way in waters that may have more closed."""
    turning = turning_of(waters.scene, radius)
    tight: list[np.ndarray] = []
    left, status = waters, "budget-exhausted"
    for _ in range(_DETOURS):
        try:
            return with_turns(waters.space, cost, stages(left), turning)
        except TooTightError as error:
            tight.append(error.point)
        reach = min(radius, 0.9 * np.linalg.norm(stops - tight[-1], axis=1).min())
        left = left.without(shapely.Point(tight[-1]).buffer(reach, quad_segs=4))
        if not reach or any(left.space.separates(*ends) for ends in pairwise(stops)):
            status = "unreachable"
            break
    raise NoRouteError(
        f"There is no room for a turn radius of {format_length(radius)} near "
        f"{waters.scene.frame.position(tight[0])}, and no other way was found. "
        "Try a smaller --turn-radius or --clearance.",
        status,
    )
