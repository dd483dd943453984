"""CSV: a row a waypoint, with the leg that ends there. Read as spreadsheets save it."""

import csv
import io

from routeplan.core.altitudes import ALTITUDE_REFERENCES
from routeplan.core.errors import InputError
from routeplan.formats import tables, values
from routeplan.formats.options import FormatOptions
from routeplan.io.names import printable
from routeplan.io.tables.dialect import TableLayout, column_key
from routeplan.io.tables.rows import coordinates_of, number_in, position_columns, rows_of
from routeplan.route.itinerary import Itinerary

_FORMULA_STARTS = ("=", "+", "-", "@", "'")
_NUMBERS = (
    "turn_radius_m",
    "arrival_radius_m",
    "speed_kn",
    "leg_speed_kn",
    *(f"{name}_m" for name in tables.LEG_LIMITS),
)
_TEXTS = ("name", "route", "altitude_reference", "eta", "mmsi", "great_circle", "remark")
_OWN_COLUMNS = {column_key(name): name for name in (*_NUMBERS, *_TEXTS)} | dict.fromkeys(
    ("waypointname", "wpname", "wptname"), "name"
)


def write(itinerary: Itinerary, options: FormatOptions) -> bytes:
    route: tables.Record = {"speed_kn": itinerary.speed, "route": printable(itinerary.name)}
    if itinerary.altitude_reference:
        route = {"altitude_reference": itinerary.altitude_reference, **route}
    rows = [record | route for record in tables.located_records(itinerary)]
    text = io.StringIO()
    csv.writer(text).writerows([rows[0], *(map(safe_cell, row.values()) for row in rows)])
    return text.getvalue().encode()


def read(text: str, layout: TableLayout) -> Itinerary:
    columns = position_columns(layout.names)
    waypoints, records = [], []
    for line, row in rows_of(text, layout):
        where = f"line {line}"
        numbers = coordinates_of(row, columns, layout.decimal, where)
        waypoints.append(values.read_position(numbers, where, georeferenced="lat" in columns))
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


def safe_cell(value: object) -> object:
    if isinstance(value, float):
        return values.decimal(value)
    # The apostrophe keeps a spreadsheet from running a name as a formula.
    is_risky = isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS)
    return f"'{value}" if is_risky else value


def _unguarded(text: str) -> str:
    return text[1:] if text[:1] == "'" and text[1:].lstrip().startswith(_FORMULA_STARTS) else text


def _record(row: dict[str, str], decimal: str) -> tables.Record:
    own = {_OWN_COLUMNS.get(column_key(name), ""): cell for name, cell in row.items()}
    return {
        name: number_in(cell, decimal) if name in _NUMBERS else _unguarded(cell)
        for name, cell in own.items()
        if name
    }
