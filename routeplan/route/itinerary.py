"""A route as data: what the check, the file formats and the maps work on."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from routeplan.core.errors import InputError
from routeplan.core.frame import GEOD
from routeplan.core.positions import AnyPosition, Position
from routeplan.core.units import KNOT, format_length
from routeplan.route.legs import Leg as Leg
from routeplan.route.legs import LegConditions
from routeplan.route.legs import LegLimits as LegLimits
from routeplan.route.mission import Mission


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Itinerary:
    """Two or more waypoints, and how they are to be travelled.

    shapely and geopandas take it as a LineString, as in `shapely.geometry.shape(route)`.

    Args:
        waypoints: `Position`s, or `LocalPosition`s.
        waypoint_names: One for each waypoint, or none at all.
        turn_radii: Metres, one for each waypoint (0 for a sharp turn or an end), or none at all.
        arrival_radii: Metres, one for each waypoint, or none at all: how near a receiver must come
            before it steers for the next, if the route is to keep its clearance.
        remarks: One for each waypoint, perhaps empty, or none at all.
        great_circles: For each leg whether it is a great circle, or none at all for rhumb lines.
        soundings, conditions: One for each leg, or none at all.
        speed: Knots.
        leg_speeds: Knots through the water or the air for each leg, where they differ from `speed`.
        arrival_times: Seconds from the start to each waypoint, where the speeds do not give them.
        departure: With a speed, it gives each leg an ETA.
        altitude_reference: "ground", "takeoff" or "sea" when the waypoints have altitudes.
        mission: Its home, take-off, end and fence, if it is meant for an autopilot.

    Raises:
        InputError: There is no waypoint.

    Example:
        >>> ends = Position(lat=40.60, lon=-74.04), Position(lat=40.70, lon=-74.025)
        >>> Itinerary(waypoints=ends, name="Up the bay", speed=10)
        <Itinerary 'Up the bay': 2 waypoints, 11.2 km>
    """

    waypoints: tuple[AnyPosition, ...]
    name: str = "Route"
    waypoint_names: tuple[str, ...] = ()
    turn_radii: tuple[float, ...] = ()
    arrival_radii: tuple[float, ...] = ()
    remarks: tuple[str, ...] = ()
    great_circles: tuple[bool, ...] = ()
    soundings: tuple[LegLimits, ...] = ()
    conditions: tuple[LegConditions, ...] = ()
    speed: float | None = None
    leg_speeds: tuple[float, ...] = ()
    arrival_times: tuple[float, ...] = ()
    departure: datetime | None = None
    altitude_reference: str | None = None
    mission: Mission | None = None
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not len(self.waypoints):
            raise InputError("A route needs waypoints, and this one has none.")

    def __repr__(self) -> str:
        facts = f"{len(self.waypoints)} waypoints, {format_length(self.length)}"
        return f"<{type(self).__name__} {self.name!r}: {facts}>"

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        points = tuple(waypoint.coordinates for waypoint in self.waypoints)
        return {"type": "LineString", "coordinates": points}

    @property
    def georeferenced(self) -> bool:
        """Whether the waypoints lie on the Earth."""
        return isinstance(self.waypoints[0], Position)

    @property
    def coordinates(self) -> np.ndarray:
        """A row a waypoint: lon, lat[, alt] or x, y[, z]."""
        return np.array([waypoint.coordinates for waypoint in self.waypoints])

    @property
    def length(self) -> float:
        """Metres along the legs, climbs included."""
        return sum(leg.distance for leg in self.legs)

    @property
    def times(self) -> tuple[float, ...]:
        """Seconds from the start to each waypoint, or none at all with no speed."""
        if self.arrival_times or not (self.speed or self.leg_speeds):
            return self.arrival_times
        speeds = np.asarray(self.leg_speeds or self.speed) * KNOT
        return (0.0, *np.cumsum(self._courses_and_distances[1] / speeds).tolist())

    @property
    def duration(self) -> float | None:
        """Seconds from the start to the goal, or None with no speed."""
        return self.times[-1] if self.times else None

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        """One for each waypoint after the first."""
        courses, distances = self._courses_and_distances
        count = len(distances)
        return tuple(
            Leg(
                course=course,
                distance=distance,
                eta=self._eta(time),
                speed=speed,
                **vars(limits) | vars(conditions),
            )
            for course, distance, time, speed, limits, conditions in zip(
                courses.tolist(),
                distances.tolist(),
                self.times[1:] or [None] * count,
                self.leg_speeds or [self.speed] * count,
                self.soundings or [LegLimits()] * count,
                self.conditions or [LegConditions()] * count,
                strict=True,
            )
        )

    @cached_property
    def _courses_and_distances(self) -> tuple[np.ndarray, np.ndarray]:
        points = self.coordinates
        steps = np.diff(points, axis=0)
        if self.georeferenced and len(steps):
            ends = np.hstack([points[:-1, :2], points[1:, :2]]).T.tolist()
            out, back, distances = map(np.array, GEOD.inv(*ends))
            # Midway between the courses at the two ends is the course to steer on the rhumb line.
            courses = out + ((back - out) % 360 - 180) / 2
        else:
            courses = np.degrees(np.arctan2(steps[:, 0], steps[:, 1]))
            distances = np.hypot(steps[:, 0], steps[:, 1])
        return courses % 360, np.hypot(distances, steps[:, 2:].sum(axis=1))

    def _eta(self, seconds: float | None) -> datetime | None:
        if self.departure is None or seconds is None:
            return None
        return self.departure + timedelta(seconds=round(seconds))
