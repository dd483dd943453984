"""The time of a log whose lines have no stamps, from the sentences that tell it now and then."""

from dataclasses import dataclass, field
from itertools import permutations

import numpy as np
import polars as pl

from routeplan.tracks.parsing.times import DAY

# How late a sentence may arrive, in seconds, and how long a clock may be silent and be the same.
_LATENESS = 5.0
_LONGEST_SILENCE = 3600.0
_MOST_CLOCKS = 4
# Two clocks are rivals where one speaks between ticks of the other that are this few apart.
_INTERLEAVED = 5


@dataclass
class _Clock:
    """Ticks that follow on from each other."""

    ticks: list[int] = field(default_factory=list)
    times: set[float] = field(default_factory=set)
    latest: float = 0.0
    locked: bool = False

    def outranks(self, other: "_Clock") -> bool:
        """The busier; else one with a GPS lock; else the later, as a wrong date is mostly early."""
        if max(len(self.times), len(other.times)) > 2 * min(len(self.times), len(other.times)):
            return len(self.times) > len(other.times)
        return (self.locked, self.latest) > (other.locked, other.latest)

    def surrounds(self, other: "_Clock") -> bool:
        """Whether the other keeps speaking in between, rather than once for a stretch."""
        gaps = np.searchsorted(self.ticks, other.ticks)
        between = np.diff([-np.inf, *self.ticks, np.inf])[gaps] <= _INTERLEAVED
        glitch = len(other.times) == 1 and abs(other.latest - self.latest) > _LONGEST_SILENCE
        return bool(between.mean() >= 0.5) and (glitch or len(set(gaps)) >= 3)


def agreeing(ticks: pl.DataFrame) -> pl.DataFrame:
    """`ticks`, less those of a second receiver that disagrees. Logs put end to end all stay."""
    live: list[_Clock] = []
    believed = np.ones(len(ticks), bool)
    for tick, (time, locked) in enumerate(ticks.select("epoch", "locked").iter_rows()):
        near = [clock for clock in live if -_LATENESS <= time - clock.latest <= _LONGEST_SILENCE]
        if not near:
            if len(live) == _MOST_CLOCKS:
                oldest = min(live, key=lambda clock: clock.ticks[-1])
                _overrule([(oldest, c) for c in live] + [(c, oldest) for c in live], believed)
                live.remove(oldest)
            near.append(_Clock())
            live += near
        clock = near[0] if len(near) == 1 else max(near, key=lambda clock: clock.latest)
        clock.ticks.append(tick)
        clock.times.add(time)
        clock.latest, clock.locked = time, clock.locked or locked
    _overrule(list(permutations(live, 2)), believed)
    return ticks.filter(believed)


def _overrule(pairs: list[tuple[_Clock, _Clock]], believed: np.ndarray) -> None:
    for first, second in pairs:
        overlap = first.ticks[0] < second.ticks[-1] and second.ticks[0] < first.ticks[-1]
        if overlap and first.outranks(second) and first.surrounds(second):
            believed[second.ticks] = False


def is_coarse(ticks: pl.Series) -> bool:
    """Whether the clock ticks so seldom that a ship may report twice in between."""
    lapses = np.diff(ticks.unique().sort().to_numpy())
    return not len(lapses) or bool(np.median(lapses) > _LATENESS)


def refined_time() -> pl.Expr:
    """`epoch`, moved to the second that a report gives if its ship has several at one tick."""
    second, group = pl.col("second"), ["mmsi", "epoch"]
    known = pl.when(second < 60).then(second)
    previous = known.forward_fill().shift().fill_null(pl.col("epoch") % 60)
    offset = ((known - previous + _LATENESS) % 60 - _LATENESS).cum_sum()
    several = known.drop_nulls().n_unique() > 1
    return pl.col("epoch") + pl.when(several).then(offset).over(group).fill_null(0)


def on_nearest_day(time_of_day: pl.Expr, near: pl.Expr) -> pl.Expr:
    return time_of_day + ((near - time_of_day) / DAY).round() * DAY
