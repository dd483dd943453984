"""How each source was understood, for the user to check."""

from collections.abc import Sequence
from typing import Any

from routeplan.io.tables.columns import unit_factor
from routeplan.tracks.parsing.times import DAY
from routeplan.tracks.readers.base import ORDER, REASON
from routeplan.tracks.schema.source import HEIGHTS, Source


def explain(sources: Sequence[Source]) -> list[dict[str, Any]]:
    """An entry for each way in which files are read, with the first such file and their number."""
    entries: dict[str, dict[str, Any]] = {}
    for source in sources:
        reading = _reading(source)
        entries.setdefault(repr(reading), {"name": source.name, "files": 0, **reading})[
            "files"
        ] += 1
    return list(entries.values())


def named_columns(source: Source) -> dict[str, str]:
    """The column for each role, less the x and y that only repeat the longitude and latitude."""
    repeated = ("x", "y") if {"lon", "lat"} <= source.columns.keys() else ()
    return {role: name for role, name in source.columns.items() if role not in repeated}


def _reading(source: Source) -> dict[str, Any]:
    used = {*source.columns.values(), source.geometry, ORDER, REASON}
    measures = (role for role in ("speed", "course", *HEIGHTS) if role in source.columns)
    return {
        "format": source.reader.format,
        "columns": named_columns(source),
        "positions": _positions(source),
        "times": _times(source),
        "units": {role: _unit(source, role) for role in measures},
        "unused_columns": [name for name in source.names if name not in used],
    }


def _positions(source: Source) -> str:
    if not source.georeferenced:
        return "local, with no georeference"
    if source.crs is not None:
        return source.crs.source_crs.name
    return f"1/{1 / source.scales['x']:,.0f} of a degree" if "x" in source.scales else "degrees"


def _times(source: Source) -> str:
    if not (written := source.time_format):
        return "none"
    if not written.numeric:
        order = ", day first" if written.day_first else ", month first"
        return "dates and times" + (order if source.ambiguous_dates else "")
    if written.unit == DAY:
        return "spreadsheet days"
    return f"units of {written.unit:g} s" if written.unit else "seconds, or ms to ns by their size"


def _unit(source: Source, role: str) -> str:
    if unit_factor(role, source.columns[role]):
        return "as its name says"
    usual = {"speed": "knots" if source.in_knots(role) else "m/s", "course": "degrees"}
    return ("tenths of " if role in source.scales else "") + usual.get(role, "metres")
