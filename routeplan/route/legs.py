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
class LegConditions:
    """What the current, the wind and the tide make of one leg. None means that none was given."""

    course_to_steer: float | None = None
    ground_speed: float | None = None
    set: float | None = None
    drift: float | None = None
    least_ukc: float | None = None
    least_headroom: float | None = None


@dataclass(frozen=True, kw_only=True)
class Leg(LegLimits, LegConditions):
    """The way from one waypoint to the next. A route's `legs` holds them.

    Args:
        course: Degrees true over the ground, or clockwise from +y with no georeference.
        distance: Metres, any climb included.
        eta: The time of arrival at its end.
        speed: Knots through the water or the air.
        least_depth: The least charted depth along it, in metres.
        xtd_port, xtd_starboard: How far a vessel may stray to each side, in metres.
        course_to_steer: The mean heading that holds the leg in a current or a wind.
        ground_speed: The mean knots made good there.
        set, drift: Where the current or the wind goes in the mean, and its knots.
        least_ukc: The least metres under the keel on the tide, with squat.
        least_headroom: The least metres to spare under a bridge or a cable on the tide.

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
    conditions = {
        "course_to_steer_deg": leg.course_to_steer,
        "sog_kn": leg.ground_speed,
        "set_deg": leg.set,
        "drift_kn": leg.drift,
        "least_ukc_m": leg.least_ukc,
        "least_headroom_m": leg.least_headroom,
    }
    return {
        "course_deg": leg.course,
        "course": leg.course,  # The first release's name for it.
        "distance_m": leg.distance,
        "least_depth_m": leg.least_depth,
        "xtd_port_m": leg.xtd_port,
        "xtd_starboard_m": leg.xtd_starboard,
        "eta": leg.eta.isoformat() if leg.eta else None,
        "speed_kn": leg.speed,
        **{key: value for key, value in conditions.items() if value is not None},
    }
