"""Times as people and programs write them, as seconds since 1970 in UTC."""

import re
import string
import unicodedata
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial

import numpy as np
import polars as pl

from routeplan.tracks.parsing.values import as_text, fill_unparsed, numbers

DAY = 86_400.0
# A smaller time, which would be before 1974, is from a clock that started with the log or the day.
EARLIEST_DATE = 1e8
_LONGEST_TIME = 80
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH_NUMBERS = {name: number for number, name in enumerate(_MONTHS, 1)}
_MONTH_NUMBERS |= {"mär": 3, "mai": 5, "maj": 5, "okt": 10, "dez": 12, "des": 12}
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "est": -5}
_ZONES |= {"edt": -4, "pst": -8, "pdt": -7}
_CLOCK = re.compile(
    r"(?:^|[t\s_,]+)(\d\d?)[:.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*"
    rf"({'|'.join(_ZONES)})?\s*(?:([+-])(\d\d?):?(\d\d)?)?(?:\s*utc)?$"
)
_COMPACT = re.compile(
    r"^(\d{4})-?(\d\d)-?(\d\d)[t_ -]?(\d\d)[-_]?(\d\d)(?:[-_]?(\d\d)(\d{3})?)?(?!\d)"
)
# Digits that spell out a date, and perhaps a time. No epoch of these years has that many.
_SPELT_OUT = r"^\s*(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d{4}|\d{6}(\.\d+)?|\d{9})?\s*$"
_YEAR_LAST = re.compile(r" (\d\d:\d\d:\d\d(?: [a-z]+)?) (\d{4})$")
# A date in which only the values can tell the day from the month.
_AMBIGUOUS_DATE = r"^\s*(\d\d?[/-]\d\d?[/-](?:\d{4}|\d\d))(?:\D|$)"
# Patterns that polars reads at speed; {} is the day and the month, in the order that is settled on.
_PATTERNS = (
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S",
    "{}/%Y %H:%M:%S",
    "%d.%m.%Y %H:%M:%S",
    "%Y%m%d_%H%M%S",
    "%Y-%m-%d %H:%M:%S%.f",
    "%Y-%m-%dT%H:%M:%S%.f",
    "%Y-%m-%dT%H:%M:%S%.f%#z",
    "%Y-%m-%d %H:%M:%S%.f%#z",
    "%Y-%m-%d %H:%M:%S%.f UTC",
)
_FIELDS = {"{}": r"\d+/\d+", "%Y": r"\d{4}", "%.f": r"(\.\d+)?", "%#z": r"(Z|[-+][\d:]+)"}
_SHAPES = {
    pattern: re.compile(re.sub(r"\{\}|%[.#]?\w", lambda m: _FIELDS.get(m[0], r"\d\d"), pattern))
    for pattern in _PATTERNS
}
_SPREADSHEET_EPOCH = -25_569 * DAY


@dataclass(frozen=True, kw_only=True)
class TimeFormat:
    """How one column's times are written.

    Numbers are in `unit` seconds from `epoch`; with no unit, their size tells which it is.
    Text is `ahead` seconds ahead of UTC.
    """

    numeric: bool = False
    unit: float | None = None
    epoch: float = 0.0
    ahead: float = 0.0
    pattern: str = _PATTERNS[0]
    day_first: bool = True

    @classmethod
    def of(cls, sample: pl.Series, unit: float | None, decimal: str) -> "TimeFormat":
        if sample.dtype.is_temporal():
            return cls()
        sample = sample.drop_nulls().head(200)
        values = numbers(sample, decimal).drop_nulls().to_numpy()
        spelt_out = as_text(sample).str.contains(_SPELT_OUT).sum() > 0.9 * len(values)
        if 2 * len(values) <= len(sample) or spelt_out:
            return cls(pattern=_likely_pattern(sample))
        # Days since 1900 have long fractions; seconds of that size have three decimals at most.
        fractions = np.abs(values * 1000 - np.rint(values * 1000)) > 1e-4
        in_days = "date" in sample.name.lower() or _whole_seconds(values[fractions] * DAY)
        if unit is None and in_days and 30_000 < np.median(values) < 70_000:
            return cls(numeric=True, unit=DAY, epoch=_SPREADSHEET_EPOCH)
        return cls(numeric=True, unit=unit)

    def seconds(self, column: pl.Series, decimal: str = ".") -> pl.Series:
        """Null where a time cannot be read. Times with no zone are taken as UTC."""
        if column.dtype in (pl.Datetime, pl.Date):
            return column.dt.epoch("us") / 1e6
        if column.dtype == pl.Duration:
            return column.dt.total_microseconds() / 1e6
        if not self.numeric:
            return self._from_text(as_text(column))
        values = numbers(column, decimal)
        if self.unit == DAY:
            return (values * DAY + self.epoch).round(2)
        size = values.abs().to_numpy()
        guessed = np.select([size > 1e17, size > 1e14, size > 1e11], [1e9, 1e6, 1e3], 1.0)
        return values * self.unit if self.unit else values / pl.Series(guessed)

    def _from_text(self, text: pl.Series) -> pl.Series:
        quick = _strictly(text, self.pattern.format("%d/%m" if self.day_first else "%m/%d"))
        return (
            fill_unparsed(quick, text, partial(parse_time, day_first=self.day_first)) - self.ahead
        )


