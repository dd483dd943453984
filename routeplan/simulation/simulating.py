"""`simulate`: from a route and a router to a judged run."""

import math
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from routeplan.core.errors import InputError
from routeplan.core.units import KNOT
from routeplan.marine.vessel import Vessel
from routeplan.pipeline.inspection import check_route
from routeplan.pipeline.sea import departing, sea_of
from routeplan.pipeline.ships import ships_of
from routeplan.route.findings import Finding
from routeplan.route.itinerary import Itinerary
from routeplan.router import Router
from routeplan.simulation import models
from routeplan.simulation.judging import beyond_limits, judge_track
from routeplan.simulation.multicopter import Multicopter
from routeplan.simulation.planned_track import PlannedTrack
from routeplan.simulation.receivers import RECEIVERS, likely_receiver
from routeplan.simulation.result import Simulation
from routeplan.simulation.run import Run, follow
from routeplan.simulation.ship import Ship
from routeplan.workspace.base import Workspace

if TYPE_CHECKING:
    from routeplan.pipeline.encounters import Ships
    from routeplan.pipeline.timed.sea import Sea

_FAILS = "The route itself fails the safety check: run `check` on it."


def simulate(
    route: Itinerary,
    router: Router,
    *,
    obstacles: Any = None,
    receiver: str | None = None,
    steering: str = "cross-track",
    turn_rate: float | None = None,
    lag: float | None = None,
    acceleration: float | None = None,
    targets: Any = None,
    cpa: float | None = None,
    departure: datetime | None = None,
    currents: Any = None,
    wind: Any = None,
    tide: Any = None,
) -> Simulation:
    """Follow any route on a simple model, and measure the clearance that is really kept.

    Args:
        route: From `Router.plan` or `read_route`. Read it from the file that the vehicle will
            get, to see what that format loses.
        router: The chart and the vehicle. The vehicle's speed counts before the route's.
        obstacles: More to keep clear of, in any form that `read_chart` takes.
        receiver: Whose way of changing legs to use: "opencpn", "ardupilot", "px4" or "ecdis".
            By default the one that the route was most likely made for.
        steering: Whether a ship closes its leg ("cross-track") or heads for the waypoint
            ("line-of-sight").
        turn_rate: A ship's greatest, in degrees a second. By default from its turn radius.
        lag: The seconds that a ship takes to answer its helm. By default from its length.
        acceleration: A multicopter's greatest, in metres a second squared. By default 2.5.
        targets: Moving ships, as `read_targets` takes them. The route is planned again as they
            are heard, and they give way to nobody.
        cpa: Metres to keep from each, as in `Router.plan`.
        departure: In place of the route's. With neither, a log is sailed from its beginning.
        currents, wind, tide: As in `Router.plan`. The vehicle is carried by the first two, and its
            track is judged against the tide at the times of the run.

    Returns:
        The track, and the verdict on it.

    Raises:
        InputError: An option is out of range or is for the other kind of vehicle, or the route
            does not fit the chart, goes nowhere or takes too long.

    Example:
        >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel(clearance=30, speed=6))
        >>> run = simulate(router.plan("40.6925,-74.047", "40.6875,-74.044"), router)
        >>> run.min_clearance > 25
        True
    """
    options = models.ModelOptions(
        receiver=receiver,
        steering=steering,
        turn_rate=turn_rate,
        lag=lag,
        acceleration=acceleration,
    )
    ships = ships_of(router.chart, router.vehicle, targets, cpa)
    route = departing(route, departure)
    if sea := sea_of(router.chart, router.vehicle, currents, wind, tide, targets):
        return _at_sea(sea, router, route, obstacles, options)
    workspace = router._workspaces.holding(route, obstacles)
    drawn = check_route(workspace, route)  # It refuses a route that does not suit the chart.
    notes = [] if drawn.ok else [_FAILS]
    points = _waypoints_in(workspace, route)
    if ships:
        return _among_ships(workspace, route, ships, options, (*drawn.warnings, *notes))
    run, model = _followed(workspace, route, points, options)
    offsets, legs = PlannedTrack.of(points, route.turn_radii).offsets(run.points, run.legs)
    strays = beyond_limits(workspace, route, run, offsets, legs)
    return _judged(workspace, route, run, offsets, model, strays, (*drawn.warnings, *notes))


