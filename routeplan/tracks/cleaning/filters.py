"""From a source's tables to fixes, dropping what can be judged a row at a time."""

import math
import re
from collections import Counter
from collections.abc import Iterator

import numpy as np
import polars as pl

from routeplan.core.bounds import Bounds
from routeplan.core.units import KNOT
from routeplan.tracks.cleaning.tally import Tally, fair_sample, position_hashes
from routeplan.tracks.fixes import FAILS, FIX, PASSES, UNKNOWN, coordinates, wrapped
from routeplan.tracks.parsing.values import as_text, identities, mended
from routeplan.tracks.parsing.vessel_types import type_code
from routeplan.tracks.readers.base import ORDER, REASON
from routeplan.tracks.schema.source import naming_failures
from routeplan.tracks.schema.survey import Part

# Fixes this near the area are kept as context, so that tracks run right up to its edge.
_MARGIN = 1000.0
_ALWAYS_READ = ("x", "y", "ew", "ns", "id", "time", "date", "speed", "course", "station")
_FARTHEST = 1e9
_NO_SPEED = 102.25 * KNOT
_NOT_VESSELS = r"(?i)base|aton|aid|airborne|transponder|overboard|epirb"
# Coast stations have seven digits; the prefixes are of aircraft, beacons and aids to navigation.
_NOT_VESSEL_MMSI = r"^(?:[2-7]\d{6}|111\d{6}|97[024]\d{6}|99\d{7})$"


def screen(part: Part, *, names: bool = False) -> Iterator[tuple[np.ndarray, Tally, float]]:
    """For each batch of a part: its fixes, their tally, and the bytes of input that it took."""
    source, reader = part.source, part.source.reader
    roles = [*_ALWAYS_READ, *part.filters.facts]
    if part.height:
        roles.append(part.height[0])
    for table, share in source.batches(part.index, roles):
        with naming_failures(reader), np.errstate(all="ignore"):
            batch = _Batch(part, table)
            fixes = batch.fixes(names)
        yield fixes, batch.tally, share * reader.size


