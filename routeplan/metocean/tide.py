"""The tide of a file: its gauges, and which of them speak for a place."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from routeplan.core.errors import InputError
from routeplan.core.frame import GEOD
from routeplan.core.positions import PositionLike, as_position
from routeplan.core.units import format_length
from routeplan.io.small_files import read_file
from routeplan.io.text import decode_text
from routeplan.metocean import station_files as files
from routeplan.metocean.gauges import Gauge, harmonic_gauge
from routeplan.metocean.tide_tables import csv_records, table_gauge
from routeplan.metocean.times import MINUTE, format_time, parse_duration, seconds_of

# A gauge this far from some of the route is warned of, and one this far from all of it refused.
_FAR, _TOO_FAR = 25_000.0, 100_000.0
# Between gauges, each that is at most this many times as far as the nearest has a say.
_ALSO_NEAR = 2.0
# The share of the time under way by which a vessel may be early or late, beyond the fixed margin.
_LATENESS = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Tide:
    """The height of the water above chart datum at one or more gauges. `read_tide` makes it.

    Attributes:
        name: The file's name.
        margin: The seconds by which a vessel may be early or late from the start.

    Example:
        >>> table = "time,height_m\\n2026-05-01T00:00,0.2\\n2026-05-01T06:00,3.0"
        >>> _ = open("tide.csv", "w").write(table)
        >>> read_tide("tide.csv")
        <Tide 'tide.csv': 1 gauge>
    """

    name: str
    _gauges: tuple[Gauge, ...]
    margin: float

    kind: ClassVar[str] = "tide"

    def __repr__(self) -> str:
        count = len(self._gauges)
        return f"<Tide {self.name!r}: {count} gauge{'s' * (count > 1)}>"

    def height(self, time: datetime, position: PositionLike | None = None) -> float:
        """Predict the height of the tide.

        Args:
            time: In UTC, if it has no zone.
            position: Chooses the nearest gauge. It is needed if there are several.

        Returns:
            Metres above chart datum.

        Raises:
            InputError: The file does not cover that time or place.

        Example:
            >>> from datetime import datetime
            >>> table = "time,height_m\\n2026-05-01T00:00,0.2\\n2026-05-01T06:00,3.0"
            >>> _ = open("tide.csv", "w").write(table)
            >>> round(read_tide("tide.csv").height(datetime(2026, 5, 1, 3)), 2)
            1.6
        """
        if position is None and len(self._gauges) > 1:
            raise InputError(f"{self.name} has several gauges. Give a position.")
        gauge = self._gauges[0]
        if position is not None:
            place = np.array([as_position(position, georeferenced=True).coordinates[:2]])
            gauge = tide_near(self, place).gauges[0]
        seconds = seconds_of(time)
        require_span(gauge, seconds, seconds)
        return float(gauge.heights(np.array([seconds]))[0])


@dataclass(frozen=True, eq=False)
class LocalTide:
    """The gauges of some waters, the nearest first."""

    gauges: tuple[Gauge, ...]
    margin: float
    warnings: tuple[str, ...]

    @property
    def span(self) -> tuple[float, float]:
        firsts, lasts = zip(*(gauge.span for gauge in self.gauges), strict=True)
        return max(firsts), min(lasts)

    def speaking_for(self, places: np.ndarray) -> np.ndarray:
        """For each gauge and each row of lon, lat, whether its tide must be allowed for there."""
        return _speaking(_distances(self.gauges, places))

    def slack(self, under_way: Any) -> Any:
        """The seconds by which a vessel may be early or late, after so long under way."""
        return self.margin + _LATENESS * under_way

    def extremes(
        self, speaking: np.ndarray, departure: Any, first: np.ndarray, last: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The lowest height above chart datum, and the highest above mean high water.

        Each is over the seconds from `first` to `last` after `departure`, and over the gauges that
        are `speaking`. Where a table does not reach, both are NaN.
        """
        begins, ends = self.span
        first, last = np.broadcast_arrays(departure + first, departure + last)
        # A table that begins at the departure need not show what it was like before.
        first = np.where(departure >= begins, np.maximum(first, begins), first)
        known = (first >= begins) & (last <= ends)
        low, high = np.full(first.shape, np.inf), np.full(first.shape, -np.inf)
        if known.any():
            minutes = np.arange(first[known].min() // MINUTE, last[known].max() // MINUTE + 3)
            spans = np.stack([first[known] // MINUTE, last[known] // MINUTE + 2], axis=-1)
            cuts = (spans - minutes[0]).astype(int).ravel()
            for gauge, speaks in zip(self.gauges, speaking, strict=True):
                heights = gauge.heights((minutes * MINUTE).clip(begins, ends))
                least, most = np.zeros((2, *first.shape))
                least[known] = np.minimum.reduceat(heights, cuts)[::2]
                most[known] = np.maximum.reduceat(heights, cuts)[::2] - gauge.high_water
                low = np.where(speaks, np.minimum(low, least), low)
                high = np.where(speaks, np.maximum(high, most), high)
        return np.where(known, low, np.nan), np.where(known, high, np.nan)

    def require(self, first: float, last: float) -> None:
        for gauge in self.gauges:
            require_span(gauge, first, last)


def require_span(gauge: Gauge, first: float, last: float) -> None:
    if first < gauge.span[0] or last > gauge.span[1]:
        raise InputError(
            f"{gauge.name} gives the tide from {format_time(gauge.span[0])} to "
            f"{format_time(gauge.span[1])}, and it is needed from {format_time(first)} to "
            f"{format_time(last)}. Give a table that covers that, or another --departure."
        )


def tide_near(tide: Tide, places: np.ndarray | None) -> LocalTide:
    """The gauges for rows of lon, lat. None stands for a chart with no georeference."""
    gauges = tide._gauges
    if places is None and len(gauges) > 1:
        raise InputError(f"The chart has no georeference, so give {tide.name} only one gauge.")
    if places is None:
        return LocalTide(gauges, tide.margin, gauges[0].warnings)
    distances = _distances(gauges, places)
    order = np.argsort(distances.min(axis=1))
    near = tuple(gauges[row] for row in order[np.any(_speaking(distances)[order], axis=1)])
    if distances.min() > _TOO_FAR:
        raise InputError(
            f"The nearest gauge of {tide.name}, {near[0].name}, is "
            f"{format_length(distances.min())} from the route, too far to speak for it. "
            "Give the tide of these waters."
        )
    notes = [note for gauge in near for note in gauge.warnings]
    if (farthest := distances.min(axis=0).max()) > _FAR:
        notes.append(
            f"Part of the route is {format_length(farthest)} from the nearest tide gauge "
            f"({', '.join(gauge.name for gauge in near)}), whose tide may not be its own."
        )
    if near[0].position is None:
        notes.append(f"{tide.name} gives no position, so its tide was taken for the whole route.")
    return LocalTide(near, tide.margin, tuple(dict.fromkeys(notes)))


def _distances(gauges: tuple[Gauge, ...], places: np.ndarray) -> np.ndarray:
    distances = np.zeros((len(gauges), len(places)))
    for row, gauge in zip(distances, gauges, strict=True):
        if gauge.position:
            row[:] = GEOD.inv(*np.hstack([places, [gauge.position] * len(places)]).T.tolist())[2]
    return distances


def _speaking(distances: np.ndarray) -> np.ndarray:
    return distances <= _ALSO_NEAR * distances.min(axis=0)


def read_tide(path: str | PathLike[str], *, margin: timedelta | str | float = "10min") -> Tide:
    """Read harmonic constants, or a table of heights or of high and low waters.

    Args:
        path: JSON with NOAA's constants and datums for one or more gauges, or a table (CSV or
            JSON) of times and heights above chart datum.
        margin: How early or late a vessel may be, as "20min", a timedelta or seconds. A twentieth
            of the time under way is added to it.

    Returns:
        The tide, for `Router.plan`.

    Raises:
        InputError: The file cannot be read, or its units, datum or times are not known.
        MissingExtraError: Constants need the extra `metocean`.

    Example:
        >>> table = "time,height_m\\n2026-05-01T00:00,0.2\\n2026-05-01T06:00,3.0"
        >>> _ = open("tide.csv", "w").write(table)
        >>> read_tide("tide.csv", margin="20min").margin
        1200.0
    """
    name, seconds = Path(path).name, parse_duration(margin)
    if seconds > 6 * 3600:
        raise InputError(
            "A margin of over 6 hours spans the whole tide. Give --water-level instead."
        )
    data = read_file(path, limit=files.LARGEST_FILE)
    if data.startswith((b"CDF", b"\x89HDF", b"GRIB")):
        raise InputError(
            f"{name} is a grid. Give --tide a gauge's constants, or a table of heights."
        )
    text = decode_text(data)
    if files.is_json(text):
        gauges = _json_gauges(files.parse_json(text, name), name)
    else:
        gauges = [table_gauge(csv_records(text, name), name, {})]
    if len(gauges) > 1 and not all(gauge.position for gauge in gauges):
        raise InputError(
            f"{name} has {len(gauges)} gauges, and does not say where each is. "
            "Give each a lat and a lon, or keep only one."
        )
    return Tide(name, tuple(gauges), seconds)


def _json_gauges(document: Any, name: str) -> list[Gauge]:
    records = files.station_records(document)
    if any("flood_direction" in record for record in records):
        raise InputError(f"{name} holds current stations, not heights. Give it with --currents.")
    if harmonic := [record for record in records if files.constituents_of(record)]:
        return [harmonic_gauge(record, name) for record in harmonic]
    stated = document if isinstance(document, dict) else {"heights": document}
    keys = ("predictions", "tides", "heights", "extremes", "data")
    found = next((stated[key] for key in keys if key in stated), None)
    tables: dict[str, Any] = found if isinstance(found, dict) else {name: found}
    if not tables or not all(
        isinstance(rows, list) and all(isinstance(row, dict) for row in rows)
        for rows in tables.values()
    ):
        raise InputError(
            f"{name} has neither harmonic constants nor heights. Give `stations` with their "
            "`constituents` and `datums`, or records with a `time` and a `height_m`."
        )
    return [table_gauge(rows, key, stated) for key, rows in tables.items()]
