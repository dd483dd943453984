"""Sailing a route among other ships, with a watch that plans again as they are heard."""

import math
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from routeplan.core.errors import InputError
from routeplan.core.units import KNOT
from routeplan.marine.encounters.movements import Movements
from routeplan.marine.encounters.navigator import Navigator
from routeplan.marine.encounters.timed import TimedPath, as_rows
from routeplan.marine.encounters.watch import Watch
from routeplan.marine.waters import Waters
from routeplan.pipeline.encounters import Ships, navigator_for, timed_for
from routeplan.route.itinerary import Itinerary
from routeplan.simulation import models
from routeplan.simulation.planned_track import PlannedTrack
from routeplan.simulation.receivers import RECEIVERS
from routeplan.simulation.run import Run, time_allowed
from routeplan.simulation.ship import Ship, ShipModel
from routeplan.workspace.base import Workspace

# The model cannot turn on the spot, so a route that asks for that is worse than a lost distance.
_SWING = 1e5


@dataclass(frozen=True, eq=False, kw_only=True)
class Voyage:
    """`offsets` are from the line that the watch gave, and `model` is as in `Simulation`."""

    run: Run
    offsets: np.ndarray
    watch: Watch
    movements: Movements
    model: dict[str, Any]


def sail_among(
    workspace: Workspace, route: Itinerary, ships: Ships, options: models.ModelOptions
) -> Voyage:
    if options.receiver not in (None, "ecdis") or options.steering != "cross-track":
        raise InputError(
            "Among --targets the ship is under track control, as the route keeps changing. "
            "Leave out --receiver and --steering."
        )
    waters = cast(Waters, workspace)
    route = _timed(route, waters.vessel.speed)
    knots = max(cast(float, leg.speed) for leg in route.legs)
    model = models.ship_model(waters.vessel, route, knots * KNOT, options)
    navigator = navigator_for(waters, route, _stops(route), ships.cpa)
    radius = max(navigator.radius, models.easy_radius(model, knots * KNOT))
    watch = Watch(replace(navigator, radius=radius, swing=_SWING))
    movements = Movements.of(ships.targets, route.departure)
    if (own := ships.own_row(first := movements.heard(0), route)) is not None:
        movements = movements.without(first.names[own])
    times, segments, points, arrived = _sail(watch, movements, model)
    line = PlannedTrack(as_rows(watch.line.points), np.arange(len(watch.line.points) - 1))
    legs = _legs_abeam(navigator, route, points @ (1, 1j))
    facts = {"receiver": "ecdis", "speed_kn": knots, "steering": model.steering}
    return Voyage(
        run=Run(points=points, times=times, legs=legs, arrived=arrived),
        offsets=line.offsets(points, segments)[0],
        watch=watch,
        movements=movements,
        model=facts | {"turn_rate_deg_s": math.degrees(model.turn_rate), "lag_s": model.lag},
    )


def _timed(route: Itinerary, speed: float | None) -> Itinerary:
    route = timed_for(replace(route, arrival_times=()), speed)
    if not route.times:
        raise InputError("Keeping clear of --targets needs our own speed. Give --speed.")
    return route


def _stops(route: Itinerary) -> list:
    """The ends, and where the route turns back: no manoeuvre may cut off a trip out and home."""
    turns = np.abs((np.diff([leg.course for leg in route.legs]) + 180) % 360 - 180)
    return [route.waypoints[row] for row in (0, *(1 + np.flatnonzero(turns > 100)), -1)]


def _sail(
    watch: Watch, movements: Movements, model: ShipModel
) -> tuple[np.ndarray, np.ndarray, np.ndarray, bool]:
    """For each step its time, segment of the line and place; and whether the ship arrived."""
    line = watch.line
    deadline = time_allowed(line.times[-1], len(line.points), model.time_step)
    ship = Ship(model, RECEIVERS["ecdis"], as_rows(line.points), np.zeros(len(line.points)))
    paces, now, next_look = line.speeds[1:].tolist(), 0.0, 0.0
    rows = [(now, 0, *ship.position)]
    while not ship.has_arrived and now < deadline + line.times[-1]:
        if now >= next_look:
            if watch.look(now, movements.heard(now), ship.run, model.notice(paces[ship.segment])):
                line, paces = watch.line, watch.line.speeds[1:].tolist()
                ship.steer_along(as_rows(line.points), np.zeros(len(line.points)))
            next_look = now + watch.interval
        segment = ship.segment
        now += ship.advance(paces[segment])
        rows.append((now, segment, *ship.position))
    table = np.array(rows)
    return table[:, 0], table[:, 1].astype(int), table[:, 2:], ship.has_arrived


def _legs_abeam(navigator: Navigator, route: Itinerary, track: np.ndarray) -> np.ndarray:
    """For each point of the track, the route's leg from 0 that it is beside."""
    points = navigator.waters.points(list(route.waypoints)) @ (1, 1j)
    plan, runs = TimedPath(points, np.ones(len(points))), [0.0]
    rows = np.linspace(0, len(track) - 1, 200).astype(int)
    for place in track[rows[1:]]:
        runs.append(plan.abeam(place, runs[-1], runs[-1] + 3 * abs(place - plan.at(runs[-1]))))
    along = np.interp(np.arange(len(track)), rows, runs)
    return np.searchsorted(plan.run, along).clip(1, len(points) - 1) - 1
