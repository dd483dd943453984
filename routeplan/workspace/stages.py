"""How a workspace asks for a path between two stops, and what it makes of the answers."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from routeplan.motion.costs.cost import Cost
from routeplan.motion.spaces.space import Space
from routeplan.traffic.prepared import Traffic


class SearchArea(Protocol):
    """What a search needs of a workspace."""

    @property
    def space(self) -> Space: ...

    @property
    def traffic(self) -> Traffic | None: ...


class StageSearch(Protocol):
    """One query's planner, budget and preferences. A stage runs from one stop to the next."""

    @property
    def length_only(self) -> bool:
        """Whether the query wants the exact shortest path, with no preference at all."""

    @property
    def mid_channel(self) -> bool: ...

    def cost_for(self, start: np.ndarray, goal: np.ndarray) -> Cost:
        """The workspace's cost, with the traffic's and the user's for this stage."""

    def solve(
        self,
        area: SearchArea,
        start: np.ndarray,
        goal: np.ndarray,
        cost: Cost,
        own: Callable[[], np.ndarray] | None = None,
    ) -> np.ndarray:
        """A free, smoothed path, or `NoRouteError`. `area` may have more closed to it.

        `own` is the trade's own search, which stands in for the planner "auto".
        """


@dataclass(frozen=True, eq=False, kw_only=True)
class PlannedPath:
    """Free points in the frame, through all the stops. `turn_radius` is 0 for sharp turns."""

    points: np.ndarray
    cost: float
    turn_radius: float = 0.0
    warnings: tuple[str, ...] = ()
