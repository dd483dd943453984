"""Warnings that several formats share: what a file cannot say, and what to set in its place."""

from routeplan.core.altitudes import REFERENCE_WORDS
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


def lost_speeds(itinerary: Itinerary) -> list[str]:
    if len(set(itinerary.leg_speeds)) < 2:
        return []
    return [
        "The speed changes from leg to leg, and this format does not carry that. Order the changes "
        "yourself: without them the route may not keep clear of other ships."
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


def cut_great_circles(given: Itinerary, written: Itinerary, title: str) -> list[str]:
    added = len(written.waypoints) - len(given.waypoints)
    if not added:
        return []
    return [
        f"{title} has no great circles, so they are cut into rhumb lines, which adds {added:,} "
        f"waypoint{'s' * (added > 1)}. RTZ keeps them whole."
    ]
