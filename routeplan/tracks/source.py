"""One input, looked at once: what its columns are, and what kind of track it holds."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from routeplan.errors import InputError, RouteplanError
from routeplan.tracks.cleaning import FLIGHT
from routeplan.tracks.columns import has_positions, match_columns, missing_positions, unit_factor
from routeplan.tracks.fixes import displacements
from routeplan.tracks.options import Options
from routeplan.tracks.readers.base import ORDER, REASON, Batch, Reader
from routeplan.tracks.sniffing import column_key
from routeplan.tracks.times import DAY, Clock, dates_in
from routeplan.tracks.values import as_text, identities, numbers
from routeplan.units import KNOT

_VAGUE_IDS = ("id", "oid", "objectid")
HEIGHTS = ("takeoff", "sea", "ground", "alt", "z")


@dataclass(frozen=True, kw_only=True)
class Source:
    """A reader, and the meaning of its tables.

    Attributes:
        columns: The column for each role. Positions are under "x" and "y", whatever they are in.
        crs: Their coordinate system, if they have to be transformed to degrees.
        clock: How its times are written; None if its rows cannot be put in order by time.
        geometry: The column of WKT or WKB that the positions are taken from, if any.
    """

    reader: Reader
    columns: dict[str, str]
    names: tuple[str, ...]
    georeferenced: bool = True
    crs: Any = None
    geometry: str | None = None
    clock: Clock | None = None
    open_dates: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.reader.name

    @property
    def danish(self) -> bool:
        return "station" in self.columns or self.columns.get("time", "").startswith("# Timestamp")

    @property
    def in_degrees(self) -> bool:
        return self.georeferenced and self.crs is None

    def batches(self, part: int, roles: Iterable[str]) -> Iterator[Batch]:
        wanted = {self.columns[role] for role in roles if role in self.columns} | {self.geometry}
        names = [name for name in self.names if name in wanted]
        floats = [name for name in (self.columns["x"], self.columns["y"]) if name in names]
        vertices = part << 40
        with naming_failures(self.reader):
            for table, share in self.reader.batches(part, names, floats):
                if self.geometry:
                    table = _with_vertices(table, self.geometry, vertices)
                    vertices += 2 * len(table) + 2
                yield table, share

    def tables(self, roles: list[str]) -> Iterator[pl.DataFrame]:
        for part in range(self.reader.parts()):
            yield from (table for table, _ in self.batches(part, roles))

    def numbers(self, table: pl.DataFrame, role: str) -> pl.Series:
        """A column in degrees, metres or m/s."""
        name = self.columns[role]
        angle = role in ("x", "y") and self.in_degrees
        values = numbers(table[name], self.reader.decimal, angle=angle)
        if self.georeferenced and role in ("x", "y"):
            return values
        default = KNOT if role == "speed" and self.columns.keys().isdisjoint(HEIGHTS) else 1.0
        return values * (unit_factor(role, name) or default)

    def positions(self, table: pl.DataFrame) -> np.ndarray:
        """Rows of lon, lat or x, y; NaN where they cannot be read."""
        x, y = (self.numbers(table, axis).to_numpy() for axis in "xy")
        if self.crs is not None:
            x, y = self.crs.transform(np.r_[x, 0], np.r_[y, 0])  # One value alone is a scalar.
            x, y = x[:-1], y[:-1]
        return np.array([x, y]).T

    def stamps(self, table: pl.DataFrame) -> pl.Series:
        """The times as written, with the date in front if that has a column of its own."""
        time = table[self.columns["time"]]
        if "date" not in self.columns:
            return time
        dates = as_text(table[self.columns["date"]]).str.replace(r"[ T]00:00:00\S*$", "")
        return dates + " " + as_text(time).str.replace(r"^1899-12-3\d ", "")


@contextmanager
def naming_failures(reader: Reader) -> Iterator[None]:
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


def inspect(reader: Reader, options: Options) -> Source:
    """Work out from its first rows how to read an input."""
    with naming_failures(reader):
        sample = reader.sample()
        names, geometry = tuple(sample.columns), None
        if sample.is_empty():
            raise InputError(f"{reader.name} has no rows. Export it again, or leave it out.")
        columns = _columns(reader, sample, options)
        if not has_positions({role: name for role, name in columns.items() if role != "geometry"}):
            geometry = columns["geometry"]
            sample, reader.crs = (
                _with_vertices(sample, geometry, 0),
                reader.crs or options.crs or 4326,
            )
            columns = _columns(reader, sample, options)
        source = Source(reader=reader, columns=columns, names=names, geometry=geometry)
        if REASON in sample.columns and sample[REASON].has_nulls():
            sample = sample.filter(pl.col(REASON).is_null())
        source = _with_heights(_with_coordinates(source, sample, options), sample)
        return _with_clock(_with_identities(source, sample, options), sample, options)


def _with_vertices(table: pl.DataFrame, geometry: str, first: int) -> pl.DataFrame:
    from routeplan.tracks.readers.features import from_geometry_column

    return from_geometry_column(table, geometry, first)


def _columns(reader: Reader, sample: pl.DataFrame, options: Options) -> dict[str, str]:
    columns = match_columns(sample.columns, options.columns)
    if not has_positions(columns):
        raise missing_positions(reader.name, sample.columns, options.columns)
    for role in options.columns.keys() - columns.keys():
        reader.warnings.append(f"{reader.name} has no column {options.columns[role]!r}.")
    return columns


def _without(source: Source, *roles: str) -> Source:
    return replace(source, columns={r: n for r, n in source.columns.items() if r not in roles})


def _with_coordinates(source: Source, sample: pl.DataFrame, options: Options) -> Source:
    columns, crs = source.columns, options.crs
    if {"lon", "lat"} <= columns.keys():
        source = replace(source, columns=columns | {"x": columns["lon"], "y": columns["lat"]})
        # Columns of degrees stay degrees when --crs is meant for another file.
        if crs is None or _like_degrees(source, sample):
            return source
    if crs := source.reader.crs or crs:
        return replace(source, crs=_transformer(crs))
    of_ships = "mmsi" in column_key(columns.get("id", ""))
    from_gis = ORDER in sample.columns and source.reader.format != "table"
    if (of_ships or from_gis) and _like_degrees(source, sample):
        source.reader.warnings.append(f"{source.name} names no CRS: x and y are taken as degrees.")
        return source
    if of_ships or from_gis or column_key(columns["x"]) == "easting":
        raise InputError(
            f"{source.name} has projected coordinates, but does not say in which system. "
            "Name it with --crs, such as --crs EPSG:25832."
        )
    return replace(source, georeferenced=False)


def _like_degrees(source: Source, sample: pl.DataFrame) -> bool:
    return bool((np.abs(source.positions(sample)) > (360, 91)).any(axis=1).mean() < 0.5)


def _transformer(crs: Any) -> Any:
    import pyproj

    try:
        system = pyproj.CRS.from_user_input(crs)
        if system.to_2d().equals("EPSG:4326", ignore_axis_order=True):
            return None
        return pyproj.Transformer.from_crs(system, 4326, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            f"{str(crs)[:80]!r} is not a coordinate system on the Earth. "
            "Give --crs a code such as EPSG:25832."
        ) from error


def _with_heights(source: Source, sample: pl.DataFrame) -> Source:
    """Keep only columns of heights that hold numbers, and note what they say of the take-off."""
    heights = {
        role: source.numbers(sample, role).drop_nulls().to_numpy()
        for role in HEIGHTS
        if role in source.columns
    }
    unusable = [role for role, values in heights.items() if 2 * len(values) <= len(sample)]
    if "mmsi" in column_key(source.columns.get("id", "")):
        unusable = list(heights)  # A ship's height is that of its mast.
    heights = {role: values for role, values in heights.items() if role not in unusable}
    source = _without(source, *unusable)
    if not heights:
        return source
    if {"takeoff", "ground"} & heights.keys():
        source.reader.flight = True
    if {"takeoff", "sea"} <= heights.keys() and source.reader.takeoff_elevation is None:
        difference = source.numbers(sample, "sea") - source.numbers(sample, "takeoff")
        source.reader.takeoff_elevation = float(np.nanmedian(difference.to_numpy()))
    return source


def _with_identities(source: Source, sample: pl.DataFrame, options: Options) -> Source:
    """Pass over a column that is empty, or only numbers the rows, for the next likely one."""
    while "id" in source.columns and "id" not in options.columns:
        name = source.columns["id"]
        ids = identities(sample[name]).drop_nulls()
        if len(ids) and not _labels_rows(name, ids):
            break
        sample = sample.drop(name)
        other = match_columns(sample.columns, options.columns).get("id")
        source = _without(source, "id")
        source = replace(source, columns=source.columns | ({"id": other} if other else {}))
    return source


def _labels_rows(name: str, ids: pl.Series) -> bool:
    """Whether a vaguely named column counts or names the rows, as a GIS export's does."""
    if len(ids) < 3 or ids.n_unique() < len(ids):
        return False
    counts = ids.cast(pl.Int64, strict=False)
    counting = not counts.has_nulls() and counts.is_sorted()
    return column_key(name) == "name" or (column_key(name) in _VAGUE_IDS and counting)


