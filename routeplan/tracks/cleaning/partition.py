"""Bringing each vessel's fixes together, however the rows are ordered or split among files.

Fixes are sorted into buckets by a hash of the vessel, and set aside on disk once there are many.
Groups of buckets that fit in memory are then cleaned, a few at a time.
"""

import tempfile
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from typing import IO, Any, Protocol, TypeVar

import numpy as np
import polars as pl

from routeplan.core.errors import InputError
from routeplan.tracks.cleaning.filters import screen
from routeplan.tracks.cleaning.tally import Tally
from routeplan.tracks.fixes import FIX
from routeplan.tracks.schema.survey import Survey

# Small enough for the processor's cache, which makes cleaning faster.
GROUP_ROWS = 100_000
RUN_ROWS = 2_000_000
_BUCKET_BITS = 14
_MOST_THREADS = 8

Progress = Callable[[str, float], None]
Result = TypeVar("Result")


class Shuffle(Protocol):
    """Tracks that have been read and screened, here or on a cluster."""

    tally: Tally

    def map(self, work: Callable[..., Result], *arguments: Any) -> Iterator[Result]:
        """`work(fixes, *arguments)` for each group of vessels, in any order."""


def into_buckets(batches: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The fixes in order of bucket, and the row at which each bucket starts, then the end."""
    fixes = joined(batches)
    buckets = (fixes["vessel"] >> (64 - _BUCKET_BITS)).astype(np.uint16)
    starts = np.r_[0, np.cumsum(np.bincount(buckets, minlength=1 << _BUCKET_BITS))]
    return fixes.take(np.argsort(buckets, kind="stable")), starts


def joined(batches: list[np.ndarray]) -> np.ndarray:
    # As plain bytes, which numpy copies several times faster than fields.
    return np.concatenate([np.empty(0, np.uint8), *(b.view(np.uint8) for b in batches)]).view(FIX)


def bucket_groups(starts: np.ndarray) -> list[tuple[int, int]]:
    """Ranges of buckets with about GROUP_ROWS fixes each, given the summed starts of all runs."""
    cuts = np.searchsorted(starts, np.arange(GROUP_ROWS, starts[-1], GROUP_ROWS))
    edges = np.unique(np.r_[0, cuts, len(starts) - 1]).tolist()
    return [(a, b) for a, b in pairwise(edges) if starts[a] < starts[b]]


class LocalShuffle:
    def __init__(self, stack: ExitStack, progress: Progress) -> None:
        self.tally = Tally()
        self._stack, self._progress = stack, progress
        self._scratch: IO[bytes] | None = None
        # Each run is its fixes, or their offset in the scratch file, and its buckets' starts.
        self._runs: list[tuple[np.ndarray | int, np.ndarray]] = []

    def read(self, survey: Survey, names: bool) -> None:
        total, done = sum(source.reader.size for source in survey.sources), 0.0
        held: list[np.ndarray] = []
        for part in survey.parts():
            for fixes, tally, size in screen(part, names=names):
                self.tally.add(tally)
                held.append(fixes)
                if sum(map(len, held)) >= RUN_ROWS:
                    self._set_aside(*into_buckets(held))
                    held = []
                done += size
                self._progress("Reading", done / total)
        self._runs.append(into_buckets(held))

    def _set_aside(self, fixes: np.ndarray, starts: np.ndarray) -> None:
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
        groups = bucket_groups(np.sum([starts for _, starts in self._runs], axis=0))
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
def shuffled(
    survey: Survey,
    scheduler: str | None = None,
    progress: Progress | None = None,
    *,
    names: bool = False,
) -> Iterator[Shuffle]:
    """Read and screen every source. `names` keeps the vessels' names in the tally."""
    progress = progress or (lambda stage, share: None)
    with ExitStack() as stack:
        if scheduler is None:
            local = LocalShuffle(stack, progress)
            local.read(survey, names)
            yield local
        else:
            from routeplan.tracks.cleaning.cluster import on_cluster

            yield stack.enter_context(on_cluster(scheduler, survey, progress))
