"""A route to a MAVLink vehicle, and the vehicle's position and AIS targets from it."""

import logging
import math
import time
from contextlib import closing
from dataclasses import replace
from typing import Any

from pymavlink.dialects.v20 import common

from routeplan.core.errors import InputError
from routeplan.core.positions import Position
from routeplan.core.units import KNOT
from routeplan.formats.mavlink.items import WAYPOINT, Item
from routeplan.formats.mavlink.writing import upload_of
from routeplan.links.address import Address
from routeplan.links.delivery import TIMEOUT, Receipt, SendOptions
from routeplan.links.errors import LinkError, RefusedError
from routeplan.links.feed import RouteFeed, Steering
from routeplan.links.mavlink.replacing import difference, replace_lists
from routeplan.links.mavlink.station import Station
from routeplan.links.mavlink.transfer import FENCE, MISSION, download, set_current
from routeplan.links.picture import Fix, Picture
from routeplan.route.autopilots import AUTOPILOTS
from routeplan.route.itinerary import Itinerary
from routeplan.route.mission import Mission

# MAV_TYPE: fixed wings, helicopters, multicopters and VTOL.
_AIRCRAFT = (1, 2, 3, 4, 13, 14, 15, *range(19, 26), 29, 35, 43)
_AIRBORNE_METRES = 2.0
# The second has the state of the GPS receiver.
_STREAMS = (common.MAV_DATA_STREAM_POSITION, common.MAV_DATA_STREAM_EXTENDED_STATUS)
_REPORTS_A_SECOND = 2
_UNKNOWN = 65_535

log = logging.getLogger("routeplan")


def send(route: Itinerary, address: Address, options: SendOptions) -> Receipt:
    """Upload the mission and any fence, and read them back."""
    if options.keep_fence and route.mission:
        route = replace(route, mission=replace(route.mission, fence=()))
    upload_of(route, options.autopilot)  # What no vehicle could take is refused without a wait.
    with closing(Station(address, options.timeout)) as station:
        station.find_vehicle()
        return _deliver(station, route, options)


class Feed(RouteFeed):
    """One vehicle's telemetry. To steer it is to replace its mission with each new route."""

    def __init__(self, address: Address, picture: Picture) -> None:
        self._link, self._picture = str(address), picture
        self._station = Station(address, TIMEOUT)
        self._station.on_message, self._station.on_malformed = self._take, picture.skip
        self._sent: Itinerary | None = None
        self._has_lock, self._next_request = True, 0.0
        self._above_home, self._above_ground = 0.0, dict[str, float]()

    def poll(self, seconds: float) -> bool:
        station, steering = self._station, self.steering
        heard = station.receive(("HEARTBEAT", "GLOBAL_POSITION_INT"), seconds)
        if heard and time.monotonic() > self._next_request:
            # ArduPilot reports no position until it is asked to.
            self._next_request = time.monotonic() + 2
            for stream in _STREAMS:
                station.mav.request_data_stream_send(*station.vehicle, stream, _REPORTS_A_SECOND, 1)
        if heard and steering and steering.route is not self._sent:
            self._replace_mission(steering)
        return bool(heard)

    def close(self) -> None:
        self._station.close()

    def _replace_mission(self, steering: Steering) -> None:
        route, is_armed = steering.route, self._station.is_armed
        flies = route.coordinates.shape[1] == 3
        is_under_way = is_armed and (self._above_home > _AIRBORNE_METRES or not flies)
        mission = replace(route.mission or Mission(takes_off=flies), fence=())
        if is_under_way:
            mission = replace(mission, takes_off=False, refusal="")
        receipt = _deliver(
            self._station,
            replace(route, mission=mission),
            SendOptions(replace_active=True),
            steering.waypoint if is_under_way else None,
        )
        log.info("%s", receipt.summary)
        for warning in receipt.warnings if self._sent is None else ():
            log.warning("%s", warning)
        self._sent = route

    def _take(self, message: Any) -> None:
        kind = message.get_type()
        try:
            if kind == "AIS_VESSEL":
                self._take_target(message)
            elif message.get_srcComponent() != self._station.vehicle[1]:
                return
            elif kind == "GLOBAL_POSITION_INT":
                self._take_position(message)
            elif kind == "GPS_RAW_INT":
                # With the receiver's fix lost, the autopilot goes on reporting its guess.
                self._has_lock = message.fix_type != common.GPS_FIX_TYPE_NO_FIX
            elif kind == "TERRAIN_REPORT":
                self._above_ground = {"ground": message.current_height} if message.spacing else {}
        except InputError:
            self._picture.skip()

    def _take_position(self, message: Any) -> None:
        self._next_request = time.monotonic() + 2
        if not self._has_lock or message.lat == message.lon == 0:
            return
        self._above_home = message.relative_alt / 1000
        fix = Fix(
            position=Position(lat=message.lat / 1e7, lon=message.lon / 1e7),
            sog=math.hypot(message.vx, message.vy) / 100 / KNOT,
            cog=math.degrees(math.atan2(message.vy, message.vx)) % 360,
            altitudes={"sea": message.alt / 1000, "takeoff": self._above_home} | self._above_ground,
            stamp=message.time_boot_ms / 1000 or None,
        )
        self._picture.own(self._link, fix)

    def _take_target(self, message: Any) -> None:
        position = Position(lat=message.lat / 1e7, lon=message.lon / 1e7)
        sog = None if message.velocity == _UNKNOWN else message.velocity / 100 / KNOT
        self._picture.length(message.MMSI, message.dimension_bow + message.dimension_stern)
        self._picture.target(message.MMSI, position, sog, message.COG / 100, age=message.tslc)


