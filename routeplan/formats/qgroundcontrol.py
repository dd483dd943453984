"""QGroundControl's `.plan`. Home is a field of its own there, and not an item."""

import json
from collections.abc import Iterator
from typing import Any

from routeplan.core.errors import InputError
from routeplan.core.units import KNOT
from routeplan.formats import missions, values
from routeplan.formats.options import FormatOptions
from routeplan.route.itinerary import Itinerary

_ALTITUDE_MODES = {missions.ABOVE_HOME: 1, missions.ABOVE_SEA: 2, missions.ABOVE_TERRAIN: 4}
# MAV_AUTOPILOT and MAV_TYPE numbers.
_ANY_FIRMWARE, _ARDUPILOT = 0, 3
_QUADROTOR, _BOAT = 2, 11
# In m/s. QGroundControl uses the plan's speeds only to estimate its duration.
_NOMINAL_SPEED = 5.0


def write(itinerary: Itinerary, options: FormatOptions) -> bytes:
    items = missions.items_of(itinerary)
    frame = items[0].frame
    lon, lat, *altitude = itinerary.waypoints[0].coordinates
    speed = round(itinerary.speed * KNOT, 6) if itinerary.speed else _NOMINAL_SPEED
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "routeplan",
        "mission": {
            "version": 2,
            # PX4 does not take altitudes above terrain.
            "firmwareType": _ARDUPILOT if frame == missions.ABOVE_TERRAIN else _ANY_FIRMWARE,
            "vehicleType": _QUADROTOR if altitude else _BOAT,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            "globalPlanAltitudeMode": _ALTITUDE_MODES[frame],
            "plannedHomePosition": [lat, lon, 0],
            "items": [_simple_item(item) for item in items],
        },
        # Readers insist on these two even when they are empty.
        "geoFence": {"version": 2, "circles": [], "polygons": []},
        "rallyPoints": {"version": 2, "points": []},
    }
    return (json.dumps(plan, indent=2) + "\n").encode()


def read(plan: dict[str, Any]) -> Itinerary:
    mission = plan["mission"]
    place = mission.get("plannedHomePosition")
    home = values.read_position([place[1], place[0]], "home") if place else None
    return missions.itinerary_of(list(_items(mission["items"])), home)


def _simple_item(item: missions.Item) -> dict[str, Any]:
    entry = {
        "type": "SimpleItem",
        "doJumpId": item.number,
        "command": item.command,
        "frame": item.frame,
        "params": item.params,
        "autoContinue": True,
    }
    if item.frame == missions.NO_POSITION:
        return entry
    mode = _ALTITUDE_MODES[item.frame]
    return {**entry, "Altitude": item.params[6], "AltitudeMode": mode, "AMSLAltAboveTerrain": None}


def _items(entries: list[dict[str, Any]]) -> Iterator[missions.Item]:
    for count, entry in enumerate(entries, 1):
        if survey := entry.get("TransectStyleComplexItem"):
            yield from _items(survey["Items"])
        elif entry.get("type") == "ComplexItem":
            raise InputError(
                f"Item {count} is a {entry.get('complexItemType')!r:.40} pattern, whose waypoints "
                "are not in the file. Download the mission from the vehicle and save that."
            )
        else:
            # Old files keep the position apart from the first four parameters.
            params = [*entry["params"], *entry.get("coordinate", ())]
            if len(params) != 7:
                raise InputError(f"Item {count} has {len(params)} parameters, and needs seven.")
            yield missions.Item(
                int(entry.get("doJumpId", count)),
                int(entry["command"]),
                int(entry["frame"]),
                tuple(values.read_optional(p, f"A parameter of item {count}") for p in params),
            )
