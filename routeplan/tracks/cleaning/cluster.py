"""The same reading and cleaning on a Dask cluster.

Every task is a pure function of the input files, so Dask redoes those of a worker that is lost.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from routeplan.io.cluster import connected
from routeplan.tracks.cleaning.buckets import Progress, Result, bucket_groups, into_buckets
from routeplan.tracks.cleaning.counts import RowCounts
from routeplan.tracks.cleaning.filters import filter_rows
from routeplan.tracks.schema.dataset import Dataset, Part

# Fixes move between workers in at most about this many pieces, which bounds the scheduler's work.
_MOST_PIECES = 100_000
_GROUPS_A_TASK = 5

Run = tuple[np.ndarray, np.ndarray, RowCounts]


@contextmanager
def on_cluster(
    address: str, dataset: Dataset, progress: Progress, group_rows: int
) -> Iterator["ClusterPartitions"]:
    with connected(address) as client:
        yield ClusterPartitions(client, dataset, progress, group_rows)


class ClusterPartitions:
    def __init__(self, client: Any, dataset: Dataset, progress: Progress, group_rows: int) -> None:
        self._client, self._progress, self._group_rows = client, progress, group_rows
        self._runs = [client.submit(_read, part, pure=False) for part in dataset.parts()]
        self.counts = RowCounts()
        self._starts = into_buckets([])[1]
        for starts, counts in self._results(client.map(_summary, self._runs), "Reading"):
            self.counts.add(counts)
            self._starts += starts

    def map(self, work: Callable[..., Result], *arguments: Any) -> Iterator[Result]:
        groups = bucket_groups(self._starts, self._group_rows)
        size = max(-(-len(groups) * len(self._runs) // _MOST_PIECES), _GROUPS_A_TASK)
        tasks = []
        for share in (groups[at : at + size] for at in range(0, len(groups), size)):
            pieces = self._client.map(_piece, self._runs, first=share[0][0], end=share[-1][1])
            tasks.append(
                self._client.submit(_work, pieces, self._group_rows, work, arguments, pure=False)
            )
        for results in self._results(tasks, "Cleaning"):
            yield from results

    def _results(self, futures: list[Any], stage: str) -> Iterator[Any]:
        from distributed import as_completed

        total, waiting = len(futures), as_completed(futures, loop=self._client.loop)
        futures.clear()  # So that a worker can let go of a result once it is here.
        for done, future in enumerate(waiting, 1):
            yield future.result()
            self._progress(stage, done / total)


def _read(part: Part) -> Run:
    batches, total = [], RowCounts()
    for fixes, counts, _ in filter_rows(part):
        batches.append(fixes)
        total.add(counts)
    return *into_buckets(batches), total


def _summary(run: Run) -> tuple[np.ndarray, RowCounts]:
    return run[1], run[2]


def _piece(run: Run, first: int, end: int) -> np.ndarray:
    fixes, starts, _ = run
    return fixes[starts[first] : starts[end]].copy()


def _work(
    pieces: list[np.ndarray], rows: int, work: Callable[..., Result], arguments: tuple
) -> list[Result]:
    fixes, starts = into_buckets(pieces)
    return [work(fixes[starts[a] : starts[b]], *arguments) for a, b in bucket_groups(starts, rows)]
