"""From a source's tables to fixes, dropping what can be judged a row at a time."""

import re
from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np
import polars as pl

from routeplan.core.bounds import Bounds
from routeplan.core.units import KNOT
from routeplan.tracks.cleaning.counts import RowCounts, hash_sample, position_hashes
from routeplan.tracks.fixes import FIX, coordinates, wrapped
from routeplan.tracks.parsing.messages import (
    LONG_RANGE,
    POSITION_REPORTS,
    STATIC_REPORTS,
    message_number,
)
from routeplan.tracks.parsing.values import are_blank, as_text, codes, numbers, vehicle_ids
from routeplan.tracks.parsing.vessel_types import states_a_type, type_code
from routeplan.tracks.readers.base import ORDER, REASON
from routeplan.tracks.schema.dataset import Part
from routeplan.tracks.schema.source import read_errors

# Fixes this near the area are kept as context, so that tracks run right up to its edge.
_MARGIN = 1000.0
_ALWAYS_READ = "x y ew ns id time date second speed course station message type length bow stern"
_FARTHEST = 1e9
_LONGEST = 1022  # The most that AIS can say of a ship's length, in metres.
_OUT_OF_ORDER = 63  # As a report's second, it says that the ship's GPS is not working.
_NO_SPEED = 102.25 * KNOT
NOT_VESSELS = r"(?i)base|aton|aid|airborne|transponder|overboard|epirb"
# Coast stations have seven digits; the prefixes are of aircraft, beacons and aids to navigation.
NOT_VESSEL_MMSI = r"^(?:[2-7]\d{6}|111\d{6}|97[024]\d{6}|99\d{7})$"


def filter_rows(
    part: Part, *, names: bool = False
) -> Iterator[tuple[np.ndarray, RowCounts, float]]:
    """For each batch of a part: its fixes, their counts, and the bytes of input that it took."""
    source, reader = part.source, part.source.reader
    roles = [*_ALWAYS_READ.split(), *part.rules.filters.facts]
    if part.height:
        roles.append(part.height[0])
    for table, share in source.batches(part.index, roles):
        with read_errors(reader), np.errstate(all="ignore"):
            batch = _Batch(part, table)
            fixes = batch.fixes(names)
        yield fixes, batch.counts, share * reader.size


