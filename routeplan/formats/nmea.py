"""NMEA 0183: a WPL sentence for each waypoint, then RTE sentences that put them in order."""

import functools
import operator
import re

from routeplan.core.errors import InputError
from routeplan.core.positions import AnyPosition
from routeplan.formats import cautions as common
from routeplan.formats import values
from routeplan.formats.options import FormatOptions
from routeplan.io.names import printable
from routeplan.route.itinerary import Itinerary

SENTENCE = re.compile(r"\$([A-Z]{2}(?:WPL|RTE),[^$*\r\n]*)(?:\*([0-9A-Fa-f]{2}))?")
# The 82 characters of a sentence include its $, checksum and line end.
_LONGEST_BODY = 82 - len("$*hh\r\n")
_LONGEST_NAME = 24
# OpenCPN and Garmin keep only this many characters of a name.
_KEPT = 6
# A ten-millionth of a degree is exactly six millionths of a minute.
_PARTS_OF_A_MINUTE = 1_000_000
_RESERVED = "$*,!\\^~"
_ANGLE = re.compile(r"(\d{1,3})([0-5]\d(?:\.\d*)?)")


def write(itinerary: Itinerary, options: FormatOptions) -> bytes:
    names = short_names(itinerary)
    bodies = [
        f"GPWPL,{angle_fields(lat, 2, 'NS')},{angle_fields(lon, 3, 'EW')},{name}"
        for (lon, lat), name in zip(itinerary.coordinates, names, strict=True)
    ]
    bodies += _route_bodies(_escaped(printable(itinerary.name), _LONGEST_NAME), names)
    return "".join(map(sentence, bodies)).encode("ascii")


def cautions(itinerary: Itinerary, options: FormatOptions) -> list[str]:
    return [
        "OpenCPN, Signal K and GPSBabel make no route from WPL and RTE sentences. For them, use "
        ".gpx or .signalk.",
        *common.radius_to_set(itinerary, "NMEA", "the arrival circle"),
    ]


def read(text: str, wanted: values.Wanted = None) -> Itinerary:
    """A route of a file or a log, where sentences may repeat among others."""
    places: dict[str, AnyPosition] = {}
    routes: dict[str, dict[int, list[str]]] = {}
    totals: dict[str, int] = {}
    damaged = 0
    sentences = list(SENTENCE.finditer(text))
    # Checksums are optional, but among sentences that have one, a bare one was cut off.
    are_summed = any(found[2] for found in sentences)
    for found in sentences:
        kind, *fields = found[1].split(",")
        if are_summed and int(found[2] or "-1", 16) != checksum(found[1]):
            damaged += 1
        elif len(fields) < 5:
            raise InputError(f"The sentence {found[0]!r:.90} has too few fields.")
        elif kind.endswith("WPL"):
            _add_place(places, fields)
        else:
            total, part, _, name, *names = fields
            totals[name] = int(total)
            if routes.setdefault(name, {}).setdefault(int(part), names) != names:
                raise InputError(f"The route {name!r} changes during the log. Keep one version.")
    warnings = [f"Sentences left out for a bad checksum: {damaged}."] if damaged else []
    if routes:
        index, others = values.pick([*map(_unescaped, routes)], wanted, "routes")
        name = list(routes)[index]
        order = _in_order(routes[name], totals[name], places)
        warnings += others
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


def sentence(body: str) -> str:
    """The body with its $, its checksum and its line end."""
    return f"${body}*{checksum(body):02X}\r\n"


def checksum(body: str) -> int:
    return functools.reduce(operator.xor, map(ord, body), 0)


def angle_fields(degrees: float, digits: int, letters: str) -> str:
    """The two fields of a latitude (2 digits, "NS") or of a longitude (3 digits, "EW")."""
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


def short_names(itinerary: Itinerary) -> list[str]:
    """Names for sentences, which differ in their first six characters, whatever the case."""
    taken: dict[str, str] = {}
    for count, name in enumerate(values.waypoint_names(itinerary), 1):
        key = _escaped(name, _LONGEST_NAME)
        while not key or key[:_KEPT].upper() in taken:
            key = _escaped(f"{count}-{name}", _LONGEST_NAME)
            count += 1
        taken[key[:_KEPT].upper()] = key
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
    lat, lon = read_angle(fields[0], fields[1], "NS"), read_angle(fields[2], fields[3], "EW")
    position = values.read_position([lon, lat], where)
    if places.setdefault(name, position) != position:
        raise InputError(f"The {where} has two positions. Give each waypoint a name of its own.")
    values.require_few(len(places))


def read_angle(text: str, letter: str, letters: str) -> float:
    match = _ANGLE.fullmatch(text.strip())
    if not match or letter not in tuple(letters):
        raise InputError(
            f"{f'{text},{letter}'!r:.40} is not an angle such as 5530.25,{letters[0]}."
        )
    degrees = round(int(match[1]) + float(match[2]) / 60, values.DEGREE_DECIMALS)
    return degrees if letter == letters[0] else -degrees


def _in_order(parts: dict[int, list[str]], total: int, places: dict[str, AnyPosition]) -> list[str]:
    order: list[str] = []
    for part in range(1, total + 1):
        if part not in parts:
            raise InputError(f"RTE sentence {part} of {total} is missing or damaged.")
        names = [name.strip() for name in parts[part]]
        # Empty fields at the end pad a sentence, unless a waypoint has no name.
        while names and not names[-1] and "" not in places:
            names.pop()
        order += names
    for name in order:
        if name not in places:
            raise InputError(f"The WPL sentence of waypoint {name!r} is missing or damaged.")
    if "" in places and order.count("") != 1:
        raise InputError(
            "A waypoint has no name, so its place in the route cannot be told. Name it."
        )
    return order
