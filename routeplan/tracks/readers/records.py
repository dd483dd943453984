"""JSON and JSON Lines, with a record a position."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from routeplan.io.archives import Member
from routeplan.io.strict_json import json_values
from routeplan.io.tables.columns import has_positions, match_columns
from routeplan.io.text import decode_text
from routeplan.tracks.fixes import FACTS
from routeplan.tracks.readers.base import SAMPLE_ROWS, Batch, Reader
from routeplan.tracks.readers.lines import HEAD_BYTES, LineReader

Record = dict[str, Any]
# A list of records, the keys that lead to it, and the plain values of the objects that it is in.
_Array = tuple[list[Any], tuple[str, ...], Record]

_DEEPEST = 6
_SEARCHED_BYTES = 1 << 24
_STATIC_WORDS = (b"static", b"shiptype", b"ship_type", b"bow", b"draught")
_MOST_COLUMNS = 500


@dataclass(kw_only=True)
class JsonLinesReader(LineReader):
    """A line is a record, which may be `nested`; or it holds its records `in_arrays`."""

    chosen: Mapping[str, str]
    nested: bool = False
    in_arrays: bool = False

    def sample(self) -> pl.DataFrame:
        block = next(self.blocks(0, HEAD_BYTES))[0]
        self.in_arrays = any(_arrays(line, self.chosen) for line in _lines(block)[:10])
        records = self._records(block + self._later_static_reports())
        self.nested = self.in_arrays or any(
            isinstance(v, dict) for record in records for v in record.values()
        )
        return from_records(records)

    def batches(self, part: int, names: Sequence[str], floats: Sequence[str]) -> Iterator[Batch]:
        for block, share in self.blocks(part):
            yield self._parse(block, names), share

    def _later_static_reports(self) -> bytes:
        """Some lines that have a ship's facts. They are rare, so the first lines may have none."""
        block = next(self.blocks(0, _SEARCHED_BYTES))[0]
        lowered = block.lower()
        places = (lowered.find(word, HEAD_BYTES) for word in _STATIC_WORDS)
        spans = {(block.rfind(b"\n", 0, at), block.find(b"\n", at)) for at in places if at > 0}
        return b"".join(block[start : end if end > 0 else None] for start, end in sorted(spans))

    def _parse(self, block: bytes, names: Sequence[str]) -> pl.DataFrame:
        if not self.nested:
            try:
                return pl.read_ndjson(block, schema=dict.fromkeys(names, pl.String))
            except pl.exceptions.PolarsError:
                pass  # One damaged line fails the block, so take it line by line.
        return from_records(self._records(block), names)

    def _records(self, block: bytes) -> list[Record]:
        if not self.in_arrays:
            return _lines(block)
        return [row for line in _lines(block) for row in _gathered(line, self.chosen) or [line]]


def _lines(block: bytes) -> list[Record]:
    records = []
    for line in filter(bytes.strip, block.split(b"\n")):
        try:
            record = json.loads(line.strip(b"\x1e"))
        except (ValueError, RecursionError):
            record = None
        records.append(record if isinstance(record, dict) else {})
    return records


def _flattened(record: Record, depth: int = 3) -> Record:
    """Values from nested objects come up under their own names, or if taken as `outer.name`."""
    if record.get("type") == "Point" and isinstance(record.get("coordinates"), list):
        return dict(zip(("lon", "lat", "ele"), record["coordinates"], strict=False))
    flat = _plain_values(record)
    for outer, inner in record.items():
        if isinstance(inner, dict) and depth:
            for name, value in _flattened(inner, depth - 1).items():
                flat[f"{outer}.{name}" if name in flat else name] = value
    return flat


def _plain_values(record: Record) -> Record:
    return {
        key: value for key, value in record.items() if not isinstance(value, dict | list | None)
    }


