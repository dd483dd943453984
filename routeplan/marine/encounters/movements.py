"""The ships through a whole voyage: where they really are, and what is known of them meanwhile."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property

import numpy as np

from routeplan.marine.encounters.snapshot import (
    SOON,
    STALE,
    Snapshot,
    later,
    lifetimes,
    moment_of,
    reckoned,
    settled,
    snapshot_at,
)
from routeplan.marine.encounters.targets import Targets

# A ship that holds her course is drawn in this many pieces, as her rhumb line bends in the frame.
_PIECES = 24


@dataclass(frozen=True, eq=False)
class Movements:
    """`start` is the departure on the reports' clock. All other times are seconds after it.

    A ship moves evenly from one report to the next. Those that are still heard when the reports end
    hold their course and speed from then on.
    """

    targets: Targets
    start: float

    @classmethod
    def of(cls, targets: Targets, departure: datetime | None) -> "Movements":
        """With no departure a long log is sailed through, and a short one is the present."""
        times = targets.reports["time"]
        is_long = len(times) and np.ptp(times) > STALE and not (departure and targets.dated)
        return cls(targets, float(times.min()) if is_long else moment_of(targets, departure))

    def without(self, name: int | str) -> "Movements":
        """Without the ship that turned out to be our own."""
        reports = self.targets.reports
        ours = reports["ship"] == self.targets.names.index(name)
        dropped = {**self.targets.dropped, "own": int(ours.sum())}
        return replace(self, targets=replace(self.targets, reports=reports[~ours], dropped=dropped))

    @cached_property
    def end(self) -> float:
        """When the reports end."""
        last = self.targets.reports["time"].max(initial=self.start)
        return np.inf if self.targets.scripted else float(last - self.start)

    @cached_property
    def _all_heard(self) -> float:
        """A log's first minutes show ships that were there before it began."""
        return float(self.targets.reports["time"].min(initial=np.inf)) + SOON

    @cached_property
    def _last_heard(self) -> Snapshot:
        return snapshot_at(self.targets, self.start + self.end)

    def heard(self, time: float) -> Snapshot:
        """What the reports so far say. Nobody's intentions are known."""
        if time >= self.end:
            return later(self._last_heard, time - self.end)
        foresight = max(self._all_heard - self.start - time, 0)
        return replace(snapshot_at(self.targets, self.start + time, foresight=foresight), ways={})

    def tracks(self, duration: float) -> Iterator[tuple[np.void, bool, np.ndarray]]:
        """For each ship that is there: a report, whether its motion is unknown, and her track.

        That has rows of time, lon and lat, and NaN for where she was silent too long.
        """
        reports = self.targets.reports
        for rows in np.split(reports, np.flatnonzero(np.diff(reports["ship"])) + 1):
            times = rows["time"] - self.start
            first = max(int(np.searchsorted(times, 0, "right")) - 1, 0)
            kept = np.arange(first, min(int(np.searchsorted(times, duration)) + 1, len(rows)))
            if len(kept) and times[first] <= duration:
                ships, unknown = settled(rows[kept], rows[np.maximum(kept - 1, 0)])
                fastest = ships["speed"].argmax()
                yield ships[fastest], unknown[fastest], self._track(ships, times[kept], duration)

    def _track(self, ships: np.ndarray, times: np.ndarray, duration: float) -> np.ndarray:
        def held(row: int, lapses: np.ndarray) -> np.ndarray:
            return np.column_stack([times[row] + lapses, reckoned(ships[[row]], lapses)])

        parts = [np.column_stack([times, ships["lon"], ships["lat"]])]
        if times[0] > 0 and times[0] + self.start <= self._all_heard:
            parts.append(held(0, -times[:1]))
        silences, lives = np.diff(times, append=np.inf), lifetimes(ships)
        is_broken = np.isinf(silences) if self.targets.scripted else silences > STALE
        for row in np.flatnonzero(is_broken).tolist():
            goes_on = self.targets.scripted or times[row] + lives[row] >= self.end
            life = (
                max(duration - times[row], 1) if goes_on and row == len(times) - 1 else lives[row]
            )
            life = min(life, silences[row] - 1e-2)
            parts += [held(row, np.linspace(0, life, _PIECES)[1:])]
            parts += [np.array([[times[row] + life + 1e-3, np.nan, np.nan]])]
        track = np.vstack(parts)
        return track[track[:, 0].argsort(kind="stable")]
