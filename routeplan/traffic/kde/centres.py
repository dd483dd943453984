"""From cleaned fixes to weighted centres that follow the tracks."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from routeplan.core.errors import InputError
from routeplan.tracks.cleaning.trips import Cleaned, clean, keep_raw
from routeplan.tracks.fixes import coordinates, displacements, wrapped
from routeplan.tracks.rules import Rules
from routeplan.traffic.kde.lattice import Bins, Lattice
from routeplan.traffic.kde.stretches import MOST_POINTS, Stretches, pooled
from routeplan.traffic.kde.thinning import stretches_of

MOST_RAW_POINTS = 10_000_000
_PIECES_AT_ONCE = 200_000
# A fix with no neighbours stands for this many seconds at the speed it reports.
_LONE_SECONDS = 60.0


@dataclass
class Learned:
    """What some of the vessels add to a KDE. The parts for other vessels are added to it.

    Isolated fixes are held apart, for only the whole shows whether they are strays or all there is.
    """

    rules: Rules
    lattice: Lattice | None
    used: int = 0
    isolated: int = 0
    trips: int = 0
    dropped: Counter[str] = field(default_factory=Counter)
    losses: Counter[str] = field(default_factory=Counter)
    raw_points: list[np.ndarray] = field(default_factory=list)
    stretches: list[Stretches] = field(default_factory=list)
    bins: Bins | None = None
    isolated_bins: Bins | None = None

    def __post_init__(self) -> None:
        if self.lattice:
            self.bins, self.isolated_bins = Bins(self.lattice), Bins(self.lattice)

    def absorb(self, other: "Learned") -> None:
        self.used += other.used
        self.isolated += other.isolated
        self.trips += other.trips
        self.dropped += other.dropped
        self.losses += other.losses
        self.raw_points += other.raw_points
        if self.raw_points and self.used > MOST_RAW_POINTS:
            raise InputError(
                f"--raw keeps every position, and takes at most {MOST_RAW_POINTS:,}. "
                "Leave it out, or cut the tracks with --bbox."
            )
        for mine, theirs in ((self.bins, other.bins), (self.isolated_bins, other.isolated_bins)):
            if mine and theirs:
                mine.absorb(theirs)
        self.stretches += other.stretches
        if sum(len(part.points) for part in self.stretches) > 2 * MOST_POINTS:
            self.stretches = [pooled(self.stretches, georeferenced=self.rules.georeferenced)]


def learn(fixes: np.ndarray, rules: Rules, lattice: Lattice | None, stretches: bool) -> Learned:
    """The traffic in `fixes`, which hold every fix of their vessels. With no lattice it is raw."""
    learned = Learned(rules, lattice)
    if not (lattice and learned.bins and learned.isolated_bins):
        kept, learned.trips, learned.dropped = keep_raw(fixes, rules)
        learned.raw_points, learned.used = [coordinates(kept, rules.dimension)], len(kept)
        return learned
    cleaned = clean(fixes, rules)
    _add_steps(learned.bins, cleaned, rules)
    _add_points(learned.bins, cleaned.points, rules)
    _add_points(learned.isolated_bins, cleaned.isolated, rules)
    if stretches:
        learned.stretches = [stretches_of(cleaned, rules, lattice)]
    learned.used, learned.isolated = cleaned.used, len(cleaned.isolated)
    learned.trips = len(cleaned.trips)
    learned.dropped, learned.losses = cleaned.dropped, cleaned.losses
    return learned


def _add_points(bins: Bins, fixes: np.ndarray, rules: Rules) -> None:
    weights = np.nan_to_num(fixes["speed"].astype(float) * _LONE_SECONDS, nan=1.0)
    bins.add(coordinates(fixes, rules.dimension), weights, fixes["course"].astype(float))


def _add_steps(bins: Bins, cleaned: Cleaned, rules: Rules) -> None:
    """Cut each step into equal pieces of at most half a cell, and bin their midpoints."""
    starts, ends = cleaned.positions[cleaned.steps], cleaned.positions[cleaned.steps + 1]
    metres = displacements(starts, ends, georeferenced=rules.georeferenced)
    lengths = np.linalg.norm(metres, axis=1)
    level = np.hypot(metres[:, 0], metres[:, 1]) > lengths / 5
    headings = np.where(level, np.degrees(np.arctan2(metres[:, 0], metres[:, 1])), np.nan)
    spans = ends - starts
    if rules.georeferenced:
        spans[:, 0] = wrapped(spans[:, 0])
    counts = _piece_counts(metres, bins.base)
    totals = np.cumsum(counts)
    for first in range(0, int(counts.sum()), _PIECES_AT_ONCE):
        pieces = np.arange(first, min(first + _PIECES_AT_ONCE, totals[-1]))
        step = np.searchsorted(totals, pieces, side="right")
        along = 1 - (totals[step] - pieces - 0.5) / counts[step]
        points = starts.take(step, 0) + spans.take(step, 0) * along[:, None]
        if rules.georeferenced:
            points[:, 0] = wrapped(points[:, 0])
        if rules.bbox:
            inside = rules.bbox.contains(points)
            points, step = points[inside], step[inside]
        bins.add(points, lengths[step] / counts[step], headings[step])


def _piece_counts(metres: np.ndarray, lattice: Lattice) -> np.ndarray:
    counts = np.ceil(2 * np.linalg.norm(metres / lattice.cell, axis=1))
    if counts.sum() > max(5e7, 200 * len(counts)):
        raise InputError(
            "The bandwidth is too small for tracks of this length. "
            "Give a larger --bandwidth, or a smaller --bbox."
        )
    return counts.astype(np.int64)
