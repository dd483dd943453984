"""One area of a chart, prepared for one vehicle."""

import copy
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Protocol, Self

import numpy as np

from routeplan.charts.chart import Chart
from routeplan.charts.scene import Scene
from routeplan.core.bounds import Bounds
from routeplan.core.positions import AnyPosition
from routeplan.motion.costs.cost import Cost
from routeplan.motion.spaces.paths import joined
from routeplan.motion.spaces.space import Space
from routeplan.route.findings import CheckReport
from routeplan.route.itinerary import Itinerary, LegLimits
from routeplan.traffic.kde.model import KDE
from routeplan.traffic.kde.projected import ProjectedKDE
from routeplan.traffic.prepared import Traffic
from routeplan.workspace.layers import Layers
from routeplan.workspace.stages import PlannedPath, StageSearch
from routeplan.workspace.traffic import prepare_traffic


class Checker(Protocol):
    """The independent safety check."""

    @property
    def scene(self) -> Scene: ...

    def check(self, itinerary: Itinerary, *, margin: float = 0.0) -> CheckReport: ...

    def assess(
        self, itinerary: Itinerary, *, margin: float = 0.0
    ) -> tuple[CheckReport, tuple[LegLimits, ...]]:
        """The report, and each leg's limits."""


class Workspace(ABC):
    """What queries in one area share. Each part is made when first needed, and then kept.

    Ships and drones differ only in the subclasses.
    """

    def __init__(self, chart: Chart, scene: Scene, area: Bounds, kde: KDE | None) -> None:
        self.chart, self.scene, self.area, self.kde = chart, scene, area, kde

    @classmethod
    @abstractmethod
    def of(cls, chart: Chart, vehicle: Any, area: Bounds, kde: KDE | None) -> Self:
        """An area of a chart, for the kind of vehicle that the subclass serves."""

    @cached_property
    def space(self) -> Space:
        return self._make_space()

    @cached_property
    def checker(self) -> Checker:
        return self._make_checker()

    @cached_property
    def traffic(self) -> Traffic | None:
        if self.kde is None:
            return None
        return prepare_traffic(self.kde, self._place(self.kde), self.scene, self.space)

    @cached_property
    def cost(self) -> Cost:
        """What every route here pays, traffic aside."""
        return self._make_cost()

    def points(self, positions: list[AnyPosition]) -> np.ndarray:
        """Where positions are in the space."""
        return self.scene.frame.to_metres(np.array([each.coordinates for each in positions]))

    def coordinates(self, points: np.ndarray) -> np.ndarray:
        """The reverse of `points`, as rows of lon, lat[, alt] or x, y[, z]."""
        return self.scene.frame.to_degrees(points)

    def path_through(self, stops: np.ndarray, search: StageSearch) -> PlannedPath:
        """A free path through stops that the space joins."""
        paths, total = [], 0.0
        for start, goal in pairwise(stops):
            cost = search.cost_for(start, goal)
            paths.append(search.solve(self, start, goal, cost))
            total += cost.of_route(paths[-1])
        return PlannedPath(points=joined(paths), cost=total)

    def annotated(self, itinerary: Itinerary, points: np.ndarray) -> Itinerary:
        """A planned route that has passed the check, with what the vehicle's trade adds to it.

        `points` are its waypoints in the frame. It may raise `NoRouteError` to withhold the route.
        """
        return itinerary

    def changed(self, **parts: Any) -> Self:
        """A workspace that shares all that this one has made, apart from `parts`."""
        other = copy.copy(self)
        vars(other).update(parts)
        return other

    def for_drawing(self) -> Self:
        """Only what `layers` needs, so that a route can draw itself and let its chart go."""
        other = self.changed(space=self.space)
        for part in ("chart", "checker", "traffic", "cost"):
            vars(other).pop(part, None)
        return other

    def warned(self, notes: list[str]) -> Self:
        """This workspace with more warnings."""
        if not notes:
            return self
        _ = self.space, self.checker, self.traffic, self.cost  # Made now, so as to be shared.
        return self.changed(scene=replace(self.scene, warnings=(*self.scene.warnings, *notes)))

    @abstractmethod
    def with_obstacles(self, obstacles: Any) -> Self:
        """This workspace with passing obstacles, without preparing the chart again."""

    @abstractmethod
    def refusal(self, point: np.ndarray, others: np.ndarray) -> str:
        """Why a point is not free, as a sentence without its subject. `others` are free stops."""

    @abstractmethod
    def diagnosis(self, start: np.ndarray, goal: np.ndarray) -> str:
        """What keeps apart two points that the space separates."""

    @abstractmethod
    def is_enclosed(self, point: np.ndarray) -> bool:
        """Whether a larger area could not open another way from a free point."""

    @abstractmethod
    def layers(self) -> Layers:
        """What a map shows of the workspace."""

    @abstractmethod
    def _make_space(self) -> Space: ...

    @abstractmethod
    def _make_checker(self) -> Checker: ...

    @abstractmethod
    def _make_cost(self) -> Cost: ...

    @abstractmethod
    def _place(self, kde: KDE) -> ProjectedKDE:
        """The KDE in the coordinates and the dimension of the space."""
