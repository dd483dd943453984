"""Finding a column of times by its values, for when no name fits."""

import re
from dataclasses import replace

import numpy as np
import polars as pl

from routeplan.io.tables.dialect import column_key
from routeplan.tracks.parsing.times import TimeFormat
from routeplan.tracks.parsing.values import as_text, numbers

TIME_OF_DAY = r"^\s*((1899-12-3\d )?\d\d?:\d\d|\d\d?\.\d\d\.\d\d\s*$)"
HAS_TIME_OF_DAY = r":|\d{9}|\d[_T]\d|\s\d\d?\.\d\d"

_ROWS_TRIED = 100
_LIKELY_YEARS = (631_152_000, 2_524_608_000)  # 1990 to 2050
_OTHER_EVENTS = re.compile(r"(?:\b|_)(?:eta|etd|ata|atd)(?:\b|_)|arriv|depart|built|expir")
_BOOKKEEPING = re.compile("creat|insert|ingest|load|modif|process|export")
_TIME_WORDS = re.compile("time|stamp|epoch|date|utc|unix|seen|rec|updat|^ts|ts$|at$")


def find_time_columns(sample: pl.DataFrame, decimal: str) -> dict[str, str]:
    """The likeliest column, if any, for each of "date and time", "date" and "time of day"."""

    def likelihood(name: str) -> tuple[bool, int]:
        return not _BOOKKEEPING.search(name.lower()), as_text(sample[name]).n_unique()

    found: dict[str, str] = {}
    for name in sorted(sample.columns, key=likelihood, reverse=True):
        words = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()
        if not _OTHER_EVENTS.search(words) and (kind := _kind_of_time(sample[name], decimal)):
            found.setdefault(kind, name)
    return found


def are_seconds_of_minute(column: pl.Series) -> bool:
    """Whether it is AIS's own "time stamp": a second from 0 to 59, or up to 63 for none."""
    if column.dtype.is_temporal():
        return False
    values = numbers(column.drop_nulls()).drop_nulls()
    return 2 * len(values) > column.count() and values.is_in(np.arange(64.0).tolist()).all()


def _kind_of_time(column: pl.Series, decimal: str) -> str | None:
    cells = column.filter(as_text(column).str.strip_chars().fill_null("") != "")
    if 2 * len(cells) < len(column):
        return None
    cells = cells.gather_every(len(cells) // _ROWS_TRIED + 1)
    if as_text(cells).str.contains(TIME_OF_DAY).sum() > 0.9 * len(cells):
        return "time of day"
    written = TimeFormat.of(cells, None, decimal)
    readings = (
        replace(written, day_first=first).seconds(cells, decimal) for first in (True, False)
    )
    times = max(readings, key=pl.Series.count)
    if times.is_between(*_LIKELY_YEARS).sum() <= 0.9 * len(cells):
        return None
    if not written.numeric:
        return "date and time" if as_text(cells).str.contains(HAS_TIME_OF_DAY).any() else "date"
    # Any large number reads as an epoch, so one with no hint in its name must behave as a clock.
    key, seconds = column_key(column.name), times.drop_nulls().to_numpy()
    is_number = re.search("(id|no|nr|number|key|mmsi|imo)$", key)
    runs = len(np.unique(seconds)) > 2 and np.ptp(seconds) < 1e8 and seconds.min() > 1e9
    return "date and time" if not is_number and (_TIME_WORDS.search(key) or runs) else None
