"""The table of voyages: a row each, with its ends and whatever it has of its own."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import UTC, datetime
from itertools import islice
from os import PathLike
from typing import Any

import pandas as pd

from routeplan.core.errors import InputError
from routeplan.core.units import parse_length, parse_speed
from routeplan.core.vehicle import Vehicle
from routeplan.io.small_files import read_file
from routeplan.io.tables.columns import unit_factor
from routeplan.io.tables.dialect import BLANKS, column_key, column_unit, sniff_table
from routeplan.io.tables.rows import rows_of
from routeplan.io.text import decode_text

MOST_VOYAGES = 1_000_000
LARGEST_FILE = 200_000_000

_ENDS = {
    "start": ("from", "start", "origin", "orig", "source", "src", "dep", "1"),
    "goal": ("to", "goal", "destination", "dest", "end", "dst", "arr", "2"),
}
_AXES = {
    "lat": ("lat", "latitude"),
    "lon": ("lon", "longitude", "long", "lng"),
    "x": ("x",),
    "y": ("y",),
    "alt": ("alt", "altitude", "z"),
    "": ("", "port", "position", "pos"),
}
_SIZES = ("draught", "air_draught", "length", "beam")
_LENGTHS = (*_SIZES, "ukc", "water_level", "clearance", "turn_radius", "max_height", "range")
_VEHICLE = (*_LENGTHS, "speed", "kind")
# By `column_key`. An end's columns are `start`, or `start lat` and so on.
_ROLES = {
    key: f"{end} {axis}".strip()
    for end, end_names in _ENDS.items()
    for axis, axis_names in _AXES.items()
    for a in end_names
    for b in axis_names
    for key in (a + b, b + a)
    if not key.isdigit()
}
_ROLES |= {column_key(name): name for name in (*_VEHICLE, "id", "name", "via", "departure", "seed")}
_ROLES["avoid"] = "avoid"
_ROLES |= {"draft": "draught", "airdraft": "air_draught", "loa": "length", "vesseltype": "kind"}
_ROLES |= {"etd": "departure", "departuretime": "departure", "voyage": "id", "voyageid": "id"}
_UNIT_ENDING = re.compile(r"(?i)(.+)[_ ](m|ft|nm|km|kn|kt|kts|deg|utc)")


@dataclass(frozen=True)
class Voyage:
    """One row. `query` is for `Router.plan`, and `fault` says why the row cannot be planned."""

    id: str
    query: dict[str, Any] = field(default_factory=dict)
    vehicle: tuple[tuple[str, Any], ...] = ()
    fault: str | None = None


def read_voyages(table: Any, vehicle: Vehicle) -> tuple[list[Voyage], list[str]]:
    """The voyages of a CSV file, a DataFrame, or pairs or dicts, and warnings about them."""
    is_file = isinstance(table, str | PathLike)
    source = str(table) if is_file else "The table of voyages"
    rows = list(islice(_file_rows(table) if is_file else _memory_rows(table), MOST_VOYAGES + 1))
    if not 0 < len(rows) <= MOST_VOYAGES:
        raise InputError(f"{source} must hold from 1 to {MOST_VOYAGES:,} voyages, a row each.")
    names = list(dict.fromkeys(name for row in rows for name in row))
    columns = _columns(names, source)
    own = {each.name for each in fields(vehicle)}  # type: ignore[arg-type]
    for role in columns.keys() & set(_VEHICLE) - own:
        raise InputError(
            f"{source} has the column {columns[role]!r}, which a {type(vehicle).__name__.lower()} "
            "has no use for. Remove or rename it."
        )
    unused = [repr(name) for name in names if name not in columns.values()]
    warnings = [f"{source}: these columns were not used: {', '.join(unused)}."] if unused else []
    return [_voyage(number, row, columns) for number, row in enumerate(rows, 1)], warnings


def _file_rows(path: Any) -> Iterator[Mapping[str, Any]]:
    text = decode_text(read_file(path, limit=LARGEST_FILE))
    layout = sniff_table(text, lambda names: _has_ends({_role(name) for name in names}))
    if layout is None:
        raise _no_ends(str(path))
    _columns(layout.names, str(path))  # A row, as a dict, would hide a name that stands twice.
    try:
        yield from (row for _, row in rows_of(text, layout))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _memory_rows(table: Any) -> Iterator[Mapping[str, Any]]:
    if isinstance(table, pd.DataFrame):
        table = table.rename(columns=str).to_dict("records")
    for row in table if isinstance(table, Iterable) else [None]:
        if isinstance(row, Mapping):
            yield row
        elif isinstance(row, Iterable) and not isinstance(row, str) and len(ends := [*row]) == 2:
            yield dict(zip(_ENDS, ends, strict=True))
        else:
            raise InputError(f"A voyage is a pair (start, goal) or a dict, not {row!r:.80}.")


def _role(name: str) -> str | None:
    ending = _UNIT_ENDING.fullmatch(name.strip())
    return _ROLES.get(column_key(name)) or (_ROLES.get(column_key(ending[1])) if ending else None)


def _columns(names: Sequence[str], source: str) -> dict[str, str]:
    columns: dict[str, str] = {}
    for name in names:
        if role := _role(name):
            if role in columns:
                raise InputError(
                    f"{source}: {columns[role]!r} and {name!r} say the same. Keep one."
                )
            columns[role] = name
    if not _has_ends(set(columns)):
        raise _no_ends(source)
    return columns


def _has_ends(roles: set[Any]) -> bool:
    return all(
        end in roles or {f"{end} lat", f"{end} lon"} <= roles or {f"{end} x", f"{end} y"} <= roles
        for end in _ENDS
    )


def _no_ends(source: str) -> InputError:
    return InputError(
        f"{source} has no columns for the start and the goal. Name them `from` and `to`, or "
        "`from_lat`, `from_lon`, `to_lat` and `to_lon`."
    )


def _voyage(number: int, row: Mapping[str, Any], columns: dict[str, str]) -> Voyage:
    cells = {role: row[name] for role, name in columns.items() if not _is_blank(row.get(name))}
    name = str(cells.get("id", cells.get("name", number)))
    try:
        query = {end: _end(cells, columns, end) for end in _ENDS}
        query["name"] = str(cells.get("name", name))
        query |= {role: read(cells[role]) for role, read in _OPTIONS.items() if role in cells}
        changes = [(r, _measure(r, cells[r], columns[r])) for r in _VEHICLE if r in cells]
    except InputError as error:
        return Voyage(name, fault=str(error))
    return Voyage(name, query, tuple(changes))


def _is_blank(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell.strip().lower() in BLANKS
    return pd.api.types.is_scalar(cell) and bool(pd.isna(cell))


def _end(cells: dict[str, Any], columns: dict[str, str], end: str) -> Any:
    for axes in (("lat", "lon"), ("x", "y")):
        roles = [f"{end} {axis}" for axis in axes]
        if all(role in cells for role in roles):
            # A coordinate has no thousands, so a comma in it is the decimal mark.
            parts = [str(cells[role]).replace(",", ".") for role in roles]
            if (height := f"{end} alt") in cells:
                metres = unit_factor("alt", columns[height]) or 1
                parts.append(str(_number(cells[height], float) * metres))
            return ",".join(parts)
    if end not in cells:
        raise InputError(f"The row has no {end}. Fill it in.")
    return cells[end]


def _number(cell: Any, kind: type) -> Any:
    try:
        number = float(str(cell).replace(",", "."))
        return kind(number)
    except (ValueError, OverflowError):
        raise InputError(f"{cell!r:.40} is not a number.") from None


def _measure(role: str, cell: Any, column: str) -> Any:
    """A cell may have its own unit, or else has its column's."""
    if role == "kind":
        return str(cell)
    text, ending = str(cell).strip().replace(",", "."), _UNIT_ENDING.fullmatch(column.strip())
    unit = "" if text[-1].isalpha() else ending[2] if ending else column_unit(column)
    return (parse_speed if role == "speed" else parse_length)(text + unit)


def _via(cell: Any) -> list[Any]:
    if not isinstance(cell, str):
        return list(cell)
    return [part.strip() for part in re.split("[;|]", cell) if part.strip()]


def _departure(cell: Any) -> datetime:
    try:
        time = datetime.fromisoformat(str(cell))
    except ValueError:
        raise InputError(f"{cell!r:.40} is not a time. Write 2026-05-01T08:30 (UTC).") from None
    return time.replace(tzinfo=time.tzinfo or UTC)


_OPTIONS: dict[str, Any] = {
    "via": _via,
    "avoid": _via,
    "departure": _departure,
    "seed": lambda cell: _number(cell, int),
}
