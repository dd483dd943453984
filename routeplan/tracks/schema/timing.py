"""Working out from an input's first rows whether its times can put its positions in order."""

from dataclasses import replace

import numpy as np
import polars as pl

from routeplan.core.errors import InputError
from routeplan.io.tables.columns import match_columns, unit_factor
from routeplan.io.tables.dialect import column_unit
from routeplan.tracks.options import Options
from routeplan.tracks.parsing.times import (
    DAY,
    EARLIEST_DATE,
    TimeFormat,
    ambiguous_dates_in,
    parse_time,
    with_colons,
)
from routeplan.tracks.parsing.values import as_text, vehicle_ids
from routeplan.tracks.readers.base import ORDER
from routeplan.tracks.schema.source import Source
from routeplan.tracks.schema.time_columns import (
    HAS_TIME_OF_DAY,
    TIME_OF_DAY,
    are_seconds_of_minute,
    find_time_columns,
)
from routeplan.tracks.schema.vehicles import find_id_column, one_vehicle


def with_times(source: Source, sample: pl.DataFrame, options: Options) -> Source:
    """`source` with a clock, or with a warning of why its positions are only points."""
    on_lines = ORDER in sample.columns and sample[ORDER].null_count() == 0
    if not on_lines and "time" not in options.columns:
        source = _with_time_column(source, sample, options)
    name, filtered = source.columns.get("time"), options.filters.period is not None
    if name is None or not sample[name].count() or (on_lines and not filtered):
        if not on_lines:
            only_seconds = "second" in source.columns and source.reader.format != "NMEA"
            _warn_of_points(source, "has no times" + " but the second of the minute" * only_seconds)
        return source.without("time", "date")
    source, times = _best_time_column(source, sample, options)
    if on_lines:
        return source
    mixed = "id" not in source.columns and not one_vehicle(source, sample, times, options)
    if mixed and (found := find_id_column(source, sample, times, options)):
        source, mixed = replace(source, columns=source.columns | {"id": found}), False
    if _has_only_dates(source, sample, times):
        _warn_of_points(source, "has dates but no times of day")
    elif mixed:
        _warn_of_points(source, "has several vehicles and no column that tells them apart")
    else:
        return replace(source, timed=True, undated_ids=_undated_ids(source, sample, times))
    return (
        source
        if filtered
        else replace(source.without("time", "date"), time_format=None, ambiguous_dates=())
    )


def _with_time_column(source: Source, sample: pl.DataFrame, options: Options) -> Source:
    """Pass over columns that are only named as times, and fill what is missing by the values."""
    columns, rest = dict(source.columns), sample
    while name := columns.get("time"):
        if sample[name].count():
            if not (source.from_ais and are_seconds_of_minute(sample[name])):
                break
            columns["second"] = name
        rest = rest.drop(columns.pop("time"))
        if other := match_columns(rest.columns, options.columns).get("time"):
            columns["time"] = other
    if name and columns.get("date") == name:
        del columns["date"]
    decimal = source.reader.decimal
    held = next(iter(find_time_columns(sample.select(name), decimal)), None) if name else "nothing"
    if held in (None, "date and time") or (held == "time of day" and "date" in columns):
        return replace(source, columns=columns)
    taken = [column for column in columns.values() if column in rest.columns]
    found = find_time_columns(rest.drop(*set(taken)), decimal) | ({held: name} if name else {})
    if "date and time" in found:
        columns["time"] = found["date and time"]
    elif {"date", "time of day"} <= found.keys():
        columns |= {"date": found["date"], "time": found["time of day"]}
    return replace(source, columns=columns)


