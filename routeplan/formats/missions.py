"""MAVLink missions: the items that QGroundControl's and ArduPilot's files both hold."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from routeplan.core.altitudes import REFERENCE_WORDS
from routeplan.core.errors import InputError
from routeplan.core.positions import AnyPosition
from routeplan.core.units import KNOT
from routeplan.formats import values
from routeplan.route.itinerary import Itinerary

# MAV_CMD and MAV_FRAME numbers.
WAYPOINT, RETURN_HOME, TAKEOFF, JUMP, CHANGE_SPEED = 16, 20, 22, 177, 178
ABOVE_SEA, NO_POSITION, ABOVE_HOME, ABOVE_TERRAIN = 0, 2, 3, 10
_VTOL_TAKEOFF, _PLACE_PAYLOAD, _REPOSITION, _JUMP_TO_TAG = 84, 94, 192, 601
_LANDINGS = (21, 85)
# Loiters of four kinds, an orbit, an arc and a spline.
_CURVES = (17, 18, 19, 31, 34, 36, 82)
_MOVES = (WAYPOINT, TAKEOFF, _VTOL_TAKEOFF, _PLACE_PAYLOAD, _REPOSITION, *_LANDINGS, *_CURVES)
_FRAMES = {"sea": ABOVE_SEA, "takeoff": ABOVE_HOME, "ground": ABOVE_TERRAIN}
_REFERENCES = {0: "sea", 5: "sea", 3: "takeoff", 6: "takeoff", 10: "ground", 11: "ground"}


@dataclass(frozen=True)
class Item:
    """One command. The last three of its seven `params` are latitude, longitude and altitude."""

    number: int
    command: int
    frame: int
    params: tuple[float | None, ...]


def items_of(itinerary: Itinerary) -> list[Item]:
    """Items numbered from 1: a take-off for a drone, every waypoint, and the speed if known."""
    is_drone = itinerary.coordinates.shape[1] == 3
    if is_drone and itinerary.altitude_reference is None:
        raise InputError(
            "A mission must say what its altitudes are measured from, and this route does not. "
            "Give it an altitude reference: ground, takeoff or sea."
        )
    frame = _FRAMES[itinerary.altitude_reference or ""] if is_drone else ABOVE_HOME
    items = [
        Item(0, WAYPOINT, frame, (0, 0, 0, None, lat, lon, altitude[0] if altitude else 0))
        for lon, lat, *altitude in itinerary.coordinates.tolist()
    ]
    if itinerary.speed:
        over_ground, same_throttle = 1, -1
        speed = round(itinerary.speed * KNOT, 6)
        params = (over_ground, speed, same_throttle, 0, 0, 0, 0)
        items.insert(1, Item(0, CHANGE_SPEED, NO_POSITION, params))
    if is_drone:
        items.insert(0, replace(items[0], command=TAKEOFF))
    return [replace(item, number=number) for number, item in enumerate(items, 1)]


def itinerary_of(items: Sequence[Item], home: AnyPosition | None) -> Itinerary:
    """The way that a vehicle goes through `items`. Home is part of it only when an item says so."""
    values.require_few(len(items))
    walk = _Walk(home if home and any(home.coordinates[:2]) else None)
    for item in _with_jumps_taken(items):
        walk.follow(item)
    points, references = walk.points, walk.references
    if points and walk.home and _apart(walk.home.coordinates, points[0]):
        walk.warnings.append("The way from home to the first waypoint is not part of the route.")
    if len(references) > 1:
        mixed = " and ".join(REFERENCE_WORDS[name] for name in sorted(references))
        walk.warnings.append(f"The mission mixes altitudes above {mixed}, so none was read.")
    # A boat's mission has altitudes of 0.
    if len(references) > 1 or not any(point[2] for point in points):
        points = [point[:2] for point in points]
    points = [point for i, point in enumerate(points) if i == 0 or point != points[i - 1]]
    return values.assemble(
        [values.read_position(point, f"waypoint {i}") for i, point in enumerate(points, 1)],
        speed=round(min(walk.speeds) / KNOT, 4) if len(walk.speeds) == 1 else None,
        altitude_reference=min(references, default=None),
        warnings=walk.warnings,
    )


@dataclass
class _Walk:
    home: AnyPosition | None
    points: list[tuple[float, ...]] = field(default_factory=list)
    references: set[str] = field(default_factory=set)
    speeds: set[float] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)

    def follow(self, item: Item) -> None:
        if item.command == CHANGE_SPEED and item.params[0] in (0, 1) and item.params[1]:
            self.speeds.add(item.params[1])
        elif item.command == RETURN_HOME and self.points:
            self._return_home()
        elif item.command in _MOVES:
            self._move(item)

    def _return_home(self) -> None:
        lon, lat, *_ = self.home.coordinates if self.home else self.points[0]
        self.points.append((lon, lat, self.points[-1][2]))
        self.warnings.append(
            "The mission returns to launch. That was read as a straight, level leg to "
            f"{'home' if self.home else 'the first waypoint'}; the autopilot may go otherwise."
        )

    def _move(self, item: Item) -> None:
        if item.frame not in _REFERENCES:
            raise InputError(
                f"Item {item.number} is in frame {item.frame}, not in latitude and longitude."
            )
        if item.command in _CURVES:
            self.warnings.append("The mission circles or curves, and was read as straight legs.")
        lat, lon, altitude = (value or 0.0 for value in item.params[4:])
        if lat == lon == 0:
            # Zeros mean "where the vehicle is".
            here = self.points[-1] if self.points else self.home and self.home.coordinates
            if not here:
                return
            lon, lat, *_ = here
        if item.command in _LANDINGS and self.points:
            altitude = self.points[-1][2]
            self.warnings.append("The descent to land is not part of the route.")
        else:
            self.references.add(_REFERENCES[item.frame])
        self.points.append((lon, lat, altitude))


def _with_jumps_taken(items: Sequence[Item]) -> list[Item]:
    """A loop goes round a second time, which is enough to travel each of its legs."""
    result: list[Item] = []
    places = {item.number: index for index, item in enumerate(items)}
    for index, item in enumerate(items):
        if item.command == _JUMP_TO_TAG:
            raise InputError(f"Item {item.number} jumps to a tag. Make it a jump to an item.")
        if item.command != JUMP:
            result.append(item)
        elif item.params[1] != 0:
            target = places.get(int(item.params[0] or 0), index)
            if target >= index:
                raise InputError(
                    f"Item {item.number} jumps ahead, so the way cannot be told. Remove the jump."
                )
            result += items[target:index]
            values.require_few(len(result))
    return result


def _apart(a: Sequence[float], b: Sequence[float]) -> bool:
    about_a_metre = 1e-5
    return max(abs(a[0] - b[0]), abs(a[1] - b[1])) > about_a_metre
