"""Workbooks from Excel and LibreOffice."""

from collections.abc import Mapping, Sequence

import polars as pl

from routeplan.core.errors import InputError
from routeplan.io.archives import Member
from routeplan.io.tables.columns import (
    has_positions,
    match_columns,
    missing_positions,
    unique_names,
)
from routeplan.io.tables.dialect import LONGEST_TITLE, decimal_mark, find_header
from routeplan.tracks.readers.base import Reader


def load_spreadsheet(file: Member, chosen: Mapping[str, str], reader: Reader) -> pl.DataFrame:
    """Every sheet that has positions, below whatever title it has."""
    import fastexcel

    book = fastexcel.read_excel(file.read())
    tables: list[pl.DataFrame] = []
    fullest: Sequence[str] = ()
    for sheet in book.sheet_names:
        cells = book.load_sheet(sheet, header_row=None, dtypes="string").to_polars()
        rows = [[(c or "").strip() for c in row] for row in cells.head(2 * LONGEST_TITLE).rows()]
        fullest = max([fullest, *([cell for cell in row if cell] for row in rows)], key=len)
        if found := find_header(rows, lambda names: has_positions(match_columns(names, chosen))):
            cells.columns = unique_names(found[0])
            filled = pl.any_horizontal(pl.all().str.strip_chars() != "")
            tables.append(cells.slice(found[1]).filter(filled))
            reader.decimal = decimal_mark(cell for row in rows[found[1] :] for cell in row)
        elif len(cells):
            reader.warnings.append(f"{file.name}: the sheet {sheet!r} has no positions.")
    if not tables:
        raise missing_positions(file.name, fullest, chosen)
    roles = [match_columns(table.columns, chosen) for table in tables]
    if any(found != roles[0] for found in roles):
        raise InputError(
            f"The sheets of {file.name} name their columns differently. "
            "Give them the same header, or save each as a file."
        )
    return pl.concat(tables, how="diagonal")
