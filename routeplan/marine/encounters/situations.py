"""DNV's traffic situations: JSON with our own ship and the targets, each with its waypoints."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from routeplan.core.errors import InputError
from routeplan.core.frame import GEOD
from routeplan.core.positions import Position
from routeplan.core.units import KNOT
from routeplan.io.small_files import read_file
from routeplan.io.text import decode_text
from routeplan.marine.encounters.targets import REPORT, OwnShip, Targets

_LARGEST_FILE = 50_000_000
_KEYS = ("ownShip", "targetShips", "own_ship", "target_ships")


def is_situation(document: Any) -> bool:
    return isinstance(document, dict) and any(key in document for key in _KEYS)


def situation_in(path: Path) -> Targets | None:
    """The file's situation, or None if it is another kind of file."""
    if not path.is_file() or path.stat().st_size > _LARGEST_FILE:
        return None
    content = read_file(path, limit=_LARGEST_FILE)
    if b"{" not in content[:200]:
        return None
    text = decode_text(content)
    if not any(f'"{key}"' in text for key in _KEYS):
        return None
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}). Export it again.") from None
    return read_situation(document, str(path)) if is_situation(document) else None


def read_situation(document: dict[str, Any], source: str) -> Targets:
    try:
        ships = document.get("targetShips", document.get("target_ships")) or []
        own = document.get("ownShip", document.get("own_ship"))
        rows = [(number, *row) for number, ship in enumerate(ships) for row in _reports(ship)]
        names = [_name(ship, number) for number, ship in enumerate(ships, 1)]
        return Targets(
            names=tuple(names if len(set(names)) == len(names) else range(1, len(names) + 1)),
            reports=np.array(rows, REPORT),
            scripted=True,
            own_ship=_own_ship(own) if own else None,
        )
    except (KeyError, TypeError, ValueError, AttributeError, IndexError, InputError) as error:
        raise InputError(
            f"{source} is not a whole traffic situation ({type(error).__name__}: {error}). Each "
            "ship needs `waypoints` with a `position` and a leg's `sog`, or an `initial` state."
        ) from None


def _name(ship: dict[str, Any], number: int) -> int | str:
    static = ship.get("static") or {}
    name = static.get("mmsi") or static.get("name") or static.get("id") or number
    return name if isinstance(name, int) else str(name)


def _own_ship(ship: dict[str, Any]) -> OwnShip:
    _, _, _, speed, course, length = _reports(ship)[0]
    initial = ship.get("initial") or {}
    stated = _number(initial.get("cog"), initial.get("heading"), course) % 360
    beam = _size(ship, "width", "cd")
    return OwnShip(
        waypoints=tuple(_positions(ship)),
        speed=round(speed / KNOT, 6) if speed > 0 else None,
        course=None if math.isnan(stated) else stated,
        length=length if length > 0 else None,
        beam=beam if 0 < beam <= length else None,
    )


def _reports(ship: dict[str, Any]) -> list[tuple[float, ...]]:
    """The time, place, speed, course and length at the start of each leg."""
    initial, places = ship.get("initial") or {}, _positions(ship)
    legs = [waypoint.get("leg") or {} for waypoint in ship.get("waypoints") or ()]
    knots = [_number(leg.get("sog"), _stated_speed(leg)) for leg in legs]
    speed, length = _number(initial.get("sog"), *knots) * KNOT, _size(ship, "length", "ab")
    rows: list[tuple[float, ...]] = []
    time = 0.0
    for start, end, own in zip(places, places[1:], knots, strict=False):
        out, back, distance = GEOD.inv(start.lon, start.lat, end.lon, end.lat)
        speed = _number(own * KNOT, speed)
        if distance:
            course = (out + ((back - out) % 360 - 180) / 2) % 360
            rows.append((time, start.lon, start.lat, speed, course, length))
            if not speed > 0:
                break
            time += distance / speed
    course = _number(initial.get("cog"), initial.get("heading")) % 360
    return rows or [(0.0, places[0].lon, places[0].lat, speed, course, length)]


def _stated_speed(leg: dict[str, Any]) -> Any:
    return ((leg.get("data") or {}).get("sog") or {}).get("value")


def _positions(ship: dict[str, Any]) -> list[Position]:
    places = [each["position"] for each in ship.get("waypoints") or [ship["initial"]]]
    return [
        Position(
            lat=_number(place.get("lat"), place.get("latitude")),
            lon=_number(place.get("lon"), place.get("longitude")),
        )
        for place in places
    ]


def _size(ship: dict[str, Any], name: str, parts: str) -> float:
    static = ship.get("static") or {}
    sizes = static.get("dimensions") or static
    return _number(sizes.get(name), sum(_number(sizes.get(part)) for part in parts))


def _number(*values: Any) -> float:
    """The first of them that is given, or NaN."""
    numbers = (float(value) for value in values if value is not None)
    return next((number for number in numbers if math.isfinite(number)), math.nan)
