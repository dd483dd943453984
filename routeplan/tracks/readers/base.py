"""What every reader offers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import polars as pl

BATCH_ROWS = 500_000
SAMPLE_ROWS = 2000
# Columns that readers add: why a row is unusable, and its place along a line that has no times.
REASON = "routeplan: reason"
ORDER = "routeplan: order"

# A table, and the share of the input's bytes that it came from.
Batch = tuple[pl.DataFrame, float]


@dataclass(kw_only=True)
class Reader:
    """Tables with the input's own column names. A row that cannot be read has null positions.

    A reader holds no open file, so that it can be sent to a worker.
    """

    name: str
    size: int
    format: str
    decimal: str = "."
    crs: Any = None
    flight: bool = False
    takeoff_elevation: float | None = None
    warnings: list[str] = field(default_factory=list)

    def sample(self) -> pl.DataFrame:
        """The first rows, or all of them if they have to be read anyway. It is called first."""
        raise NotImplementedError

    def parts(self) -> int:
        """How many pieces can be read independently."""
        return 1

    def batches(self, part: int, names: Sequence[str], floats: Sequence[str]) -> Iterator[Batch]:
        """At least the columns `names`, of which `floats` are expected to be plain numbers."""
        raise NotImplementedError


@dataclass(kw_only=True)
class WholeReader(Reader):
    """For formats that are loaded in one go. `load` may note what it learns on the reader."""

    load: Callable[[Reader], pl.DataFrame]

    def sample(self) -> pl.DataFrame:
        return self.load(self)

    def batches(self, part: int, names: Sequence[str], floats: Sequence[str]) -> Iterator[Batch]:
        table = self.load(self)
        for batch in table.iter_slices(BATCH_ROWS):
            yield batch, len(batch) / len(table)