def _with_clock(source: Source, sample: pl.DataFrame, options: Options) -> Source:
    name = source.columns.get("time")
    on_lines = ORDER in sample.columns and sample[ORDER].null_count() == 0
    if name is None or not sample[name].count() or on_lines:
        return _untimed(source, None if on_lines else "has no times")
    if not as_text(sample[name]).str.contains(r"^\s*(1899-12-3\d )?\d\d?:\d\d").any():
        source = _without(source, "date")
    stamps, decimal = source.stamps(sample), source.reader.decimal
    clock = Clock.of(stamps, unit_factor("time", name), decimal)
    readings = (replace(clock, day_first=order).seconds(stamps, decimal) for order in (True, False))
    times = max(readings, key=pl.Series.count).to_numpy()
    if np.isnan(times).all():
        raise InputError(
            f"{source.name}: the column {name!r} has times that cannot be read, such as "
            f"{str(stamps.drop_nulls().first())[:40]!r}. Write them as 2024-06-30T12:00:00, "
            "or name another column with --column time=NAME."
        )
    dates_only = (
        stamps.dtype == pl.Date or not as_text(stamps).str.contains(r"\d[:._T]\d|\d{9}").any()
    )
    if (
        not clock.numeric
        and dates_only
        and not np.nansum(times % DAY)
        and not options.filters.period
    ):
        return _untimed(source, "has dates but no times of day")
    if "id" not in source.columns and not _one_vehicle(source, sample, times):
        return _untimed(source, "has several vehicles and no column that tells them apart")
    return replace(source, clock=clock, open_dates=tuple(dates_in(stamps)))


def _untimed(source: Source, why: str | None) -> Source:
    if why:
        source.reader.warnings.append(
            f"{source.name} {why}, so its positions are used as points, not as tracks. "
            "--column names a column that was not recognised."
        )
    return _without(source, "time", "date")


def _one_vehicle(source: Source, sample: pl.DataFrame, times: np.ndarray) -> bool:
    """Whether most steps, in order of time, are ones that a single vehicle could make."""
    order = np.argsort(times, kind="stable")
    points = source.positions(sample)[order]
    with np.errstate(all="ignore"):
        steps = displacements(points[:-1], points[1:], georeferenced=source.georeferenced)
        reach = FLIGHT.fastest * np.maximum(np.diff(times[order]), 1)
        too_far = np.hypot(*steps.T) > reach
    return bool(too_far.sum() <= max(len(too_far) / 4, 2))
