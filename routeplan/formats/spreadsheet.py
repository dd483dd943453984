"""CSV: a row a waypoint, with the leg that ends there. Read as spreadsheets save it."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from routeplan.errors import InputError
from routeplan.formats import tables, values
from routeplan.formats.options import FormatOptions
from routeplan.positions import AnyPosition, as_position
from routeplan.routes.itinerary import Itinerary
from routeplan.units import FOOT

_SEPARATORS = ",;\t|"
_LINES_ABOVE_HEADER = 50
_FORMULA_STARTS = ("=", "+", "-", "@", "'")
_NUMBERS = ("turn_radius_m", "speed_kn", *(f"{name}_m" for name in tables.SOUNDINGS))
_SPELLINGS = {
    "lat": r"lat(itude)?(_?(deg|degrees|dd|n|wgs_?84))?",
    "lon": r"(lon|lng|long|longitude)(_?(deg|degrees|dd|e|wgs_?84))?",
    "alt": r"(alt|altitude|height|ele|elevation)(_(m|metres|meters))?",
    "alt_ft": r"(alt|altitude|height|ele|elevation)_(ft|feet)",
    "name": r"(waypoint_?|wp_?|wpt_?)?name",
    **{axis: rf"{axis}(_m)?" for axis in "xyz"},
}
# Spreadsheets and people change the case and the marks between words.
_OWN_COLUMNS = {
    name.replace("_", ""): name for name in (*_NUMBERS, "altitude_reference", "eta", "route")
}


@dataclass(frozen=True)
class Table:
    """The lines below a header, the first of which is line `first_line` of the file."""

    columns: list[str]
    body: str
    separator: str
    first_line: int


def write(itinerary: Itinerary, options: FormatOptions) -> bytes:
    route: tables.Record = {"speed_kn": itinerary.speed, "route": values.printable(itinerary.name)}
    if itinerary.altitude_reference:
        route = {"altitude_reference": itinerary.altitude_reference, **route}
    rows = [
        {"waypoint": record["waypoint"], "name": record["name"], **position, **record, **route}
        for record, position in zip(
            tables.waypoint_records(itinerary),
            (waypoint.to_dict() for waypoint in itinerary.waypoints),
            strict=True,
        )
    ]
    text = io.StringIO()
    csv.writer(text).writerows([rows[0], *(map(_cell, row.values()) for row in rows)])
    return text.getvalue().encode()


def find_table(text: str) -> Table | None:
    """The table under the first line that names columns of positions, if there is one."""
    lines = io.StringIO(text, newline=None)
    for count, line in enumerate(islice(lines, _LINES_ABOVE_HEADER), 1):
        for separator in _SEPARATORS:
            columns = [_column(cell) for cell in next(_rows(line[:10_000], separator), (0, []))[1]]
            if {"lat", "lon"} <= set(columns) or {"x", "y"} <= set(columns):
                return Table(columns, lines.read(), separator, count + 1)
    return None


def read(table: Table) -> Itinerary:
    for name in _SPELLINGS:
        if table.columns.count(name) > 1:
            raise InputError(f"More than one column could be {name!r}. Keep one.")
    waypoints, records = [], []
    for line, record in _records(table):
        waypoints.append(_position(record, f"line {line}"))
        numbers = {name: _number(record.get(name, "")) for name in _NUMBERS}
        records.append({**record, **numbers, "name": _unguarded(record.get("name", ""))})
        values.require_few(len(records))
    for name in ("route", "altitude_reference"):
        if len({record[name].lower() for record in records if record.get(name)}) > 1:
            raise InputError(f"Its column {name!r} has several values. Keep one route a file.")
    first = records[0] if records else {}
    route = {
        "name": _unguarded(first.get("route", "")),
        "speed_kn": first.get("speed_kn"),
        "departure": first.get("eta"),
        "altitude_reference": first.get("altitude_reference", "").lower(),
    }
    warnings = []
    if first.get("eta") and not values.read_time(first["eta"]):
        warnings.append(f"The time {first['eta']!r} is not ISO 8601, so the schedule was left out.")
    return tables.from_records(waypoints, route, records, warnings)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return values.decimal(value)
    # The apostrophe keeps a spreadsheet from running a name as a formula.
    is_risky = isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS)
    return f"'{value}" if is_risky else value


def _unguarded(text: str) -> str:
    return text[1:] if text[:1] == "'" and text[1:].lstrip().startswith(_FORMULA_STARTS) else text


def _column(cell: str) -> str:
    name = "_".join(re.findall(r"[a-z0-9]+", cell.lower()))
    known = (key for key, pattern in _SPELLINGS.items() if re.fullmatch(pattern, name))
    return next(known, _OWN_COLUMNS.get(name.replace("_", ""), name))


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, [cell.strip() for cell in cells]
    except csv.Error as error:
        raise InputError(f"It is not a sound CSV file ({error}).") from None


def _records(table: Table) -> Iterator[tuple[int, dict[str, str]]]:
    width = len(table.columns)
    for count, cells in _rows(table.body.rstrip("\x1a"), table.separator):
        line = table.first_line + count - 1
        if not any(cells) or (cells[0].startswith("#") and not any(cells[1:])):
            continue
        if any(cells[width:]):
            raise InputError(
                f"Line {line} has more cells than the header. Write numbers with a decimal "
                "point, and put text that holds the separator in quotes."
            )
        if any("\n" in cell and table.separator in cell.partition("\n")[2] for cell in cells):
            raise InputError(f"A quote before line {line} is not closed, and hides waypoints.")
        yield line, dict(zip(table.columns, cells + [""] * width, strict=False))


def _number(text: str) -> str:
    """A number as Python reads it. No value here is large enough to have its thousands marked."""
    blank = text.lower() in ("na", "n/a", "nan", "null", "none", "-")
    return "" if blank else text.lstrip("'").replace(",", ".").replace("−", "-").rstrip("°")


def _position(record: dict[str, str], where: str) -> AnyPosition:
    georeferenced = "lat" in record and "lon" in record
    names = ("lon", "lat", "alt") if georeferenced else ("x", "y", "z")
    numbers: list[str | float] = [_number(record.get(name, "")) for name in names]
    if georeferenced and re.search("[NSns]", str(numbers[1])):
        try:
            numbers[:2] = as_position(f"{numbers[1]} {numbers[0]}").coordinates[:2]
        except InputError as error:
            raise InputError(f"At {where}: {error}") from None
    if feet := _number(record.get("alt_ft", "")):
        numbers[2] = values.read_number(feet, f"The altitude of {where}") * FOOT
    return values.read_position(numbers, where, georeferenced=georeferenced)
