"""Targets from whatever holds them: tables, AIS logs, traffic situations and records."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from routeplan.core.errors import InputError
from routeplan.core.units import KNOT
from routeplan.io.archives import Member
from routeplan.io.tables.columns import match_columns
from routeplan.marine.encounters.situations import is_situation, read_situation, situation_in
from routeplan.marine.encounters.targets import REPORT, Targets
from routeplan.tracks.cleaning.filters import NOT_VESSEL_MMSI, NOT_VESSELS
from routeplan.tracks.options import Options, parse_columns
from routeplan.tracks.parsing.messages import (
    POSITION_REPORTS,
    STATION_REPORTS,
    message_number,
)
from routeplan.tracks.parsing.times import EARLIEST_DATE
from routeplan.tracks.parsing.values import as_text, codes, vehicle_ids
from routeplan.tracks.readers.base import REASON, Reader
from routeplan.tracks.readers.detection import reader_for_data, reader_for_file
from routeplan.tracks.readers.inputs import find_inputs
from routeplan.tracks.readers.nmea import ais
from routeplan.tracks.readers.nmea.log import NmeaReader
from routeplan.tracks.schema.inference import infer_source
from routeplan.tracks.schema.source import Source, read_errors

MOST_ROWS = 2_000_000
# AIS says "not available" with 102.3 knots and with 360 degrees.
_NO_SPEED, _NO_COURSE, _LONGEST = 102.25 * KNOT, 360.0, 1022.0
_ROLES = "x y ew ns id time date speed course station message length bow stern"
_OWN_SENTENCE = re.compile(rb"!..VDO,\d,1,[^,]*,[^,]*,([0-W`-w]{7})")


def read_targets(
    source: Any, *, columns: Mapping[str, str] | None = None, own_mmsi: int | None = None
) -> Targets:
    """Read other ships, for `Router.plan`, `Router.check` and `simulate`.

    Args:
        source: A table or an AIS log in any form that `read_tracks` takes, a traffic situation in
            DNV's JSON, or a list of dicts. A table has `lat`, `lon`, `sog` (knots) and `cog`, and
            perhaps `mmsi`, `length` and a time.
        columns: The column for each role that is not recognised, as in {"course": "Kurs"}.
        own_mmsi: Our own ship, to leave out.

    Returns:
        The reports, with a count of what was left out.

    Raises:
        InputError: The source cannot be read, has no latitude and longitude, or has over two
            million rows.

    Example:
        >>> read_targets([{"mmsi": 367000010, "lat": 40.65, "lon": -74.05, "sog": 9}]).names
        (367000010,)
    """
    if isinstance(source, Targets):
        return source
    if is_situation(source):
        return read_situation(source, "The targets")
    is_path = isinstance(source, str | os.PathLike)
    if is_path and (situation := situation_in(Path(source))):
        return situation
    options, notes = Options(columns=parse_columns(columns), dimensions=2), list[str]()
    dropped: Counter[str] = Counter()
    tables, own = [], {str(own_mmsi)}
    for reader in _readers(source, options, notes):
        own |= _own_ships(reader)
        for table in _tables(reader, options, dropped):
            tables.append(table)
            if sum(map(len, tables)) > MOST_ROWS:
                raise InputError(
                    f"{reader.name} has over {MOST_ROWS:,} reports, the limit for targets. "
                    "Cut it to the hours of the voyage."
                )
        notes += [note for note in reader.warnings if "used as points" not in note]
    if not tables:
        return Targets(names=(), reports=np.empty(0, REPORT), warnings=tuple(notes))
    return replace(_gathered(pl.concat(tables), own, dropped), warnings=tuple(notes))


def _readers(source: Any, options: Options, notes: list[str]) -> Iterator[Reader]:
    if isinstance(source, str | os.PathLike):
        files: list[Member] = find_inputs(source, notes)
        yield from (reader_for_file(file, options.columns) for file in files)
    elif not isinstance(source, list | tuple | Mapping):
        yield reader_for_data(source, "the table of targets")
    elif source:
        records = [source] if isinstance(source, Mapping) else source
        if not all(isinstance(record, Mapping) for record in records):
            raise InputError("Give each target as a dict with lat, lon, sog and cog.")
        keys = dict.fromkeys(key for record in records for key in record)
        cells = {
            str(key): pl.Series(
                [None if (cell := each.get(key)) is None else str(cell) for each in records],
                dtype=pl.String,
            )
            for key in keys
        }
        yield reader_for_data(pl.DataFrame(cells), "the list of targets")


def _own_ships(reader: Reader) -> set[str]:
    """The MMSIs of a log's VDO sentences, which a transponder writes of its own ship."""
    if not isinstance(reader, NmeaReader):
        return set()
    blocks = reader.blocks(0, 1 << 22)
    heads = {head.decode() for block, _ in blocks for head in _OWN_SENTENCE.findall(block)}
    heard = ais.decode(pl.Series(sorted(heads)))["mmsi"] if heads else ()
    # A log with no AIS has the receiver's own fixes, under the file's name.
    return {reader.name, *map(str, heard)}


