"""Positions on the Earth, or in a frame with no georeference, and how people write them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Protocol

from routeplan.core.errors import InputError
from routeplan.core.units import parse_length


@dataclass(frozen=True, kw_only=True)
class Position:
    """A place on the Earth. shapely takes it as a Point.

    Args:
        lat, lon: WGS 84 degrees, with south and west negative.
        alt: Metres, for a drone.

    Raises:
        InputError: A number is not finite, or is out of range.

    Example:
        >>> print(Position(lat=55.52, lon=9.71))
        55.520000,9.710000
    """

    lat: float
    lon: float
    alt: float | None = None

    def __post_init__(self) -> None:
        _require_finite(self.coordinates)
        if abs(self.lat) > 90:
            swap = f" Did you mean {self.lon:g},{self.lat:g}?" if abs(self.lon) <= 90 else ""
            raise InputError(f"Latitude {self.lat:g} is beyond 90: latitude comes first.{swap}")
        if abs(self.lon) > 180:
            raise InputError(f"Longitude {self.lon:g} is beyond 180. Write west as negative.")

    @property
    def coordinates(self) -> tuple[float, ...]:
        """Longitude, latitude and any altitude: the order of every array."""
        return (self.lon, self.lat) if self.alt is None else (self.lon, self.lat, self.alt)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return {"type": "Point", "coordinates": self.coordinates}

    def to_dict(self) -> dict[str, float]:
        """Give the position as JSON has it.

        Returns:
            The coordinates that it has, by name.

        Example:
            >>> Position(lat=55.52, lon=9.71).to_dict()
            {'lat': 55.52, 'lon': 9.71}
        """
        return {name: value for name, value in asdict(self).items() if value is not None}

    def __str__(self) -> str:
        return f"{self.lat:.6f},{self.lon:.6f}" + ("" if self.alt is None else f",{self.alt:g}")


@dataclass(frozen=True, kw_only=True)
class LocalPosition:
    """A position in data with no georeference, such as motion capture or an occupancy image.

    Args:
        x, y, z: In the data's own units. `z` is for a drone.

    Raises:
        InputError: A number is not finite.

    Example:
        >>> LocalPosition(x=3, y=4).coordinates
        (3, 4)
    """

    x: float
    y: float
    z: float | None = None

    def __post_init__(self) -> None:
        _require_finite(self.coordinates)

    @property
    def coordinates(self) -> tuple[float, ...]:
        """x, y and any z."""
        return (self.x, self.y) if self.z is None else (self.x, self.y, self.z)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        return {"type": "Point", "coordinates": self.coordinates}

    def to_dict(self) -> dict[str, float]:
        """Give the position as JSON has it.

        Returns:
            The coordinates that it has, by name.

        Example:
            >>> LocalPosition(x=3, y=4).to_dict()
            {'x': 3, 'y': 4}
        """
        return {name: value for name, value in asdict(self).items() if value is not None}

    def __str__(self) -> str:
        return ",".join(f"{round(value, 4):.10g}" for value in self.coordinates)


AnyPosition = Position | LocalPosition


class GeoPoint(Protocol):
    """A shapely Point, or anything else that gives itself as a GeoJSON one."""

    @property
    def __geo_interface__(self) -> Mapping[str, Any]: ...


PositionLike = AnyPosition | GeoPoint | str | Sequence[float]

_NUMBER = r"\d+(?:\.\d+)?"
_ANGLE = re.compile(
    rf"({_NUMBER})(?:\s*[°º:\s-]\s*(?:({_NUMBER})(?:\s*['′’:\s]\s*(?:({_NUMBER})\s*(?:[\"″”]|'')?)?)?)?)?"
)
_LETTERS_LAST = re.compile(r"([^NSEW]+)([NSEW])[,;\s]*([^NSEW]+)([NSEW])(?:[,;\s]+(.+))?")
_LETTERS_FIRST = re.compile(r"([NSEW])([^NSEW]+)([NSEW])([^NSEW,;]+)(?:[,;](.+))?")
_LONGEST_TEXT = 100


def from_coordinates(coordinates: Sequence[float], *, georeferenced: bool) -> AnyPosition:
    """The position of an array's row: lon, lat[, alt] or x, y[, z]."""
    first, second, *rest = map(float, coordinates)
    third = rest[0] if rest else None
    if georeferenced:
        return Position(lat=second, lon=first, alt=third)
    return LocalPosition(x=first, y=second, z=third)


