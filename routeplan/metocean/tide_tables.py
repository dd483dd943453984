"""Tables of heights, or of high and low waters, as CSV or as JSON records."""

import csv
import re
from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from routeplan.core.errors import InputError
from routeplan.metocean.gauges import CHART_DATUMS, HEIGHT_UNITS, Gauge
from routeplan.metocean.station_files import Record, position_of, unit_in
from routeplan.metocean.times import HOUR, format_time, seconds_of

_TIMES = ("time", "datetime", "timestamp", "date", "t", "utc")
_HEIGHTS = ("height", "level", "prediction", "pred", "predicted", "tide", "elevation", "v", "h")
_OTHER_DATUMS = {"msl", "mtl", "mhw", "mhhw", "navd", "navd88", "stnd", "nap", "odn"}
# Words of a height's column that are no unit.
_PLAIN = {*_HEIGHTS, "water", "sea", "above", "in", "of", "chart", "datum", "tidal"}
# A diurnal tide falls for about this long. No tide turns twice in the shorter time.
_LONGEST_FALL, _LONGEST_STEP = 16 * HOUR, 3.25 * HOUR
# A spring tide's amplitude is at most about 1.4 times the mean.
_MEAN_OF_SPRINGS = 0.7
_REMEDY = "Give a table with the columns time (ISO 8601, UTC) and height_m (above chart datum)."


def csv_records(text: str, file: str) -> list[Record]:
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith("#")]
    delimiter = max(",;\t", key=lines[0].count) if lines else ","
    try:
        return list(csv.DictReader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{file} is no table of tides ({error}). {_REMEDY}") from None


def table_gauge(records: list[Record], name: str, stated: Record) -> Gauge:
    """`stated` is what the file says outside its rows. A column may say the same."""
    rows = [{str(k).strip().lower(): v for k, v in row.items() if k} for row in records]
    if len(rows) < 2:
        raise InputError(f"{name} has fewer than two heights. {_REMEDY}")
    facts, height = {**stated, **rows[0]}, _column(rows[0], _HEIGHTS, name)
    unit, notes = _unit(height, facts, name)
    _require_chart_datum(f"{height} {facts.get('datum', '')}", facts.get("datum"), name)
    times, heights = _series(rows, height, name)
    heights = heights * unit
    curve = _curve(times, heights, name)
    try:
        position = position_of(facts)
        given = [float(v) * unit for k, v in facts.items() if _words(k)[:1] == ["mhw"] and v != ""]
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} has a bad position or MHW ({error}). Mend it.") from None
    mean, high_water = _levels(curve(np.arange(times[0], times[-1] + 1, HOUR / 6)))
    return Gauge(
        name=name,
        position=position,
        heights=curve,
        mean_level=mean,
        high_water=given[0] if given else high_water,
        high_water_note="" if given else "from its high waters; a column `mhw` would give it",
        span=(times[0], times[-1]),
        warnings=tuple(notes),
    )


def _words(text: str) -> list[str]:
    return re.findall(r"[a-z][a-z0-9]*", text.lower())


def _column(row: Record, names: tuple[str, ...], file: str) -> str:
    for name in names:
        for column in row:
            if name in _words(column):
                return column
    raise InputError(f"{file} has no column of {names[0]}s. {_REMEDY}")


def _unit(column: str, facts: Record, file: str) -> tuple[float, list[str]]:
    stated = facts.get("units") or facts.get("unit") or ""
    if unit := unit_in(f"{column} {stated}", HEIGHT_UNITS):
        return unit, []
    known = _PLAIN | _OTHER_DATUMS | {datum.lower() for datum in CHART_DATUMS}
    if unknown := stated or " ".join(word for word in _words(column) if word not in known):
        raise InputError(f"The unit of {file}, {unknown!r}, is not known. {_REMEDY}")
    return 1.0, [
        f"{file} states no unit, so its heights were taken as metres. NOAA's are in feet unless "
        "metres were asked for: name the column height_ft or height_m."
    ]


def _require_chart_datum(words: str, stated: Any, file: str) -> None:
    other = _OTHER_DATUMS.intersection(_words(words))
    if other or (stated and str(stated).upper() not in (*CHART_DATUMS, "CHART DATUM")):
        raise InputError(
            f"The heights of {file} are above {str(stated or other.pop()).upper()}, which is no "
            "chart datum, so they cannot be added to charted depths. "
            "Give heights above MLLW or LAT."
        )


def _series(rows: list[Record], height: str, file: str) -> tuple[np.ndarray, np.ndarray]:
    time = _column(rows[0], _TIMES, file)
    if {"lst", "ldt", "local"} & set(_words(time)):
        raise InputError(f"The times of {file} are local, in no stated zone. {_REMEDY}")
    pairs = []
    for number, row in enumerate(rows, 1):
        try:
            text = str(row[time]).strip()
            text = f"{row['date']} {text}" if "date" in row and len(text) < 10 else text
            moment = datetime.fromisoformat(text.replace("/", "-"))
            pairs.append((seconds_of(moment), float(row[height])))
            if not abs(pairs[-1][1]) < 1e4:
                raise ValueError(f"{row[height]} is no height")
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"Row {number} of {file} is unreadable ({error}). {_REMEDY}") from None
    times, heights = np.unique(pairs, axis=0).T
    if len(times) < 2 or not np.diff(times).all():
        raise InputError(f"{file} repeats a time. Give the heights of one gauge, each time once.")
    return times, heights


def _curve(times: np.ndarray, heights: np.ndarray, file: str) -> Callable[..., np.ndarray]:
    """A cosine between high and low waters, and otherwise a cubic that never overshoots."""
    steps, rises = np.diff(times), np.diff(heights)
    turns = rises[1:] * rises[:-1] < 0
    of_extremes = np.median(steps) > _LONGEST_STEP and turns.all()
    # A level that stands still is no tide, and may be given by its two ends.
    too_long = (steps > (_LONGEST_FALL if of_extremes else _LONGEST_STEP)) & rises.any()
    if too_long.any():
        at = (
            too_long.argmax()
            if turns.all() or np.median(steps) <= _LONGEST_STEP
            else turns.argmin()
        )
        raise InputError(
            f"{file} has a gap after {format_time(times[at])}, in which the tide is not known. "
            "Give every high and low water, or a height at least every three hours."
        )
    if of_extremes:
        return partial(_between_extremes, times, heights)
    from scipy.interpolate import PchipInterpolator

    return PchipInterpolator(times, heights, extrapolate=False)


def _between_extremes(times: np.ndarray, heights: np.ndarray, at: np.ndarray) -> np.ndarray:
    place = np.interp(at, times, np.arange(len(times)))
    row = np.minimum(place.astype(int), len(times) - 2)
    return heights[row] + np.diff(heights)[row] * (1 - np.cos(np.pi * (place - row))) / 2


def _levels(heights: np.ndarray) -> tuple[float, float]:
    """The mean level, and a mean high water that is not too high even if these are springs."""
    padded = np.concatenate([[np.inf], heights, [np.inf]])
    highs = heights[(heights > padded[:-2]) & (heights >= padded[2:])]
    mean = float(heights.mean())
    if not len(highs):
        return mean, min(float(heights.min()), 0.0)
    return mean, min(mean + _MEAN_OF_SPRINGS * float(highs.mean() - mean), float(highs.mean()))