def _at_sea(
    sea: "Sea", router: Router, route: Itinerary, obstacles: Any, options: models.ModelOptions
) -> Simulation:
    from routeplan.simulation import at_sea

    workspace, found = sea.inspected(router._workspaces, route, obstacles)
    # The limits to keep within are those that the route states, and not the check's own.
    route, reckoning = replace(found.route, soundings=route.soundings), found.reckoning
    points = _waypoints_in(workspace, route)
    carried: dict[str, Any] = {}
    if reckoning:
        carried = {
            "ship": partial(at_sea.DriftingShip, reckoning),
            "copter": partial(at_sea.DriftingCopter, reckoning),
            "patience": at_sea.patience(reckoning),
        }
    run, model = _followed(workspace, route, points, options, **carried)
    offsets, legs = PlannedTrack.of(points, route.turn_radii).offsets(run.points, run.legs)
    strays = beyond_limits(workspace, route, run, offsets, legs)
    warnings = (*found.report.warnings, *([] if found.report.ok else [_FAILS]))
    result = _judged(workspace, route, run, offsets, model, strays, warnings)
    return at_sea.by_the_clock(result, run, workspace, found, router.vehicle)


def _among_ships(
    workspace: Workspace,
    route: Itinerary,
    ships: "Ships",
    options: models.ModelOptions,
    warnings: tuple[str, ...],
) -> Simulation:
    """Cross-track limits are not judged, as a manoeuvre leaves them on purpose."""
    from routeplan.simulation.among_ships import sail_among
    from routeplan.simulation.passings import judge_passings

    voyage = sail_among(workspace, route, ships, options)
    result = _judged(workspace, route, voyage.run, voyage.offsets, voyage.model, [], warnings)
    passings = judge_passings(voyage, result.report)
    return replace(
        result,
        report=passings.report,
        encounters=passings.encounters,
        replans=voyage.watch.changes,
        _others=passings.replayed,
    )


def _judged(
    workspace: Workspace,
    route: Itinerary,
    run: Run,
    offsets: np.ndarray,
    model: dict[str, Any],
    strays: list[Finding],
    warnings: tuple[str, ...],
) -> Simulation:
    half_beam = (getattr(workspace.scene.vehicle, "beam", 0) or 0) / 2
    report = judge_track(workspace, route, run, half_beam)
    findings = sorted([*report.findings, *strays], key=lambda finding: finding.leg)
    return Simulation(
        route=route,
        report=replace(report, findings=tuple(findings), warnings=warnings),
        max_cross_track=float(np.abs(offsets).max()),
        track=workspace.scene.frame.to_degrees(run.points),
        times=run.times,
        model=model,
        _draw=workspace.for_drawing().layers,
    )


def _waypoints_in(workspace: Workspace, route: Itinerary) -> np.ndarray:
    vehicle = workspace.scene.vehicle
    stated, ours = route.altitude_reference, vehicle.altitude_reference
    if stated and ours and stated != ours:
        raise InputError(
            f"The route's altitudes are above {stated!r}, and the drone's above {ours!r}. "
            f"Give `--altitude-reference {stated}`."
        )
    points = workspace.scene.frame.to_metres(route.coordinates[:, : vehicle.dimension])
    if not np.isfinite(points).all():
        raise InputError("The route lies far outside the chart. Give a chart of its waters.")
    if np.ptp(points, axis=0).max() < 1e-3:
        raise InputError("The route goes nowhere, so there is nothing to follow. Add a waypoint.")
    return points


def _followed(
    workspace: Workspace,
    route: Itinerary,
    points: np.ndarray,
    options: models.ModelOptions,
    ship: Any = Ship,
    copter: Any = Multicopter,
    patience: float | None = None,
) -> tuple[Run, dict[str, Any]]:
    """The run, and the model's figures in words that users know."""
    vehicle = workspace.scene.vehicle
    flies = vehicle.dimension == 3
    name = options.receiver or likely_receiver(route, flies=flies)
    receiver = RECEIVERS[name]
    line = PlannedTrack.of(points, route.turn_radii if receiver.sails_arcs else ())
    radii = receiver.radii(route, flies=flies)[np.append(0, line.legs + 1)]
    knots = vehicle.speed or route.speed or models.usual_speed(vehicle)
    speeds = np.array(route.leg_speeds or [knots] * len(route.legs)) * KNOT
    facts: dict[str, Any] = {"receiver": name, "speed_kn": knots}
    if flies:
        flight = models.multicopter_model(options)
        run = follow(copter(flight, line.points, radii), line, speeds, flight.time_step, patience)
        return run, facts | {"acceleration_m_s2": flight.acceleration}
    hull = models.ship_model(cast(Vessel, vehicle), route, knots * KNOT, options)
    run = follow(ship(hull, receiver, line.points, radii), line, speeds, hull.time_step, patience)
    rate = math.degrees(hull.turn_rate)
    return run, facts | {"steering": hull.steering, "turn_rate_deg_s": rate, "lag_s": hull.lag}
