"""From all the fixes of some vessels to their trips, with a reason for each fix left out."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
import polars as pl

from routeplan.tracks.fixes import PASSES, UNKNOWN, coordinates, displacements
from routeplan.tracks.rules import Rules

_LONGEST_JUMP = 3
_JUMP_ROUNDS = 3
# All but the first two only break ties, so that the order of rows never decides which one stays.
_SORT_KEYS = ("vessel", "time", "x", "y", "z", "speed", "course")


@dataclass(frozen=True, kw_only=True)
class Cleaned:
    """`steps` are the rows of `positions` from which a vessel travels on to the next row.

    `trips` has the first and last row of each unbroken run of steps. `points` are fixes with no
    time, and `isolated` those with no neighbour in time; `used` counts the former only.
    """

    positions: np.ndarray
    vessels: np.ndarray
    steps: np.ndarray
    trips: np.ndarray
    points: np.ndarray
    isolated: np.ndarray
    used: int
    dropped: Counter[str]


class _Sieve:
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
        """The fixes in order, less those of vessels that the filters leave out."""
        keys = pl.DataFrame({name: fixes[name] for name in _SORT_KEYS})
        order = keys.select(pl.arg_sort_by(keys.columns)).to_series().to_numpy()
        fixes = fixes.take(order)
        for fact in self.rules.facts:
            fixes[fact] = _filled(fixes[fact], fixes["vessel"])
        for fact in self.rules.facts:
            fixes = self.drop(fixes, fixes[fact] == UNKNOWN, f"unknown_{fact}")
            fixes = self.drop(fixes, fixes[fact] != PASSES, f"other_{fact}")
        return fixes

    def by_reported_speed(self, fixes: np.ndarray, slowest: float) -> np.ndarray:
        fixes = fixes.compress(self.inside(fixes))
        fixes = self.drop(fixes, fixes["speed"] < slowest, "stationary")
        least, most = self.rules.speeds
        if least > 0 or most < math.inf:
            fixes = self.drop(fixes, np.isnan(fixes["speed"]), "unknown_speed")
        return self.drop(fixes, (fixes["speed"] < least) | (fixes["speed"] > most), "other_speed")


def are_strays(isolated: int, used: int) -> bool:
    """Isolated fixes are left out, unless they are most of what there is."""
    return isolated <= used


def warning_of_isolated(rules: Rules) -> str:
    """What to say when they are most of what there is."""
    return (
        f"Most fixes have no other within {rules.gap:g} s, so they are used as points, with any "
        "speed and course that they report. A longer --gap would join them. If the times count "
        "something other than seconds, name their column as in `time (ms)`."
    )


def keep_raw(fixes: np.ndarray, rules: Rules) -> tuple[np.ndarray, int, Counter[str]]:
    """The fixes that the filters let through, how many tracks they are of, and what was dropped."""
    sieve = _Sieve(rules)
    kept = sieve.by_reported_speed(sieve.selected(fixes), 0)
    return kept, len(np.unique(kept["vessel"][~np.isnan(kept["time"])])), sieve.dropped


def clean(fixes: np.ndarray, rules: Rules) -> Cleaned:
    """Clean `fixes`, which come in any order and hold every fix of their vessels."""
    sieve = _Sieve(rules)
    fixes = sieve.selected(fixes)
    fixes = sieve.drop(fixes, _duplicates(fixes), "duplicate")
    untimed = np.isnan(fixes["time"])
    points = sieve.by_reported_speed(fixes.compress(untimed), rules.slowest)
    fixes = fixes.compress(~untimed) if untimed.any() else fixes
    joined, jumps = _links(fixes, rules)
    for _ in range(_JUMP_ROUNDS):
        if not (jumps.any() and (outliers := _outliers(fixes, joined, jumps, rules)).any()):
            break
        fixes = sieve.drop(fixes, outliers, "jump")
        joined, jumps = _links(fixes, rules)

    positions, inside = coordinates(fixes, rules.dimension), sieve.inside(fixes)
    speeds = _speeds(fixes, positions, joined, rules)
    moving = joined & ~(speeds < rules.slowest)
    wanted = moving & ~(speeds < rules.speeds[0]) & ~(speeds > rules.speeds[1])
    wanted &= inside[:-1] | inside[1:] | fixes["line"][1:]
    used, moved, linked, jumped = (_ends(s, len(fixes)) for s in (wanted, moving, joined, jumps))
    sieve.dropped += Counter(
        other_speed=int((inside & moved & ~used).sum()),
        stationary=int((inside & linked & ~moved).sum()),
        jump=int((inside & jumped & ~linked).sum()),
    )
    return Cleaned(
        positions=positions,
        vessels=fixes["vessel"],
        steps=np.flatnonzero(wanted),
        trips=np.flatnonzero(np.diff(np.r_[False, wanted, False])).reshape(-1, 2),
        points=points,
        isolated=sieve.by_reported_speed(fixes.compress(~linked & ~jumped), rules.slowest),
        used=int((used & inside).sum()) + len(points),
        dropped=sieve.dropped,
    )


def _ends(steps: np.ndarray, count: int) -> np.ndarray:
    """Which fixes are at either end of one of `steps`."""
    return (np.r_[steps, False] | np.r_[False, steps])[:count]


def _filled(verdicts: np.ndarray, vessels: np.ndarray) -> np.ndarray:
    """Facts are reported now and then: carry each forward, and the first one back."""
    known = pl.when(pl.col("verdict") != UNKNOWN).then("verdict")
    filled = known.forward_fill().backward_fill().over("vessel").fill_null(UNKNOWN)
    table = pl.DataFrame({"verdict": verdicts, "vessel": vessels})
    return table.select(filled).to_series().to_numpy()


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
