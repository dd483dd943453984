"""A route for one departure. On the tide: close what it will have closed, plan, check, repeat."""

from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from typing import Any, cast

import numpy as np
import pandas as pd

from routeplan.core.errors import InputError, NoRouteError
from routeplan.currents.search import TimedPoints
from routeplan.marine.tides.closures import Closures, blur, closed_to
from routeplan.marine.tides.limits import HORIZON, squat
from routeplan.marine.waters import Waters
from routeplan.metocean.tide import LocalTide, Tide
from routeplan.metocean.times import DAY, seconds_of
from routeplan.pipeline.timed.judging import Judged, bed_of, judged
from routeplan.pipeline.timed.quickest import Voyage, stages_of
from routeplan.pipeline.timed.timing import departure_of
from routeplan.pipeline.workspaces import Workspaces
from routeplan.route.route import Route
from routeplan.workspace.base import Workspace

_MOST_ROUNDS = 4


class ClosedError(NoRouteError):
    """The tide closes the way at this departure, and may not at another."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Attempts:
    """`workspaces` are from `workspaces_for`, and `vehicle` is the real one."""

    voyage: Voyage
    workspaces: Workspaces
    obstacles: Any
    vehicle: Any
    tide: Tide | None
    local: LocalTide | None

    def workspace(self, departure: datetime) -> Workspace:
        try:
            workspace, points = self.workspaces.joining(
                self.voyage.stops, self.obstacles, departure
            )
        except InputError as error:
            if self.local is None or not any(
                word in str(error) for word in ("shallow", "navigable water")
            ):
                raise
            raise InputError(f"{error} {self._best_tide()}") from None
        for start, goal in pairwise(points) if self.local else ():
            if workspace.space.separates(start, goal):
                raise NoRouteError(f"{workspace.diagnosis(start, goal)} {self._best_tide()}")
        return workspace

    def closures(self, waters: Waters) -> Closures:
        return Closures(waters, bed_of(waters), self.vehicle, cast(LocalTide, self.local))

    def judged(self, workspace: Workspace, route: Route) -> Judged:
        return judged(workspace, self.vehicle, route, route.report, self.voyage.field, self.tide)

    def at(self, departure: datetime, ways: list[TimedPoints] | None = None) -> Judged:
        """A route that passes every check. `ways` say about when the vessel will be where."""
        workspace = self.workspace(departure)
        if self.local is None:
            return self._within_range(workspace, departure)
        waters = cast(Waters, workspace)
        closures, stops, hazards = self.closures(waters), waters.points(self.voyage.stops), []
        ways = ways or _ways(waters, self.voyage.route(waters, departure), stops)
        begun = seconds_of(departure)
        self.local.require(begun, ways[-1].times[-1] + self.local.slack(ways[-1].times[-1] - begun))
        for _ in range(_MOST_ROUNDS):
            hazards += [closures.along(way.points, way.times - begun, begun) for way in ways]
            left = closed_to(waters, pd.concat(hazards, ignore_index=True))
            joins = left.space.contains(stops).all() and not any(
                map(left.space.separates, stops, stops[1:])
            )
            if not joins:
                break
            try:
                route = self.voyage.route(left, departure)
            except NoRouteError as error:
                raise ClosedError(str(error), error.status) from None
            found, ways = self.judged(waters, route), _ways(waters, route, stops)
            if found.report.ok:
                return replace(found, route=_narrowed(found.route, closures, ways))
        raise ClosedError("")

    def _within_range(self, workspace: Workspace, departure: datetime) -> Judged:
        found = self.judged(workspace, self.voyage.route(workspace, departure))
        if not found.report.ok:
            # Traffic and the cost of climbing give way to the range, as they do in still air.
            query = replace(self.voyage.query, follow=0, cost=None)
            plain = workspace.changed(cost=workspace.cost._replace(climb=0.0))
            found = self.judged(
                workspace, replace(self.voyage, query=query).route(plain, departure)
            )
            note = (
                "The preferred route is beyond the range. This one was planned for its time alone."
            )
            found = replace(
                found, route=replace(found.route, warnings=(*found.route.warnings, note))
            )
        for finding in found.report.findings:
            if finding.severity == "error":
                raise NoRouteError(
                    f"{finding.message} Give a greater --range or --speed, or another --departure."
                )
        return found

    def _best_tide(self) -> str:
        sinkage = float(squat(self.vehicle, self.vehicle.speed))
        level = cast(Any, self.workspaces.vehicle).water_level + sinkage
        return (
            f"That is at the best of the tide within {HORIZON / DAY:.0f} days, or as far as its "
            f"table goes: about {level:.1f} m above chart datum, less {sinkage:.2f} m of squat at "
            f"{self.vehicle.speed:g} kn."
        )


def _ways(waters: Waters, route: Any, stops: np.ndarray) -> list[TimedPoints]:
    """A route's stages, with its times."""
    points, times = (
        waters.points(list(route.waypoints)),
        departure_of(route) + np.array(route.times),
    )
    stages = stages_of(points, stops)
    firsts = np.cumsum([0, *(len(stage) - 1 for stage in stages)])
    return [
        TimedPoints(stage, times[first : first + len(stage)], 0.0)
        for first, stage in zip(firsts, stages, strict=False)
    ]


def narrowed(route: Any, closures: Closures) -> Any:
    """Any timed route, with cross-track limits that keep off what the tide has closed."""
    points = closures.waters.points(list(route.waypoints))
    way = TimedPoints(points, departure_of(route) + np.array(route.times), 0.0)
    return _narrowed(route, closures, [way])


def _narrowed(route: Any, closures: Closures, ways: list[TimedPoints]) -> Any:
    begun = departure_of(route)
    # The line has passed the check, so the tiles' own caution is taken off again.
    spare = -blur(route.length, cast(float, closures.vessel.speed))
    found = [closures.along(way.points, way.times - begun, begun, spare) for way in ways]
    hazards = pd.concat(found, ignore_index=True)
    if not len(hazards):
        return route
    rooms = closures.waters.checker.with_hazards(hazards).soundings(route)
    limits = [
        replace(
            own,
            xtd_port=min(own.xtd_port or 0, room.xtd_port or 0),
            xtd_starboard=min(own.xtd_starboard or 0, room.xtd_starboard or 0),
        )
        for own, room in zip(route.soundings, rooms, strict=True)
    ]
    return replace(route, soundings=tuple(limits))
