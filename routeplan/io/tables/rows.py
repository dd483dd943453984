"""Rows of positions as spreadsheets save them: obstacles, or the waypoints of a route."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache

from routeplan.core.altitudes import ALTITUDE_REFERENCES
from routeplan.core.errors import InputError
from routeplan.core.positions import as_position
from routeplan.io.tables.columns import match_columns, unit_factor
from routeplan.io.tables.dialect import BLANKS, TableLayout, column_key, parse_number, sniff_table
from routeplan.io.tables.hemispheres import is_negative_side, side_role


def find_table(text: str) -> TableLayout | None:
    """The table under the first line that names columns of positions, if there is one."""
    return sniff_table(text, lambda names: bool(position_columns(names)))


def position_columns(names: Sequence[str]) -> dict[str, str]:
    """The column for each coordinate, in the order of the coordinates."""
    found = match_columns(names, {})
    for axes, heights in ((("lon", "lat"), (*ALTITUDE_REFERENCES, "alt")), ("xy", ("z", "alt"))):
        if set(axes) <= found.keys():
            height = [role for role in heights if role in found][:1]
            return {role: found[role] for role in (*axes, *height)}
    return {}


def rows_of(text: str, layout: TableLayout) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row that is not empty, by column, with its line number. None may be skipped."""
    names, separator = layout.names, layout.separator
    for name in position_columns(names).values():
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
            raise InputError(f"A quote before line {line} is not closed, and hides rows.")
        yield line, dict(zip(names, cells + [""] * len(names), strict=False))


def number_in(cell: str, decimal: str) -> float | str | None:
    """The cell's number, or None if it is blank. Other text is kept, for the error to show."""
    number = parse_number(cell.rstrip("°"), decimal)
    return None if cell.lower() in BLANKS else cell if number is None else number


def coordinates_of(
    row: dict[str, str], columns: dict[str, str], decimal: str, where: str
) -> list[float | str | None]:
    """Lon, lat[, alt] or x, y[, z], each as `number_in` gives it. `where` names the row."""
    numbers: list[float | str | None] = []
    for role, name in columns.items():
        if role in ("lon", "lat"):
            numbers.append(_angle(row, role, name))
        else:
            number = number_in(row[name], decimal)
            metres = unit_factor(role, name) or 1
            numbers.append(number * metres if isinstance(number, float) else number)
    if "lat" in columns and re.search(r"\d.*[NS]$|^[NS]\W*\d", row[columns["lat"]].upper()):
        text = " ".join(row[columns[role]].replace(",", ".") for role in ("lat", "lon"))
        try:
            numbers[:2] = as_position(text).coordinates[:2]
        except InputError as error:
            raise InputError(f"At {where}: {error}") from None
    return numbers


def _angle(row: dict[str, str], role: str, name: str) -> float | str | None:
    # An angle has no thousands, so either mark in it is the decimal one.
    number = number_in(row[name].replace(",", "."), ".")
    if not isinstance(number, float):
        return number
    degrees = number * (unit_factor(role, name) or 1)
    side = row.get(_roles(tuple(row)).get(side_role(role), ""), "")
    return -abs(degrees) if is_negative_side(role, side) else degrees


@lru_cache(1)
def _roles(names: tuple[str, ...]) -> dict[str, str]:
    return match_columns(names, {})
