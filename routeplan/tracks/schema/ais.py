"""What only tables of decoded AIS messages have: kinds of message, and the standard's own units."""

from dataclasses import replace

import numpy as np
import polars as pl

from routeplan.io.tables.dialect import column_key
from routeplan.tracks.options import Options
from routeplan.tracks.parsing.messages import (
    POSITION_REPORTS,
    STATIC_REPORTS,
    STATION_REPORTS,
    message_number,
)
from routeplan.tracks.parsing.values import codes
from routeplan.tracks.schema.source import Source


def with_ais_columns(source: Source, sample: pl.DataFrame, options: Options) -> Source:
    """Keep the columns of messages and of dimensions only if that is what they hold."""
    keys = {column_key(name) for name in sample.columns}
    lone_letter = source.key("bow") == "a" and not (source.of_ships or {"c", "d"} <= keys)
    if lone_letter or not {"bow", "stern"} <= source.columns.keys():
        source = source.without("bow", "stern")
    if "message" in options.columns or source.reader.format == "NMEA":
        return source
    named, source = source.columns.get("message"), source.without("message")
    if not (source.of_ships or source.key("id") in ("userid", "ssvid")):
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
