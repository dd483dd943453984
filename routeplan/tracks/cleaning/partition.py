"""Bringing each vessel's fixes together, however the rows are ordered or split among files.

Fixes are sorted into buckets by a hash of the vessel, and set aside on disk once there are many.
Groups of buckets that fit in memory are then cleaned, a few at a time.
"""

import tempfile
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import IO, Any, Protocol

import numpy as np
import polars as pl

from routeplan.core.errors import InputError
from routeplan.tracks.cleaning.buckets import Progress, Result, bucket_groups, into_buckets, joined
from routeplan.tracks.cleaning.cluster import on_cluster
from routeplan.tracks.cleaning.counts import RowCounts
from routeplan.tracks.cleaning.filters import filter_rows
from routeplan.tracks.fixes import FIX
from routeplan.tracks.schema.dataset import Dataset

# Small enough for the processor's cache, which makes cleaning faster.
GROUP_ROWS = 100_000
RUN_ROWS = 2_000_000
_MOST_THREADS = 8


class Partitions(Protocol):
    """Tracks that have been read and filtered, here or on a cluster."""

    counts: RowCounts

    def map(self, work: Callable[..., Result], *arguments: Any) -> Iterator[Result]:
        """`work(fixes, *arguments)` for each group of vessels, in any order."""


class LocalPartitions:
    def __init__(self, stack: ExitStack, progress: Progress) -> None:
        self.counts = RowCounts()
        self._stack, self._progress = stack, progress
        self._scratch: IO[bytes] | None = None
        # Each run is its fixes, or their offset in the scratch file, and its buckets' starts.
        self._runs: list[tuple[np.ndarray | int, np.ndarray]] = []

    def read(self, dataset: Dataset, names: bool) -> None:
        total, done = sum(source.reader.size for source in dataset.sources), 0.0
        held: list[np.ndarray] = []
        for part in dataset.parts():
            for fixes, counts, size in filter_rows(part, names=names):
                self.counts.add(counts)
                held.append(fixes)
                if sum(map(len, held)) >= RUN_ROWS:
                    self._spill(*into_buckets(held))
                    held = []
                done += size
                self._progress("Reading", done / total)
        self._runs.append(into_buckets(held))

    def _spill(self, fixes: np.ndarray, starts: np.ndarray) -> None:
        try:
            if self._scratch is None:
                # It has no name, so it is gone however the process ends.
                self._scratch = self._stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            offset = self._scratch.tell()
            self._scratch.write(fixes.view(np.uint8).data)
            self._scratch.flush()
        except OSError as error:
            raise InputError(
                f"Cannot set positions aside in {tempfile.gettempdir()}: {error.strerror}. Point "
                "TMPDIR at a disk with more room, or build from fewer files at a time and merge."
            ) from error
        self._runs.append((offset, starts.astype(np.int32)))

    def map(self, work: Callable[..., Result], *arguments: Any) -> Iterator[Result]:
        groups = bucket_groups(np.sum([starts for _, starts in self._runs], axis=0), GROUP_ROWS)
        threads = min(pl.thread_pool_size(), _MOST_THREADS)
        running: deque[Future[Result]] = deque()
        with ThreadPoolExecutor(threads) as pool:
            for started, (first, end) in enumerate(groups, 1):
                pieces = [self._rows(run, int(at[first]), int(at[end])) for run, at in self._runs]
                running.append(pool.submit(work, joined(pieces), *arguments))
                if len(running) > threads:
                    yield running.popleft().result()
                self._progress("Cleaning", started / len(groups))
            yield from (future.result() for future in running)

    def _rows(self, run: np.ndarray | int, start: int, end: int) -> np.ndarray:
        if isinstance(run, np.ndarray):
            return run[start:end]
        assert self._scratch
        self._scratch.seek(run + start * FIX.itemsize)
        return np.frombuffer(self._scratch.read((end - start) * FIX.itemsize), FIX)


@contextmanager
def partitioned(
    dataset: Dataset,
    scheduler: str | None = None,
    progress: Progress | None = None,
    *,
    names: bool = False,
) -> Iterator[Partitions]:
    """Read and filter every source. `names` keeps the vessels' names in the counts."""
    progress = progress or (lambda stage, share: None)
    with ExitStack() as stack:
        if scheduler is None:
            local = LocalPartitions(stack, progress)
            local.read(dataset, names)
            yield local
        else:
            yield stack.enter_context(on_cluster(scheduler, dataset, progress, GROUP_ROWS))
