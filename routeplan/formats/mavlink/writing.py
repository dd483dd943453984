"""A route as the items that an autopilot takes, and what to know before it follows them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import cast

from routeplan.core.errors import InputError, require_choice
from routeplan.core.frame import GEOD
from routeplan.core.positions import Position
from routeplan.core.units import KNOT
from routeplan.formats import cautions, values
from routeplan.formats.mavlink.fences import fence_items
from routeplan.formats.mavlink.items import (
    ABOVE_HOME,
    ABOVE_SEA,
    ABOVE_TERRAIN,
    CHANGE_SPEED,
    LAND,
    NO_POSITION,
    TAKEOFF,
    WAYPOINT,
    Item,
)
from routeplan.route.autopilots import AUTOPILOTS, Autopilot
from routeplan.route.itinerary import Itinerary
from routeplan.route.mission import LEAST_SPACING, FenceZone, Mission

_FRAMES = {"sea": ABOVE_SEA, "takeoff": ABOVE_HOME, "ground": ABOVE_TERRAIN}


@dataclass(frozen=True, kw_only=True)
class Upload:
    """All that goes to a vehicle, or into a mission file.

    Attributes:
        autopilot: Whom it is for, or None for any.
        commands: The mission without home, numbered from 1.
        frame: The MAV_FRAME of every command that has a position.
    """

    autopilot: Autopilot | None
    home: Item
    commands: tuple[Item, ...]
    frame: int
    fence: tuple[FenceZone, ...]
    warnings: tuple[str, ...]

    @property
    def mission_items(self) -> list[Item]:
        """The transfer of mission type 0, numbered from 0. Only ArduPilot's begins with home."""
        has_home = self.autopilot and self.autopilot.home_is_an_item
        items = [self.home, *self.commands] if has_home else self.commands
        return [replace(item, number=number) for number, item in enumerate(items)]

    @property
    def fence_items(self) -> list[Item]:
        """The transfer of mission type 1. To send an empty one erases the vehicle's fence."""
        return fence_items(self.fence)


def upload_of(itinerary: Itinerary, autopilot: str | None = None) -> Upload:
    """A route's items for "ardupilot" or "px4": by default, for the one that it was planned for.

    Raises:
        InputError: The autopilot would refuse the mission, or it is not safe to fly.
    """
    if not itinerary.georeferenced:
        raise InputError("A mission needs latitude and longitude, and this route has none.")
    flies = itinerary.coordinates.shape[1] == 3
    mission = itinerary.mission or Mission(takes_off=flies)
    if mission.refusal:
        raise InputError(mission.refusal)
    if name := autopilot or mission.autopilot:
        require_choice("autopilot", name, AUTOPILOTS)
    receiver = AUTOPILOTS.get(name or "")
    frame = _frame(itinerary, receiver) if flies else ABOVE_HOME
    home = mission.home or replace(cast(Position, itinerary.waypoints[0]), alt=None)
    commands = _commands(itinerary, mission, frame, home)
    upload = Upload(
        autopilot=receiver,
        home=Item(0, WAYPOINT, ABOVE_SEA, (0, 0, 0, 0, home.lat, home.lon, home.alt or 0)),
        commands=tuple(replace(item, number=number) for number, item in enumerate(commands, 1)),
        frame=frame,
        fence=mission.fence,
        warnings=tuple(_cautions(itinerary, receiver, frame)),
    )
    if receiver:
        _require_room(upload, receiver, flies)
    return upload


def _frame(itinerary: Itinerary, receiver: Autopilot | None) -> int:
    if itinerary.altitude_reference is None:
        raise InputError(
            "A mission must say what its altitudes are measured from, and this route does not. "
            "Give it an altitude reference: ground, takeoff or sea."
        )
    frame = _FRAMES[itinerary.altitude_reference]
    if frame == ABOVE_TERRAIN and receiver and not receiver.follows_terrain:
        raise InputError(
            f"The route's altitudes are above the ground (frame 10), which {receiver.title} "
            "refuses. Plan it with `--autopilot px4`, or with `--altitude-reference takeoff`."
        )
    return frame


