"""Other ships, as they were reported."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from routeplan.core.positions import Position

MOST_TARGETS = 5_000
# `ship` is an index into the names. `time` is seconds since 1970, or 0 where there are no times.
# `speed` is in m/s and `course` in degrees true; they and `length` are NaN where not known.
REPORT = np.dtype(
    [
        ("ship", "i8"),
        *((name, "f8") for name in ("time", "lon", "lat", "speed", "course", "length")),
    ]
)


@dataclass(frozen=True, kw_only=True)
class OwnShip:
    """What a traffic situation says of our own ship: knots, degrees true and metres."""

    waypoints: tuple[Position, ...]
    speed: float | None = None
    course: float | None = None
    length: float | None = None
    beam: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Targets:
    """Reports of other ships. `read_targets` makes it, and `Router.plan` takes it.

    Attributes:
        names: Each ship's MMSI, or else its name or its row's number.
        reports: A record array of `ship`, `time`, `lon`, `lat`, `speed` (m/s), `course` and
            `length`, by ship and then by time.
        dated: Whether the times are seconds since 1970. If not, they have no epoch.
        scripted: Whether they are the ships' intended waypoints, timed from the start.
        dropped: How many rows were left out, by reason.
        own_ship: Our own `waypoints`, `speed`, `course`, `length` and `beam`, if the file has them.
        verdicts: The situation and our role for ships whose encounter began in an earlier plan.

    Example:
        >>> read_targets([{"lat": 40.65, "lon": -74.05, "sog": 12, "cog": 200}])
        <Targets: 1 ship, 1 report>
    """

    names: tuple[int | str, ...]
    reports: np.ndarray
    dated: bool = False
    scripted: bool = False
    dropped: Mapping[str, int] = field(default_factory=dict)
    own_ship: OwnShip | None = None
    verdicts: Mapping[int | str, tuple[str, str]] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        ships, reports = counted(len(self.names), "ship"), counted(len(self.reports), "report")
        return f"<Targets: {ships}, {reports}>"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
