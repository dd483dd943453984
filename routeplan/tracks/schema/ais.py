"""What only tables of decoded AIS messages have: kinds of message, and the standard's own units."""

from dataclasses import replace

import numpy as np
import polars as pl

from routeplan.core.bounds import METRES_PER_DEGREE
from routeplan.core.errors import InputError
from routeplan.io.tables.dialect import column_key
from routeplan.tracks.options import Options
from routeplan.tracks.parsing.messages import (
    POSITION_REPORTS,
    STATIC_REPORTS,
    STATION_REPORTS,
    message_number,
)
from routeplan.tracks.parsing.values import codes, numbers, vehicle_ids
from routeplan.tracks.schema.source import Source

# What --crs calls angles that are stored as whole numbers, and the degrees in one unit.
WHOLE_UNITS = {"ais": 1 / 600_000, "dege5": 1e-5, "dege6": 1e-6, "dege7": 1e-7}


def with_ais_columns(source: Source, sample: pl.DataFrame, options: Options) -> Source:
    """Keep the columns of messages and of dimensions only if that is what they hold."""
    keys = {column_key(name) for name in sample.columns}
    lone_letter = source.key("bow") == "a" and not (source.of_ships or {"c", "d"} <= keys)
    if lone_letter or not {"bow", "stern"} <= source.columns.keys():
        source = source.without("bow", "stern")
    if not source.from_ais:
        source = source.without("second")
    if "message" in options.columns or source.reader.format == "NMEA":
        return source
    named, source = source.columns.get("message"), source.without("message")
    if not source.from_ais or "id" not in source.columns:
        return source
    # gpsd and pyais call the kind of message `type`, which elsewhere is the kind of ship.
    name = named or next((name for name in sample.columns if column_key(name) == "type"), None)
    if name is None or not _are_messages(source, sample, name, named=bool(named)):
        return source
    columns = {role: column for role, column in source.columns.items() if column != name}
    return replace(source, columns=columns | {"message": name})


def _are_messages(source: Source, sample: pl.DataFrame, name: str, *, named: bool) -> bool:
    kinds = codes(sample[name], message_number)
    located = ~np.isnan(source.positions(sample)).any(axis=1)
    if named:
        usual = np.isin(kinds[located], POSITION_REPORTS + STATIC_REPORTS + STATION_REPORTS)
        counts_rows = len(kinds) > 3 and bool((np.diff(kinds.astype(int)) == 1).all())
        return usual.sum() >= 0.8 * len(usual) and not counts_rows
    has_rival = source.columns.get("type") != name
    evident = has_rival or np.isin(kinds[~located], STATIC_REPORTS).any()
    return bool(evident and np.isin(kinds[located], POSITION_REPORTS + STATION_REPORTS).all())


def position_reports(source: Source, sample: pl.DataFrame) -> pl.DataFrame:
    """The sample without its other kinds of message, unless it has nothing else."""
    kinds = codes(sample[source.columns["message"]], message_number)
    wanted = np.isin(kinds, (0, *POSITION_REPORTS))
    return sample.filter(wanted) if wanted.any() else sample


def is_whole_unit(crs: object) -> bool:
    return isinstance(crs, str) and crs.lower() in WHOLE_UNITS


def in_whole_numbers(source: Source, sample: pl.DataFrame, role: str) -> bool:
    if role not in source.columns:
        return False
    values = numbers(sample[source.columns[role]], source.reader.decimal)
    return bool((values % 1 == 0).all())


def with_tenths(source: Source, sample: pl.DataFrame) -> Source:
    """AIS sends tenths of knots, degrees and metres, which some decoders leave as they are."""
    raw = source.scales.get("x") == WHOLE_UNITS["ais"]
    if not raw and source.from_ais and in_whole_numbers(source, sample, "course"):
        courses = source.numbers(sample, "course")
        # 511 is how a heading, and a long-range report's course, says "not available".
        raw = 4 * (courses.is_between(361, 3599) & (courses != 511)).sum() > courses.count()
    roles = ("speed", "course", "draught") if raw else ()
    tenths = {role: 0.1 for role in roles if in_whole_numbers(source, sample, role)}
    return replace(source, scales=source.scales | tenths)


def confirm_ais_unit(source: Source, sample: pl.DataFrame) -> None:
    """Refuse whole-numbered angles unless, in AIS's unit, ships go north as fast as they report."""
    ratios = _northing_ratios(source, sample)
    if not len(ratios) or abs(np.median(ratios) - 1) > 0.15:
        raise InputError(
            f"The positions in {source.name} are whole numbers too large for degrees. Give their "
            "unit: `--crs ais` for AIS's own 1/600,000 of a degree, or `--crs degE7` (or degE6 or "
            "degE5) for degrees times that power of ten. If they are projected, name the system, "
            "as in `--crs EPSG:25832`."
        )


def _northing_ratios(source: Source, sample: pl.DataFrame) -> np.ndarray:
    """Speed north made good over that reported. Eastings would depend on the latitude as well."""
    if not (source.time_format and {"id", "speed", "course"} <= source.columns.keys()):
        return np.empty(0)
    courses = source.numbers(sample, "course").to_numpy()
    reports = {
        "id": vehicle_ids(sample[source.columns["id"]]),
        "time": source.seconds(sample),
        "north": source.numbers(sample, "y") * METRES_PER_DEGREE,
        "speed": source.numbers(sample, "speed") * np.cos(np.radians(courses)),
    }
    made_good = (pl.col("north").diff() / pl.col("time").diff()).over("id")
    steps = pl.DataFrame(reports).sort("time").with_columns(ratio=made_good / pl.col("speed"))
    usable = steps.filter(pl.col("speed").abs() > 1, pl.col("ratio").is_finite())
    return usable["ratio"].to_numpy()