class _Batch:
    """Rows on their way to being fixes. The area is cut first, to spare the rest of the work."""

    def __init__(self, part: Part, table: pl.DataFrame) -> None:
        self.part, self.source, self.table = part, part.source, table
        self.tally = Tally(rows=len(table))
        self.values: dict[str, np.ndarray] = {"counts": np.ones(len(table), bool)}

    def fixes(self, names: bool) -> np.ndarray:
        self._read_positions()
        self._read_times()
        self._read_heights()
        self._read_vessels(names)
        self._read_reports()
        self._read_facts()
        fixes = np.zeros(len(self.table), FIX)
        for name in self.values.keys() - {"counts"}:
            fixes[name] = self.values[name]
        points = coordinates(fixes, self.part.rules.dimension)
        self.tally.kept, self.tally.sample = len(fixes), fair_sample(points[self.values["counts"]])
        return fixes

    def _count(self, rows: np.ndarray, reason: str) -> None:
        """Count each of `rows` under `reason`, unless it already has one."""
        count = int(np.count_nonzero(rows & self.values["counts"]))
        self.values["counts"] &= ~rows
        self.tally.dropped += Counter({reason: count})
        if reason == "damaged":
            self.tally.damaged += Counter({self.source.name: count})

    def _keep(self, rows: np.ndarray) -> None:
        if not rows.all():
            self.table = self.table.filter(rows).rechunk()
            self.values = {name: values[rows] for name, values in self.values.items()}

    def _drop(self, rows: np.ndarray, reason: str) -> None:
        self._count(rows, reason)
        self._keep(~rows)

    def _column(self, role: str) -> np.ndarray:
        if role not in self.source.columns:
            return np.full(len(self.table), np.nan)
        return self.source.numbers(self.table, role).to_numpy()

    def _read_positions(self) -> None:
        if REASON in self.table.columns:
            for reason in self.table[REASON].drop_nulls().unique():
                self._drop(self.table[REASON].eq_missing(reason).to_numpy(), reason)
        points = self.source.positions(self.table)
        x, y = points.T
        self._count(np.isnan(x) | np.isnan(y), "damaged")
        if self.source.georeferenced:
            # Longitudes up to 360 are read, but 181 exactly means "not available".
            valid = (np.abs(y) <= 90) & (x >= -180) & (x <= 360) & (x != 181)
            null_island = "no_gps_lock" if self.source.reader.flight else "invalid_position"
            self._count((x == 0) & (y == 0), null_island)
            x[:] = wrapped(x) if (x > 180).any() else x
        else:
            valid = (np.abs(x) < _FARTHEST) & (np.abs(y) < _FARTHEST)
        self._count(~valid, "invalid_position")
        keep = self.values["counts"].copy()
        if box := self.part.rules.bbox:
            self._count(~box.contains(points), "outside_area")
            keep &= _with_margin(box).contains(points) | self._on_lines()
        self.values |= {"x": x, "y": y}
        self._keep(keep)

    def _on_lines(self) -> np.ndarray:
        if ORDER not in self.table.columns:
            return np.zeros(len(self.table), bool)
        return self.table[ORDER].is_not_null().to_numpy()

    def _read_times(self) -> None:
        source, lines = self.source, self._on_lines()
        times = np.full(len(self.table), np.nan)
        if source.clock:
            stamps = source.stamps(self.table)
            times = source.clock.seconds(stamps, source.reader.decimal).to_numpy()
        self.values |= {"time": times, "line": lines}
        if source.clock:
            reason = "no_time" if source.reader.format == "NMEA" else "damaged"
            self._drop(~(np.abs(times) < 1e11) & ~lines, reason)
        if period := self.part.filters.period:
            times = self.values["time"]
            self._drop(~((times >= period[0]) & (times < period[1])), "outside_period")
        if not source.timed:
            self.values["time"] = np.full(len(self.table), np.nan)
        if lines.any():
            order = self.table[ORDER].to_numpy()
            self.values["time"] = np.where(self.values["line"], order, self.values["time"])

    def _read_heights(self) -> None:
        if self.part.height:
            role, offset = self.part.height
            self.values["z"] = self._column(role) + offset
            highest = 1e5 if self.source.georeferenced else _FARTHEST
            self._drop(~(np.abs(self.values["z"]) < highest), "no_height")

    def _read_vessels(self, keep_names: bool) -> None:
        columns = self.source.columns
        if "station" in columns:
            kinds = as_text(self.table[columns["station"]])
            others = [kind for kind in kinds.unique() if re.search(_NOT_VESSELS, kind or "")]
            self._drop(kinds.is_in(others).fill_null(False).to_numpy(), "not_a_vessel")
        names = self._names()
        self.values["vessel"] = names.hash(0).to_numpy()
        distinct = names.drop_nulls().unique()
        if keep_names:
            self.tally.names = dict(zip(distinct.hash(0), distinct, strict=True))
        nameless = names.is_null().to_numpy()
        if self.source.timed:
            self._count(nameless, "damaged")
            unwanted = nameless
        else:
            # With neither a name nor a time, equal positions still have to meet as duplicates.
            places = position_hashes(np.column_stack([self.values["x"], self.values["y"]]))
            self.values["vessel"] = np.where(nameless, places, self.values["vessel"])
            unwanted = np.zeros(len(names), bool)
        if self.source.of_ships and "station" not in columns:
            stations = distinct.filter(distinct.str.contains(_NOT_VESSEL_MMSI)).to_list()
            unwanted = unwanted | names.is_in(stations).fill_null(False).to_numpy()
        self._drop(unwanted, "not_a_vessel")

    def _names(self) -> pl.Series:
        source, count = self.source, len(self.table)
        if "id" in source.columns:
            names = identities(self.table[source.columns["id"]])
        else:
            alone = source.name if source.timed else None
            names = pl.repeat(alone, count, dtype=pl.String, eager=True)
        if not self.values["line"].any():
            return names
        # Each line is a track of its own. Its vertices count up, and a number is skipped after it.
        order = self.table[ORDER]
        firsts = order.set(order.diff().eq_missing(1), None).forward_fill().cast(pl.Int64)
        lines = f"{source.name} @" + firsts.cast(pl.String)
        return lines.zip_with(order.is_not_null(), names)

    def _read_reports(self) -> None:
        speed, course = self._column("speed"), self._column("course")
        self.values["speed"] = np.where((speed >= 0) & (speed < _NO_SPEED), speed, np.nan)
        # The US archive of some years stores a course of 204.8 degrees or more less 409.6.
        # Elsewhere courses may run from -180 to 180, and -1 means "not available".
        turn = 409.6 if self.source.of_ships or self.source.key("course") == "cog" else 360
        course = np.where((course < 0) & (course != -1), course + turn, course)
        self.values["course"] = np.where((course >= 0) & (course < 359.95), course, np.nan)

    def _read_facts(self) -> None:
        for fact in self.part.filters.facts:
            wanted = getattr(self.part.filters, fact)
            if fact == "type":
                values = self._types()
                passes = np.isin(values, list(wanted))
            else:
                values = self._column(fact)
                passes = (values >= wanted[0]) & (values <= wanted[1])
            self.values[fact] = np.where(values > 0, np.where(passes, PASSES, FAILS), UNKNOWN)

    def _types(self) -> np.ndarray:
        if "type" not in self.source.columns:
            return np.full(len(self.table), math.nan)
        text = as_text(self.table[self.source.columns["type"]])
        unread = pl.repeat(None, len(text), dtype=pl.Int64, eager=True)
        return mended(unread, text, type_code).to_numpy()


def _with_margin(box: Bounds) -> Bounds:
    return box.padded(_MARGIN if box.georeferenced else box.width / 10)