def _best_time_column(
    source: Source, sample: pl.DataFrame, options: Options
) -> tuple[Source, np.ndarray]:
    """The likeliest column of times, unless dates are needed and only the next one has them."""
    first, times = _read_times(source, sample)
    name = first.columns["time"]
    if np.isnan(times).all():
        raise InputError(
            f"{source.name}: the column {name!r} has times that cannot be read, such as "
            f"{str(first.stamps(sample).drop_nulls().first())[:40]!r}. Write them as "
            "2024-06-30T12:00:00, or name another column with --column time=NAME."
        )
    several_days = (
        "date" in source.columns and sample[source.columns["date"]].drop_nulls().n_unique() > 1
    )
    needs_dates = options.filters.period or several_days or _are_times_of_day(sample[name])
    if _are_dated(times) or not needs_dates:
        return first, times
    if other := match_columns(sample.drop(name).columns, options.columns).get("time"):
        second, dated = _read_times(
            replace(source, columns=source.columns | {"time": other}), sample
        )
        if _are_dated(dated) and not _has_only_dates(second, sample, dated):
            return second, dated
    source.reader.warnings.append(
        f"The times in {source.name} have no dates, so all are taken to be of one day, in 1970. "
        "If there is a column with both, name it with --column time=NAME."
    )
    return first, times


def _read_times(source: Source, sample: pl.DataFrame) -> tuple[Source, np.ndarray]:
    """`source` with a clock for its column of times, and the sample's times by that clock."""
    name, decimal = source.columns["time"], source.reader.decimal
    unit = unit_factor("time", name)
    if "date" in source.columns and unit is None and _are_in_digits(sample[name]):
        source = replace(source, in_digits=True)
    elif not _are_times_of_day(sample[name]):
        source = source.without("date")
    stamps = source.stamps(sample)
    clock = replace(TimeFormat.of(stamps, unit, decimal), ahead=_zone_in_name(name, stamps))
    readings = (replace(clock, day_first=order).seconds(stamps, decimal) for order in (True, False))
    times = max(readings, key=pl.Series.count).to_numpy()
    return replace(
        source, time_format=clock, ambiguous_dates=tuple(ambiguous_dates_in(stamps))
    ), times


def _zone_in_name(name: str, stamps: pl.Series) -> float:
    """The seconds by which a column such as `time (UTC+2)` is ahead, unless its cells say."""
    if as_text(stamps).str.contains(r"(?i):\d\d(\.\d+)?\s*(z|[+-]\d|[a-z]{3})").any():
        return 0.0
    return -(parse_time(f"00:00 {column_unit(name)}") or 0.0)


def _are_times_of_day(column: pl.Series) -> bool:
    return bool(as_text(column).str.contains(TIME_OF_DAY).any())


def _are_in_digits(column: pl.Series) -> bool:
    """Whether numbers are times such as 235500. A count of seconds soon ends in 60 or more."""
    valid = with_colons(column).str.contains(r"^([01]\d|2[0-3]):[0-5]\d:[0-5]\d")
    return as_text(column).str.contains(r"^\s*\d{5}").any() and valid.sum() > 0.9 * valid.count()


def _are_dated(times: np.ndarray) -> bool:
    return bool((times > EARLIEST_DATE).any())


def _undated_ids(source: Source, sample: pl.DataFrame, times: np.ndarray) -> frozenset[str]:
    if _are_dated(times) or "id" not in source.columns:
        return frozenset()
    return frozenset(vehicle_ids(sample[source.columns["id"]]).drop_nulls())


def _has_only_dates(source: Source, sample: pl.DataFrame, times: np.ndarray) -> bool:
    """A busy feed's first rows are all at midnight too, but at one midnight, and they say so."""
    if (source.time_format and source.time_format.numeric) or np.nansum(times % DAY):
        return False
    says_midnight = as_text(source.stamps(sample)).str.contains(HAS_TIME_OF_DAY).any()
    return not says_midnight or bool(np.nanmax(times) > np.nanmin(times))


def _warn_of_points(source: Source, why: str) -> None:
    source.reader.warnings.append(
        f"{source.name} {why}, so its positions are used as points, not as tracks. "
        "--column names a column that was not recognised."
    )
