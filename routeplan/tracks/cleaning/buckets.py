"""Sorting fixes into buckets by a hash of their vessel, here or on a worker."""

from collections.abc import Callable
from itertools import pairwise
from typing import TypeVar

import numpy as np

from routeplan.tracks.fixes import FIX

_BUCKET_BITS = 14

Progress = Callable[[str, float], None]
Result = TypeVar("Result")


def into_buckets(batches: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The fixes in order of bucket, and the row at which each bucket starts, then the end."""
    fixes = joined(batches)
    buckets = (fixes["vessel"] >> (64 - _BUCKET_BITS)).astype(np.uint16)
    starts = np.r_[0, np.cumsum(np.bincount(buckets, minlength=1 << _BUCKET_BITS))]
    return fixes.take(np.argsort(buckets, kind="stable")), starts


def joined(batches: list[np.ndarray]) -> np.ndarray:
    # As plain bytes, which numpy copies several times faster than fields.
    return np.concatenate([np.empty(0, np.uint8), *(b.view(np.uint8) for b in batches)]).view(FIX)


def bucket_groups(starts: np.ndarray, rows: int) -> list[tuple[int, int]]:
    """Ranges of buckets with about `rows` fixes each, given the summed starts of all runs."""
    cuts = np.searchsorted(starts, np.arange(rows, starts[-1], rows))
    edges = np.unique(np.r_[0, cuts, len(starts) - 1]).tolist()
    return [(a, b) for a, b in pairwise(edges) if starts[a] < starts[b]]
