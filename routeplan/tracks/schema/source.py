"""One input, with the meaning of its columns."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from routeplan.core.errors import InputError, RouteplanError
from routeplan.core.units import KNOT
from routeplan.io.tables.columns import parse_quantity, unit_factor
from routeplan.io.tables.dialect import column_key
from routeplan.io.tables.hemispheres import is_negative_side, side_role
from routeplan.tracks.parsing.times import TimeFormat, with_colons
from routeplan.tracks.parsing.values import as_text, codes, fill_unparsed, numbers
from routeplan.tracks.readers.base import Batch, Reader

HEIGHTS = ("takeoff", "sea", "ground", "alt", "z")


@dataclass(frozen=True, kw_only=True)
class Source:
    """A reader, and the meaning of its tables.

    Attributes:
        columns: The column for each role. Positions are under "x" and "y", whatever they are in.
        crs: Their coordinate system, if they have to be transformed to degrees.
        scales: For roles that are stored as whole numbers of a small unit, what that unit is.
        geometry: The column of WKT or WKB that the positions are taken from, if any.
        time_format: How its times are written; None if they are not needed.
        timed: Whether they put its rows in order. If not, they serve only to filter by period.
        in_digits: Whether the times of day beside its dates are written as 235500.
        ambiguous_dates: Those of its first dates that could have the day or the month first.
        undated_ids: The vehicles in its first rows, if its clock started with the log.
    """

    reader: Reader
    columns: dict[str, str]
    names: tuple[str, ...]
    georeferenced: bool = True
    crs: Any = None
    scales: dict[str, float] = field(default_factory=dict)
    geometry: str | None = None
    time_format: TimeFormat | None = None
    timed: bool = False
    in_digits: bool = False
    ambiguous_dates: tuple[str, ...] = ()
    undated_ids: frozenset[str] = frozenset()

    @property
    def name(self) -> str:
        return self.reader.name

    @property
    def danish(self) -> bool:
        return "station" in self.columns or self.columns.get("time", "").startswith("# Timestamp")

    @property
    def of_ships(self) -> bool:
        return "mmsi" in self.key("id")

    @property
    def from_ais(self) -> bool:
        """Whether its columns are those of AIS, whatever its ids are."""
        by_reports = {"sog", "cog"} & {self.key("speed"), self.key("course")}
        return self.of_ships or self.key("id") in ("userid", "ssvid") or bool(by_reports)

    @property
    def in_degrees(self) -> bool:
        return self.georeferenced and self.crs is None

    def key(self, role: str) -> str:
        """The bare name of the column for `role`; empty if there is none."""
        return column_key(self.columns.get(role, ""))

    def has(self, role: str) -> bool:
        """Whether it gives `role`. AIS gives a length as the distances to the bow and the stern."""
        in_parts = role == "length" and {"bow", "stern"} <= self.columns.keys()
        return role in self.columns or in_parts

    def in_knots(self, role: str) -> bool:
        """Whether a column that names no unit is in knots. A drone's speed is in m/s."""
        return role == "speed" and (self.key(role) == "sog" or not self.columns.keys() & HEIGHTS)

    def without(self, *roles: str) -> "Source":
        return replace(self, columns={r: n for r, n in self.columns.items() if r not in roles})

    def batches(self, part: int, roles: Iterable[str]) -> Iterator[Batch]:
        wanted = {self.columns[role] for role in roles if role in self.columns} | {self.geometry}
        names = [name for name in self.names if name in wanted]
        floats = [name for name in (self.columns["x"], self.columns["y"]) if name in names]
        vertices = part << 40
        with read_errors(self.reader):
            for table, share in self.reader.batches(part, names, floats):
                if self.geometry:
                    table = with_vertices(table, self.geometry, vertices)
                    vertices += 2 * len(table) + 2
                yield table, share

    def tables(self, roles: list[str]) -> Iterator[pl.DataFrame]:
        for part in range(self.reader.parts()):
            yield from (table for table, _ in self.batches(part, roles))

    def numbers(self, table: pl.DataFrame, role: str) -> pl.Series:
        """A column in degrees, metres or m/s."""
        name, decimal = self.columns[role], self.reader.decimal
        angle = role in ("x", "y") and self.in_degrees
        values = numbers(table[name], decimal, angle=angle)
        if role in self.scales:
            values *= self.scales[role]
        if self.georeferenced and role in ("x", "y"):
            factor = unit_factor("lat", name) if angle else None
            return values * factor if factor else values
        values *= unit_factor(role, name) or (KNOT if self.in_knots(role) else 1.0)
        if table[name].dtype != pl.String:
            return values
        return fill_unparsed(
            values, table[name], partial(parse_quantity, role=role, decimal=decimal)
        )

    def positions(self, table: pl.DataFrame) -> np.ndarray:
        """Rows of lon, lat or x, y; NaN where they cannot be read."""
        x, y = (self.numbers(table, axis).to_numpy() for axis in "xy")
        if self.crs is not None:
            x, y = self.crs.transform(np.r_[x, 0], np.r_[y, 0])  # One value alone is a scalar.
            x, y = x[:-1], y[:-1]
        points = np.array([x, y]).T
        for axis, angle in enumerate(("lon", "lat")):
            if self.in_degrees and (sides := self.columns.get(side_role(angle))):
                negative = codes(table[sides], partial(is_negative_side, angle)) > 0
                points[negative & (points[:, axis] > 0), axis] *= -1
        return points

    def seconds(self, table: pl.DataFrame) -> np.ndarray:
        """The time of each row; NaN where there is none."""
        if not self.time_format:
            return np.full(len(table), np.nan)
        return self.time_format.seconds(self.stamps(table), self.reader.decimal).to_numpy()

    def stamps(self, table: pl.DataFrame) -> pl.Series:
        """The times as written, with the date in front if that has a column of its own."""
        time = table[self.columns["time"]]
        if "date" not in self.columns:
            return time
        dates = as_text(table[self.columns["date"]]).str.replace(
            r"[ T](0?0:00\S*|12:00:00 AM)$", ""
        )
        # A spreadsheet puts a time of day on the day that its calendar starts.
        time = with_colons(time) if self.in_digits else as_text(time)
        return dates + " " + time.str.replace(r"^1899-12-3\d ", "")


@contextmanager
def read_errors(reader: Reader) -> Iterator[None]:
    """Libraries raise all manner of errors on a damaged file. Each becomes one that names it."""
    try:
        yield
    except RouteplanError:
        raise
    except (Exception, pl.exceptions.PanicException) as error:
        cause = (str(error).strip() or type(error).__name__).splitlines()[0][:200]
        raise InputError(
            f"{reader.name} cannot be read as {reader.format} ({cause}). "
            "It may be cut off or damaged: export it again, or leave it out."
        ) from error


def with_vertices(table: pl.DataFrame, geometry: str, first: int) -> pl.DataFrame:
    from routeplan.tracks.readers.features import from_geometry_column

    return from_geometry_column(table, geometry, first)
