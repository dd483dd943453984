"""CSV and its kin, a block at a time."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import polars as pl

from routeplan.core.errors import InputError
from routeplan.io.archives import Member
from routeplan.io.tables.columns import (
    has_positions,
    match_columns,
    missing_positions,
    unique_names,
)
from routeplan.io.tables.dialect import (
    LONGEST_TITLE,
    SEPARATORS,
    TableLayout,
    decimal_mark,
    sniff_table,
    split_fields,
)
from routeplan.tracks.readers.base import SAMPLE_ROWS, Batch
from routeplan.tracks.readers.lines import HEAD_BYTES, LineReader, prefetch

_MOST_LINES_A_ROW = 10
_ROWS_CHECKED = 50


def open_delimited(file: Member, head: str, chosen: Mapping[str, str]) -> "DelimitedReader":
    """The reader for a table whose text starts with `head`."""
    layout = sniff_table(head, lambda names: has_positions(match_columns(names, chosen)))
    if layout is None:
        layout, first = _without_header(head)
        if not has_positions(match_columns(layout.names, chosen)):
            raise missing_positions(file.name, first, chosen)
    _require_aligned(file, head, layout)
    return DelimitedReader(
        name=file.name,
        size=file.size,
        format="CSV",
        decimal=layout.decimal,
        input=file,
        layout=layout,
        padded=f'{layout.separator} "' in head,
    )


def _require_aligned(file: Member, head: str, layout: TableLayout) -> None:
    """Refuse rows that are wider than their header: their values would land in wrong columns."""
    lines = head.split("\n", layout.first_row + _ROWS_CHECKED)[layout.first_row : -1]
    rows = [split_fields(line, layout.separator) for line in lines if line.strip()]
    wide = [row for row in rows if any(row[len(layout.names) :])]
    if 2 * len(wide) > len(rows):
        raise InputError(
            f"The rows of {file.name} have {len(wide[0])} fields, but its header has "
            f"{len(layout.names)}. Name every column, and put quotes around values that hold the "
            "separator, such as numbers with a decimal comma."
        )


def _without_header(head: str) -> tuple[TableLayout, list[str]]:
    """A layout whose columns are named by number, and the first of the fullest lines."""
    lines = head.split("\n")[:LONGEST_TITLE]
    marks = [mark for mark in SEPARATORS[:-1] if 2 * head.count(mark) >= len(lines)]
    separator = next((mark for mark in marks if mark != ","), marks[0] if marks else " ")
    rows = [split_fields(line, separator) for line in lines]
    first = max(rows, key=len)
    names = tuple(str(number + 1) for number in range(len(first)))
    return TableLayout(separator, names, 0, decimal_mark(c for row in rows for c in row)), first


@dataclass(kw_only=True)
class DelimitedReader(LineReader):
    layout: TableLayout
    padded: bool

    @property
    def _names(self) -> list[str]:
        return unique_names(self.layout.names)

    @property
    def _separator(self) -> str:
        return "\t" if self.layout.separator == " " else self.layout.separator

    def sample(self) -> pl.DataFrame:
        for block, _ in self._rows(0, HEAD_BYTES):
            if len(table := self._parse(block, self._names, ())):
                return table.head(SAMPLE_ROWS)
        return pl.DataFrame(schema=dict.fromkeys(self._names, pl.String))

    def batches(self, part: int, names: Sequence[str], floats: Sequence[str]) -> Iterator[Batch]:
        floats = floats if self.decimal == "." else ()
        blocks = prefetch(self._rows(part))
        return prefetch((self._parse(block, names, floats), share) for block, share in blocks)

    def _rows(self, part: int, size: int | None = None) -> Iterator[tuple[bytes, float]]:
        above = 0 if part else self.layout.first_row
        for block, share in self.blocks(part, size):
            if above:
                *skipped, block = block.split(b"\n", above)
                above -= len(skipped)
            if self.layout.separator == " ":
                block = re.sub(rb"[ \t]+", b"\t", re.sub(rb"(?m)^[ \t]+", b"", block))
            elif self.padded:
                separator = self._separator.encode()
                block = block.replace(separator + b' "', separator + b'"')
            if block and not above:
                yield self._mark_truncated_row(block), share

    def _mark_truncated_row(self, block: bytes) -> bytes:
        """Mark as damaged a last row that was cut off, lest half a number pass for a whole one."""
        start = block.rfind(b"\n") + 1
        fields = split_fields(block[start:].decode(), self._separator)
        if any(fields) and len(fields) < len(self._names) - (not self.layout.names[-1]):
            return block[:start] + b"?\n"
        return block

    def _parse(self, block: bytes, names: Sequence[str], floats: Sequence[str]) -> pl.DataFrame:
        # The first column tells a line of rubbish, which is counted, from an empty one.
        wanted = {self._names[0], *names}
        table = self._read(block, wanted, floats)
        if floats and not any(table[name].has_nulls() for name in floats):
            return table
        if floats:
            table = self._read(block, wanted, ())
        filled = pl.all().str.contains(r"[^\s\x1a]").fill_null(False)
        return table.filter(pl.any_horizontal(filled))

    def _read(self, block: bytes, wanted: set[str], floats: Sequence[str]) -> pl.DataFrame:
        options: dict[str, Any] = {
            "has_header": False,
            "separator": self._separator,
            "schema": {name: pl.Float64 if name in floats else pl.String for name in self._names},
            "columns": [index for index, name in enumerate(self._names) if name in wanted],
            "ignore_errors": True,
            "truncate_ragged_lines": True,
            "missing_columns": "insert",
            "extra_columns": "ignore",
            "raise_if_empty": False,
        }
        if b'"' not in block:
            return pl.read_csv(block, quote_char=None, **options)
        # After a stray quote polars runs lines together, so the rows must be counted.
        warnings.filterwarnings("ignore", "CSV malformed")
        with suppress(pl.exceptions.PolarsError):
            table = pl.read_csv(block, **options)
            if len(table) == block.count(b"\n") + (not block.endswith(b"\n")):
                return table
        return pl.read_csv(self._repair_quotes(block), **options)

    def _repair_quotes(self, block: bytes) -> bytes:
        """Join the lines of a row with a line break in a field, and take out stray quotes."""
        separator, width = self._separator, len(self._names)
        field = rf'(?:"(?:[^"]|"")*+"|[^"{re.escape(separator)}]*+)'
        sound = re.compile(rf"{field}(?:{re.escape(separator)}{field})*+\r?")
        lines, rows = block.decode().split("\n")[::-1], []
        while lines:
            row = lines.pop()
            if '"' in row and not sound.fullmatch(row):
                for count in range(1, min(_MOST_LINES_A_ROW, len(lines)) + 1):
                    joined = " ".join([row, *lines[: -count - 1 : -1]]).replace("\r", "")
                    # Lines that are rows by themselves are never swallowed.
                    if min(row.count(separator), lines[-count].count(separator)) >= width - 1:
                        break
                    if sound.fullmatch(joined) and len(split_fields(joined, separator)) == width:
                        row = joined
                        del lines[-count:]
                        break
                row = row if sound.fullmatch(row) else row.replace('"', "")
            rows.append(row)
        return "\n".join(rows).encode()
