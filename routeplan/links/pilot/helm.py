"""One step of piloting: from the latest fix to a route and what to steer. It has no threads."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from routeplan.core.errors import InputError, NoRouteError
from routeplan.core.frame import GEOD
from routeplan.core.positions import Position
from routeplan.core.units import format_length
from routeplan.links.feed import Steering
from routeplan.links.picture import Fix
from routeplan.links.pilot.obstacles import Obstacles
from routeplan.links.pilot.planning import Planner, reason_to_plan
from routeplan.links.pilot.track import Track
from routeplan.router import Router

if TYPE_CHECKING:
    from routeplan.links.pilot.lookout import Lookout

SECONDS_BETWEEN_FAILED_PLANS = 5.0

log = logging.getLogger("routeplan")


class Helm:
    """The pilot's judgement.

    Attributes:
        state: "waiting" for a first position, "planning", "following", "stale", "no-route" or
            "arrived". Only in "following" and "arrived" is there any `steering`.
        reason: The state, as a sentence.
        plans: How many routes have been made.
        lookout: What keeps the track clear of ships, if anything does.
    """

    def __init__(
        self,
        router: Router,
        goal: Position,
        corridor: float,
        query: dict[str, Any],
        clock: Callable[[], float],
        lookout: "Lookout | None" = None,
    ) -> None:
        self.lookout = lookout
        self.planner, self.obstacles = Planner(router, goal, corridor, query), Obstacles()
        self.state, self.reason, self.plans = "waiting", "No position has come yet.", 0
        self.track: Track | None = None
        self.steering: Steering | None = None
        self._router, self._goal, self._corridor, self._clock = router, goal, corridor, clock
        self._planned_round, self._next_try = self.obstacles.sources, -math.inf
        self._warned: tuple[str, ...] = ()

    def step(self, fresh_fix: Callable[[], Fix | None]) -> None:
        """`fresh_fix` is asked again after planning, during which the vessel has moved on."""
        if (fix := fresh_fix()) is None:
            return self._lose_position()
        obstacles, steering = self.obstacles.sources, self._steering_from(fix)
        is_changed = obstacles is not self._planned_round
        corridor = self.track.limit if self.track else self._corridor
        reason = reason_to_plan(steering, corridor, has_new_obstacles=is_changed)
        if not reason and self.lookout and self.lookout.has_wrong_speed():
            reason = "the vessel was not at the route's speed"
        if reason and self._is_at_goal(fix):
            self.steering = None
            return self._enter("arrived", "The vessel is at the goal.")
        if reason and (self.track or is_changed or self._clock() >= self._next_try):
            self._plan(fix, obstacles, reason)
            if (fix := fresh_fix()) is None:
                return self._lose_position()
            steering = self._steering_from(fix)
        if self.lookout and self.track and steering and not steering.arrived:
            track, self.track = self.track, self.lookout.look(fix, self.track, obstacles or None)
            if self.track is not track:
                self.plans, steering = self.plans + 1, self._steering_from(fix)
        self._follow(steering)

    def _steering_from(self, fix: Fix) -> Steering | None:
        return self.track.steering(fix) if self.track else None

    def _follow(self, steering: Steering | None) -> None:
        before, self.steering = self.steering, steering
        if steering is None:
            return
        if steering.arrived:
            return self._enter("arrived", "The vessel has arrived.")
        self.state, self.reason = "following", self._following()
        if not before or (before.route, before.waypoint) != (steering.route, steering.waypoint):
            log.info(
                "Steer %03.0f° true for waypoint %d of %d, %s away.",
                round(steering.heading) % 360,
                steering.waypoint + 1,
                len(steering.route.waypoints),
                format_length(steering.distance),
            )

    def _following(self) -> str:
        lookout, words = self.lookout, "Following the route."
        if lookout and lookout.knots:
            words += f" Slow to {lookout.knots} kn."
        return f"{lookout.trouble} {words}" if lookout and lookout.trouble else words

    def _plan(self, fix: Fix, obstacles: list[Any], reason: str) -> None:
        # The old route is no longer known to be safe, whether or not a new one is found.
        told = self.reason
        self.track, self.steering, self._planned_round = None, None, obstacles
        self.state, self.reason = "planning", f"Planning, because {reason}."
        if self.lookout:
            self.lookout.forget()
        try:
            self.track = self.planner.plan(self._start(fix), obstacles or None)
        except (InputError, NoRouteError) as error:
            self._next_try = self._clock() + SECONDS_BETWEEN_FAILED_PLANS
            self.state, self.reason = "no-route", f"No safe route, so no steering. {error}"
            if self.reason != told:
                log.warning("%s", self.reason)
            return
        route, self.plans = self.track.route, self.plans + 1
        why = f", because {reason}" if self.plans > 1 else ""
        length = format_length(route.length)
        log.info("Route %d: %s with %d waypoints%s.", self.plans, length, len(route.waypoints), why)
        for warning in (each for each in route.warnings if each not in self._warned):
            log.warning("%s", warning)
        self._warned = route.warnings

    def _start(self, fix: Fix) -> Position:
        """For a drone, with its altitude. One that is on the ground starts from above itself."""
        vehicle: Any = self._router.vehicle
        if vehicle.dimension == 2:
            return fix.position
        reference = vehicle.altitude_reference
        if reference == "ground" and self._router.chart.terrain is None:
            reference = "takeoff"  # With no terrain the ground is taken to be flat.
        if reference not in fix.altitudes:
            raise InputError(
                f"The link reports no altitude for `--altitude-reference {reference}`. "
                "Use MAVLink, and `--altitude-reference takeoff`."
            )
        low, high = vehicle.altitude
        inside = min(0.5, (high - low) / 2)
        altitude = min(max(fix.altitudes[reference], low + inside), high - inside)
        return replace(fix.position, alt=round(altitude, 2))

    def _is_at_goal(self, fix: Fix) -> bool:
        here, goal = fix.position, self._goal
        return GEOD.inv(here.lon, here.lat, goal.lon, goal.lat)[2] <= self._corridor / 2

    def _lose_position(self) -> None:
        self.steering = None
        if self.state != "waiting":
            self._enter("stale", "The position is stale, so the steering has stopped.")

    def _enter(self, state: str, reason: str) -> None:
        if state != self.state:
            log.log(logging.INFO if state == "arrived" else logging.WARNING, "%s", reason)
        self.state, self.reason = state, reason
