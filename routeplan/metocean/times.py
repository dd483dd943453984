"""Moments as seconds since 1970, and lengths of time as people write them."""

import math
import re
from datetime import UTC, datetime, timedelta

from routeplan.core.errors import InputError

MINUTE, HOUR, DAY = 60.0, 3600.0, 86_400.0
_UNITS = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1.0),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), MINUTE),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), HOUR),
    **dict.fromkeys(("d", "day", "days"), DAY),
}
_PART = r"(\d+(?:\.\d*)?|\.\d+)\s*([a-z]+)\s*"


def seconds_of(time: datetime) -> float:
    """A time with no zone is in UTC."""
    return time.replace(tzinfo=time.tzinfo or UTC).timestamp()


def time_at(seconds: float) -> datetime:
    return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=float(seconds))


def format_time(seconds: float) -> str:
    """As `--departure` takes it."""
    return f"{time_at(seconds):%Y-%m-%dT%H:%M}Z"


def format_span(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / MINUTE), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


def parse_duration(value: timedelta | str | float) -> float:
    """Seconds, from a timedelta, a number of seconds, or text such as 12h, 1h30m, 1:30 or PT6H."""
    if isinstance(value, timedelta):
        seconds = value.total_seconds()
    elif isinstance(value, int | float) and not isinstance(value, bool):
        seconds = float(value)
    else:
        seconds = _written(str(value).strip().lower())
    if not 0 <= seconds < math.inf:
        raise InputError(f"{value!r} is not a duration. Write it with a unit: 90min, 12h or 2d.")
    return seconds


def _written(text: str) -> float:
    if text == "0":
        return 0.0
    if clock := re.fullmatch(r"(\d+):([0-5]\d)", text):
        return int(clock[1]) * HOUR + int(clock[2]) * MINUTE
    if iso := re.fullmatch(r"p([\d.]+d)?(?:t(.+))?", text):
        text = "".join(iso.groups(""))
    if len(text) > 60 or not re.fullmatch(f"(?:{_PART})+", text):
        return math.nan
    return sum(float(n) * _UNITS.get(unit, math.nan) for n, unit in re.findall(_PART, text))
