"""A route as the plain values that JSON, the service and the maps share."""

from typing import Any

from routeplan.route.findings import CheckReport
from routeplan.route.itinerary import Itinerary
from routeplan.route.legs import leg_record


def waypoint_names(route: Itinerary) -> list[str]:
    """A name for every waypoint: its own, or its number."""
    given = route.waypoint_names or [""] * len(route.waypoints)
    return [name or f"WP{number}" for number, name in enumerate(given, 1)]


def waypoint_records(route: Itinerary) -> list[dict[str, Any]]:
    """Each waypoint's position and name, and whatever else the route says of its waypoints."""
    columns = {
        "name": waypoint_names(route),
        "time_s": route.times,
        "turn_radius_m": route.turn_radii,
        "arrival_radius_m": route.arrival_radii,
        "remarks": route.remarks,
    }
    return [
        waypoint.to_dict() | {key: values[index] for key, values in columns.items() if values}
        for index, waypoint in enumerate(route.waypoints)
    ]


def leg_records(route: Itinerary, report: CheckReport | None = None) -> list[dict[str, Any]]:
    records = [leg_record(leg) for leg in route.legs]
    for record, is_great_circle in zip(records, route.great_circles, strict=False):
        record["great_circle"] = is_great_circle
    for finding in report.findings if report else ():
        if finding.kind == "unchecked":
            records[finding.leg - 1]["unchecked"] = True
    return records
