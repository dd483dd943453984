"""Judging a route by the clock: its times, the tide at each place, and a flight's range."""

import threading
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, cast
from weakref import WeakKeyDictionary

import numpy as np

from routeplan.charts.chart import Chart
from routeplan.charts.scene import Scene
from routeplan.core.units import KNOT
from routeplan.currents.reckoning import Reckoning
from routeplan.marine.passage.planning import least_vessel
from routeplan.marine.tides.check import TideCheck, Timetable
from routeplan.marine.tides.limits import HORIZON, Bed, at_best_tide
from routeplan.marine.vessel import Vessel
from routeplan.marine.waters import Waters
from routeplan.metocean.tide import LocalTide, Tide, tide_near
from routeplan.metocean.times import HOUR
from routeplan.pipeline.timed.timing import Timer, departure_of
from routeplan.pipeline.workspaces import Workspaces
from routeplan.route.findings import CheckReport, Finding
from routeplan.route.itinerary import Itinerary
from routeplan.route.legs import LegConditions
from routeplan.workspace.base import Workspace

_KEPT_VEHICLES = 3
_VARIANTS: WeakKeyDictionary[Workspaces, Any] = WeakKeyDictionary()
_BEDS: WeakKeyDictionary[Scene, Bed] = WeakKeyDictionary()
_LOCK = threading.Lock()


def workspaces_for(
    workspaces: Workspaces, tide: LocalTide | None, departure: float, knots: float
) -> Workspaces:
    """Those in which only what time cannot open is closed. The rest is judged by the clock."""
    vehicle: Any = workspaces.vehicle
    if tide:
        tide.require(departure, departure)
        vehicle = at_best_tide(vehicle, knots, tide, departure - HOUR, departure + HORIZON)
    elif getattr(vehicle, "range", None):
        vehicle = replace(vehicle, range=None)
    else:
        return workspaces
    with _LOCK:
        make = lru_cache(_KEPT_VEHICLES)(partial(Workspaces, workspaces.chart, kde=workspaces.kde))
        return _VARIANTS.setdefault(workspaces, make)(vehicle)


def bed_of(waters: Waters) -> Bed:
    with _LOCK:
        if waters.scene not in _BEDS:
            _BEDS[waters.scene] = Bed.of(waters)
        return _BEDS[waters.scene]