def _deliver(
    station: Station, route: Itinerary, options: SendOptions, waypoint: int | None = None
) -> Receipt:
    """An armed vehicle is told to go on at `waypoint`, or else at the start of the mission."""
    name = _autopilot(station, options.autopilot)
    upload = upload_of(route, name)
    new, old = {MISSION: upload.mission_items}, {}
    warnings = list(upload.warnings)
    _require_idle(station, options)
    if upload.fence_items:
        old[FENCE] = download(station, FENCE)
        _require_free_fence(station, upload.fence_items, old[FENCE], options)
        # The fence goes first, because PX4 judges a mission by the fence that it has then.
        new = {FENCE: upload.fence_items} | new
        if name == "ardupilot":
            warnings.append("The fence acts only with FENCE_ENABLE, and polygons in FENCE_TYPE.")
    old[MISSION] = download(station, MISSION)
    _require_idle(station, options)  # It may have been armed during the downloads.
    replace_lists(station, new, old)
    if station.is_armed and options.replace_active:
        _go_on_at(station, new[MISSION], len(upload.commands), waypoint)
    if station.heartbeat.type in _AIRCRAFT and route.coordinates.shape[1] == 2:
        warnings.append(
            "The vehicle is an aircraft, and this route has no altitudes: do not fly it."
        )
    warnings += [f"The vehicle said: {text}" for text in station.texts]
    items, points = len(new[MISSION]), len(new.get(FENCE, ()))
    who = AUTOPILOTS[name].title if name else "The vehicle"
    fence = f" and a fence of {points} points" if points else ""
    return Receipt(
        summary=f"{who} (system {station.vehicle[0]}) holds a mission of {items} items{fence}, "
        "read back and compared.",
        details={
            "autopilot": name,
            "system": station.vehicle[0],
            "mission_items": items,
            "fence_items": points,
        },
        malformed=station.malformed,
        warnings=tuple(warnings),
    )


def _autopilot(station: Station, given: str | None) -> str | None:
    for name, autopilot in AUTOPILOTS.items():
        if autopilot.number == station.heartbeat.autopilot:
            if given not in (None, name):
                raise InputError(f"The vehicle runs {autopilot.title}. Leave out --autopilot.")
            return name
    return given


def _require_idle(station: Station, options: SendOptions) -> None:
    if station.is_armed and not options.replace_active:
        raise RefusedError(
            "The vehicle is armed, so its mission was left alone. "
            "Disarm it, or give --replace-active."
        )


def _require_free_fence(
    station: Station, new: list[Item], old: list[Item], options: SendOptions
) -> None:
    if old and not options.replace_fence and difference(station, FENCE, new, old):
        raise RefusedError(
            f"The vehicle has a fence of its own ({len(old)} points), so nothing was sent. Give "
            "--replace-fence for the route's fence, or --keep-fence to send the mission alone."
        )


def _go_on_at(station: Station, items: list[Item], commands: int, waypoint: int | None) -> None:
    seq = len(items) - commands
    if waypoint:
        # The item after the waypoint before, which may be the one that sets the speed.
        seq = [item.number for item in items[seq:] if item.command == WAYPOINT][waypoint - 1] + 1
    try:
        set_current(station, seq)
    except LinkError:
        raise RefusedError(
            f"The armed vehicle holds the new mission, but did not confirm that item {seq} is "
            "next, and may skip waypoints. Set the current item from a ground station now."
        ) from None
