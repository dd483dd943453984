"""How tracks are to be read and which rows are wanted, checked once."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from numbers import Real
from typing import Any

from routeplan.core.altitudes import ALTITUDE_REFERENCES
from routeplan.core.errors import InputError, require_choice
from routeplan.io.tables.columns import ROLES
from routeplan.tracks.fixes import FACTS
from routeplan.tracks.parsing.times import DAY, parse_time

# As a CRS, this says that there is none.
NO_CRS = "local"

Range = tuple[float, float]
RangeLike = str | Sequence[float | str | None]
TimeLike = str | date


@dataclass(frozen=True, kw_only=True)
class Filters:
    """Seconds, AIS type codes, metres and knots. None lets every row through."""

    period: Range | None = None
    type: frozenset[int] | None = None
    length: Range | None = None
    draught: Range | None = None
    speed: Range | None = None

    @property
    def facts(self) -> tuple[str, ...]:
        """The filters in force that are about the vessel, not the fix."""
        return tuple(name for name in FACTS if getattr(self, name))


@dataclass(frozen=True, kw_only=True)
class Options:
    """See `read_tracks`."""

    columns: Mapping[str, str] = field(default_factory=dict)
    crs: Any = None
    date_order: str | None = None
    dimensions: int | None = None
    altitude_reference: str | None = None
    takeoff_elevation: float | None = None
    gap: float | None = None
    filters: Filters = Filters()

    def __post_init__(self) -> None:
        for role in self.columns:
            require_choice("kind of column", role, ROLES)
        if self.date_order is not None:
            require_choice("date order", self.date_order, ("dmy", "mdy"))
        if self.altitude_reference is not None:
            require_choice("altitude reference", self.altitude_reference, ALTITUDE_REFERENCES)
        if self.dimensions not in (None, 2, 3):
            raise InputError(f"Tracks have 2 or 3 dimensions, not {self.dimensions!r}.")
        if self.gap is not None and not (
            isinstance(self.gap, Real) and 0 < float(self.gap) <= 10 * DAY
        ):
            raise InputError(f"The gap must be above 0 s and at most ten days, not {self.gap!r}.")


def parse_columns(columns: Mapping[str, Any] | None) -> dict[str, str]:
    if columns and not hasattr(columns, "items"):
        raise InputError(f"Give columns as {{'lat': 'Breite'}}, and not as {columns!r}.")
    return {role: str(name) for role, name in (columns or {}).items()}


def parse_range(value: RangeLike | None, what: str, parse: Callable[[Any], float]) -> Range | None:
    """Limits from `MIN,MAX` or a pair, either of which may be left empty."""
    if value is None:
        return None
    parts = value.split(",") if isinstance(value, str) else value
    if isinstance(parts, Sequence) and len(parts) == 2:
        least, most = (None if part is None or not str(part).strip() else part for part in parts)
        limits = 0.0 if least is None else parse(least), math.inf if most is None else parse(most)
        if 0 <= limits[0] <= limits[1]:
            return limits
    raise InputError(
        f"{value!r} is not a range of {what}. Write MIN,MAX with the smaller first; "
        "either may be left empty, as in '20,'."
    )


def parse_period(since: TimeLike | None, until: TimeLike | None) -> Range | None:
    """The times from `since` up to `until`. A date alone stands for the whole of that day."""
    if since is None and until is None:
        return None
    start = -math.inf if since is None else _moment(since)
    end = (
        math.inf
        if until is None
        else _moment(until) + (DAY if len(str(until).strip()) <= 10 else 0)
    )
    if start >= end:
        raise InputError(f"The period from {since} until {until} is empty. Swap the two.")
    return start, end


def _moment(value: TimeLike) -> float:
    seconds = parse_time(str(value)) if re.match(r"\d{4}", str(value)) else None
    if seconds is None:
        raise InputError(f"{value!r} is not a time. Write 2024-06-30 or 2024-06-30T12:00, in UTC.")
    return seconds