def as_position(value: PositionLike, *, georeferenced: bool = True) -> AnyPosition:
    """A position from one, from text, or from numbers in the order LAT,LON[,ALT] or X,Y[,Z].

    Text may also be in degrees and minutes: `55°31.2'N 9°42.6'E`. A shapely Point has its
    longitude first.
    """
    if isinstance(value, Position | LocalPosition):
        if isinstance(value, Position) != georeferenced:
            needed = "Position(lat=, lon=)" if georeferenced else "LocalPosition(x=, y=)"
            raise InputError(f"{value!r} is in other coordinates than the chart. Give a {needed}.")
        return value
    if hasattr(value, "__geo_interface__"):
        return from_coordinates(_of_point(value.__geo_interface__), georeferenced=georeferenced)
    try:
        numbers = _numbers_in(value) if isinstance(value, str) else [float(v) for v in value]
    except (ValueError, TypeError):
        numbers = []
    if len(numbers) not in (2, 3):
        form = (
            "LAT,LON[,ALT], as in 55.52,9.71 or 55°31.2'N 9°42.6'E" if georeferenced else "X,Y[,Z]"
        )
        raise InputError(f"{value!r:.{_LONGEST_TEXT}} is not a position. Write {form}.")
    if georeferenced:
        numbers[:2] = numbers[1], numbers[0]
    return from_coordinates(numbers, georeferenced=georeferenced)


def _of_point(shape: Mapping[str, Any]) -> Sequence[float]:
    if shape.get("type") != "Point" or not shape.get("coordinates"):
        what = "an empty one" if shape.get("type") == "Point" else f"a {shape.get('type')}"
        raise InputError(f"A position must be a Point, and this is {what}.")
    return shape["coordinates"]


def _numbers_in(text: str) -> list[float]:
    if len(text) > _LONGEST_TEXT:
        return []
    text = text.strip().upper().replace("−", "-")
    if match := _LETTERS_LAST.fullmatch(text):
        angles = {match[2]: match[1], match[4]: match[3]}
    elif match := _LETTERS_FIRST.fullmatch(text):
        angles = {match[1]: match[2], match[3]: match[4]}
    else:
        parts = re.split(r"\s*[,;]\s*|\s+", text, maxsplit=2)
        return [float(part.rstrip("°")) for part in parts[:2]] + [*map(parse_length, parts[2:])]
    altitude = [parse_length(match[5])] if match[5] else []
    return [_signed_angle(angles, "N", "S"), _signed_angle(angles, "E", "W"), *altitude]


def _signed_angle(angles: dict[str, str], positive: str, negative: str) -> float:
    text = angles.get(positive) or angles.get(negative, "")
    match = _ANGLE.fullmatch(text.strip(" ,;"))
    if not match:
        raise ValueError(text)
    degrees, minutes, seconds = (float(part or 0) for part in match.groups())
    # After decimal minutes, another number is no seconds: it may be meant as an altitude.
    *leading, _ = filter(None, match.groups())
    if minutes >= 60 or seconds >= 60 or any(float(part) % 1 for part in leading):
        raise ValueError(text)
    return (degrees + minutes / 60 + seconds / 3600) * (1 if positive in angles else -1)


def _require_finite(coordinates: Sequence[float]) -> None:
    try:
        finite = all(map(math.isfinite, coordinates))
    except TypeError:
        finite = False
    if not finite:
        raise InputError(f"A position needs finite numbers, not {coordinates}.")
