"""The count of rows read and dropped, and a fair sample of the positions."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from routeplan.core.errors import InputError
from routeplan.tracks.schema.dataset import Dataset

_SAMPLE_SIZE = 4096
_HINTS = {
    "invalid_position": "If the positions are not degrees, give --crs; if latitude and longitude "
    "are swapped, name them with --column.",
    "damaged": "Check the columns with `routeplan info`, and name them with --column.",
    "stationary": "--raw uses the points as they are, and --speeds 0.1, admits slow traffic.",
    "outside_period": "`routeplan info` shows when the tracks start and end.",
    "outside_area": "Check the area, which is W,S,E,N with longitude first.",
}


@dataclass
class RowCounts:
    """What became of the rows so far. Counts add up to the same in any order.

    `sample` holds the positions with the lowest hashes, which is a fair sample of distinct ones.
    """

    rows: int = 0
    kept: int = 0
    dropped: Counter[str] = field(default_factory=Counter)
    damaged: Counter[str] = field(default_factory=Counter)
    unknown_types: Counter[str] = field(default_factory=Counter)
    sample: np.ndarray = field(default_factory=lambda: np.empty((0, 0)))
    names: dict[int, str] = field(default_factory=dict)

    def add(self, other: "RowCounts") -> None:
        self.rows += other.rows
        self.kept += other.kept
        self.dropped += other.dropped
        self.damaged += other.damaged
        self.unknown_types += other.unknown_types
        self.names |= other.names
        if samples := [sample for sample in (self.sample, other.sample) if len(sample)]:
            self.sample = hash_sample(np.concatenate(samples))

    @property
    def warnings(self) -> list[str]:
        counts = sorted(self.damaged.items())
        found = [f"{name}: {count:,} row(s) are damaged or incomplete." for name, count in counts]
        if self.unknown_types:
            commonest = sorted(self.unknown_types, key=lambda n: (-self.unknown_types[n], n))[:5]
            found.append(
                f"{self.unknown_types.total():,} row(s) have a vessel type that is not understood, "
                f"such as {', '.join(repr(name[:40]) for name in commonest)}, so --vessel-type "
                "leaves them out. Name a column of AIS codes with --column type=NAME."
            )
        return found

    def no_positions_error(self, dataset: Dataset, later: Counter[str]) -> InputError:
        """The error for tracks of which every row was dropped, here or `later`."""
        reasons = (self.dropped + later).most_common()
        listed = ", ".join(f"{count:,} {reason.replace('_', ' ')}" for reason, count in reasons)
        others = len(dataset.sources) - 1
        name = dataset.sources[0].name + (f" and {others} more" if others else "")
        hint = _HINTS.get(reasons[0][0] if reasons else "", "Check the filters, or try --raw.")
        if reasons and reasons[0][0] == "unknown_type" and self.unknown_types:
            hint = self.warnings[-1]
        if not dataset.rules.georeferenced:
            hint = f"If x and y are degrees, give --crs EPSG:4326. {hint}"
        area = f" within {dataset.rules.bbox}" if dataset.rules.bbox else ""
        return InputError(
            f"No position in {name} can be used{area}. Of {self.rows:,} rows: {listed}. {hint}"
        )


def position_hashes(points: np.ndarray) -> np.ndarray:
    """A hash of each position, which its last few bits do not change."""
    mixed = np.zeros(len(points), np.uint64)
    for axis in points.T:
        mixed = (mixed ^ np.rint(axis * 1e7).astype(np.int64).view(np.uint64)) * 0x9E3779B97F4A7C15
        mixed ^= mixed >> 29
    return mixed * 0xBF58476D1CE4E5B9


def hash_sample(points: np.ndarray) -> np.ndarray:
    hashes, enough = position_hashes(points), 4 * _SAMPLE_SIZE
    if len(hashes) > enough:
        low = hashes <= np.partition(hashes, enough)[enough]
        if np.count_nonzero(np.diff(np.sort(hashes[low]))) >= _SAMPLE_SIZE:
            points, hashes = points[low], hashes[low]
    return points[np.unique(hashes, return_index=True)[1][:_SAMPLE_SIZE]]
