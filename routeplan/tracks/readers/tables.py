"""Parquet, JSON, spreadsheets, and tables and arrays that are already in memory."""

import io
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from routeplan.errors import InputError
from routeplan.tracks.columns import has_positions, match_columns, missing_positions, unique_names
from routeplan.tracks.inputs import Input
from routeplan.tracks.readers.base import BATCH_ROWS, SAMPLE_ROWS, Batch, Reader
from routeplan.tracks.readers.lines import HEAD_BYTES, LineReader
from routeplan.tracks.sniffing import LONGEST_TITLE, decimal_mark, find_header
from routeplan.tracks.text import decode_text

_PART_ROWS = 8 * BATCH_ROWS


@dataclass(kw_only=True)
class ParquetReader(Reader):
    input: Input
    rows: int = 0

    def _source(self) -> Any:
        return self.input.path if self.input.plain else io.BytesIO(self.input.read())

    def sample(self) -> pl.DataFrame:
        self.rows = pl.scan_parquet(self._source(), glob=False).select(pl.len()).collect().item()
        if self.input.plain and (geo := _metadata(self.input).get("geo")):
            described = json.loads(geo)
            self.crs = described["columns"][described["primary_column"]].get("crs")
        return pl.scan_parquet(self._source(), glob=False).head(SAMPLE_ROWS).collect()

    def parts(self) -> int:
        return max(-(-self.rows // _PART_ROWS), 1)

    def batches(self, part: int, names: Sequence[str], floats: Sequence[str]) -> Iterator[Batch]:
        scan = pl.scan_parquet(self._source(), glob=False).select(pl.selectors.by_name(names))
        for start in range(part * _PART_ROWS, min((part + 1) * _PART_ROWS, self.rows), BATCH_ROWS):
            table = scan.slice(start, BATCH_ROWS).collect()
            yield table, len(table) / self.rows


def _metadata(file: Input) -> dict[str, str]:
    # Given a path, polars would take brackets in it for a glob.
    with file.open() as (stream, _):
        return pl.read_parquet_metadata(stream)


@dataclass(kw_only=True)
class JsonLinesReader(LineReader):
    nested: bool = False

    def sample(self) -> pl.DataFrame:
        block = next(self.blocks(0, HEAD_BYTES))[0]
        records = _records(block)
        self.nested = any(isinstance(v, dict) for record in records for v in record.values())
        return _from_records(records)

    def batches(self, part: int, names: Sequence[str], floats: Sequence[str]) -> Iterator[Batch]:
        for block, share in self.blocks(part):
            yield self._parse(block, names), share

    def _parse(self, block: bytes, names: Sequence[str]) -> pl.DataFrame:
        if not self.nested:
            try:
                return pl.read_ndjson(block, schema=dict.fromkeys(names, pl.String))
            except pl.exceptions.PolarsError:
                pass  # One damaged line fails the block, so take it line by line.
        return _from_records(_records(block), names)


def _records(block: bytes) -> list[dict[str, Any]]:
    records = []
    for line in filter(bytes.strip, block.split(b"\n")):
        try:
            record = json.loads(line.strip(b"\x1e"))
        except (ValueError, RecursionError):
            record = None
        records.append(record if isinstance(record, dict) else {})
    return records


def _flattened(record: dict[str, Any], depth: int = 3) -> dict[str, Any]:
    """Values from nested objects come up under their own names, unless those are taken."""
    flat: dict[str, Any] = {}
    for value in record.values():
        if isinstance(value, dict) and depth:
            flat |= _flattened(value, depth - 1)
    if record.get("type") == "Point" and isinstance(record.get("coordinates"), list):
        return dict(zip(("lon", "lat", "ele"), record["coordinates"], strict=False))
    return flat | {k: v for k, v in record.items() if not isinstance(v, dict | list | None)}


def _from_records(records: list[Any], names: Sequence[str] | None = None) -> pl.DataFrame:
    rows = [_flattened(record) if isinstance(record, dict) else {} for record in records]
    if names is None:
        names = list(dict.fromkeys(name for row in rows[:SAMPLE_ROWS] for name in row))[:500]
    columns = {name: [str(row[name]) if name in row else None for row in rows] for name in names}
    return pl.DataFrame(columns, schema=dict.fromkeys(names, pl.String))


def load_json(file: Input, reader: Reader) -> pl.DataFrame:
    """An array of records, which may be the longest member of an object."""
    document = json.loads(decode_text(file.read()))
    if isinstance(document, dict):
        lists = (value for value in document.values() if isinstance(value, list))
        document = max(lists, key=len, default=[document])
    return _from_records(document)


def load_spreadsheet(file: Input, chosen: Mapping[str, str], reader: Reader) -> pl.DataFrame:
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


def load_memory(data: Any, reader: Reader) -> pl.DataFrame:
    """A polars or pandas table, a dict of columns, or an array with rows of x, y[, z]."""
    if isinstance(data, pl.DataFrame | pl.LazyFrame):
        return data.lazy().collect()
    if isinstance(data, Mapping):
        return pl.DataFrame(dict(data), strict=False)
    if hasattr(data, "columns"):
        return from_pandas(data)
    points = np.asarray(data, float)
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise InputError(
            f"An array of tracks needs 2 or 3 columns, and this one has the shape {points.shape}."
        )
    return pl.DataFrame(dict(zip("xyz", points.T, strict=False)))


def from_pandas(frame: Any) -> pl.DataFrame:
    """A pandas table, with an index of names or times as columns. It does not need pyarrow."""
    if any(frame.index.names) or frame.index.dtype.kind == "M":
        frame = frame.reset_index(
            names=[name or "time" for name in frame.index.names], allow_duplicates=True
        )
    columns = {}
    for index, name in enumerate(unique_names([str(name) for name in frame.columns])):
        column = frame.iloc[:, index]
        if column.dtype.kind == "M" and column.dt.tz is not None:
            column = column.dt.tz_convert(None)
        if column.dtype.kind in "Mm":
            columns[name] = pl.Series(column.dt.as_unit("us").to_numpy())
        elif column.dtype.kind in "iuf":
            whole = column.dtype.kind != "f" and not column.hasnans
            values = column.to_numpy("int64") if whole else column.to_numpy(float, na_value=np.nan)
            columns[name] = pl.Series(values, nan_to_null=True)
        else:
            text = column.astype("string").to_numpy(object, na_value=None)
            columns[name] = pl.Series(text.tolist(), dtype=pl.String)
    return pl.DataFrame(columns)
