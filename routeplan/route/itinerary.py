"""A route as data: what the check, the file formats and the maps work on."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from routeplan.core.frame import GEOD
from routeplan.core.positions import AnyPosition, Position
from routeplan.core.units import KNOT


@dataclass(frozen=True, kw_only=True)
class LegLimits:
    """What the chart says of one leg, in metres. None means that it does not say."""

    least_depth: float | None = None
    xtd_port: float | None = None
    xtd_starboard: float | None = None


@dataclass(frozen=True, kw_only=True)
class Leg(LegLimits):
    """The way from one waypoint to the next. `eta` is the time of arrival at its end."""

    course: float
    distance: float
    eta: datetime | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Itinerary:
    """Two or more waypoints, and how they are to be travelled.

    Attributes:
        waypoint_names: One for each waypoint, or none at all.
        turn_radii: Metres, one for each waypoint (0 for a sharp turn or an end), or none at all.
        arrival_radii: Metres, one for each waypoint, or none at all: how near a receiver must come
            before it steers for the next, if the route is to keep its clearance.
        remarks: One for each waypoint, perhaps empty, or none at all.
        great_circles: For each leg whether it is a great circle, or none at all for rhumb lines.
        soundings: One for each leg, or none at all.
        speed: Knots.
        altitude_reference: "ground", "takeoff" or "sea" when the waypoints have altitudes.
    """

    waypoints: tuple[AnyPosition, ...]
    name: str = "Route"
    waypoint_names: tuple[str, ...] = ()
    turn_radii: tuple[float, ...] = ()
    arrival_radii: tuple[float, ...] = ()
    remarks: tuple[str, ...] = ()
    great_circles: tuple[bool, ...] = ()
    soundings: tuple[LegLimits, ...] = field(default=(), repr=False)
    speed: float | None = None
    departure: datetime | None = None
    altitude_reference: str | None = None
    warnings: tuple[str, ...] = ()

    @property
    def georeferenced(self) -> bool:
        return isinstance(self.waypoints[0], Position)

    @property
    def coordinates(self) -> np.ndarray:
        """A row a waypoint: lon, lat[, alt] or x, y[, z]."""
        return np.array([waypoint.coordinates for waypoint in self.waypoints])

    @property
    def length(self) -> float:
        """Metres along the legs, climbs included."""
        return sum(leg.distance for leg in self.legs)

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        courses, distances = self._courses_and_distances()
        soundings = self.soundings or [LegLimits()] * len(distances)
        return tuple(
            Leg(course=float(course), distance=float(distance), eta=self._eta(run), **vars(known))
            for course, distance, run, known in zip(
                courses, distances, np.cumsum(distances), soundings, strict=True
            )
        )

    def _courses_and_distances(self) -> tuple[np.ndarray, np.ndarray]:
        points = self.coordinates
        steps = np.diff(points, axis=0)
        if self.georeferenced:
            ends = np.hstack([points[:-1, :2], points[1:, :2]]).T.tolist()
            out, back, distances = map(np.array, GEOD.inv(*ends))
            # Midway between the courses at the two ends is the course to steer on the rhumb line.
            courses = out + ((back - out) % 360 - 180) / 2
        else:
            courses = np.degrees(np.arctan2(steps[:, 0], steps[:, 1]))
            distances = np.hypot(steps[:, 0], steps[:, 1])
        return courses % 360, np.hypot(distances, steps[:, 2:].sum(axis=1))

    def _eta(self, metres: float) -> datetime | None:
        if self.departure is None or not self.speed:
            return None
        return self.departure + timedelta(seconds=round(metres / (self.speed * KNOT)))
