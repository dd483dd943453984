"""A Signal K route resource: one GeoJSON line, with the names of its points beside it."""

import json
from typing import Any

from routeplan.formats import cautions as common
from routeplan.formats import geojson, tables, values
from routeplan.formats.options import FormatOptions
from routeplan.route.itinerary import Itinerary

# Signal K keeps properties that it does not know, so ours come back.
_OURS = "routeplan"


def resource(itinerary: Itinerary) -> dict[str, Any]:
    """The body of a PUT to `/signalk/v2/api/resources/routes/ID`."""
    route, waypoints = tables.route_record(itinerary), tables.waypoint_records(itinerary)
    properties = {
        "coordinatesMeta": [{"name": waypoint.pop("name")} for waypoint in waypoints],
        _OURS: {**route, "waypoints": waypoints},
    }
    line = {"type": "LineString", "coordinates": itinerary.coordinates.tolist()}
    return {
        "name": route["name"],
        "description": "Planned by routeplan",
        "distance": route["length_m"],
        "feature": {"type": "Feature", "geometry": line, "properties": properties},
    }


def write(itinerary: Itinerary, options: FormatOptions) -> bytes:
    return (json.dumps(resource(itinerary), ensure_ascii=False, indent=2) + "\n").encode()


def cautions(itinerary: Itinerary, options: FormatOptions) -> list[str]:
    return common.radius_to_set(itinerary, "Signal K", "the course's arrivalCircle")


def is_routes(document: dict[str, Any]) -> bool:
    """Whether a JSON object is one route, or the server's list of them by id."""
    entries = [document] if "feature" in document else document.values()
    return bool(document) and all(isinstance(e, dict) and "feature" in e for e in entries)


def read(document: dict[str, Any], wanted: values.Wanted = None) -> Itinerary:
    routes = [document] if "feature" in document else list(document.values())
    index, warnings = values.pick([route.get("name") for route in routes], wanted, "routes")
    route = routes[index]
    # Signal K routes are sailed, so a third coordinate is no altitude.
    line = geojson.read(route["feature"]).coordinates[:, :2]
    waypoints = [values.read_position(row, f"waypoint {i}") for i, row in enumerate(line, 1)]
    properties = route["feature"].get("properties") or {}
    ours = properties.get(_OURS) or {}

    def for_each(records: Any) -> list[dict[str, Any]]:
        """Another program may have added or removed points, and left these as they were."""
        return records if len(records or ()) == len(line) else [{}] * len(line)

    pairs = zip(
        for_each(ours.get("waypoints")), for_each(properties.get("coordinatesMeta")), strict=True
    )
    records = [{**record, "name": meta.get("name")} for record, meta in pairs]
    return tables.from_records(waypoints, {**ours, "name": route.get("name")}, records, warnings)
