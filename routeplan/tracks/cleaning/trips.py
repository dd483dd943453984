"""From all the fixes of some vessels to their trips, with a reason for each fix left out."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
import polars as pl

from routeplan.tracks.fixes import FACTS, coordinates, displacements
from routeplan.tracks.rules import Rules

_LONGEST_JUMP = 3
_JUMP_ROUNDS = 3
# A vessel that reports this many times the stationary limit is not merely drifting about.
_CLEARLY_MOVING = 4
# All but the first two only break ties, so that the order of rows never decides which one stays.
_SORT_KEYS = ("vessel", "time", "x", "y", "z", "speed", "course", "coarse", *FACTS)
# A long-range report comes every three minutes, and is rounded to 185 m.
_LONG_RANGE_INTERVAL = 180.0


@dataclass(frozen=True, kw_only=True)
class Cleaned:
    """`steps` are the rows of `positions` from which a vessel travels on to the next row.

    Attributes:
        times: Seconds for each row of `positions`; NaN along a line that has none.
        trips: The first and last row of each unbroken run of steps.
        kinds, lengths: For each trip, the vessel's AIS type (or 0) and its metres (or NaN).
        points: The fixes with no time, which `used` counts.
        isolated: The fixes with no neighbour in time, which it does not.
        losses: Of the fixes dropped, those that seem to be under way, for `loss_warnings`.
    """

    positions: np.ndarray
    vessels: np.ndarray
    times: np.ndarray
    steps: np.ndarray
    trips: np.ndarray
    kinds: np.ndarray
    lengths: np.ndarray
    points: np.ndarray
    isolated: np.ndarray
    used: int
    dropped: Counter[str]
    losses: Counter[str]


class _Filter:
    """Counts each fix that goes, under its reason. Those around the area are only context."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.dropped: Counter[str] = Counter()

    def inside(self, fixes: np.ndarray) -> np.ndarray:
        box = self.rules.bbox
        return box.contains(coordinates(fixes, 2)) if box else np.ones(len(fixes), bool)

    def drop(self, fixes: np.ndarray, unwanted: np.ndarray, reason: str) -> np.ndarray:
        if not unwanted.any():
            return fixes
        self.dropped += Counter({reason: int(self.inside(fixes.compress(unwanted)).sum())})
        return fixes.compress(~unwanted)

    def selected(self, fixes: np.ndarray) -> np.ndarray:
        """The fixes in order, with their vessels' facts, less those that the filters leave out."""
        keys = pl.DataFrame({name: fixes[name] for name in _SORT_KEYS})
        order = keys.select(pl.arg_sort_by(keys.columns)).to_series().to_numpy()
        fixes = fixes.take(order)
        for fact in FACTS:
            fixes[fact] = _filled(fixes[fact], fixes["vessel"])
        if (static := np.isnan(fixes["x"])).any():
            fixes = fixes.compress(~static)
        for fact in self.rules.filters.facts:
            fixes = self.drop(fixes, fixes[fact] == 0, f"unknown_{fact}")
            values, wanted = fixes[fact], getattr(self.rules.filters, fact)
            if fact == "type":
                passes = np.isin(values, list(wanted))
            else:
                passes = (values >= wanted[0]) & (values <= wanted[1])
            fixes = self.drop(fixes, ~passes, f"other_{fact}")
        return fixes

    def by_reported_speed(self, fixes: np.ndarray, slowest: float) -> np.ndarray:
        fixes = fixes.compress(self.inside(fixes))
        fixes = self.drop(fixes, fixes["speed"] < slowest, "stationary")
        least, most = self.rules.speeds
        if least > 0 or most < math.inf:
            fixes = self.drop(fixes, np.isnan(fixes["speed"]), "unknown_speed")
        return self.drop(fixes, (fixes["speed"] < least) | (fixes["speed"] > most), "other_speed")


def keep_raw(fixes: np.ndarray, rules: Rules) -> tuple[np.ndarray, int, Counter[str]]:
    """The fixes that the filters let through, how many tracks they are of, and what was dropped."""
    filters = _Filter(rules)
    kept = filters.by_reported_speed(filters.selected(fixes), 0)
    return kept, len(np.unique(kept["vessel"][~np.isnan(kept["time"])])), filters.dropped


