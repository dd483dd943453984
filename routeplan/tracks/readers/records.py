"""JSON and JSON Lines, with a record a position."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from routeplan.io.archives import Member
from routeplan.io.tables.columns import has_positions, match_columns
from routeplan.io.text import decode_text
from routeplan.tracks.readers.base import SAMPLE_ROWS, Batch, Reader
from routeplan.tracks.readers.lines import HEAD_BYTES, LineReader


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


def load_json(file: Member, chosen: Mapping[str, str], reader: Reader) -> pl.DataFrame:
    """An array of records, or an object with one or more such arrays among its members."""
    document = json.loads(decode_text(file.read()))
    if isinstance(document, list):
        return _from_records(document)
    arrays = {key: value for key, value in document.items() if isinstance(value, list)}
    located = {key: rows for key, rows in arrays.items() if _have_positions(rows, chosen)}
    if len(located) < 2:
        return _from_records(max((located or arrays).values(), key=len, default=[document]))
    # Unless the records name their vehicles, the members' names do.
    tables = (
        pl.DataFrame({"name": [key] * len(rows)}).with_columns(_from_records(rows))
        for key, rows in located.items()
    )
    return pl.concat(tables, how="diagonal")


def _have_positions(records: list[Any], chosen: Mapping[str, str]) -> bool:
    return has_positions(match_columns(_from_records(records[:SAMPLE_ROWS]).columns, chosen))
