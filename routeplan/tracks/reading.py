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
    """Track data that has been found but not yet read. Each use streams through it again.

    `read_tracks` makes one, and `build_kde` and `train_flow` take it.

    Args:
        inputs: The files and tables that `read_tracks` found.
        options: How to read them, and which rows to keep.
        bbox: The area to keep, or None for all.
        notes: Warnings from finding the files.

    Example:
        >>> tracks = read_tracks("tracks/new_york.csv.gz")
        >>> tracks
        <Tracks from tracks/new_york.csv.gz>
    """

    def __init__(
        self, inputs: list[Any], options: Options, bbox: BoundsLike | None, notes: list[str]
    ) -> None:
        self._inputs, self._options, self._bbox, self._notes = inputs, options, bbox, notes

    def __repr__(self) -> str:
        first, others = self._inputs[0], len(self._inputs) - 1
        name = first.name if isinstance(first, Member) else "a table"
        return f"<Tracks from {name}{f' and {others:,} more' if others else ''}>"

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
        """Work out from their first rows how the sources will be read.

        Args:
            bbox: West, south, east and north, in place of the area that they were opened with.

        Returns:
            The `sources` with their `columns`, the `rules` of cleaning, and any `warnings`.

        Raises:
            InputError: A source cannot be read, or the sources do not go together.

        Example:
            >>> read_tracks("tracks/new_york.csv.gz").survey().sources[0].columns["time"]
            'timestamp'
        """
        return self._dataset.within(self._bbox if bbox is None else bbox)

    @property
    def georeferenced(self) -> bool:
        """Whether the positions are on the Earth, rather than in local metres.

        Returns:
            False for x and y with no `crs`, as from motion capture.

        Raises:
            InputError: A source cannot be read, or only some are georeferenced.

        Example:
            >>> read_tracks("tracks/new_york.csv.gz").georeferenced
            True
        """
        return self._dataset.rules.georeferenced

    def voyages(self) -> list[Voyage]:
        """Read and clean the tracks, and hold all their trips in memory.

        Returns:
            The trips between stops and gaps, by vessel and then by time. Each has its `vessel`
            and its `points`: rows of lon, lat[, alt] or x, y[, z]. Fixes with no times give none.

        Raises:
            InputError: A source cannot be read.

        Example:
            >>> trips = read_tracks("tracks/new_york.csv.gz", until="2020-12-01").voyages()
            >>> trips[0].points.shape[1]
            2
        """
        return find_voyages(self.survey())[0]

    def describe(self) -> dict[str, Any]:
        """Read all the tracks, and say what they hold and what cleaning would drop.

        Returns:
            What `routeplan info --json` prints. `rows_read` is `positions_used` and all that is
            `dropped`, by reason. `sources` says how the files were understood: their format,
            columns, units and times, and the columns that were not used.

        Raises:
            InputError: A source cannot be read.

        Example:
            >>> facts = read_tracks("tracks/new_york.csv.gz").describe()
            >>> facts["vessels"], facts["sources"][0]["positions"]
            (140, 'degrees')
        """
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
        sources: Files, archives, folders and globs; pandas, polars and GeoPandas tables; arrays
            with rows of x, y[, z]; or lists of these.
        columns: The column for each role that is not recognised, as in {"lat": "Breite"}.
        crs: The coordinate system of x and y. Without it, or with "local", they have none.
            "ais", "degE7", "degE6" or "degE5" is for angles that are stored as whole numbers.
        date_order: "dmy" or "mdy", for dates such as 01/02/2024.
        bbox: Keep this area: west, south, east and north.
        since: Keep fixes from this date or time, in UTC.
        until: Keep fixes before this time, or to the end of this date.
        vessel_types: Keep these: names such as "passenger", or AIS codes.
        lengths: Keep vessels of (least, most) metres. Either may be None.
        draughts: The same for the draught.
        speeds: Keep travel at (least, most) knots.
        gap: Fixes more than this many seconds apart are not joined.
        dimensions: 2 to ignore heights, 3 to insist on them.
        altitude_reference: "takeoff", "sea" or "ground": what heights are to be measured from.
        takeoff_elevation: Metres above sea level, for converting between the first two.

    Returns:
        The tracks. A fault within a file is raised when they are first used.

    Raises:
        InputError: An option is not valid, a source does not exist or holds no track files, or
            an archive is damaged or beyond the limits.

    Example:
        >>> fast = read_tracks("tracks/*.csv.gz", since="2020-12-07", speeds=(15, None))
        >>> fast.describe()["start"][:10]
        '2020-12-07'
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