def clean(fixes: np.ndarray, rules: Rules) -> Cleaned:
    """Clean `fixes`, which come in any order and hold every fix of their vessels."""
    filters = _Filter(rules)
    fixes = filters.selected(fixes)
    fixes = filters.drop(fixes, _superseded(fixes, rules.gap), "long_range")
    duplicates = _duplicates(fixes)
    losses = Counter(same_time=_count_elsewhere(fixes, duplicates, rules))
    fixes = filters.drop(fixes, duplicates, "duplicate")
    untimed = np.isnan(fixes["time"])
    points = filters.by_reported_speed(fixes.compress(untimed), rules.slowest)
    fixes = fixes.compress(~untimed) if untimed.any() else fixes
    joined, jumps = _links(fixes, rules)
    for _ in range(_JUMP_ROUNDS):
        if not (jumps.any() and (outliers := _outliers(fixes, joined, jumps, rules)).any()):
            break
        fixes = filters.drop(fixes, outliers, "jump")
        joined, jumps = _links(fixes, rules)

    positions, inside = coordinates(fixes, rules.dimension), filters.inside(fixes)
    speeds = _speeds(fixes, positions, joined, rules)
    moving = joined & ~(speeds < rules.slowest)
    wanted = moving & ~(speeds < rules.speeds[0]) & ~(speeds > rules.speeds[1])
    wanted &= inside[:-1] | inside[1:] | fixes["line"][1:]
    used, moved, linked, jumped = (_ends(s, len(fixes)) for s in (wanted, moving, joined, jumps))
    filters.dropped += Counter(
        other_speed=int((inside & moved & ~used).sum()),
        stationary=int((inside & linked & ~moved).sum()),
        jump=int((inside & jumped & ~linked).sum()),
    )
    isolated = filters.by_reported_speed(fixes.compress(~linked & ~jumped), rules.slowest)
    trips = np.flatnonzero(np.diff(np.r_[False, wanted, False])).reshape(-1, 2)
    lengths = fixes["length"][trips[:, 0]].astype(float)
    under_way = fixes["speed"] > _CLEARLY_MOVING * rules.slowest
    losses += Counter(
        isolated=len(isolated),
        jump=filters.dropped["jump"],
        stationary=int((inside & linked & ~moved & under_way).sum()),
    )
    return Cleaned(
        positions=positions,
        vessels=fixes["vessel"],
        steps=np.flatnonzero(wanted),
        times=np.where(fixes["line"], np.nan, fixes["time"]),
        trips=trips,
        kinds=fixes["type"][trips[:, 0]],
        lengths=np.where(lengths > 0, lengths, np.nan),
        points=points,
        isolated=isolated,
        used=int((used & inside).sum()) + len(points),
        dropped=filters.dropped,
        losses=losses,
    )


def _ends(steps: np.ndarray, count: int) -> np.ndarray:
    """Which fixes are at either end of one of `steps`."""
    return (np.r_[steps, False] | np.r_[False, steps])[:count]


