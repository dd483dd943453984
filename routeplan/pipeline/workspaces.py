"""The prepared areas of a chart for one vehicle: choosing one for a voyage, and keeping a few."""

import threading
from datetime import UTC, datetime, timedelta
from functools import lru_cache, partial
from itertools import count, pairwise
from typing import Any

import numpy as np

from routeplan.charts.chart import Chart
from routeplan.charts.periods import Days
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.core.positions import AnyPosition
from routeplan.core.vehicle import Vehicle
from routeplan.pipeline.stops import free_points
from routeplan.pipeline.vehicles import workspace_for, workspace_type
from routeplan.route.itinerary import Itinerary
from routeplan.traffic.kde.model import KDE
from routeplan.workspace.base import Workspace

_KEPT = 4
# Few routes are more than this many times as long as the straight lines between their stops.
_DETOUR = 3


class Workspaces:
    """Several threads can share it. `obstacles` are always those of one query alone."""

    def __init__(self, chart: Chart, vehicle: Vehicle, kde: KDE | None) -> None:
        if not isinstance(chart, Chart) or not isinstance(kde, KDE | None):
            raise InputError("A Router takes what read_chart, and build_kde or read_kde, return.")
        if kde is not None and kde.georeferenced != chart.georeferenced:
            placed, local = ("KDE", "chart") if kde.georeferenced else ("chart", "KDE")
            raise InputError(
                f"The {placed} is georeferenced, and the {local} is not. Give both in the same "
                "coordinates; --crs names those of a file, and `--crs local` says it has none."
            )
        workspace_type(vehicle)  # Refuses anything else at once.
        self.chart, self.vehicle, self.kde = chart, vehicle, kde
        self._lock = threading.Lock()
        self._prepared = lru_cache(_KEPT)(partial(_prepare, chart, vehicle, kde))

    def of_area(self, area: Bounds, obstacles: Any = None, days: Days | None = None) -> Workspace:
        """`days` are the voyage's first and last, for the chart's dated features."""
        days = days or self.chart.voyage_days()
        with self._lock:
            workspace = self._prepared(area, None)
            if not workspace.scene.holds_during(*days):
                workspace = self._prepared(area, days)
        return workspace if obstacles is None else workspace.with_obstacles(obstacles)

    def holding(self, route: Itinerary | None, obstacles: Any = None) -> Workspace:
        """The workspace that holds a route, or else the traffic."""
        traffic = None if self.kde is None else self.kde.centres[:, :2]
        area = self.chart.area(traffic if route is None else route.coordinates[:, :2])
        days = route and route.departure and voyage_days(route.departure, route.duration)
        return self.of_area(area, obstacles, days or None)

    def joining(
        self, stops: list[AnyPosition], obstacles: Any, departure: datetime | None = None
    ) -> tuple[Workspace, np.ndarray]:
        """A voyage's workspace and its stops there. A large chart widens until they are joined."""
        coordinates = np.array([stop.coordinates[:2] for stop in stops])
        area = self.chart.area(coordinates)
        days = voyage_days(departure, self._longest_time(stops)) if departure else None
        for widen in count(1):
            workspace = self.of_area(area, obstacles, days)
            points = free_points(workspace, stops)
            stages = pairwise(points)
            apart = next((ends for ends in stages if workspace.space.separates(*ends)), None)
            if apart is None:
                break
            area, tried = self.chart.area(coordinates, widen=widen), area
            if area == tried or any(map(workspace.is_enclosed, apart)):
                break
        return workspace, points

    def _longest_time(self, stops: list[AnyPosition]) -> float:
        """Seconds that a voyage will hardly exceed, before its route is known."""
        direct = Itinerary(waypoints=tuple(stops), speed=self.vehicle.speed)
        return _DETOUR * (direct.duration or 0)


def voyage_days(departure: datetime, seconds: float | None) -> Days:
    """The first and last day of a voyage, in UTC."""
    start = departure.astimezone(UTC) if departure.tzinfo else departure
    room = (datetime.max - start.replace(tzinfo=None)).total_seconds() - 1
    return start.date(), (start + timedelta(seconds=min(seconds or 0, room))).date()


def _prepare(
    chart: Chart, vehicle: Vehicle, kde: KDE | None, area: Bounds, days: Days | None
) -> Workspace:
    return workspace_for(chart.during(*days) if days else chart, vehicle, kde, area)
