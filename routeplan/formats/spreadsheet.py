"""CSV: a row a waypoint, with the leg that ends there. Read as spreadsheets save it."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

from routeplan.errors import InputError
from routeplan.formats import tables, values
from routeplan.formats.options import FormatOptions
from routeplan.positions import AnyPosition, as_position
from routeplan.routes.itinerary import Itinerary
from routeplan.tracks.columns import match_columns, unit_factor
from routeplan.tracks.sniffing import TableLayout, column_key, parse_number, sniff_table
from routeplan.vehicles import ALTITUDE_REFERENCES

_FORMULA_STARTS = ("=", "+", "-", "@", "'")
_NUMBERS = ("turn_radius_m", "speed_kn", *(f"{name}_m" for name in tables.SOUNDINGS))
_TEXTS = ("name", "route", "altitude_reference", "eta", "mmsi")
_OWN_COLUMNS = {column_key(name): name for name in (*_NUMBERS, *_TEXTS)} | dict.fromkeys(
    ("waypointname", "wpname", "wptname"), "name"
)
_BLANKS = ("", "na", "n/a", "nan", "null", "none", "-")


def write(itinerary: Itinerary, options: FormatOptions) -> bytes:
    route: tables.Record = {"speed_kn": itinerary.speed, "route": values.printable(itinerary.name)}
    if itinerary.altitude_reference:
        route = {"altitude_reference": itinerary.altitude_reference, **route}
    rows = [record | route for record in tables.located_records(itinerary)]
    text = io.StringIO()
    csv.writer(text).writerows([rows[0], *(map(_cell, row.values()) for row in rows)])
    return text.getvalue().encode()


def find_table(text: str) -> TableLayout | None:
    """The table under the first line that names columns of positions, if there is one."""
    return sniff_table(text, lambda names: bool(_position_columns(names)))


def read(text: str, layout: TableLayout) -> Itinerary:
    columns = _position_columns(layout.names)
    waypoints, records = [], []
    for line, row in _rows(text, layout):
        waypoints.append(_position(row, columns, layout.decimal, f"line {line}"))
        records.append(_record(row, layout.decimal))
        values.require_few(len(records))
    for name in ("route", "altitude_reference", "mmsi"):
        if len({record[name].lower() for record in records if record.get(name)}) > 1:
            raise InputError(f"Its column {name!r} has several values. Keep one route a file.")
    first = records[0] if records else {}
    implied = next((role for role in columns if role in ALTITUDE_REFERENCES), None)
    route = {
        "name": first.get("route"),
        "speed_kn": first.get("speed_kn"),
        "departure": first.get("eta"),
        "altitude_reference": first.get("altitude_reference", "").lower() or implied,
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


def _position_columns(names: Sequence[str]) -> dict[str, str]:
    """The column for each coordinate, in the order of the coordinates."""
    found = match_columns(names, {})
    for axes, heights in ((("lon", "lat"), (*ALTITUDE_REFERENCES, "alt")), ("xy", ("z", "alt"))):
        if set(axes) <= found.keys():
            height = [role for role in heights if role in found][:1]
            return {role: found[role] for role in (*axes, *height)}
    return {}


def _rows(text: str, layout: TableLayout) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row that is not empty, by column, with its line number. None may be skipped."""
    names, separator = layout.names, layout.separator
    for name in _position_columns(names).values():
        if [*map(column_key, names)].count(column_key(name)) > 1:
            raise InputError(f"It has more than one column {name!r}. Keep one.")
    lines = io.StringIO(text.rstrip("\x1a")).readlines()[layout.first_row :]
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    for raw in reader:
        line, cells = layout.first_row + reader.line_num, [cell.strip() for cell in raw]
        is_comment = cells and cells[0].startswith("#") and not re.search(r"\d", "".join(cells[1:]))
        if not any(cells) or is_comment or tuple(cells) == names:
            continue
        if any(cells[len(names) :]):
            raise InputError(
                f"Line {line} has more cells than the header. Write numbers with a decimal "
                "point, and put text that holds the separator in quotes."
            )
        if any(re.search(rf"\d ?[{separator}]", cell.partition("\n")[2]) for cell in cells):
            raise InputError(f"A quote before line {line} is not closed, and hides waypoints.")
        yield line, dict(zip(names, cells + [""] * len(names), strict=False))


def _record(row: dict[str, str], decimal: str) -> tables.Record:
    own = {_OWN_COLUMNS.get(column_key(name), ""): cell for name, cell in row.items()}
    return {
        name: _number(cell, decimal) if name in _NUMBERS else _unguarded(cell)
        for name, cell in own.items()
        if name
    }


def _number(cell: str, decimal: str) -> float | str | None:
    """The cell's number, or None if it is blank. Other text is kept, for the error to show."""
    number = parse_number(cell.rstrip("°"), decimal)
    return None if cell.lower() in _BLANKS else cell if number is None else number


def _position(
    row: dict[str, str], columns: dict[str, str], decimal: str, where: str
) -> AnyPosition:
    numbers: list[float | str | None] = []
    for role, name in columns.items():
        if role in ("lon", "lat"):
            # An angle has no thousands, so either mark in it is the decimal one.
            numbers.append(_number(row[name].replace(",", "."), "."))
        else:
            number = _number(row[name], decimal)
            metres = unit_factor(role, name) or 1
            numbers.append(number * metres if isinstance(number, float) else number)
    if "lat" in columns and re.search(r"\d.*[NS]$|^[NS]\W*\d", row[columns["lat"]].upper()):
        text = " ".join(row[columns[role]].replace(",", ".") for role in ("lat", "lon"))
        try:
            numbers[:2] = as_position(text).coordinates[:2]
        except InputError as error:
            raise InputError(f"At {where}: {error}") from None
    return values.read_position(numbers, where, georeferenced="lat" in columns)
