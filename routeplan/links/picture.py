"""What the links have told of the own vessel and of the ships near it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

from routeplan.core.positions import Position

MOST_TARGETS = 5_000
# A ship at anchor reports every three minutes, and some reports are lost.
TARGET_SECONDS = 600.0


@dataclass(frozen=True, kw_only=True)
class Fix:
    """Where the own vessel is.

    Attributes:
        sog, cog: Knots and degrees true, if known.
        altitudes: Metres above each altitude reference that the link reports.
        stamp: Seconds on the sender's own clock, if it has one.
        heard: When it came, on the pilot's clock.
    """

    position: Position
    sog: float | None = None
    cog: float | None = None
    altitudes: dict[str, float] = field(default_factory=dict)
    stamp: float | None = None
    heard: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Target:
    """Another ship, from AIS: knots, degrees true, metres, and the time of its report in UTC."""

    mmsi: int
    position: Position
    sog: float | None
    cog: float | None
    length: float | None
    time: datetime


class Picture:
    """The links' threads write it, and the pilot reads it. It never grows beyond its limits.

    Attributes:
        news: Set by each new fix.
        malformed: How many messages were skipped.
    """

    def __init__(self, clock: Callable[[], float]) -> None:
        self.clock, self.news, self.malformed = clock, threading.Event(), 0
        self._lock = threading.Lock()
        self._fixes: dict[str, Fix] = {}
        self._targets: dict[int, tuple[float, Target]] = {}
        self._lengths: dict[int, float] = {}

    def skip(self) -> None:
        """Count a malformed message."""
        with self._lock:
            self.malformed += 1

    def own(self, link: str, fix: Fix) -> None:
        """Take a fix. One that repeats the last, time and all, is no sign of a live receiver."""
        last = self._fixes.get(link)
        fix = replace(fix, sog=_speed(fix.sog), cog=_course(fix.cog), heard=self.clock())
        if last and fix.stamp is not None and fix.stamp == last.stamp:
            # Several sentences may tell of one fix, and only some have the speed and course.
            fix = replace(fix, sog=last.sog, cog=last.cog) if fix.sog is None else fix
            fix = replace(fix, heard=last.heard) if fix.position == last.position else fix
        self._fixes[link] = fix
        self.news.set()

    def fix(self, link: str) -> Fix | None:
        """The latest fix of one link, however old."""
        return self._fixes.get(link)

    def target(
        self,
        mmsi: int,
        position: Position,
        sog: float | None,
        cog: float | None,
        *,
        age: float = 0.0,
    ) -> None:
        """Take a ship's report, which was made `age` seconds ago."""
        time = datetime.fromtimestamp(datetime.now(UTC).timestamp() - age, UTC)
        target = Target(
            mmsi=mmsi, position=position, sog=_speed(sog), cog=_course(cog), length=None, time=time
        )
        with self._lock:
            _keep(self._targets, mmsi, (self.clock() - age, target))

    def motion(self, mmsi: int, sog: float | None = None, cog: float | None = None) -> None:
        """Take a ship's speed and course, where they come apart from its position."""
        with self._lock:
            if mmsi in self._targets:
                heard, target = self._targets[mmsi]
                self._targets[mmsi] = heard, replace(target, sog=_speed(sog), cog=_course(cog))

    def length(self, mmsi: int, metres: float) -> None:
        """Take a ship's length, which AIS sends apart from its position. 0 is unknown."""
        if 0 < metres < 1100:
            with self._lock:
                _keep(self._lengths, mmsi, float(metres))

    def targets(self) -> tuple[Target, ...]:
        """The ships that reported within the last ten minutes."""
        return tuple(target for _, target in self.aged_targets())

    def aged_targets(self) -> list[tuple[float, Target]]:
        """The same, each after the seconds since her report."""
        with self._lock:
            now = self.clock()
            return [
                (now - heard, replace(target, length=self._lengths.get(mmsi)))
                for mmsi, (heard, target) in self._targets.items()
                if now - heard <= TARGET_SECONDS
            ]


def _keep(table: dict, mmsi: int, value: object) -> None:
    """Put `value` last, and drop the longest silent ship if the table is full."""
    table.pop(mmsi, None)
    table[mmsi] = value
    if len(table) > MOST_TARGETS:
        del table[next(iter(table))]


def _speed(knots: float | None) -> float | None:
    return knots if knots is not None and 0 <= knots < 1000 else None


def _course(degrees: float | None) -> float | None:
    return degrees if degrees is not None and 0 <= degrees < 360 else None
