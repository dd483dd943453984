"""The way that a vehicle goes through a mission's items."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

from routeplan.core.altitudes import REFERENCE_WORDS
from routeplan.core.errors import InputError
from routeplan.core.positions import Position
from routeplan.core.units import KNOT
from routeplan.formats import values
from routeplan.formats.mavlink.items import (
    CHANGE_SPEED,
    JUMP,
    LAND,
    RETURN_HOME,
    TAKEOFF,
    WAYPOINT,
    Item,
)
from routeplan.route.itinerary import Itinerary
from routeplan.route.mission import FenceZone, Mission

_PLACE_PAYLOAD, _REPOSITION, _JUMP_TO_TAG = 94, 192, 601
# Each with its VTOL form.
_TAKEOFFS, _LANDINGS = (TAKEOFF, 84), (LAND, 85)
# Loiters of four kinds, an orbit, an arc and a spline.
_CURVES = (17, 18, 19, 31, 34, 36, 82)
_MOVES = (WAYPOINT, _PLACE_PAYLOAD, _REPOSITION, *_TAKEOFFS, *_LANDINGS, *_CURVES)
_REFERENCES = {0: "sea", 5: "sea", 3: "takeoff", 6: "takeoff", 10: "ground", 11: "ground"}


def read_home(lat: Any, lon: Any, elevation: Any = None) -> Position | None:
    """Home, where zeros stand for what is not known."""
    home = cast(Position, values.read_position([lon, lat, elevation], "home"))
    return replace(home, alt=home.alt or None) if home.lat or home.lon else None


def itinerary_of(
    items: Sequence[Item],
    home: Position | None,
    fence: Sequence[FenceZone] = (),
    autopilot: str | None = None,
) -> Itinerary:
    """The route of `items`, which do not begin with home. It goes home only if an item says so."""
    values.require_few(len(items))
    walk = _Walk(home)
    for item in _with_jumps_taken(items):
        walk.follow(item)
    points, references = walk.points, walk.references
    if len(references) > 1:
        mixed = " and ".join(REFERENCE_WORDS[name] for name in sorted(references))
        walk.warnings.append(f"The mission mixes altitudes above {mixed}, so none was read.")
    # A boat's mission has altitudes of 0.
    flies = len(references) == 1 and any(point[2] for point in points)
    takes_off = flies and walk.takes_off
    if points and home and not takes_off and _apart(home.coordinates, points[0]):
        walk.warnings.append("The way from home to the first waypoint is not part of the route.")
    itinerary = values.assemble(
        [
            values.read_position(point if flies else point[:2], f"waypoint {count}")
            for count, point in enumerate(points, 1)
        ],
        arrival_radii=walk.radii,
        speed=round(min(walk.speeds) / KNOT, 4) if len(walk.speeds) == 1 else None,
        altitude_reference=min(references, default=None),
        warnings=walk.warnings,
    )
    mission = Mission(
        autopilot=autopilot,
        home=home,
        takes_off=takes_off,
        end=walk.end,
        stopovers=tuple(walk.stopovers) if flies else (),
        fence=tuple(fence),
    )
    return replace(itinerary, mission=mission)


@dataclass
class _Walk:
    home: Position | None
    points: list[tuple[float, ...]] = field(default_factory=list)
    radii: list[float | None] = field(default_factory=list)
    stopovers: list[int] = field(default_factory=list)
    references: set[str] = field(default_factory=set)
    speeds: set[float] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    takes_off: bool = False
    end: str = "hover"

    def follow(self, item: Item) -> None:
        if item.command == CHANGE_SPEED and item.params[0] in (0, 1) and item.params[1]:
            self.speeds.add(item.params[1])
        elif item.command == RETURN_HOME and self.points:
            self._return_home()
        elif item.command in _MOVES:
            self._move(item)

    def _return_home(self) -> None:
        lon, lat, *_ = self.home.coordinates if self.home else self.points[0]
        self._reach((lon, lat, self.points[-1][2]), "return")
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
        self.takes_off |= item.command in _TAKEOFFS and len(self.points) < 2
        lat, lon, altitude = (value or 0.0 for value in item.params[4:])
        if lat == lon == 0:
            # Zeros mean "where the vehicle is".
            here = self.points[-1] if self.points else self.home and self.home.coordinates
            if not here:
                return
            lon, lat, *_ = here
        if item.command in _LANDINGS and self.points:
            # A multicopter flies level to the place, and then straight down.
            self._reach((lon, lat, self.points[-1][2]), "land")
        else:
            self.references.add(_REFERENCES[item.frame])
            radius = item.params[1] if item.command == WAYPOINT else None
            self._reach((lon, lat, altitude), "hover", radius)

    def _reach(self, point: tuple[float, ...], end: str, radius: float | None = None) -> None:
        """Go on to a point, where the mission would `end` so if nothing followed."""
        is_new = not self.points or point != self.points[-1]
        if self.end != "hover" and (is_new or end == "hover"):
            self.stopovers.append(len(self.points) - 1)
        if is_new:
            self.points.append(point)
            self.radii.append(None)
        self.end, self.radii[-1] = end, radius or self.radii[-1]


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
