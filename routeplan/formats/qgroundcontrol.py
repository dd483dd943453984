"""QGroundControl's `.plan`. Home is a field of its own there, and not an item."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from routeplan.core.errors import InputError
from routeplan.core.units import KNOT
from routeplan.formats import values
from routeplan.formats.mavlink.fences import read_zone
from routeplan.formats.mavlink.items import ABOVE_HOME, ABOVE_SEA, ABOVE_TERRAIN, NO_POSITION, Item
from routeplan.formats.mavlink.reading import itinerary_of, read_home
from routeplan.formats.mavlink.writing import upload_of
from routeplan.formats.options import FormatOptions
from routeplan.route.autopilots import AUTOPILOTS
from routeplan.route.itinerary import Itinerary
from routeplan.route.mission import FenceZone

_ALTITUDE_MODES = {ABOVE_HOME: 1, ABOVE_SEA: 2, ABOVE_TERRAIN: 4}
# MAV_TYPE numbers.
_QUADROTOR, _BOAT = 2, 11
# In m/s. QGroundControl uses the plan's speeds only to estimate its duration.
_NOMINAL_SPEED = 5.0


def write(itinerary: Itinerary, options: FormatOptions) -> bytes:
    upload = upload_of(itinerary, options.autopilot)
    # Only ArduPilot takes altitudes above the terrain.
    autopilot = AUTOPILOTS["ardupilot"] if upload.frame == ABOVE_TERRAIN else upload.autopilot
    speed = round(itinerary.speed * KNOT, 6) if itinerary.speed else _NOMINAL_SPEED
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "routeplan",
        "mission": {
            "version": 2,
            "firmwareType": autopilot.number if autopilot else 0,
            "vehicleType": _QUADROTOR if itinerary.altitude_reference else _BOAT,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            "globalPlanAltitudeMode": _ALTITUDE_MODES[upload.frame],
            "plannedHomePosition": upload.home.params[4:],
            "items": [_simple_item(item) for item in upload.commands],
        },
        # Readers insist on these two even when they are empty.
        "geoFence": _geofence(upload.fence),
        "rallyPoints": {"version": 2, "points": []},
    }
    return (json.dumps(plan, indent=2) + "\n").encode()


def cautions(itinerary: Itinerary, options: FormatOptions) -> list[str]:
    upload = upload_of(itinerary, options.autopilot)
    if upload.fence:
        is_ardupilot = upload.autopilot is AUTOPILOTS["ardupilot"]
        idle = "ArduPilot heeds the fence only with FENCE_ENABLE 1, and polygons in FENCE_TYPE."
        return [*upload.warnings, *[idle] * is_ardupilot]
    remedy = "" if upload.autopilot else " Plan with --autopilot for a fence round the route."
    return [
        *upload.warnings,
        "The plan's fence is empty, and QGroundControl will erase the vehicle's own fence and "
        f"rally points when it uploads the plan.{remedy}",
    ]


def read(plan: dict[str, Any]) -> Itinerary:
    mission = plan["mission"]
    place = mission.get("plannedHomePosition")
    firmware = {autopilot.number: name for name, autopilot in AUTOPILOTS.items()}
    return itinerary_of(
        list(_items(mission["items"])),
        read_home(*place[:3]) if place else None,
        list(_zones(plan.get("geoFence") or {})),
        firmware.get(mission.get("firmwareType")),
    )


def _geofence(fence: Sequence[FenceZone]) -> dict[str, Any]:
    circles, polygons = [], []
    for zone in fence:
        points = [[point.lat, point.lon] for point in zone.vertices]
        entry = {"version": 1, "inclusion": zone.inclusion}
        if zone.radius is None:
            polygons.append({**entry, "polygon": points})
        else:
            circles.append({**entry, "circle": {"center": points[0], "radius": zone.radius}})
    return {"version": 2, "circles": circles, "polygons": polygons}


def _zones(geofence: dict[str, Any]) -> Iterator[FenceZone]:
    # Version 1 had a single polygon, to stay inside.
    if geofence.get("polygon"):
        yield read_zone(True, geofence["polygon"])
    for entry in geofence.get("polygons") or ():
        yield read_zone(bool(entry["inclusion"]), entry["polygon"])
    for entry in geofence.get("circles") or ():
        circle = entry["circle"]
        yield read_zone(bool(entry["inclusion"]), [circle["center"]], circle["radius"] or 0)


def _simple_item(item: Item) -> dict[str, Any]:
    entry = {
        "type": "SimpleItem",
        "doJumpId": item.number,
        "command": item.command,
        "frame": item.frame,
        "params": item.params,
        "autoContinue": True,
    }
    if item.frame == NO_POSITION:
        return entry
    mode = _ALTITUDE_MODES[item.frame]
    return {**entry, "Altitude": item.params[6], "AltitudeMode": mode, "AMSLAltAboveTerrain": None}


def _items(entries: list[dict[str, Any]]) -> Iterator[Item]:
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
            yield Item(
                int(entry.get("doJumpId", count)),
                int(entry["command"]),
                int(entry["frame"]),
                tuple(values.read_optional(p, f"A parameter of item {count}") for p in params),
            )