class _Batch:
    """Rows on their way to being fixes. The area is cut first, to spare the rest of the work."""

    def __init__(self, part: Part, table: pl.DataFrame) -> None:
        self.part, self.source, self.table = part, part.source, table
        self.counts = RowCounts(rows=len(table))
        self.values: dict[str, np.ndarray] = {"counts": np.ones(len(table), bool)}

    def fixes(self, names: bool) -> np.ndarray:
        """The fixes, and after them the static reports."""
        self._drop_marked()
        points, static = self._split_off_static()
        self._read_positions(points)
        self._read_times()
        self._read_heights()
        self._read_vessels(names)
        self._read_reports()
        self._read_facts()
        fixes = self._records()
        points = coordinates(fixes, self.part.rules.dimension)
        self.counts.kept = len(fixes)
        self.counts.sample = hash_sample(points[self.values["counts"]])
        return np.concatenate([fixes, static]) if len(static) else fixes

    def _records(self) -> np.ndarray:
        fixes = np.zeros(len(self.table), FIX)
        for name in self.values.keys() - {"counts"}:
            fixes[name] = self.values[name]
        return fixes

    def _count(self, rows: np.ndarray, reason: str) -> None:
        """Count each of `rows` under `reason`, unless it already has one."""
        count = int(np.count_nonzero(rows & self.values["counts"]))
        self.values["counts"] &= ~rows
        self.counts.dropped += Counter({reason: count})
        if reason == "damaged":
            self.counts.damaged += Counter({self.source.name: count})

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

    def _codes(self, role: str, parse: Callable[[str], int | None]) -> np.ndarray:
        if role not in self.source.columns:
            return np.zeros(len(self.table), np.uint16)
        return codes(self.table[self.source.columns[role]], parse)

    def _drop_marked(self) -> None:
        if REASON in self.table.columns:
            for reason in self.table[REASON].drop_nulls().unique():
                self._drop(self.table[REASON].eq_missing(reason).to_numpy(), reason)

    def _split_off_static(self) -> tuple[np.ndarray, np.ndarray]:
        """Drop messages of other kinds. It gives the positions left, and the static reports."""
        points, kinds = self.source.positions(self.table), self._codes("message", message_number)
        self.values["coarse"] = kinds == LONG_RANGE
        others = (kinds > 0) & ~np.isin(kinds, POSITION_REPORTS)
        maybe = np.isin(kinds, STATIC_REPORTS) | ((kinds == 0) & np.isnan(points).all(axis=1))
        static = np.empty(0, FIX)
        if "id" in self.source.columns and maybe.any():
            rows = _Batch(self.part, self.table.filter(maybe))
            static, are_static = rows._static_reports(stated=others[maybe])
            others[maybe] |= are_static
            self.counts.unknown_types += rows.counts.unknown_types
        self._drop(others, "not_a_position")
        return points[~others] if others.any() else points, static

    def _static_reports(self, stated: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows that tell a vessel's facts, being `stated` to or having nothing else."""
        names = vehicle_ids(self.table[self.source.columns["id"]])
        self._read_facts()
        self.values |= {"vessel": names.hash(0).to_numpy(), "time": self.source.seconds(self.table)}
        records = self._records()
        records["x"] = np.nan
        columns = (self.source.columns.get(role) for role in ("x", "y", "speed", "course"))
        bare = np.all([are_blank(self.table[name]) for name in columns if name], axis=0)
        telling = (records["type"] > 0) | (records["length"] > 0) | (records["draught"] > 0)
        static = (stated | bare) & telling & names.is_not_null().to_numpy()
        return records[static], static

    def _read_positions(self, points: np.ndarray) -> None:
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
        if "second" in self.source.columns:
            valid &= numbers(self.table[self.source.columns["second"]]).to_numpy() != _OUT_OF_ORDER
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
        source, lines, times = self.source, self._on_lines(), self.source.seconds(self.table)
        self.values |= {"time": times, "line": lines}
        if source.time_format:
            reason = "no_time" if source.reader.format == "NMEA" else "damaged"
            self._drop(~(np.abs(times) < 1e11) & ~lines, reason)
        if period := self.part.rules.filters.period:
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
            others = [kind for kind in kinds.unique() if re.search(NOT_VESSELS, kind or "")]
            self._drop(kinds.is_in(others).fill_null(False).to_numpy(), "not_a_vessel")
        names = self._names()
        self.values["vessel"] = names.hash(0).to_numpy()
        distinct = names.drop_nulls().unique()
        if keep_names:
            self.counts.names = dict(zip(distinct.hash(0), distinct, strict=True))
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
            stations = distinct.filter(distinct.str.contains(NOT_VESSEL_MMSI)).to_list()
            unwanted = unwanted | names.is_in(stations).fill_null(False).to_numpy()
        self._drop(unwanted, "not_a_vessel")

    def _names(self) -> pl.Series:
        source, count = self.source, len(self.table)
        if "id" in source.columns:
            names = vehicle_ids(self.table[source.columns["id"]])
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
        wanted, columns = self.part.rules.filters.facts, self.source.columns
        self.values["type"] = types = self._codes("type", type_code)
        if "type" in wanted and "type" in columns:
            unread = as_text(self.table[columns["type"]]).filter(types == 0).drop_nulls()
            tallied = unread.alias("name").value_counts().rows()
            self.counts.unknown_types += Counter({k: n for k, n in tallied if states_a_type(k)})
        length = self._column("length")
        if "bow" in columns and not (length > 0).all():
            length = np.where(length > 0, length, self._column("bow") + self._column("stern"))
        self.values["length"] = np.where((length > 0) & (length <= _LONGEST), length, 0)
        if "draught" in wanted:
            draught = self._column("draught")
            self.values["draught"] = np.where((draught > 0) & (draught <= _LONGEST), draught, 0)


def _with_margin(box: Bounds) -> Bounds:
    return box.padded(_MARGIN if box.georeferenced else box.width / 10)
