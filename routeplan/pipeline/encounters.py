"""The stage after the passage plan: keeping it clear of moving ships, and checking that."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from datetime import UTC, datetime
from functools import partial
from typing import Any, cast

import numpy as np

from routeplan.core.errors import InputError, NoRouteError
from routeplan.core.positions import AnyPosition
from routeplan.core.units import KNOT
from routeplan.marine.encounters.advice import encounters_of, orders
from routeplan.marine.encounters.check import closest_approaches, with_close_quarters
from routeplan.marine.encounters.navigator import Navigator, Outlook, aids_of, predicted
from routeplan.marine.encounters.prediction import TIMES
from routeplan.marine.encounters.replay import replay_of
from routeplan.marine.encounters.snapshot import (
    Snapshot,
    moment_of,
    own_row,
    snapshot_at,
    without_own,
)
from routeplan.marine.encounters.targets import Targets, counted
from routeplan.marine.encounters.timed import TimedPath, as_rows
from routeplan.marine.planning import turning_of
from routeplan.marine.waters import Waters
from routeplan.pipeline.check import checked_itinerary
from routeplan.pipeline.mission import ready_to_follow
from routeplan.route.findings import CheckReport
from routeplan.route.itinerary import Itinerary
from routeplan.route.route import Route
from routeplan.workspace.base import Workspace
from routeplan.workspace.layers import Layers
from routeplan.workspace.stages import PlannedPath

# On a longer leg the rhumb line would bow from the planned line by more than the margin.
_LONGEST_LEG = 23_000.0
_MOST_CHECKED = 8


@dataclass(frozen=True, kw_only=True)
class Ships:
    """A query's other ships, our own course in degrees true, and the metres to keep."""

    targets: Targets
    course: float | None
    cpa: float | None

    def cleared(self, workspace: Workspace, route: Route, stops: list[AnyPosition]) -> Route:
        """The passage plan `route`, changed as the ships require. It may fail the check of them."""
        if route.arrival_times:
            raise InputError(
                "--targets cannot be combined with --currents or --tide: the manoeuvres are timed "
                "in still water. Plan the passage with them, and the encounter without."
            )
        return _clear_of_ships(cast(Waters, workspace), route, stops, self)

    def checked(
        self, workspace: Workspace, route: Itinerary, report: CheckReport
    ) -> tuple[CheckReport, Callable[[], dict[str, Any]]]:
        """The chart's `report` with the test of closest approach, and what makes a replay."""
        waters = cast(Waters, workspace)
        if len(route.waypoints) < 2:
            raise InputError("To be checked against --targets a route needs two waypoints or more.")
        route = timed_for(route, waters.vessel.speed)
        snapshot = predicted(waters, self.seen_from(route))[0]
        distances, frame = aids_of(waters)[0], waters.scene.frame
        found = closest_approaches(route, snapshot, self.cpa, distances, frame)
        report = with_close_quarters(report, route.times, snapshot, found)
        warnings = (*report.warnings, *self.targets.warnings, *_notes(snapshot, route))
        ours = route.times, route.coordinates, waters.vessel.length
        return replace(report, warnings=warnings), partial(replay_of, *ours, snapshot, found)

    def drawn(self, workspace: Workspace, route: Itinerary, layers: Layers) -> Layers:
        """`layers`, whose report is the chart's, with that test and the replay."""
        checked = self.checked(workspace, route, cast(CheckReport, layers.report))
        return _layers(lambda: layers, *checked)

    def seen_from(self, route: Itinerary) -> Snapshot:
        """The ships when a timed route begins, without our own."""
        snapshot = snapshot_at(self.targets, moment_of(self.targets, route.departure))
        return without_own(snapshot, self.own_row(snapshot, route))

    def own_row(self, snapshot: Snapshot, route: Itinerary) -> int | None:
        if self.targets.scripted or self.targets.dropped.get("own"):
            return None
        leg = route.legs[0]
        course = leg.course if self.course is None else self.course
        return own_row(snapshot, route.coordinates[0, :2], (leg.speed or 0) * KNOT, course)


def timed_for(route: Itinerary, speed: float | None) -> Itinerary:
    """The vessel's `speed` counts before the route's, unless that has a timetable of its own."""
    has_timetable = route.arrival_times or len(set(route.leg_speeds)) > 1
    return route if has_timetable or not speed else replace(route, speed=speed, leg_speeds=())


def _clear_of_ships(waters: Waters, route: Route, stops: list[AnyPosition], ships: Ships) -> Route:
    navigator = navigator_for(waters, route, stops, ships.cpa)
    plan, heading = navigator.plan, heading_of(waters, navigator.plan, ships.course)
    outlook = navigator.outlook(ships.seen_from(route), plan, heading, ships.targets.verdicts)
    path, itinerary, report = _first_safe(navigator, outlook, route, stops)
    snapshot, frame = outlook.snapshot, waters.scene.frame
    found = closest_approaches(itinerary, snapshot, ships.cpa, navigator.distances, frame)
    route = _as_route(route, itinerary, report)
    report = with_close_quarters(report, route.times, snapshot, found)
    failures = [each.message for each in report.findings if each.severity == "error"]
    if failures:
        failures.insert(0, "The distance cannot be kept. This is the best action that was found.")
    route = replace(
        route,
        report=report,
        departure=route.departure or _moment(ships.targets),
        encounters=encounters_of(navigator, outlook, path, found),
        warnings=(
            *route.warnings,
            *ships.targets.warnings,
            *_notes(snapshot, route),
            *failures[:6],
        ),
    )
    replay = partial(
        replay_of, route.times, route.coordinates, waters.vessel.length, snapshot, found
    )
    return replace(route, _draw=partial(_layers, route._draw, report, replay))


