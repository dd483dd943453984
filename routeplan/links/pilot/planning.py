"""When to plan again, and a plan with room to stray."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from routeplan.core.errors import InputError, NoRouteError
from routeplan.core.frame import GEOD
from routeplan.core.positions import Position, from_coordinates
from routeplan.links.feed import Steering
from routeplan.links.pilot.track import CHORD_SHARE, Track
from routeplan.route.findings import CheckReport
from routeplan.route.itinerary import Itinerary
from routeplan.router import Router

# Room is not worth a way that is more than this many times as long.
_LONGEST_DETOUR = 1.25
# How many corridors from each end the search for roomy water goes.
_CORRIDORS_OUT = 20
_LEAST_CORRIDOR = 3.0
_NUDGE = 0.05


def reason_to_plan(
    steering: Steering | None, corridor: float, *, has_new_obstacles: bool
) -> str | None:
    """Why a new route is needed, or None. `steering` is along the present one, if there is any."""
    if has_new_obstacles:
        return "the obstacles changed"
    if steering is None:
        return "there was no route"
    if steering.off_track > corridor and not steering.arrived:
        return f"the vessel was {steering.off_track:.0f} m off its track"
    return None


class Planner:
    """Plans to one goal with the clearance widened by the corridor.

    The shortest route touches the clearance at every corner. A vessel on it could not stray at
    all, and from a metre to the wrong side there would be no safe start for the next plan.
    """

    def __init__(
        self, router: Router, goal: Position, corridor: float, query: dict[str, Any]
    ) -> None:
        self._router, self._goal, self._corridor, self._query = router, goal, corridor, query
        vehicle = router.vehicle
        room = corridor * (1 + CHORD_SHARE * bool(getattr(vehicle, "turn_radius", None)))
        wide = replace(vehicle, clearance=vehicle.clearance + room)  # type: ignore[type-var]
        self._wide = Router(router.chart, wide, kde=router.kde, flow=router.flow)

    def require_safe_goal(self) -> None:
        """Refuse a goal that no route could reach, before any position is known."""
        report = self.check_goal(None)
        for found in (found for found in report.findings if found.severity == "error"):
            cause = found.message.replace("Leg 1", "A route to it", 1)
            raise InputError(f"The goal, {self._goal}, is not safe. {cause} Choose another --to.")

    def check_goal(self, obstacles: Any) -> CheckReport:
        """The check of the goal alone. It raises for obstacles that cannot be used."""
        vehicle, beside = self._router.vehicle, replace(self._goal, lat=self._goal.lat - 1e-7)
        stub = Itinerary(
            waypoints=(beside, self._goal), altitude_reference=vehicle.altitude_reference
        )
        return self._router.check(stub, obstacles=obstacles)

    def plan(self, start: Position, obstacles: Any) -> Track:
        """A track that has passed the check. It raises what `Router.plan` raises."""
        query = {**self._query, "obstacles": obstacles}
        tight = self._router.plan(start, self._goal, **query)
        try:
            roomy = self._widened(tight, partial(self._wide.plan, **query), obstacles)
        except (InputError, NoRouteError):
            roomy = None
        if roomy and roomy.length <= _LONGEST_DETOUR * tight.length + 4 * self._corridor:
            return Track(roomy, self._corridor)
        corridor = min(self._corridor, max(self._router.vehicle.clearance / 2, _LEAST_CORRIDOR))
        note = (
            f"There is no room for a corridor of {self._corridor:g} m beyond the clearance. "
            f"The corridor is {corridor:g} m, and at corners it lies within the clearance."
        )
        return Track(replace(tight, warnings=(*tight.warnings, note)), corridor)

    def _widened(
        self, tight: Itinerary, plan: Callable[..., Itinerary], obstacles: Any
    ) -> Itinerary | None:
        """The roomy route. From an end that is in tight water, `tight` leads to it."""
        head, tail = (
            self._way_out(points, tight, obstacles)
            for points in (tight.waypoints, tight.waypoints[::-1])
        )
        if not head or not tail:
            return None
        route = plan(head[-1], tail[-1])
        if head[1:] or tail[1:]:
            route = _spliced(tight, head[:-1], route, tail[-2::-1])
        return route if self._router.check(route, obstacles=obstacles).ok else None

    def _way_out(self, points: tuple, route: Itinerary, obstacles: Any) -> list[Position]:
        """The first of `points`, up to a place on their line with room, if one is near."""
        steps = _steps(points, self._corridor)[: _CORRIDORS_OUT + 1]
        report = self._wide.check(_like(route, tuple(p for p, _ in steps)), obstacles=obstacles)
        errors = (found for found in report.findings if found.severity == "error")
        tight = {found.leg - 1 for found in errors if found.kind != "turn"}
        free = next((n for n in range(len(steps) - 1) if n not in tight), None)
        if free is None:
            return []
        return [*(point for point, is_corner in steps[:free] if is_corner), steps[free][0]]


def _spliced(
    tight: Itinerary, head: list[Position], middle: Itinerary, tail: list[Position]
) -> Itinerary:
    def padded(values: tuple[float, ...], value: float) -> tuple[float, ...]:
        return values and (*[value] * len(head), *values, *[value] * len(tail))

    return replace(
        _like(tight, (*head, *middle.waypoints, *tail)),
        turn_radii=padded(middle.turn_radii, 0.0),
        arrival_radii=padded(middle.arrival_radii, min(tight.arrival_radii, default=0.0)),
    )


def _like(route: Itinerary, waypoints: tuple) -> Itinerary:
    return Itinerary(
        waypoints=waypoints,
        name=route.name,
        speed=route.speed,
        altitude_reference=route.altitude_reference,
        mission=route.mission,
        warnings=route.warnings,
    )


def _steps(points: tuple, spacing: float) -> list[tuple[Any, bool]]:
    """Places about `spacing` apart on the first legs, each with whether it is a waypoint."""
    steps = [(points[0], True)]
    for start, end in pairwise(points[: _CORRIDORS_OUT + 1]):
        course, _, length = GEOD.inv(start.lon, start.lat, end.lon, end.lat)
        runs = np.arange(spacing, length - spacing / 2, spacing)[:_CORRIDORS_OUT].tolist()
        # A first step of next to nothing asks whether the end itself has room.
        for run in [_NUDGE] * (len(steps) == 1 and length > 2 * _NUDGE) + runs:
            lon, lat, _ = GEOD.fwd(start.lon, start.lat, course, run)
            height = [] if start.alt is None else [start.alt + (end.alt - start.alt) * run / length]
            place = from_coordinates([round(lon, 7), round(lat, 7), *height], georeferenced=True)
            steps.append((place, False))
        steps.append((end, True))
    return steps
