"""The way in to timed voyages: planning one, and checking any."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import Any, cast

import numpy as np

from routeplan.core.errors import InputError, NoRouteError
from routeplan.core.positions import AnyPosition
from routeplan.core.units import KNOT
from routeplan.marine.tides.closures import Closures
from routeplan.marine.waters import Waters
from routeplan.metocean.field import VelocityField, require_times
from routeplan.metocean.tide import Tide
from routeplan.metocean.times import seconds_of
from routeplan.pipeline.inspection import inspect_route
from routeplan.pipeline.query import Query
from routeplan.pipeline.timed.attempts import Attempts, ClosedError, narrowed
from routeplan.pipeline.timed.departures import Departures
from routeplan.pipeline.timed.judging import Judged, bed_of, judged, tide_along, workspaces_for
from routeplan.pipeline.timed.overlays import timed_layers
from routeplan.pipeline.timed.quickest import Voyage
from routeplan.pipeline.workspaces import Workspaces
from routeplan.route.itinerary import Itinerary
from routeplan.route.route import Route
from routeplan.workspace.base import Workspace
from routeplan.workspace.layers import Layers

_YEARS = range(1900, 2200)


@dataclass(frozen=True, kw_only=True)
class Sea:
    """A query's current or wind, its tide, and the seconds within which it may depart."""

    field: VelocityField | None
    tide: Tide | None
    within: float = 0.0

    def plan(
        self,
        workspaces: Workspaces,
        query: Query,
        stops: list[AnyPosition],
        obstacles: Any,
        make_route: Callable[..., Itinerary],
        departure: datetime | None,
    ) -> Route:
        vehicle = workspaces.vehicle
        begun = self._require(vehicle.speed, departure)
        coordinates = np.array([stop.coordinates for stop in stops])
        local = tide_along(self.tide, workspaces.chart, coordinates) if self.tide else None
        attempts = Attempts(
            voyage=Voyage(query=query, stops=stops, make_route=make_route, field=self.field),
            workspaces=workspaces_for(workspaces, local, begun, cast(float, vehicle.speed)),
            obstacles=obstacles,
            vehicle=vehicle,
            tide=self.tide,
            local=local,
        )
        try:
            found = self._found(attempts, cast(datetime, departure))
        except NoRouteError as error:
            error.planner, error.seed = query.planner, query.seed
            error.warnings = error.warnings or (local.warnings if local else ())
            raise
        route = cast(Route, found.route)
        report = replace(found.report, warnings=route.report.warnings)
        draw = partial(timed_layers, route._draw, replace(found, report=report), vehicle, begun)
        return replace(route, report=report, vehicle=vehicle, _draw=draw)

    def inspected(
        self, workspaces: Workspaces, route: Itinerary, obstacles: Any
    ) -> tuple[Workspace, Judged]:
        """Any route's workspace, and the verdict on it by the chart and by the clock."""
        vehicle = workspaces.vehicle
        route = self._timed(route, vehicle.speed)
        knots = [leg.speed or 0.0 for leg in route.legs]
        begun = self._require(all(knots) if self.field else route.times, route.departure)
        if route.georeferenced != workspaces.chart.georeferenced:
            inspect_route(workspaces.holding(None), route)  # It says what is wrong.
        local = tide_along(self.tide, workspaces.chart, route.coordinates) if self.tide else None
        workspace = workspaces_for(workspaces, local, begun, min(knots)).holding(route, obstacles)
        route, report = inspect_route(workspace, route)
        return workspace, judged(workspace, vehicle, route, report, self.field, self.tide)

    def drawn(
        self, workspaces: Workspaces, route: Itinerary, obstacles: Any
    ) -> tuple[Itinerary, Layers]:
        """The route with its times and limits, and its map's layers."""
        workspace, found = self.inspected(workspaces, route, obstacles)
        route, vehicle = found.route, cast(Any, workspaces.vehicle)
        if found.tide and route.length:
            waters = cast(Waters, workspace)
            knots = max(leg.speed or route.length / route.times[-1] / KNOT for leg in route.legs)
            sailing = replace(vehicle, speed=knots)
            route = narrowed(route, Closures(waters, bed_of(waters), sailing, found.tide))
        return route, timed_layers(workspace.layers, found, vehicle)

    def _found(self, attempts: Attempts, departure: datetime) -> Judged:
        if self.within:
            return Departures(attempts, departure).best(self.within)
        try:
            return attempts.at(departure)
        except ClosedError as error:
            closed = error
        return Departures(attempts, departure).at_once(closed)

    def _timed(self, route: Itinerary, speed: float | None) -> Itinerary:
        """The vehicle's speed counts before the route's, unless that has a timetable of its own."""
        if len(route.waypoints) < 2:
            raise InputError("To be checked by the clock a route needs two waypoints or more.")
        if self.field:
            route = replace(route, arrival_times=(), conditions=())
        has_timetable = route.arrival_times or len(set(route.leg_speeds)) > 1
        if speed and not has_timetable:
            return replace(route, speed=speed, leg_speeds=())
        return replace(route, speed=route.speed or speed)

    def _require(self, speed: Any, departure: datetime | None) -> float:
        """The departure in seconds."""
        flag = (
            "--tide"
            if self.tide
            else "--wind"
            if cast(Any, self.field).kind == "wind"
            else "--currents"
        )
        lacking = [name for name, it in (("--speed", speed), ("--departure", departure)) if not it]
        if lacking:
            raise InputError(
                f"With {flag} the time at each place matters. Give {' and '.join(lacking)}."
            )
        if not isinstance(departure, datetime) or departure.year not in _YEARS:
            raise InputError(
                f"--departure must be a time from {_YEARS[0]} to {_YEARS[-1]}, not {departure}."
            )
        if self.field:
            require_times(self.field, seconds_of(departure), seconds_of(departure))
        return seconds_of(departure)