def navigator_for(
    waters: Waters, route: Itinerary, stops: list[AnyPosition], cpa: float | None
) -> Navigator:
    points, kept = (waters.points(list(each)) @ (1, 1j) for each in (route.waypoints, stops))
    # The frame is a little smaller than the Earth, and the times must be the Earth's.
    scale = np.abs(np.diff(points)).sum() / route.length
    speeds = np.array([leg.speed for leg in (route.legs[0], *route.legs)], float) * KNOT * scale
    radius = max(route.turn_radii, default=0.0) or waters.vessel.turn_radius or 0.0
    return Navigator(
        waters=waters,
        plan=TimedPath.of(points, speeds, points),
        stops=kept,
        radius=turning_of(waters.scene, radius).radius,
        cpa=cpa,
        seed=getattr(route, "seed", 0),
    )


def heading_of(waters: Waters, path: TimedPath, course: float | None) -> complex:
    """Our heading in the frame: by `course`, or else along the first leg."""
    if course is None:
        return complex(np.exp(1j * np.angle(path.points[1] - path.points[0])))
    north = waters.scene.frame.north_at(as_rows(path.points[:1]))[0]
    return complex(1j * np.exp(-1j * np.radians(course + north)))


def _first_safe(
    navigator: Navigator, outlook: Outlook, route: Route, stops: list[AnyPosition]
) -> tuple[TimedPath, Itinerary, CheckReport]:
    """The best route that passes the chart's check. The passage plan has passed it already."""
    *changed, plan = navigator.clear_of(outlook, navigator.plan)
    if len(changed) > _MOST_CHECKED:
        changed = [
            changed[row] for row in np.geomspace(1, len(changed), _MOST_CHECKED).astype(int) - 1
        ]
    for path in [*changed, plan] if np.diff(plan.run).max() > _LONGEST_LEG else changed:
        try:
            return path, *checked_path(navigator, outlook, path, route, stops)
        except NoRouteError:
            continue
    return plan, route, route.report


def _in_short_legs(path: TimedPath) -> TimedPath:
    pieces = np.ceil(np.diff(path.run) / _LONGEST_LEG).astype(int)
    legs = zip(path.run[:-1], path.run[1:], pieces, strict=True)
    run = np.concatenate([[0], *(np.linspace(a, b, count + 1)[1:] for a, b, count in legs)])
    return TimedPath(path.at(run), path.speed_at(run))


def checked_path(
    navigator: Navigator,
    outlook: Outlook,
    path: TimedPath,
    route: Itinerary,
    stops: list[AnyPosition],
) -> tuple[Itinerary, CheckReport]:
    """`path` in place of `route`, with its orders. It raises NoRouteError if it fails the check."""
    waters, mission, path = navigator.waters, route.mission, _in_short_legs(path)
    radius = max(route.turn_radii, default=0.0) or waters.vessel.turn_radius or 0.0
    make_route = partial(Itinerary, name=route.name, speed=route.speed, departure=route.departure)
    planned = PlannedPath(points=as_rows(path.points), cost=0.0, turn_radius=radius)
    itinerary, report = ready_to_follow(
        waters,
        *checked_itinerary(waters, planned, stops, make_route),
        autopilot=mission.autopilot if mission else None,
        end=mission.end if mission else "hover",
    )
    # The check may have split legs, so speeds and orders are found by the distance run.
    points = waters.points(list(itinerary.waypoints)) @ (1, 1j)
    run = np.r_[0, np.cumsum(np.abs(np.diff(points)))]
    shares = path.speed_at((run[:-1] + run[1:]) / 2) / navigator.plan.speeds[-1]
    knots = (shares.round(6) * cast(float, route.speed)).round(6)
    remarks = list(itinerary.remarks or [""] * len(run))
    for at, order in zip(path.run, orders(navigator, outlook, path), strict=True):
        row = np.abs(run - at).argmin()
        remarks[row] = f"{order} {remarks[row]}".strip()
    speeds = tuple(knots.tolist()) if shares.min() < 0.999 else ()
    return replace(itinerary, leg_speeds=speeds, remarks=tuple(remarks)), report


def _as_route(route: Route, itinerary: Itinerary, report: CheckReport) -> Route:
    """`route` along another line. Warnings about the old line's legs give way to the new one's."""
    if itinerary is route:
        return route
    old = {finding.message for finding in route.report.findings}
    warnings = [note for note in route.warnings if note not in old and not note.startswith("Leg ")]
    warnings += itinerary.warnings
    warnings += [each.message for each in report.findings if each.severity == "warning"]
    facts = {field.name: getattr(itinerary, field.name) for field in fields(Itinerary)}
    facts |= {"warnings": tuple(dict.fromkeys(warnings))}
    return replace(route, **facts, cost=route.cost + itinerary.length - route.length)


def _notes(snapshot: Snapshot, route: Itinerary) -> list[str]:
    if not snapshot.fading or route.times[-1] <= TIMES[-1]:
        return snapshot.notes
    return [
        *snapshot.notes,
        f"Foreseen for only {TIMES[-1] / 60:.0f} minutes, as the traffic turns or stops: "
        f"{counted(len(snapshot.fading), 'ship')}. Plan again before then.",
    ]


def _moment(targets: Targets) -> datetime | None:
    """The time of the latest report, from which a route with no departure is timed."""
    return datetime.fromtimestamp(moment_of(targets, None), UTC) if targets.dated else None


def _layers(
    draw: Callable[[], Layers] | None, report: CheckReport, replay: Callable[[], dict[str, Any]]
) -> Layers:
    layers = draw() if draw else Layers()
    return replace(layers, report=report, overlays={**layers.overlays, "replay": replay()})