def _neighbours(marked: np.ndarray, vessels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each row, its vessel's nearest marked row at or before it, and at or after it; or -1."""
    rows = np.arange(len(marked))
    before = np.maximum.accumulate(np.where(marked, rows, -1))
    after = np.minimum.accumulate(np.where(marked, rows, len(rows))[::-1])[::-1]
    after = np.where(after < len(rows), after, -1)
    return np.where(vessels[before] == vessels, before, -1), np.where(
        vessels[after] == vessels, after, -1
    )


def _filled(values: np.ndarray, vessels: np.ndarray) -> np.ndarray:
    """Facts are reported now and then: carry each forward, and the first one back."""
    known = values > 0
    if known.all() or not known.any():
        return values
    before, after = _neighbours(known, vessels)
    return np.r_[values, 0][np.where(before < 0, after, before)]


def _superseded(fixes: np.ndarray, gap: float) -> np.ndarray:
    """Long-range reports that are next to a precise fix, or between two that will be joined."""
    coarse, times = fixes["coarse"], fixes["time"]
    if not coarse.any():
        return coarse
    before, after = _neighbours(~coarse, fixes["vessel"])
    earlier, later = np.r_[times, np.nan][before], np.r_[times, np.nan][after]
    near = (np.fmin(times - earlier, later - times) < _LONG_RANGE_INTERVAL) | (
        later - earlier <= gap
    )
    return coarse & (near | (np.isnan(times) & (np.maximum(before, after) >= 0)))


def _count_elsewhere(fixes: np.ndarray, duplicates: np.ndarray, rules: Rules) -> int:
    """How many duplicates are no repeat of a message, but have another position at its time."""
    rows = np.flatnonzero(duplicates)
    starts, ends = (coordinates(fixes.take(at), rules.dimension) for at in (rows - 1, rows))
    metres = displacements(starts, ends, georeferenced=rules.georeferenced)
    return int((np.linalg.norm(metres, axis=1) > rules.noise / 5).sum())


def _duplicates(fixes: np.ndarray) -> np.ndarray:
    """A vessel's second fix at one time or, with no times, at one place."""
    same = {name: fixes[name][1:] == fixes[name][:-1] for name in ("vessel", "time", "x", "y", "z")}
    same_place = np.isnan(fixes["time"][:-1]) & same["x"] & same["y"] & same["z"]
    return np.r_[False, same["vessel"] & (same["time"] | same_place)][: len(fixes)]


def _too_far(before: np.ndarray, after: np.ndarray, rules: Rules) -> np.ndarray:
    starts, ends = (coordinates(fixes, rules.dimension) for fixes in (before, after))
    metres = displacements(starts, ends, georeferenced=rules.georeferenced)
    reach = rules.fastest * (after["time"] - before["time"]) + rules.noise
    return (np.einsum("ij,ij->i", metres, metres) > reach**2) & ~after["line"]


def _links(fixes: np.ndarray, rules: Rules) -> tuple[np.ndarray, np.ndarray]:
    """For each fix but the last: is it joined to the next, and is the next a jump away?"""
    same = fixes["vessel"][1:] == fixes["vessel"][:-1]
    jumps = same & _too_far(fixes[:-1], fixes[1:], rules)
    return same & ~jumps & ((np.diff(fixes["time"]) <= rules.gap) | fixes["line"][1:]), jumps


def _outliers(fixes: np.ndarray, joined: np.ndarray, jumps: np.ndarray, rules: Rules) -> np.ndarray:
    """Short runs that jump away from a longer run, or out and back. No fix is trusted a priori."""
    firsts = np.flatnonzero(np.r_[True, ~joined])
    sizes = np.diff(np.r_[firsts, len(fixes)])
    jump_in, jump_out = np.r_[False, jumps][firsts], np.r_[jumps, False][firsts + sizes - 1]
    outvoted = (jump_in & (np.roll(sizes, 1) > sizes)) | (jump_out & (np.roll(sizes, -1) > sizes))
    before, after = fixes[firsts - 1], fixes[(firsts + sizes) % len(fixes)]
    detour = jump_in & jump_out & ~_too_far(before, after, rules)
    return np.repeat((sizes <= _LONGEST_JUMP) & (outvoted | detour), sizes)


def _speeds(
    fixes: np.ndarray, positions: np.ndarray, joined: np.ndarray, rules: Rules
) -> np.ndarray:
    """The speed made good around each step, which a moored ship's GPS jitter does not raise."""
    # Whole milliseconds keep the window the same whichever other vessels share the batch.
    window = round(rules.window * 1000)
    lapses = np.where(joined, np.minimum(np.rint(np.diff(fixes["time"]) * 1000), 1e9), 1e9)
    clock = np.r_[0, np.cumsum(lapses.astype(np.int64))]
    first = np.searchsorted(clock, clock[:-1] - window)
    last = np.searchsorted(clock, clock[1:] + window, side="right") - 1
    metres = displacements(
        positions.take(first, 0), positions.take(last, 0), georeferenced=rules.georeferenced
    )
    seconds = np.maximum(fixes["time"][last] - fixes["time"][first], 1e-6)
    speeds = np.sqrt(np.einsum("ij,ij->i", metres, metres)) / seconds
    # A ship that reports no way at both ends has only swung at anchor, unless it has got far.
    at_rest = np.maximum(fixes["speed"][:-1], fixes["speed"][1:]) < rules.slowest / 2
    speeds[at_rest & (speeds * seconds < rules.noise)] = 0
    speeds[fixes["line"][1:]] = np.nan
    return speeds
