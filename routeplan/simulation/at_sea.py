"""A run in a current or a wind, and its track against the tide."""

import cmath
import math
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from routeplan.core.positions import from_coordinates
from routeplan.currents.drift import LEAST_HEADWAY
from routeplan.currents.reckoning import Reckoning, current_at
from routeplan.marine.tides.check import TideCheck
from routeplan.marine.waters import Waters
from routeplan.pipeline.timed.judging import Judged, bed_of, timetable_of
from routeplan.pipeline.timed.overlays import timed_layers
from routeplan.route.findings import CheckReport
from routeplan.route.itinerary import Itinerary
from routeplan.simulation.judging import on_route_legs
from routeplan.simulation.multicopter import Multicopter
from routeplan.simulation.result import Simulation
from routeplan.simulation.run import Run, shaping_rows
from routeplan.simulation.ship import Ship
from routeplan.workspace.base import Workspace

# The current is read again after this many seconds, and the tide after this many.
_CURRENT_STEP, _TIDE_STEP = 5.0, 60.0
_TOLERANCE = 0.05


class _Stream:
    """The current that a vehicle meets, as x + iy in the frame. `now` is the run's own time."""

    def __init__(self, reckoning: Reckoning) -> None:
        self._drift, self._departure = reckoning.drift, reckoning.departures[0]
        self.now, self._read, self.current = 0.0, (-math.inf, 0j), 0j

    def read(self, position: tuple[float, ...], track: complex) -> None:
        if self.now > self._read[0] + _CURRENT_STEP or track != self._read[1]:
            self._read, moment = (self.now, track), self._departure + self.now
            self.current = current_at(self._drift, np.array(position[:2]), moment, track)


class DriftingShip(Ship):
    """She heads up into the current to hold a leg. Steering for a waypoint, she is set off."""

    def __init__(self, reckoning: Reckoning, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._stream = _Stream(reckoning)

    def advance(self, speed: float) -> float:
        stream = self._stream
        stream.read(self.position, self._directions[self.segment])
        if not stream.now:
            self._heading = self._course_to_steer(speed)
        seconds = super().advance(speed)
        self._position += stream.current * seconds
        stream.now += seconds
        return seconds

    def _course_to_steer(self, speed: float) -> float:
        course = super()._course_to_steer(speed)
        if self._model.steering == "line-of-sight" and not self._receiver.sails_arcs:
            return course
        to_port = (self._stream.current * cmath.rect(1, -course)).imag
        return course - math.asin(min(max(to_port / speed, -1), 1))


class DriftingCopter(Multicopter):
    """It holds its line over the ground, as fast as its speed through the air allows."""

    def __init__(self, reckoning: Reckoning, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._stream = _Stream(reckoning)

    def advance(self, speed: float) -> float:
        stream, track = self._stream, complex(*self._directions[self.segment, :2])
        stream.read(self.position, track)
        along = (stream.current * track.conjugate()).real
        made_good = along + math.sqrt(max(speed**2 - abs(stream.current) ** 2 + along**2, 0))
        seconds = super().advance(max(made_good, LEAST_HEADWAY * speed))
        stream.now += seconds
        return seconds


def patience(reckoning: Reckoning) -> float:
    """The seconds for which a run is followed: to where it is stopped, or as the file lasts."""
    if reckoning.stopped_at is not None:
        return max(float(reckoning.times[0, reckoning.stopped_at]), 1.0)
    return float(
        max(reckoning.drift.span[1] - reckoning.departures[0], reckoning.times[0, -1]) + 600
    )


def by_the_clock(
    result: Simulation, run: Run, workspace: Workspace, found: Judged, vehicle: Any
) -> Simulation:
    """The result with what the current, the range and the tide say of the run."""
    timed = [it for it in found.report.findings if it.kind in ("current", "wind", "range")]
    stopped = any(it.kind != "range" for it in timed)
    findings = [it for it in result.findings if not (stopped and it.kind == "not-arrived")] + timed
    report = result.report
    if found.tide:
        tidal = _on_the_tide(run, cast(Waters, workspace), found, vehicle)
        findings += tidal.findings
        gaps = [it.min_clearance for it in (report, tidal) if it.min_clearance is not None]
        report = replace(report, min_clearance=min(gaps, default=None))
    return replace(
        result,
        report=replace(report, findings=tuple(sorted(findings, key=lambda it: it.leg))),
        _draw=partial(timed_layers, result._draw, found, vehicle),
    )


def _on_the_tide(run: Run, waters: Waters, found: Judged, vessel: Any) -> CheckReport:
    """The hull's own width, at the very times of the run."""
    minutes = np.unique(run.times // _TIDE_STEP, return_index=True)[1]
    rows = np.union1d(shaping_rows(run.points, _TOLERANCE), minutes)
    frame, legs = waters.scene.frame, run.legs[rows[1:]]
    places = frame.to_degrees(run.points[rows]).tolist()
    track = Itinerary(
        waypoints=tuple(from_coordinates(row, georeferenced=frame.georeferenced) for row in places),
        leg_speeds=tuple(found.route.legs[leg].speed or 0.0 for leg in legs),
        arrival_times=tuple(run.times[rows].tolist()),
        departure=found.route.departure,
    )
    tide, half_beam = cast(Any, found.tide), (vessel.beam or 0) / 2
    begun = timetable_of(track, None)
    tide.require(begun.departures[0], begun.departures[0] + run.times[-1])
    check = TideCheck(waters.scene, bed_of(waters), vessel, tide, track, half_beam)
    verdict = check.verdict(begun, punctual=True)
    report = CheckReport(min_clearance=verdict.nearest, findings=verdict.findings)
    return replace(report, findings=tuple(on_route_legs(report, legs + 1, "error")))
