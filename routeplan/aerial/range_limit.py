"""Keeping a route within the drone's range."""

from itertools import pairwise

import numpy as np

from routeplan.core.errors import NoRouteError
from routeplan.motion.costs.cost import Cost
from routeplan.motion.spaces.paths import joined
from routeplan.workspace.stages import PlannedPath, SearchArea, StageSearch

_REMEDY = "Give a greater --range, or fly it in parts."


def require_reach(stops: np.ndarray, most: float) -> None:
    """Refuse at once what even straight lines could not fly."""
    if (length := _length(stops)) > most:
        raise NoRouteError(
            f"Even in straight lines the flight is {length:,.0f} m, and the range is "
            f"{most:,.0f} m. {_REMEDY}"
        )


def within_range(
    path: PlannedPath, most: float, area: SearchArea, stops: np.ndarray, search: StageSearch
) -> PlannedPath:
    """The path if it is short enough, or else one that was planned for its length alone."""
    if (wanted := _length(path.points)) <= most:
        return path
    stages = [search.solve(area, start, goal, Cost()) for start, goal in pairwise(stops)]
    points = joined(stages)
    if (length := _length(points)) > most:
        raise NoRouteError(
            f"The shortest route found is {min(length, wanted):,.0f} m, and the range is "
            f"{most:,.0f} m. {_REMEDY}",
            "budget-exhausted",
        )
    return PlannedPath(
        points=points,
        cost=sum(search.cost_for(each[0], each[-1]).of_route(each) for each in stages),
        warnings=(
            f"The preferred route is {wanted:,.0f} m, beyond the range. This one was planned for "
            "its length alone, without regard to traffic or to the cost of climbing.",
        ),
    )


def _length(points: np.ndarray) -> float:
    return float(np.linalg.norm(np.diff(points, axis=0), axis=1).sum())
