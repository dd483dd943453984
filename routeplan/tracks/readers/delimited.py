"""CSV and its kin, a block at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from routeplan.core.errors import InputError
from routeplan.io.archives import Member
from routeplan.io.tables.blocks import BlockParser
from routeplan.io.tables.columns import (
    has_positions,
    match_columns,
    missing_positions,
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

_ROWS_CHECKED = 50


def find_layout(head: str, chosen: Mapping[str, str]) -> TableLayout | None:
    """The table under the first line that names columns of positions, if there is one."""
    return sniff_table(head, lambda names: has_positions(match_columns(names, chosen)))


def open_delimited(file: Member, head: str, chosen: Mapping[str, str]) -> "DelimitedReader":
    """The reader for a table whose text starts with `head`."""
    layout = find_layout(head, chosen)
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
        parser=BlockParser(layout, padded=f'{layout.separator} "' in head),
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
    parser: BlockParser

    def sample(self) -> pl.DataFrame:
        for block, _ in self._rows(0, HEAD_BYTES):
            if len(table := self.parser.parse(block, self.parser.names, ())):
                return table.head(SAMPLE_ROWS)
        return pl.DataFrame(schema=dict.fromkeys(self.parser.names, pl.String))

    def batches(self, part: int, names: Sequence[str], floats: Sequence[str]) -> Iterator[Batch]:
        floats = floats if self.decimal == "." else ()
        blocks = prefetch(self._rows(part))
        return prefetch((self.parser.parse(block, names, floats), share) for block, share in blocks)

    def _rows(self, part: int, size: int | None = None) -> Iterator[tuple[bytes, float]]:
        above = 0 if part else self.parser.layout.first_row
        for block, share in self.blocks(part, size):
            if above:
                *skipped, block = block.split(b"\n", above)
                above -= len(skipped)
            if not above and (block := self.parser.tidy(block)):
                yield block, share