def _commands(itinerary: Itinerary, mission: Mission, frame: int, home: Position) -> list[Item]:
    def at(command: int, point: Position, altitude: float | None, radius: float = 0) -> Item:
        return Item(0, command, frame, (0, radius, 0, None, point.lat, point.lon, altitude or 0))

    points = cast(tuple[Position, ...], itinerary.waypoints)
    radii = itinerary.arrival_radii or (0,) * len(points)
    ground = home.alt if frame == ABOVE_SEA else 0
    speeds = [None, *(leg.speed for leg in itinerary.legs), None]
    items = []
    for index, (point, radius) in enumerate(zip(points, radii, strict=True)):
        items.append(at(WAYPOINT, point, point.alt, values.rounded_down(radius, 2)))
        if index in mission.stopovers:
            items += [at(LAND, point, ground), at(TAKEOFF, point, point.alt)]
        if (speed := speeds[index + 1]) and speed != speeds[index]:
            over_ground, same_throttle = 1, -1
            params = (over_ground, round(speed * KNOT, 6), same_throttle, 0, 0, 0, 0)
            items.append(Item(0, CHANGE_SPEED, NO_POSITION, params))
    first, last = points[0], points[-1]
    if mission.takes_off and first.alt is not None:
        # A take-off is straight up wherever the drone stands, so only at home does it end at the
        # first waypoint.
        gap = GEOD.inv(home.lon, home.lat, first.lon, first.lat)[2]
        is_above_home = mission.home is not None and gap < LEAST_SPACING
        items[: int(is_above_home)] = [at(TAKEOFF, first if is_above_home else home, first.alt)]
    if mission.lands and last.alt is not None:
        items.append(at(LAND, last, ground))
    return items


def _require_room(upload: Upload, receiver: Autopilot, flies: bool) -> None:
    if (count := len(upload.mission_items)) > receiver.most_items:
        raise InputError(
            f"The mission has {count:,} items, and {receiver.title} holds {receiver.most_items}. "
            "Plan it in parts."
        )
    if (count := len(upload.fence_items)) > (most := receiver.most_fence_points(flies=flies)):
        raise InputError(
            f"The fence has {count} points, and {receiver.title} holds {most}. "
            "Plan the route again with --autopilot for this one."
        )
    first = upload.commands[0]
    home = (upload.home.params[6] or 0) if first.frame == ABOVE_SEA else 0
    if first.command == TAKEOFF and (first.params[6] or 0) <= home:
        raise InputError(
            f"The take-off would end at {first.params[6]:g} m, which is not above home. "
            "Start higher."
        )


def _cautions(itinerary: Itinerary, receiver: Autopilot | None, frame: int) -> Iterator[str]:
    flies = itinerary.coordinates.shape[1] == 3
    if flies and itinerary.mission is None:
        yield "The mission's take-off was added to the route, and has not been checked."
    if frame == ABOVE_TERRAIN:
        yield (
            "The mission's altitudes are above the terrain (frame 10). ArduPilot needs terrain "
            "data for that" + ("." if receiver else ", and PX4 refuses it: give `--autopilot px4`.")
        )
    radius = values.least_arrival_radius(itinerary)
    if radius and radius < (receiver or AUTOPILOTS["ardupilot"]).fixed_radius:
        setting = (
            f"WPNAV_RADIUS to {radius * 100:.0f} cm" if flies else f"WP_RADIUS to {radius:g} m"
        )
        yield (
            f"ArduPilot ignores a waypoint's own acceptance radius. Set {setting} or less, or it "
            "will cut into the clearance at corners."
        )
    yield from cautions.no_room_to_turn(itinerary)
    if close := [n for n, leg in enumerate(itinerary.legs, 1) if leg.distance < LEAST_SPACING]:
        yield (
            f"Waypoints {close[0]} and {close[0] + 1} are within {LEAST_SPACING:g} m of each "
            "other, which some autopilots refuse."
        )
