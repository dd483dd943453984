"""One area of a chart, prepared for one vehicle."""

import copy
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any, Protocol, Self

import numpy as np

from routeplan.bounds import Bounds
from routeplan.charts.chart import Chart
from routeplan.charts.scene import Scene
from routeplan.costs.cost import Cost
from routeplan.kde.model import KDE
from routeplan.kde.placed import PlacedKDE
from routeplan.maps.layers import Layers
from routeplan.planning.traffic import Traffic
from routeplan.positions import AnyPosition
from routeplan.routes.itinerary import CheckReport, Itinerary, Soundings
from routeplan.spaces.space import Space


class Judge(Protocol):
    """The independent safety check."""

    def check(self, itinerary: Itinerary, *, margin: float = 0.0) -> CheckReport: ...

    def soundings(self, itinerary: Itinerary) -> tuple[Soundings, ...]: ...


class Site(ABC):
    """What queries in one area share. Each part is made when first needed, and then kept.

    Ships and drones differ only in the subclasses.
    """

    def __init__(self, chart: Chart, scene: Scene, area: Bounds, kde: KDE | None) -> None:
        self.chart, self.scene, self.area, self.kde = chart, scene, area, kde

    @cached_property
    def space(self) -> Space:
        return self._make_space()

    @cached_property
    def checker(self) -> Judge:
        return self._make_checker()

    @cached_property
    def traffic(self) -> Traffic | None:
        if self.kde is None:
            return None
        is_raw = self.kde.levels is None
        return Traffic(self._place(self.kde), self.space, 0 if is_raw else self.kde.summary.tracks)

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

    def changed(self, **parts: Any) -> Self:
        """A site that shares all that this one has made, apart from `parts`."""
        other = copy.copy(self)
        vars(other).update(parts)
        return other

    def warned(self, notes: list[str]) -> Self:
        """This site with more warnings."""
        if not notes:
            return self
        _ = self.space, self.checker, self.traffic, self.cost  # Made now, so as to be shared.
        return self.changed(scene=replace(self.scene, warnings=(*self.scene.warnings, *notes)))

    @abstractmethod
    def with_obstacles(self, obstacles: Any) -> Self:
        """This site with passing obstacles, without preparing the chart again."""

    @abstractmethod
    def refusal(self, point: np.ndarray, others: np.ndarray) -> str:
        """Why a point is not free, as a sentence without its subject. `others` are free stops."""

    @abstractmethod
    def closure(self, start: np.ndarray, goal: np.ndarray) -> str:
        """What keeps apart two points that the space separates."""

    @abstractmethod
    def is_enclosed(self, point: np.ndarray) -> bool:
        """Whether a larger area could not open another way from a free point."""

    @abstractmethod
    def layers(self) -> Layers:
        """What a map shows of the site."""

    @abstractmethod
    def _make_space(self) -> Space: ...

    @abstractmethod
    def _make_checker(self) -> Judge: ...

    @abstractmethod
    def _make_cost(self) -> Cost: ...

    @abstractmethod
    def _place(self, kde: KDE) -> PlacedKDE:
        """The KDE in the coordinates and the dimension of the space."""
