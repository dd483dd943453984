"""Warnings that several formats share: what a file cannot say, and what to set in its place."""

import math

from routeplan.core.altitudes import REFERENCE_WORDS
from routeplan.core.frame import GEOD
from routeplan.core.units import format_length
from routeplan.formats import values
from routeplan.route.itinerary import Itinerary


def misread_altitudes(itinerary: Itinerary, title: str, taken_as: dict[str, str]) -> list[str]:
    """`taken_as` has the references that a format cannot say, and what its readers assume."""
    if (reference := itinerary.altitude_reference) not in taken_as:
        return []
    return [
        f"The route's altitudes are above {REFERENCE_WORDS[reference]}, but other programs take "
        f"those of {title} as above {REFERENCE_WORDS[taken_as[reference]]}. "
        "To fly it, use .plan or .waypoints."
    ]


def radius_to_set(itinerary: Itinerary, title: str, setting: str) -> list[str]:
    radius = values.least_arrival_radius(itinerary)
    if radius is None:
        return []
    return [
        f"{title} has no place for arrival radii. Set {setting} to {radius:g} m or less, or the "
        "receiver will cut into the clearance at corners."
    ]


def no_room_to_turn(itinerary: Itinerary) -> list[str]:
    """For a route so near a hazard that the smallest radius of a receiver may reach it."""
    radius, clearance = values.least_arrival_radius(itinerary), values.least_clearance(itinerary)
    if radius is None or clearance is None or clearance > radius or itinerary.turn_radii:
        return []
    return [
        f"The route passes {format_length(clearance)} from a hazard, and a receiver turns "
        f"{radius:g} m early at the least. Plan with a larger --clearance before it is followed."
    ]


def lost_great_circles(itinerary: Itinerary, title: str) -> list[str]:
    if not (itinerary.great_circles and itinerary.georeferenced):
        return []
    latitudes = itinerary.coordinates[:, 1]
    bows = [
        # The sagitta of a rhumb line, whose curvature is tan(latitude) sin(course) / R.
        leg.distance**2
        * math.tan(math.radians(min(abs(latitudes[index : index + 2].mean()), 89)))
        * abs(math.sin(math.radians(leg.course)))
        / (8 * GEOD.a)
        for index, leg in enumerate(itinerary.legs)
        if itinerary.great_circles[index]
    ]
    if max(bows, default=0) < 1:
        return []
    return [
        f"The route has great-circle legs, which other programs will not see in {title}. Sailed as "
        f"rhumb lines, they are up to about {format_length(max(bows))} off. Use .rtz."
    ]
