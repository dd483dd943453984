"""A bounded sample of the trips themselves: where each came from and went, how fast, and by what.

Which trips are kept depends on their content alone, so the sample is the same in whatever order
and batches they arrive, and the samples of two archives add up to that of both.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

MOST_POINTS = 1_000_000
# Trips that begin in one cell of this size and end in another, by one kind of vessel, are alike.
_END_CELL_DEGREES, _END_CELL_METRES = 1 / 64, 100.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Stretches:
    """Trips between stops or gaps, thinned, one after another.

    Attributes:
        points: Rows of coordinates, in the order travelled.
        speeds: Metres a second from each point to the next, or NaN. A stretch's last point
            repeats the speed before it.
        sizes: How many points each stretch has; at least 2.
        kinds: The AIS type code of each stretch's vessel, or 0.
        lengths: That vessel's rough length in metres, or NaN.
        cutoff: The priority from which stretches were left out to bound the size.
    """

    points: np.ndarray
    speeds: np.ndarray
    sizes: np.ndarray
    kinds: np.ndarray
    lengths: np.ndarray
    cutoff: float = math.inf

    def __len__(self) -> int:
        return len(self.sizes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Stretches) and all(
            np.array_equal(mine, vars(other)[name], equal_nan=True)
            for name, mine in vars(self).items()
        )

    __hash__ = None  # type: ignore[assignment]

    @property
    def firsts(self) -> np.ndarray:
        """The row of `points` at which each stretch begins."""
        return np.cumsum(self.sizes) - self.sizes

    def taken(self, numbers: np.ndarray) -> "Stretches":
        """The stretches with these numbers, in this order."""
        sizes = self.sizes[numbers]
        rows = ranges(self.firsts[numbers], sizes)
        return replace(
            self,
            points=self.points[rows],
            speeds=self.speeds[rows],
            sizes=sizes,
            kinds=self.kinds[numbers],
            lengths=self.lengths[numbers],
        )


def ranges(firsts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The numbers from each first on, so many of each, end to end."""
    return np.repeat(firsts - (np.cumsum(sizes) - sizes), sizes) + np.arange(sizes.sum())


def pooled(parts: Sequence[Stretches], *, georeferenced: bool) -> Stretches:
    """The stretches of all `parts` in a fixed order, as many as fit in `MOST_POINTS`.

    Every voyage keeps its first trip before any keeps its second, so a ferry's thousandth
    crossing makes way for the only ship that went somewhere else.
    """
    columns = ("points", "speeds", "sizes", "kinds", "lengths")
    whole = Stretches(
        **{name: np.concatenate([getattr(part, name) for part in parts]) for name in columns},
        cutoff=min(part.cutoff for part in parts),
    )
    if not len(whole):
        return whole
    digests = _digests(whole)
    priorities = _ranks(_voyages(whole, georeferenced), digests) + (digests >> 32) / 2.0**32
    order = np.lexsort([digests, priorities])
    surplus = order[np.cumsum(whole.sizes[order]) > MOST_POINTS]
    cutoff = min(whole.cutoff, float(priorities[surplus].min(initial=math.inf)))
    return replace(whole.taken(order[priorities[order] < cutoff]), cutoff=cutoff)


def _voyages(stretches: Stretches, georeferenced: bool) -> np.ndarray:
    """A number that stretches share if their kind and the cells of their ends are the same."""
    firsts, flat = stretches.firsts, stretches.points[:, :2]
    ends = np.hstack([flat[firsts], flat[firsts + stretches.sizes - 1]])
    cells = np.floor(ends / (_END_CELL_DEGREES if georeferenced else _END_CELL_METRES))
    return _hashed(*cells.T, stretches.kinds)


def _digests(stretches: Stretches) -> np.ndarray:
    """A hash of all that each stretch holds."""
    firsts = stretches.firsts
    places = np.arange(len(stretches.points)) - np.repeat(firsts, stretches.sizes)
    of_points = _hashed(places, *stretches.points.T, stretches.speeds)
    return np.add.reduceat(of_points, firsts) + _hashed(stretches.kinds, stretches.lengths)


def _ranks(groups: np.ndarray, digests: np.ndarray) -> np.ndarray:
    """How many in each one's group have a lower digest."""
    order = np.lexsort([digests, groups])
    ranks = np.empty(len(order))
    ranks[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return ranks


def _hashed(*columns: np.ndarray) -> np.ndarray:
    """64 bits for each row, by SplitMix64's finaliser, which is the same on every machine."""
    state = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        state += np.where(np.isnan(column), -1.0, column + 0.0).astype(float).view(np.uint64)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            state = (state ^ (state >> shift)) * np.uint64(factor)
        state ^= state >> 31
    return state
