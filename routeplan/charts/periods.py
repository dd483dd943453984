"""When a charted feature is in force."""

import re
from datetime import date, timedelta
from typing import Any, NamedTuple

# The first and the last day of a voyage.
Days = tuple[date, date]
_KEYS = ("DATSTA", "DATEND", "PERSTA", "PEREND")


class Period(NamedTuple):
    """Dates as CCYYMMDD, and a yearly season as MMDD. Each includes its first and last day."""

    start: int
    end: int
    season_start: int
    season_end: int

    @classmethod
    def of(cls, feature: dict[str, Any]) -> "Period | None":
        """The period of an S-57 feature that has one. A date that cannot be read sets no limit."""
        if feature.keys().isdisjoint(_KEYS):
            return None
        start, end, opens, closes = (feature.get(key, "") for key in _KEYS)
        first, last = _date(start, "0101") or 0, _date(end, "1231") or 99991231
        season = _day_of_year(opens, "01"), _day_of_year(closes, "31")
        return cls(
            *((first, last) if first <= last else (0, 99991231)),
            *(season if all(season) else (101, 1231)),
        )

    def holds_on(self, day: date) -> bool:
        of_year = 100 * day.month + day.day
        begun, unfinished = of_year >= self.season_start, of_year <= self.season_end
        over_new_year = self.season_start > self.season_end
        in_season = (begun or unfinished) if over_new_year else (begun and unfinished)
        return in_season and self.start <= 10_000 * day.year + of_year <= self.end

    def meets(self, days: Days) -> bool:
        """Whether it holds on any of the days."""
        first, last = days
        return any(self.holds_on(first + timedelta(n)) for n in range((last - first).days + 1))

    def all_year(self) -> "Period":
        return self._replace(season_start=101, season_end=1231)


def states(periods: tuple[Period, ...], days: Days) -> list[tuple[bool, bool]]:
    """All that the rules may ask of some periods. Voyages that agree in it have one scene."""
    return [
        (each.holds_on(days[0]), each.meets(days))
        for period in periods
        for each in (period, period.all_year())
    ]


def _date(text: str, rest: str) -> int:
    """CCYYMMDD from that, CCYYMM or CCYY, with the `rest` of the digits. Else 0."""
    found = re.fullmatch(r"([12]\d{3})(?:-?(0[1-9]|1[0-2])(?:-?([0-3]\d))?)?(?:[ T.].*)?", text)
    return int(found[1] + (found[2] or rest[:2]) + (found[3] or rest[2:])) if found else 0


def _day_of_year(text: str, day: str) -> int:
    """MMDD from --MMDD, --MM or a date. Else 0."""
    dated = re.sub("^--", "2000", text)
    return _date(dated, f"00{day}") % 10_000 if len(dated) > len("CCYY") else 0
