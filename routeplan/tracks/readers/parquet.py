"""Parquet and GeoParquet, a slice at a time."""

import io
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from routeplan.io.archives import Member
from routeplan.tracks.readers.base import BATCH_ROWS, SAMPLE_ROWS, Batch, Reader

_PART_ROWS = 8 * BATCH_ROWS


@dataclass(kw_only=True)
class ParquetReader(Reader):
    input: Member
    rows: int = 0

    def _source(self) -> Any:
        return self.input.path if self.input.plain else io.BytesIO(self.input.read())

    def sample(self) -> pl.DataFrame:
        self.rows = pl.scan_parquet(self._source(), glob=False).select(pl.len()).collect().item()
        if geo := _metadata(self.input).get("geo"):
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


def _metadata(file: Member) -> dict[str, str]:
    # Given a path, polars would take brackets in it for a glob.
    with file.open() as (stream, _):
        return pl.read_parquet_metadata(stream if file.plain else io.BytesIO(file.read()))
