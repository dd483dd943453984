"""Working out from an input's first rows whether its times can put its positions in order."""

from dataclasses import replace

import numpy as np
import polars as pl

from routeplan.errors import InputError
from routeplan.tracks.cells.times import DAY, Clock, dates_in
from routeplan.tracks.cells.values import as_text
from routeplan.tracks.columns import unit_factor
from routeplan.tracks.fixes import displacements
from routeplan.tracks.options import Options
from routeplan.tracks.readers.base import ORDER
from routeplan.tracks.rules import FLIGHT
from routeplan.tracks.surveying.source import Source


def with_clock(source: Source, sample: pl.DataFrame, options: Options) -> Source:
    name = source.columns.get("time")
    on_lines = ORDER in sample.columns and sample[ORDER].null_count() == 0
    if name is None or not sample[name].count() or on_lines:
        return _untimed(source, None if on_lines else "has no times")
    if not as_text(sample[name]).str.contains(r"^\s*(1899-12-3\d )?\d\d?:\d\d").any():
        source = source.without("date")
    stamps, decimal = source.stamps(sample), source.reader.decimal
    clock = Clock.of(stamps, unit_factor("time", name), decimal)
    readings = (replace(clock, day_first=order).seconds(stamps, decimal) for order in (True, False))
    times = max(readings, key=pl.Series.count).to_numpy()
    if np.isnan(times).all():
        raise InputError(
            f"{source.name}: the column {name!r} has times that cannot be read, such as "
            f"{str(stamps.drop_nulls().first())[:40]!r}. Write them as 2024-06-30T12:00:00, "
            "or name another column with --column time=NAME."
        )
    dates_only = (
        stamps.dtype == pl.Date or not as_text(stamps).str.contains(r"\d[:._T]\d|\d{9}").any()
    )
    if (
        not clock.numeric
        and dates_only
        and not np.nansum(times % DAY)
        and not options.filters.period
    ):
        return _untimed(source, "has dates but no times of day")
    if "id" not in source.columns and not _one_vehicle(source, sample, times):
        return _untimed(source, "has several vehicles and no column that tells them apart")
    return replace(source, clock=clock, open_dates=tuple(dates_in(stamps)))


def _untimed(source: Source, why: str | None) -> Source:
    if why:
        source.reader.warnings.append(
            f"{source.name} {why}, so its positions are used as points, not as tracks. "
            "--column names a column that was not recognised."
        )
    return source.without("time", "date")


def _one_vehicle(source: Source, sample: pl.DataFrame, times: np.ndarray) -> bool:
    """Whether most steps, in order of time, are ones that a single vehicle could make."""
    order = np.argsort(times, kind="stable")
    points = source.positions(sample)[order]
    with np.errstate(all="ignore"):
        steps = displacements(points[:-1], points[1:], georeferenced=source.georeferenced)
        reach = FLIGHT.fastest * np.maximum(np.diff(times[order]), 1)
        too_far = np.hypot(*steps.T) > reach
    return bool(too_far.sum() <= max(len(too_far) / 4, 2))
