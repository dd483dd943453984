"""The rows of a table too large to hold, parsed a block of lines at a time.

`rows` refuses a table at its first fault. Here a faulty row is kept with nulls, to be counted.
"""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import polars as pl

from routeplan.io.tables.columns import unique_names
from routeplan.io.tables.dialect import TableLayout, split_fields

_MOST_LINES_A_ROW = 10


@dataclass(frozen=True)
class BlockParser:
    """`padded` says that a space may stand between a separator and a quote."""

    layout: TableLayout
    padded: bool

    @property
    def names(self) -> list[str]:
        return unique_names(self.layout.names)

    @property
    def _separator(self) -> str:
        return "\t" if self.layout.separator == " " else self.layout.separator

    def tidy(self, block: bytes) -> bytes:
        """Whole lines of UTF-8 from below the header, made ready for `parse`."""
        if self.layout.separator == " ":
            block = re.sub(rb"[ \t]+", b"\t", re.sub(rb"(?m)^[ \t]+", b"", block))
        elif self.padded:
            separator = self._separator.encode()
            block = block.replace(separator + b' "', separator + b'"')
        return self._mark_truncated_row(block)

    def _mark_truncated_row(self, block: bytes) -> bytes:
        """Mark as damaged a last row that was cut off, lest half a number pass for a whole one."""
        start = block.rfind(b"\n") + 1
        fields = split_fields(block[start:].decode(), self._separator)
        if any(fields) and len(fields) < len(self.names) - (not self.layout.names[-1]):
            return block[:start] + b"?\n"
        return block

    def parse(self, block: bytes, names: Sequence[str], floats: Sequence[str]) -> pl.DataFrame:
        """At least the columns `names`: as numbers if all of `floats` are plain, else as text."""
        # The first column tells a line of rubbish, which is counted, from an empty one.
        wanted = {self.names[0], *names}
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
            "schema": {name: pl.Float64 if name in floats else pl.String for name in self.names},
            "columns": [index for index, name in enumerate(self.names) if name in wanted],
            "ignore_errors": True,
            "truncate_ragged_lines": True,
            "missing_columns": "insert",
            "extra_columns": "ignore",
            "raise_if_empty": False,
        }
        if b'"' not in block:
            return pl.read_csv(block, quote_char=None, **options)
        # After a stray quote polars runs lines together, so the rows must be counted.
        # It warns from threads of its own, which only a lasting filter reaches.
        warnings.filterwarnings("ignore", "CSV malformed")
        with suppress(pl.exceptions.PolarsError):
            table = pl.read_csv(block, **options)
            if len(table) == block.count(b"\n") + (not block.endswith(b"\n")):
                return table
        return pl.read_csv(self._repair_quotes(block), **options)

    def _repair_quotes(self, block: bytes) -> bytes:
        """Join the lines of a row with a line break in a field, and take out stray quotes."""
        separator, width = self._separator, len(self.names)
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
