"""Who answers a query: the ocean's planner, the one that goes by the clock, or the plain one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from routeplan.core.errors import InputError
from routeplan.core.positions import PositionLike
from routeplan.ocean import scope
from routeplan.pipeline.inspection import check_route, inspect_route
from routeplan.pipeline.plan import plan_route
from routeplan.pipeline.query import Query
from routeplan.pipeline.sea import departing, sea_of
from routeplan.pipeline.ships import ships_of
from routeplan.pipeline.stops import read_stops
from routeplan.pipeline.warm_up import warm_up
from routeplan.pipeline.workspaces import Workspaces
from routeplan.route.findings import CheckReport
from routeplan.route.itinerary import Itinerary
from routeplan.route.route import Route
from routeplan.workspace.layers import Layers

if TYPE_CHECKING:
    from routeplan.ocean.ocean import Ocean
    from routeplan.pipeline.timed.sea import Sea


@dataclass(frozen=True, kw_only=True)
class Circumstances:
    """What holds for one voyage alone, as `Router.plan` takes it."""

    obstacles: Any = None
    departure: datetime | None = None
    targets: Any = None
    cpa: float | None = None
    course: float | None = None
    currents: Any = None
    wind: Any = None
    tide: Any = None
    depart_within: timedelta | str | float | None = None


class Dispatcher:
    """For one chart, vehicle and KDE. Several threads can share it."""

    def __init__(self, workspaces: Workspaces) -> None:
        self.workspaces = workspaces
        self._place = workspaces.chart, workspaces.vehicle

    def prepare(self) -> None:
        if scope.is_whole_world(*self._place):
            self._ocean.prepare()
        else:
            warm_up(self.workspaces.of_area(self.workspaces.chart.area()))

    def plan(
        self,
        given: list[PositionLike],
        query: Query,
        now: Circumstances,
        *,
        avoid: Sequence[str],
        name: str,
    ) -> Route:
        """A route through the stops `given`."""
        (chart, vehicle), sea = self._place, self._sea(now)
        voyage = {"obstacles": now.obstacles, "name": name, "departure": now.departure}
        if scope.plans_a_passage(chart, vehicle, given, avoid):
            return self._ocean_for(now, sea).plan(given, query, avoid=avoid, **voyage)
        stops = read_stops(chart, vehicle, given)
        stops += stops[:1] if query.end == "return" else []
        ships = ships_of(chart, vehicle, now.targets, now.cpa, now.course, needs_speed=True)
        make_route = partial(
            Itinerary,
            name=name,
            speed=vehicle.speed,
            departure=now.departure,
            altitude_reference=vehicle.altitude_reference if chart.georeferenced else None,
        )
        if sea:
            return sea.plan(self.workspaces, query, stops, now.obstacles, make_route, now.departure)
        workspace, points = self.workspaces.joining(stops, now.obstacles, now.departure)
        if not ships and scope.must_go_round(workspace, points):
            return self._ocean.plan(given, query, **voyage)
        route = plan_route(workspace, query, stops, points, make_route)
        return ships.cleared(workspace, route, stops) if ships else route

    def check(self, route: Itinerary, now: Circumstances) -> CheckReport:
        route, sea = departing(route, now.departure), self._sea(now)
        if scope.checks_a_passage(*self._place, route):
            return self._ocean_for(now, sea).check(route, now.obstacles)
        ships = ships_of(*self._place, now.targets, now.cpa)
        if sea:
            return sea.inspected(self.workspaces, route, now.obstacles)[1].report
        workspace = self.workspaces.holding(route, now.obstacles)
        report = check_route(workspace, route)
        return ships.checked(workspace, route, report)[0] if ships else report

    def inspect(self, route: Itinerary, now: Circumstances) -> tuple[Itinerary, Layers]:
        """A route with this chart's leg limits, and its map's layers with the check's report."""
        route, sea = departing(route, now.departure), self._sea(now)
        if scope.checks_a_passage(*self._place, route):
            return self._ocean_for(now, sea).inspect(route, now.obstacles)
        ships = ships_of(*self._place, now.targets, now.cpa)
        if sea:
            return sea.drawn(self.workspaces, route, now.obstacles)
        workspace = self.workspaces.holding(route, now.obstacles)
        measured, report = inspect_route(workspace, route)
        layers = replace(workspace.layers(), report=report)
        return measured, ships.drawn(workspace, route, layers) if ships else layers

    def layers(self, route: Itinerary | None) -> Layers:
        if scope.shows_a_passage(*self._place, route):
            return self._ocean.layers(route)
        return self.workspaces.holding(route).layers()

    def warnings(self, route: Itinerary | None) -> tuple[str, ...]:
        if scope.shows_a_passage(*self._place, route):
            return self._ocean.warnings(route)
        return self.workspaces.holding(route).scene.warnings

    def _sea(self, now: Circumstances) -> "Sea | None":
        given = now.currents, now.wind, now.tide, now.targets, now.depart_within
        return sea_of(*self._place, *given)

    @cached_property
    def _ocean(self) -> "Ocean":
        from routeplan.ocean.ocean import Ocean

        return Ocean(self.workspaces)

    def _ocean_for(self, now: Circumstances, sea: "Sea | None") -> "Ocean":
        scope.refuse_targets(now.targets)
        if sea:
            raise InputError(
                "Currents and the tide are planned for within one chart's frame, and this is an "
                "ocean passage. Give positions under 1,000 km apart, or leave those options out."
            )
        return self._ocean