def _likely_pattern(sample: pl.Series) -> str:
    """The strptime pattern that most of `sample` is written in, if it is one of the usual ones."""
    texts = as_text(sample.drop_nulls().head(20)).drop_nulls()
    scores = {p: sum(bool(shape.fullmatch(text)) for text in texts) for p, shape in _SHAPES.items()}
    return max(scores, key=scores.__getitem__)


def _whole_seconds(seconds: np.ndarray) -> bool:
    return len(seconds) > 0 and bool(np.mean(np.abs(seconds - np.rint(seconds)) < 0.1) > 0.9)


def _strictly(text: pl.Series, pattern: str) -> pl.Series:
    stamps = text.str.to_datetime(pattern, time_unit="us", strict=False, cache=False)
    seconds = stamps.to_physical() / 1e6
    too_early = (seconds < 0).fill_null(False)  # polars reads the year 20 as itself.
    return seconds.set(too_early, None) if too_early.any() else seconds


def parse_time(text: str, *, day_first: bool = True) -> float | None:
    """Seconds from a date, a time of day or both, in any common spelling; None if it is neither."""
    if len(text) > _LONGEST_TIME:
        return None
    text = unicodedata.normalize("NFKC", text).strip(" \t\"'[]").lower()
    text = _COMPACT.sub(_spelt_in_full, text)
    text = _YEAR_LAST.sub(r" \2 \1", text)
    clock = _CLOCK.search(text)
    if not clock or (clock.start() == 0 and ":" not in text):
        return _parse_date(text, day_first)
    midnight = _parse_date(text[: clock.start()], day_first) if clock.start() else 0.0
    hour, minute = int(clock[1]), int(clock[2])
    second = float((clock[3] or "0").replace(",", "."))
    if midnight is None or hour > 24 or minute > 59 or second >= 61:
        return None
    if clock[4]:
        hour = hour % 12 + (12 if clock[4] == "p" else 0)
    offset = (int(clock[7] or 0) * 60 + int(clock[8] or 0)) * (-1 if clock[6] == "-" else 1)
    return midnight + (hour - _ZONES.get(clock[5], 0)) * 3600 + (minute - offset) * 60 + second


def _spelt_in_full(compact: re.Match[str]) -> str:
    year, month, day, hour, minute, second, thousandths = compact.groups()
    fraction = f".{thousandths}" if thousandths else ""
    return f"{year}-{month}-{day} {hour}:{minute}:{second or '00'}{fraction}"


def with_colons(times: pl.Series) -> pl.Series:
    """Times of day such as 235500, which may have lost their leading zeros, as 23:55:00."""
    digits = as_text(times).str.strip_chars().str.strip_suffix(".0").str.zfill(6)
    return digits.str.replace(r"^(\d\d)(\d\d)(\d\d)(\.|$)", "${1}:${2}:${3}${4}")


def _parse_date(text: str, day_first: bool) -> float | None:
    parts = re.findall(r"[0-9]+", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text))
    words = (word[:3] for word in re.findall(r"[^\W\d_]+", text))
    named = [_MONTH_NUMBERS[word] for word in words if word in _MONTH_NUMBERS]
    if len(parts) + len(named) != 3 or len(named) > 1:
        return None
    values = [int(part) for part in parts]
    if len(parts[0]) == 4:
        year, month, day = values[0], *named, *values[1:]
    elif named:
        (day, year), month = values, named[0]
    else:
        day, month, year = values
        if not day_first and "." not in text:
            day, month = month, day
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return datetime(year, month, day, tzinfo=UTC).timestamp()
    except (ValueError, OverflowError):
        return None


def ambiguous_dates_in(stamps: pl.Series) -> list[str]:
    """The distinct dates in `stamps` that could have the day or the month first."""
    if stamps.dtype.is_numeric() or stamps.dtype.is_temporal():
        return []
    after_weekday = as_text(stamps).str.strip_chars_start(string.ascii_letters + " ,.[\"'")
    return (
        after_weekday.str.head(14)
        .unique()
        .str.extract(_AMBIGUOUS_DATE)
        .drop_nulls()
        .unique()
        .to_list()
    )


def format_time(seconds: float) -> str:
    """A date and time in UTC; or plain seconds, for a clock that started with the log."""
    if not EARLIEST_DATE < seconds < 1e10:
        return f"{seconds:g} s"
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