def _tables(reader: Reader, options: Options, dropped: Counter[str]) -> Iterator[pl.DataFrame]:
    with read_errors(reader):
        sample = reader.sample()
    if (
        sample.is_empty()
        and {"lat", "lon"} <= match_columns(sample.columns, options.columns).keys()
    ):
        return
    source = infer_source(reader, options)
    if not source.georeferenced:
        raise InputError(f"{reader.name} has x and y. Give targets in latitude and longitude.")
    if "course" not in source.columns:
        heading = next((name for name in source.names if re.search("(?i)heading|^hdg", name)), None)
        source = replace(source, columns=source.columns | ({"course": heading} if heading else {}))
    for table in source.tables(_ROLES.split()):
        with read_errors(reader), np.errstate(all="ignore"):
            yield _rows(source, table, dropped)


def _rows(source: Source, table: pl.DataFrame, dropped: Counter[str]) -> pl.DataFrame:
    """Each row's values, and whether it is a ship's position. Others may still give a length."""

    def column(role: str) -> np.ndarray:
        given = role in source.columns
        return source.numbers(table, role).to_numpy() if given else np.full(len(table), np.nan)

    def matches(role: str, pattern: str) -> np.ndarray:
        if role not in source.columns:
            return np.zeros(len(table), bool)
        cells = (vehicle_ids if role == "id" else as_text)(table[source.columns[role]])
        return cells.str.contains(pattern).fill_null(False).to_numpy()

    lon, lat = source.positions(table).T
    kinds = np.zeros(len(table), int)
    if "message" in source.columns:
        kinds = codes(table[source.columns["message"]], message_number)
    marked = table[REASON].to_numpy() if REASON in table.columns else np.full(len(table), "")
    placed = (np.abs(lat) <= 90) & (lon >= -180) & (lon <= 360) & (lon != 181)
    reasons = {
        "station": np.isin(kinds, STATION_REPORTS)
        | matches("station", NOT_VESSELS)
        | matches("id", NOT_VESSEL_MMSI),
        "other": (marked == "not_a_position") | ~np.isin(kinds, (0, *POSITION_REPORTS)),
        "position": ~placed | ((lon == 0) & (lat == 0) & (kinds > 0)),
    }
    usable = np.ones(len(table), bool)
    for reason, rows in reasons.items():
        dropped[reason] += int((rows & usable).sum())
        usable &= ~rows
    speed, course = column("speed"), column("course")
    length = np.where(column("length") > 0, column("length"), column("bow") + column("stern"))
    if (
        source.key("time") == "basedatetime"
    ):  # MarineCadastre writes courses over 204.7 as negative.
        course = np.where(course < 0, (course + 409.6).round(1), course)
    is_course = (course >= -180) & (course < _NO_COURSE)
    named = "id" in source.columns
    return pl.DataFrame(
        {
            "name": vehicle_ids(table[source.columns["id"]])
            if named
            else pl.Series([None] * len(table), dtype=pl.String),
            "usable": usable,
            "time": source.seconds(table),
            "lon": (lon + 180) % 360 - 180,
            "lat": lat,
            "speed": np.where((speed >= 0) & (speed < _NO_SPEED), speed, np.nan),
            "course": np.where(is_course, course % 360, np.nan),
            "length": np.where((length > 0) & (length <= _LONGEST), length, np.nan),
        },
        nan_to_null=True,
    ).cast({"time": pl.Float64})


def _gathered(table: pl.DataFrame, own: set[str], dropped: Counter[str]) -> Targets:
    """A row with no name is a ship of its own, and one with no time is as new as the newest."""
    number = pl.int_range(1, pl.len() + 1).cast(pl.String)
    unnamed = "row " + number if table["name"].count() else number
    table = table.with_columns(pl.col("name").fill_null(unnamed))
    table = table.with_columns(pl.col("length").max().over("name")).filter("usable")
    ours = table["name"].is_in(list(own))
    dropped["own"] += int(ours.sum())
    table = table.filter(~ours).with_columns(pl.col("time").fill_null(strategy="max").fill_null(0))
    names = table["name"].unique(maintain_order=True).to_list()
    table = table.with_columns(ship=pl.col("name").cast(pl.Enum(names)).to_physical())
    table = table.sort("ship", "time", maintain_order=True)
    reports = np.empty(len(table), REPORT)
    for name in REPORT.names or ():
        reports[name] = table[name].to_numpy()
    return Targets(
        names=tuple(int(name) if re.fullmatch(r"[1-9]\d{0,14}", name) else name for name in names),
        reports=reports,
        dated=bool((reports["time"] > EARLIEST_DATE).any()),
        dropped=dict(+dropped),
    )
