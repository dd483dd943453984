"""NMEA 0183: a WPL sentence for each waypoint, then RTE sentences that put them in order."""

import functools
import operator
import re
from collections.abc import Iterator

from routeplan.core.errors import InputError
from routeplan.core.positions import AnyPosition
from routeplan.formats import values
from routeplan.formats.options import FormatOptions
from routeplan.io.names import printable
from routeplan.route.itinerary import Itinerary

SENTENCE = re.compile(r"\$([A-Z]{2}(?:WPL|RTE),[^$*\r\n]*)(?:\*([0-9A-Fa-f]{2}))?")
# The 82 characters of a sentence include its $, checksum and line end.
_LONGEST_BODY = 82 - len("$*hh\r\n")
_LONGEST_NAME = 24
# A ten-millionth of a degree is exactly six millionths of a minute.
_PARTS_OF_A_MINUTE = 1_000_000
_RESERVED = "$*,!\\^~"
_ANGLE = re.compile(r"(\d{1,3})([0-5]\d(?:\.\d*)?)")


def write(itinerary: Itinerary, options: FormatOptions) -> bytes:
    names = _unique(values.waypoint_names(itinerary))
    bodies = [
        f"GPWPL,{_angle(lat, 2, 'NS')},{_angle(lon, 3, 'EW')},{name}"
        for (lon, lat), name in zip(itinerary.coordinates, names, strict=True)
    ]
    bodies += _route_bodies(_escaped(printable(itinerary.name), _LONGEST_NAME), names)
    return "".join(f"${body}*{_checksum(body):02X}\r\n" for body in bodies).encode("ascii")


def read(text: str) -> Itinerary:
    """The first route of a file or a log, where sentences may repeat among others."""
    places: dict[str, AnyPosition] = {}
    routes: dict[str, dict[int, list[str]]] = {}
    totals: dict[str, int] = {}
    damaged = 0
    sentences = list(SENTENCE.finditer(text))
    # Checksums are optional, but among sentences that have one, a bare one was cut off.
    are_summed = any(sentence[2] for sentence in sentences)
    for sentence in sentences:
        kind, *fields = sentence[1].split(",")
        if are_summed and int(sentence[2] or "-1", 16) != _checksum(sentence[1]):
            damaged += 1
        elif len(fields) < 5:
            raise InputError(f"The sentence {sentence[0]!r:.90} has too few fields.")
        elif kind.endswith("WPL"):
            _add_place(places, fields)
        else:
            total, part, _, name, *names = fields
            totals[name] = int(total)
            if routes.setdefault(name, {}).setdefault(int(part), names) != names:
                raise InputError(f"The route {name!r} changes during the log. Keep one version.")
    warnings = [f"Sentences left out for a bad checksum: {damaged}."] if damaged else []
    if routes:
        name = next(iter(routes))
        order = list(_in_order(routes[name], totals[name], places))
        warnings += values.only_first(len(routes), "routes")
    elif damaged:
        raise InputError("It has bad checksums and no sound RTE sentence. Export it again.")
    else:
        name, order = "", list(places)
        warnings.append("The file has no RTE sentence, so its waypoints were joined in order.")
    return values.assemble(
        [places[key] for key in order],
        name=_unescaped(name),
        names=list(map(_unescaped, order)),
        warnings=warnings,
    )


def _checksum(body: str) -> int:
    return functools.reduce(operator.xor, map(ord, body), 0)


def _angle(degrees: float, digits: int, letters: str) -> str:
    # Counting in whole parts makes 59.9999999 minutes carry into the degrees.
    minutes, parts = divmod(round(abs(degrees) * 60 * _PARTS_OF_A_MINUTE), _PARTS_OF_A_MINUTE)
    return f"{minutes // 60:0{digits}}{minutes % 60:02}.{parts:06},{letters[int(degrees < 0)]}"


def _escaped(name: str, longest: int) -> str:
    """The name cut to length, with reserved and accented characters as the standard's ^hh."""
    result = ""
    for code in name.strip().encode("latin-1", "replace"):
        piece = f"^{code:02X}" if chr(code) in _RESERVED or code > 126 else chr(code)
        if len(result + piece) > longest:
            break
        result += piece
    return result.rstrip()


def _unescaped(name: str) -> str:
    return re.sub(r"\^([0-9A-F]{2})", lambda code: chr(int(code[1], 16)), name)


def _unique(names: list[str]) -> list[str]:
    """RTE refers to waypoints by name, and some receivers ignore the case."""
    taken: dict[str, str] = {}
    for count, name in enumerate(names, 1):
        key = _escaped(name, _LONGEST_NAME)
        while not key or key.upper() in taken:
            key = f"{_escaped(name, _LONGEST_NAME - len(str(count)) - 1)}-{count}"
            count += 1
        taken[key.upper()] = key
    return list(taken.values())


def _route_bodies(route: str, names: list[str]) -> list[str]:
    room = _LONGEST_BODY - len(f"GPRTE,{len(names)},{len(names)},c,{route}")
    parts = [""]
    for name in names:
        if len(f"{parts[-1]},{name}") > room:
            parts.append("")
        parts[-1] += f",{name}"
    return [f"GPRTE,{len(parts)},{i},c,{route}{part}" for i, part in enumerate(parts, 1)]


def _add_place(places: dict[str, AnyPosition], fields: list[str]) -> None:
    name = fields[4].strip()
    where = f"waypoint {name!r}"
    lat, lon = _degrees(fields[0], fields[1], "NS"), _degrees(fields[2], fields[3], "EW")
    position = values.read_position([lon, lat], where)
    if places.setdefault(name, position) != position:
        raise InputError(f"The {where} has two positions. Give each waypoint a name of its own.")
    values.require_few(len(places))


def _degrees(text: str, letter: str, letters: str) -> float:
    match = _ANGLE.fullmatch(text.strip())
    if not match or letter not in tuple(letters):
        raise InputError(
            f"{f'{text},{letter}'!r:.40} is not an angle such as 5530.25,{letters[0]}."
        )
    degrees = round(int(match[1]) + float(match[2]) / 60, values.DEGREE_DECIMALS)
    return degrees if letter == letters[0] else -degrees


def _in_order(
    parts: dict[int, list[str]], total: int, places: dict[str, AnyPosition]
) -> Iterator[str]:
    for part in range(1, total + 1):
        if part not in parts:
            raise InputError(f"RTE sentence {part} of {total} is missing or damaged.")
        for name in filter(None, map(str.strip, parts[part])):
            if name not in places:
                raise InputError(f"The WPL sentence of waypoint {name!r} is missing or damaged.")
            yield name