def tide_along(tide: Tide, chart: Chart, coordinates: np.ndarray) -> LocalTide:
    """The gauges for the straight lines between rows of lon, lat."""
    if not chart.georeferenced:
        return tide_near(tide, None)
    lon, lat = np.unwrap(coordinates[:, 0], period=360), coordinates[:, 1]
    places = np.linspace(0, len(lon) - 1, 1 + (len(lon) - 1) * (1 + 200 // len(lon)))
    return tide_near(
        tide, np.column_stack([np.interp(places, range(len(x)), x) for x in (lon, lat)])
    )


def timetable_of(
    route: Itinerary, reckoning: Reckoning | None, departures: Any = None
) -> Timetable:
    """By the `reckoning` if there is a current, and otherwise by the route's own times."""
    if reckoning is None:
        departures = np.array([departure_of(route)]) if departures is None else departures
        times = np.tile(route.times, (len(departures), 1))
        return Timetable(departures=departures, places=np.arange(len(route.times)), times=times)
    places = np.append(0, np.cumsum(1 / np.bincount(reckoning.legs)[reckoning.legs]))
    return Timetable(departures=reckoning.departures, places=places, times=reckoning.times)


@dataclass(frozen=True, eq=False, kw_only=True)
class Judged:
    """A route with its times and clearances, its report, and what they were worked out by."""

    route: Itinerary
    report: CheckReport
    timer: Timer | None
    reckoning: Reckoning | None
    tide: LocalTide | None = None
    check: TideCheck | None = None

    def open_at(self, departures: np.ndarray, blur: float = 0.0) -> np.ndarray:
        """Whether the same line could be sailed from each of some departures."""
        reckoning = self.timer.reckoning(self.route, departures) if self.timer else None
        timetable = timetable_of(self.route, reckoning, departures)
        return cast(TideCheck, self.check).passes(timetable, blur)


def judged(
    workspace: Workspace,
    vehicle: Any,
    route: Itinerary,
    report: CheckReport,
    field: Any,
    tide: Tide | None,
) -> Judged:
    """`workspace` is from `workspaces_for`, and `report` is its own. `vehicle` is the real one.

    Raises:
        InputError: A file does not cover the route.
    """
    timer = Timer.of(field, workspace) if field else None
    reckoning = timer.reckoning(route) if timer else None
    result = partial(Judged, timer=timer, reckoning=reckoning)
    if reckoning and (failure := reckoning.failure()):
        if isinstance(failure, ValueError):
            raise failure
        note = "Its times are not known from there, so the tide and the range were not checked."
        return result(route=route, report=_with(report, [_unstemmed(reckoning, failure)], [note]))
    if reckoning:
        route = reckoning.applied_to(route)
        report = _with(report, _beyond_range(workspace, vehicle, route), route.warnings)
    if tide is None:
        return result(route=route, report=report)
    waters = cast(Waters, workspace)
    local = tide_along(tide, waters.chart, route.coordinates)
    local.require(
        departure_of(route), departure_of(route) + route.times[-1] + local.slack(route.times[-1])
    )
    clearance = least_vessel(vehicle).clearance
    check = TideCheck(waters.scene, bed_of(waters), vehicle, local, route, clearance)
    verdict = check.verdict(timetable_of(route, reckoning))
    conditions = route.conditions if reckoning else [LegConditions()] * len(route.legs)
    rows = zip(conditions, verdict.ukc, verdict.headroom, strict=True)
    notes = _tide_notes(waters, vehicle, local, verdict.headroom)
    route = replace(
        route,
        conditions=tuple(replace(it, least_ukc=ukc, least_headroom=room) for it, ukc, room in rows),
        warnings=tuple(dict.fromkeys([*route.warnings, *notes])),
    )
    gaps = [gap for gap in (report.min_clearance, verdict.nearest) if gap is not None]
    report = replace(_with(report, verdict.findings, notes), min_clearance=min(gaps, default=None))
    return result(route=route, report=report, tide=local, check=check)


def _with(report: CheckReport, findings: Any, warnings: Any) -> CheckReport:
    every = sorted([*report.findings, *findings], key=lambda it: (it.leg, it.severity != "error"))
    notes = tuple(dict.fromkeys([*report.warnings, *warnings]))
    return replace(report, findings=tuple(every), warnings=notes)


def _unstemmed(reckoning: Reckoning, failure: Exception) -> Finding:
    step = cast(int, reckoning.stopped_at)
    return Finding(
        severity="error",
        leg=int(reckoning.legs[step]) + 1,
        kind=reckoning.drift.field.kind,
        message=str(failure),
        position=reckoning.drift.frame.position(reckoning.points[step]),
    )


def _beyond_range(workspace: Any, vehicle: Any, route: Itinerary) -> list[Finding]:
    """The range is counted through the air, with the take-off and any landing."""
    if not getattr(vehicle, "range", None):
        return []
    from routeplan.aerial.check.ground_moves import ground_moves
    from routeplan.aerial.check.limits import leg_error

    moves = ground_moves(workspace.scene, route.mission, route.coordinates)[0]
    flown = np.cumsum(np.diff(route.times) * [leg.speed for leg in route.legs]) * KNOT
    flown += sum(move.length for move in moves)
    if flown[-1] <= vehicle.range:
        return []
    leg = int(np.searchsorted(flown, vehicle.range)) + 1
    text = (
        f"ends beyond the range of {vehicle.range:,.0f} m: in this wind the flight is "
        f"{np.ceil(flown[-1]):,.0f} m through the air, and {route.length:,.0f} m over the ground"
    )
    return [leg_error(leg, "range", text, route.waypoints[leg])]


def _tide_notes(waters: Waters, vessel: Vessel, tide: LocalTide, headroom: Any) -> list[str]:
    notes = [*tide.warnings]
    if not waters.chart.has_depths:
        notes.append("The chart has no depths, so the tide changes nothing and gives no clearance.")
    if vessel.water_level:
        notes.append(
            f"The water level of {vessel.water_level:g} m was added to the predicted tide."
        )
    if any(room is not None for room in headroom):
        notes += [
            f"Heights are charted from high water, which for {gauge.name} was estimated as "
            f"{gauge.high_water:.2f} m {gauge.high_water_note}."
            for gauge in tide.gauges
            if gauge.high_water_note
        ]
    return notes
