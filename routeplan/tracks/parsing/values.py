"""Columns of numbers and names. Clean values are cast at once, and only odd ones are looked at."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from routeplan.io.tables.dialect import BLANKS, parse_number

_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW-]?)\s*{_PART}(?:\s*[°º: ]\s*(?:{_PART}(?:\s*['′’: ]\s*(?:{_PART}\s*[\"″”']*)?)?)?)?"
    r"\s*([NSEW]?)"
)
_LONGEST_VALUE = 4096


def as_text(column: pl.Series) -> pl.Series:
    """Any column as text; null where it holds lists or other things that are not one value."""
    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary, pl.Duration):
        return pl.Series(column.name, [None] * len(column), pl.String)
    return column.cast(pl.String)


def fill_unparsed(parsed: pl.Series, text: pl.Series, parse: Callable[[str], Any]) -> pl.Series:
    """`parsed`, with its gaps filled by calling `parse` once on each distinct text."""
    if parsed.null_count() == text.null_count():
        return parsed
    odd = text.filter(parsed.is_null()).drop_nulls().unique()
    values = [parse(value) if len(value) <= _LONGEST_VALUE else None for value in odd]
    mapped = pl.Series(values, dtype=parsed.dtype)
    return parsed.fill_null(text.replace_strict(odd, mapped, default=None))


def codes(column: pl.Series, parse: Callable[[str], int | None]) -> np.ndarray:
    """The code that `parse` gives each cell, or 0. It is called once for each distinct cell."""
    cells = column if column.dtype.is_integer() else as_text(column)
    distinct = cells.drop_nulls().unique()
    found = pl.Series(
        [int(parse(str(cell)[:_LONGEST_VALUE]) or 0) for cell in distinct], dtype=pl.UInt16
    )
    return cells.replace_strict(distinct, found, default=0).fill_null(0).to_numpy()


def are_blank(column: pl.Series) -> np.ndarray:
    """Which cells hold nothing, or a word for nothing."""
    text = as_text(column).str.strip_chars().str.to_lowercase()
    return text.is_in(BLANKS).fill_null(True).to_numpy()


def numbers(column: pl.Series, decimal: str = ".", *, angle: bool = False) -> pl.Series:
    """Finite floats, or null. An `angle` may be in degrees and minutes, and has no thousands."""
    if column.dtype.is_numeric():
        values = column.cast(pl.Float64)
    else:
        plain = text = as_text(column).str.strip_chars()
        if angle or decimal == ",":
            # Where the comma is the decimal mark, a point may be grouping thousands.
            plain = text if angle else text.str.replace(".", "_", literal=True)
            plain = plain.str.replace(",", ".", literal=True)
        parse = _parse_angle if angle else lambda value: parse_number(value, decimal)
        values = fill_unparsed(plain.cast(pl.Float64, strict=False), text, parse)
    finite = values.is_finite()
    return values if finite.all() else values.set(~finite.fill_null(False), None)


def vehicle_ids(column: pl.Series) -> pl.Series:
    """Names of vessels, with one spelling for each number: `2.19e8` is `219000000`."""
    if column.dtype.is_integer():
        return column.cast(pl.String)
    text = as_text(column)
    return fill_unparsed(text.cast(pl.Int64, strict=False).cast(pl.String), text, _parse_id)


def _parse_id(text: str) -> str | None:
    text = text.strip(" \t\0\xa0'")
    number = parse_number(text) if re.fullmatch(r"[\d\s.,']+(?:[eE]\+?\d\d?)?", text) else None
    if number is not None and number.is_integer() and number < 2**53:
        return str(int(number))
    return None if text.lower() in ("", "nan", "null", "n/a", "unknown") else text


def _parse_angle(text: str) -> float | None:
    match = _ANGLE.fullmatch(text.upper().replace("−", "-"))
    if not match:
        return parse_number(text, "," if "," in text else ".")
    degrees, minutes, seconds = (float((p or "0").replace(",", ".")) for p in match.groups()[1:4])
    if max(minutes, seconds) >= 60:
        return None
    sign = -1 if {match[1], match[5]} & {"S", "W", "-"} else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)