def from_records(records: list[Any], names: Sequence[str] | None = None) -> pl.DataFrame:
    """A row of text for each record. What is no object gives a row of nulls."""
    rows = [_flattened(record) if isinstance(record, dict) else {} for record in records]
    if names is None:
        names = list(dict.fromkeys(name for row in rows for name in row))[:_MOST_COLUMNS]
    columns = {name: [str(row[name]) if name in row else None for row in rows] for name in names}
    return pl.DataFrame(columns, schema=dict.fromkeys(names, pl.String))


def load_json(file: Member, chosen: Mapping[str, str], reader: Reader) -> pl.DataFrame:
    """Every array of records that have positions, however deep it lies."""
    documents = list(json_values(decode_text(file.read()), json.JSONDecoder()))
    document = documents[0] if len(documents) == 1 else documents
    if records := _gathered(document, chosen):
        return from_records(records)
    # There are no positions, and the error is to list the likeliest records' names.
    inner = document.values() if isinstance(document, dict) else [document]
    lists = [value for value in inner if isinstance(value, list)]
    return from_records(max(lists, key=len, default=[document]))


def _gathered(document: Any, chosen: Mapping[str, str]) -> list[Any]:
    """The records of all arrays. Those that do not say whose they are take it from round them."""
    arrays = _arrays(document, chosen)
    gathered: list[Any] = []
    for records, path, outer in arrays:
        own = _roles(records, chosen)
        around = match_columns(list(outer), chosen)
        shared = {
            around[role]: outer[around[role]]
            for role in ("id", *FACTS)
            if role in around and role not in own
        }
        if len(arrays) > 1 and "id" not in own | around:
            shared["name"] = "/".join(path)
        gathered += (
            [shared | row if isinstance(row, dict) else row for row in records]
            if shared
            else records
        )
    return gathered


def _arrays(node: Any, chosen: Mapping[str, str], path: tuple[str, ...] = ()) -> list[_Array]:
    if len(path) > _DEEPEST or not isinstance(node, dict | list):
        return []
    node = (isinstance(node, dict) and _as_records(node, chosen)) or node
    if isinstance(node, list) and has_positions(_roles(node, chosen)):
        # A list of vessels may give the last position of each, beside its whole track.
        inner = (value for row in node[:10] if isinstance(row, dict) for value in row.values())
        if not any(
            isinstance(v, list) and len(v) > 1 and has_positions(_roles(v, chosen)) for v in inner
        ):
            return [(node, path, {})]
    items = node.items() if isinstance(node, dict) else enumerate(node)
    outer = _plain_values(node) if isinstance(node, dict) else {}
    found = [array for key, item in items for array in _arrays(item, chosen, (*path, str(key)))]
    if len(found) == 1 and isinstance(node, dict):
        outer = _flattened(node)  # As in {"vessel": {"mmsi": ...}, "track": [...]}.
    return [(records, keys, outer | inner) for records, keys, inner in found]


def _as_records(node: Record, chosen: Mapping[str, str]) -> list[Any] | None:
    """The records of a table that is kept as a header and rows, as columns, or under keys."""
    names, rows, values = node.get("columns"), node.get("data"), list(node.values())
    records: list[Any] = []
    if isinstance(names, list) and isinstance(rows, list):
        records = [
            isinstance(row, list) and dict(zip(map(str, names), row, strict=False)) for row in rows
        ]
    elif all(isinstance(v, list) and len(v) == len(values[0]) for v in values):
        if not any(isinstance(cell, dict | list) for column in values for cell in column[:1]):
            records = [dict(zip(node, row, strict=True)) for row in zip(*values, strict=True)]
    elif len(values) > 2 and all(isinstance(v, dict) for v in values):
        records = values if all(has_positions(_roles([v], chosen)) for v in values[:3]) else []
    return records if has_positions(_roles(records, chosen)) else None


def _roles(records: list[Any], chosen: Mapping[str, str]) -> dict[str, str]:
    rows = (_flattened(row) for row in records[:SAMPLE_ROWS] if isinstance(row, dict))
    names = dict.fromkeys(name for row in rows for name in row)
    return match_columns(list(names)[:_MOST_COLUMNS], chosen) if names else {}
