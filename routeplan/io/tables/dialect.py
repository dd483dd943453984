"""Finding the table in delimited text, and reading names and numbers as people write them."""

import csv
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

# A space stands for any run of white space.
SEPARATORS = (",", ";", "\t", "|", " ")
LONGEST_TITLE = 100
BLANKS = ("", "na", "n/a", "nan", "null", "none", "-", "\\n")

_UNIT = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_UNIT_WITH_DIGITS = re.compile(r"(?i:wgs ?84|iso ?8601)|(?<=[m/ ])s\^?-?[12]\b")
_DECIMAL_COMMA = re.compile(r"[-+−]?[\d. \xa0\u202f]*\d,\d+(?:[eE][-+]?\d+)?")
_DECIMAL_POINT = re.compile(r"[-+−]?[\d,]*\d\.\d+(?:[eE][-+]?\d+)?")
_PLAIN_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_THOUSANDS = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ",."}

HeaderTest = Callable[[Sequence[str]], bool]


@dataclass(frozen=True)
class TableLayout:
    """`first_row` counts the lines above the data: titles, the header and any row of units."""

    separator: str
    names: tuple[str, ...]
    first_row: int
    decimal: str


def sniff_table(text: str, is_header: HeaderTest) -> TableLayout | None:
    """The layout of the table at the start of `text`, or None if no line passes `is_header`."""
    lines = text.split("\n", 3 * LONGEST_TITLE)[: 3 * LONGEST_TITLE]
    for separator in SEPARATORS:
        rows = [split_fields(line, separator) for line in lines]
        if found := find_header(rows, is_header):
            names, first_row = found
            if separator == " " and not any(len(row) == len(names) for row in rows[first_row:]):
                continue  # A sentence, not a header.
            decimal = decimal_mark({cell for row in rows[first_row:] for cell in row})
            return TableLayout(separator, names, first_row, decimal)
    return None


def find_header(
    rows: Sequence[Sequence[str]], is_header: HeaderTest
) -> tuple[tuple[str, ...], int] | None:
    """The column names, with the units from a row below them, and the first row of data."""
    for index, names in enumerate(rows[:LONGEST_TITLE]):
        if not is_header(names):
            continue
        below = rows[index + 1] if index + 1 < len(rows) else ()
        if len(below) != len(names) or not _are_units(below):
            return tuple(names), index + 1
        return tuple(map(_with_unit, names, below)), index + 2
    return None


def _with_unit(name: str, cell: str) -> str:
    unit = cell.strip("()[] -–")
    return f"{name} ({unit})" if unit and not column_unit(name) else name


def _are_units(cells: Sequence[str]) -> bool:
    return any(cells) and not re.search(r"\d", _UNIT_WITH_DIGITS.sub("", " ".join(cells)))


def split_fields(line: str, separator: str) -> list[str]:
    """The trimmed fields of one line."""
    if separator == " ":
        return line.lstrip("#% \t").split()
    try:
        fields = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        fields = line.split(separator)
    return [field.strip() for field in fields]


def column_key(name: str) -> str:
    """A name without its case, punctuation or unit: `# Pos_X [m]` gives `posx`."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return "".join(filter(str.isalnum, _UNIT.sub("", plain)))


def column_unit(name: str) -> str:
    """The unit in brackets at the end of a name, in lower case; empty if there is none."""
    match = _UNIT.search(unicodedata.normalize("NFKC", name))
    return match[1].strip().lower() if match else ""


def decimal_mark(cells: Iterable[str]) -> str:
    """The point or the comma: whichever more of `cells` can only be using as a decimal mark."""
    votes = {".": 0.0, ",": 0.0}
    for cell in cells:
        for mark, pattern in ((".", _DECIMAL_POINT), (",", _DECIMAL_COMMA)):
            if pattern.fullmatch(cell):
                votes[mark] += 0.001 if _THOUSANDS[mark].fullmatch(cell) else 1
    return max(votes, key=votes.__getitem__)


def parse_number(text: str, decimal: str = ".") -> float | None:
    """A finite number from `1,234.5`, `1 234,5`, `−12`, `(12)` or `12-`; otherwise None.

    `decimal` settles only what could be either, such as `1,234`.
    """
    text = re.sub(r"[\s'’\"\0]", "", unicodedata.normalize("NFKC", text)).replace("−", "-")
    if match := re.fullmatch(r"\(([\d.,]+)\)|([\d.,]+)-", text):
        text = "-" + (match[1] or match[2])
    if "," in text and "." in text:
        text = text.replace(min(",.", key=text.rfind), "")
    for mark in ",.":
        if _THOUSANDS[mark].fullmatch(text) and (mark != decimal or text.count(mark) > 1):
            text = text.replace(mark, "")
    text = text.replace(",", ".")
    return float(text) if _PLAIN_NUMBER.fullmatch(text) and math.isfinite(float(text)) else None
