"""Tracks from files, folders, globs, tables and arrays."""

import os
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from routeplan.core.bounds import BoundsLike
from routeplan.core.errors import InputError
from routeplan.core.units import parse_length, parse_speed
from routeplan.io.archives import Member
from routeplan.tracks.options import (
    Filters,
    Options,
    RangeLike,
    TimeLike,
    parse_columns,
    parse_period,
    parse_range,
)
from routeplan.tracks.parsing.vessel_types import wanted_codes
from routeplan.tracks.readers.detection import reader_for_data, reader_for_file
from routeplan.tracks.readers.inputs import find_inputs
from routeplan.tracks.schema.dataset import Dataset, build_dataset
from routeplan.tracks.schema.inference import infer_source
from routeplan.tracks.summary import describe
from routeplan.tracks.voyages import Voyage, find_voyages


class Tracks:
    """Track data that has been found but not yet read. Each use streams through it again."""

    def __init__(
        self, inputs: list[Any], options: Options, bbox: BoundsLike | None, notes: list[str]
    ) -> None:
        self._inputs, self._options, self._bbox, self._notes = inputs, options, bbox, notes

    @cached_property
    def _dataset(self) -> Dataset:
        readers = (
            reader_for_file(item, self._options.columns)
            if isinstance(item, Member)
            else reader_for_data(item, f"table {number}")
            for number, item in enumerate(self._inputs, 1)
        )
        sources = [infer_source(reader, self._options) for reader in readers]
        return build_dataset(sources, self._options, self._notes)

    def survey(self, bbox: BoundsLike | None = None) -> Dataset:
        """How the sources will be read. A `bbox` replaces the one that they were opened with."""
        return self._dataset.within(self._bbox if bbox is None else bbox)

    @property
    def georeferenced(self) -> bool:
        return self._dataset.rules.georeferenced

    def voyages(self) -> list[Voyage]:
        """The cleaned trips, by vessel and then by time. They are all held in memory."""
        return find_voyages(self.survey())[0]

    def describe(self) -> dict[str, Any]:
        """What the tracks hold, and what cleaning would drop. It reads them all."""
        return describe(self.survey())


def read_tracks(
    *sources: Any,
    columns: Mapping[str, str] | None = None,
    crs: Any = None,
    date_order: str | None = None,
    bbox: BoundsLike | None = None,
    since: TimeLike | None = None,
    until: TimeLike | None = None,
    vessel_types: str | Iterable[str | int] | None = None,
    lengths: RangeLike | None = None,
    draughts: RangeLike | None = None,
    speeds: RangeLike | None = None,
    gap: float | None = None,
    dimensions: int | None = None,
    altitude_reference: str | None = None,
    takeoff_elevation: float | None = None,
) -> Tracks:
    """Find tracks. They are read when they are used.

    Args:
        sources: Paths, folders and globs; pandas, polars and GeoPandas tables; arrays with rows
            of x, y[, z]; or lists of these.
        columns: The column for each role that is not recognised, as in {"lat": "Breite"}.
        crs: The coordinate system of x and y. Without it, or with "local", they have none.
        date_order: "dmy" or "mdy", for dates such as 01/02/2024.
        bbox, since, until: Keep this area and period. Times are in UTC.
        vessel_types: Keep these: names such as "passenger", or AIS codes.
        lengths, draughts, speeds: Keep (least, most), in metres or knots. Either may be None.
        gap: Fixes more than this many seconds apart are not joined.
        dimensions: 2 to ignore heights, 3 to insist on them.
        altitude_reference: "takeoff", "sea" or "ground": what heights are to be measured from.
        takeoff_elevation: Metres above sea level, for converting between the first two.

    Example:
        >>> ferries = read_tracks("ais/*.zip", vessel_types="passenger", lengths=(50, None))
    """
    options = Options(
        columns=parse_columns(columns),
        crs=crs,
        date_order=date_order,
        dimensions=dimensions,
        altitude_reference=altitude_reference,
        takeoff_elevation=None if takeoff_elevation is None else parse_length(takeoff_elevation),
        gap=gap,
        filters=Filters(
            period=parse_period(since, until),
            type=wanted_codes(vessel_types) if vessel_types else None,
            length=parse_range(lengths, "lengths", parse_length),
            draught=parse_range(draughts, "draughts", parse_length),
            speed=parse_range(speeds, "speeds", parse_speed),
        ),
    )
    notes: list[str] = []
    inputs: dict[object, Any] = {}
    for source in _flattened(sources):
        if isinstance(source, str | os.PathLike):
            inputs |= {(file.path, file.entry): file for file in find_inputs(source, notes)}
        else:
            inputs[id(source)] = source
    if not inputs:
        raise InputError("No tracks were given. Name at least one file, folder or table.")
    return Tracks(list(inputs.values()), options, bbox, notes)


def _flattened(sources: Iterable[Any]) -> Iterable[Any]:
    for source in sources:
        is_list = isinstance(source, list | tuple | Iterator)
        items = list(source) if is_list else []
        if is_list and not (items and isinstance(items[0], list | tuple)):
            yield from items
        else:
            yield items or source
