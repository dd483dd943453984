"""Numbers, times and names as route files spell them, and the checks every reader ends with."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, TypeGuard

from routeplan.core.altitudes import ALTITUDE_REFERENCES, REFERENCE_WORDS
from routeplan.core.errors import InputError, require_choice
from routeplan.core.option_names import for_caller
from routeplan.core.positions import AnyPosition, from_coordinates
from routeplan.io.names import printable
from routeplan.route.itinerary import Itinerary
from routeplan.route.legs import LegLimits

MOST_WAYPOINTS = 10_000
# A millimetre or less, in degrees and in metres: far inside the margin that planning leaves.
DEGREE_DECIMALS = 9
METRE_DECIMALS = 4

_LARGEST_NUMBER = 1e12
_MOST_LISTED = 10

# Which of a file's routes to read: a name, a number from 1, or None for the first.
Wanted = str | int | None


def decimal(value: float, decimals: int = DEGREE_DECIMALS) -> str:
    """A number with no exponent and no needless zeros."""
    return f"{value:z.{decimals}f}".rstrip("0").rstrip(".")


def longitude(value: float) -> str:
    """A longitude for the schemas that allow -180 but not 180."""
    return "-180" if decimal(value) == "180" else decimal(value)


def is_known(value: float | None) -> TypeGuard[float]:
    return value is not None and math.isfinite(value)


def rounded_down(value: float, decimals: int) -> float:
    """For depths and limits, which rounding must not enlarge."""
    return math.floor(round(value * 10**decimals, 6)) / 10**decimals


def timestamp(time: datetime) -> str:
    """ISO 8601 in UTC. A time with no zone is UTC already."""
    utc = time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC)
    return utc.isoformat(timespec="seconds").replace("+00:00", "Z")


def waypoint_names(itinerary: Itinerary) -> list[str]:
    """A name for every waypoint: its own, or else WP001, WP002, ..."""
    names = itinerary.waypoint_names or [""] * len(itinerary.waypoints)
    return [printable(name) or f"WP{count:03}" for count, name in enumerate(names, 1)]


def arrivals(itinerary: Itinerary) -> list[datetime | None]:
    """The time at each waypoint, where it is known."""
    return [itinerary.departure, *(leg.eta for leg in itinerary.legs)]


def least_arrival_radius(itinerary: Itinerary) -> float | None:
    """What to set on a receiver that has one radius for all turns, in metres."""
    stated = [radius for radius in itinerary.arrival_radii[1:-1] if radius]
    return rounded_down(min(stated), 2) if stated else None


def least_clearance(itinerary: Itinerary) -> float | None:
    """How near the route comes to a hazard, which only a planned one knows."""
    return getattr(itinerary, "min_clearance", None)


def altitude_note(itinerary: Itinerary) -> str:
    """A sentence for people, where a format has no field for the altitude reference."""
    phrase = REFERENCE_WORDS.get(itinerary.altitude_reference or "")
    return f"Altitudes are metres above {phrase}." if phrase else ""


def read_number(value: Any, what: str) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not abs(number) < _LARGEST_NUMBER:
        found = "missing" if value in (None, "") else f"{value!r:.40}, which is no usable number"
        raise InputError(f"{what} is {found}.")
    return number


def read_optional(value: Any, what: str) -> float | None:
    return None if value in (None, "") else read_number(value, what)


def read_time(value: Any) -> datetime | None:
    """A time in ISO 8601, or None: a route is not refused for its schedule."""
    try:
        time = datetime.fromisoformat(str(value).strip())
        return time.replace(tzinfo=time.tzinfo or UTC).astimezone(UTC)
    except (ValueError, OverflowError):
        return None


def read_position(values: Sequence[Any], where: str, *, georeferenced: bool = True) -> AnyPosition:
    """The position of lon, lat[, alt] or x, y[, z], which may be text. `where` names it."""
    names = ("longitude", "latitude", "altitude") if georeferenced else "xyz"
    first, second, third, *_ = [*values, None, None, None]
    numbers = [read_number(first, f"The {names[0]} of {where}")]
    numbers.append(read_number(second, f"The {names[1]} of {where}"))
    if (altitude := read_optional(third, f"The {names[2]} of {where}")) is not None:
        numbers.append(altitude)
    try:
        return from_coordinates(numbers, georeferenced=georeferenced)
    except InputError as error:
        raise InputError(f"At {where}: {error}") from None


def require_few(count: int) -> None:
    if count > MOST_WAYPOINTS:
        raise InputError(
            f"It has more than {MOST_WAYPOINTS:,} waypoints, the most that a route may have."
        )


def pick(names: Sequence[Any], wanted: Wanted, what: str) -> tuple[int, list[str]]:
    """The index of the route wanted; or else of the first, with a warning if there are more."""
    texts = [_text(name) for name in names]
    if wanted is None:
        warning = (
            f"The file holds {len(texts)} {what}, and only the first was read. "
            f"Pick another with --route-name: {listed(texts)}."
        )
        return 0, [for_caller(warning)] * (len(texts) > 1)
    named = [index for index, text in enumerate(texts) if text.lower() == str(wanted).lower()]
    if len(named) == 1 and isinstance(wanted, str):
        return named[0], []
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(texts):
        return int(wanted) - 1, []
    raise InputError(
        f"It has no one route {wanted!r:.80}. Give --route-name one of: {listed(texts)}."
    )


def listed(names: Sequence[str]) -> str:
    """The first few names, each after its number."""
    shown = [f"{n} {printable(name)!r:.60}" if name else str(n) for n, name in enumerate(names, 1)]
    return ", ".join(shown[:_MOST_LISTED] + ["..."] * (len(shown) > _MOST_LISTED))


def assemble(
    waypoints: Sequence[AnyPosition],
    *,
    name: Any = None,
    names: Sequence[Any] = (),
    radii: Sequence[float | None] = (),
    arrival_radii: Sequence[float | None] = (),
    remarks: Sequence[Any] = (),
    great_circles: Sequence[bool] = (),
    soundings: Sequence[LegLimits] = (),
    speed: float | None = None,
    leg_speeds: Sequence[float | None] = (),
    departure: datetime | None = None,
    altitude_reference: Any = None,
    warnings: Sequence[str] = (),
) -> Itinerary:
    """The itinerary of what a reader found. Its name is empty if the file gives none."""
    require_few(len(waypoints))
    if len(waypoints) < 2:
        raise InputError(f"A route needs at least two waypoints, and it has {len(waypoints)}.")
    if any(radius is not None and radius < 0 for radius in radii):
        raise InputError("A turn radius is negative.")
    if len({len(waypoint.coordinates) for waypoint in waypoints}) > 1:
        waypoints = [_without_altitude(waypoint) for waypoint in waypoints]
        warnings = [*warnings, "Only some waypoints have an altitude, so none was read."]
    if len(waypoints[0].coordinates) == 2 or not altitude_reference:
        altitude_reference = None
    else:
        require_choice("altitude reference", altitude_reference, ALTITUDE_REFERENCES)
    turns = tuple(radius or 0.0 for radius in radii[1:-1])
    circles = [max(radius or 0.0, 0.0) for radius in arrival_radii]
    speeds = [each for each in leg_speeds if each and each > 0]
    itinerary = Itinerary(
        waypoints=tuple(waypoints),
        name=_text(name),
        waypoint_names=tuple(map(_text, names)) if any(names) else (),
        turn_radii=(0.0, *turns, 0.0) if any(turns) else (),
        arrival_radii=tuple(circles) if any(circles) else (),
        remarks=tuple(map(_text, remarks)) if any(remarks) else (),
        great_circles=tuple(great_circles) if any(great_circles) else (),
        soundings=tuple(soundings) if set(soundings) - {LegLimits()} else (),
        speed=speed if speed and speed > 0 else None,
        leg_speeds=tuple(speeds) if len(speeds) == len(waypoints) - 1 else (),
        departure=departure,
        altitude_reference=altitude_reference,
        warnings=tuple(dict.fromkeys(warnings)),
    )
    try:
        arrivals(itinerary)
    except OverflowError:
        return replace(itinerary, departure=None)
    return itinerary


def _without_altitude(waypoint: Any) -> AnyPosition:
    return replace(waypoint, **{"alt" if hasattr(waypoint, "alt") else "z": None})


def _text(value: Any) -> str:
    return "" if value is None else printable(str(value)).strip()
