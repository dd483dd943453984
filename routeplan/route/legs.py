"""One leg of a route, and what the chart says of it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any


@dataclass(frozen=True, kw_only=True)
class LegLimits:
    """What the chart says of one leg, in metres. None means that it does not say."""

    least_depth: float | None = None
    xtd_port: float | None = None
    xtd_starboard: float | None = None


@dataclass(frozen=True, kw_only=True)
class Leg(LegLimits):
    """The way from one waypoint to the next. A route's `legs` holds them.

    Args:
        course: Degrees true over the ground, or clockwise from +y with no georeference.
        distance: Metres, any climb included.
        eta: The time of arrival at its end.
        speed: Knots through the water or the air.
        least_depth: The least charted depth along it, in metres.
        xtd_port, xtd_starboard: How far a vessel may stray to each side, in metres.

    Example:
        >>> ends = Position(lat=40.60, lon=-74.04), Position(lat=40.61, lon=-74.04)
        >>> leg = Itinerary(waypoints=ends).legs[0]
        >>> round(leg.course), round(leg.distance)
        (0, 1110)
    """

    course: float
    distance: float
    eta: datetime | None = None
    speed: float | None = None


def leg_record(leg: Leg) -> dict[str, Any]:
    """A leg as JSON has it."""
    return {
        "course_deg": leg.course,
        "course": leg.course,  # The first release's name for it.
        "distance_m": leg.distance,
        "least_depth_m": leg.least_depth,
        "xtd_port_m": leg.xtd_port,
        "xtd_starboard_m": leg.xtd_starboard,
        "eta": leg.eta.isoformat() if leg.eta else None,
        "speed_kn": leg.speed,
    }
