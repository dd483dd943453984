"""Working out from an input's first rows where its positions, heights and names are."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from routeplan.core.errors import InputError
from routeplan.io.tables.columns import (
    has_positions,
    match_columns,
    missing_positions,
    unknown_unit,
)
from routeplan.io.tables.dialect import column_key
from routeplan.tracks.options import NO_CRS, Options
from routeplan.tracks.readers.base import ORDER, REASON, Reader
from routeplan.tracks.schema.ais import (
    WHOLE_UNITS,
    confirm_ais_unit,
    in_whole_numbers,
    is_whole_unit,
    position_reports,
    with_ais_columns,
    with_tenths,
)
from routeplan.tracks.schema.source import HEIGHTS, Source, read_errors, with_vertices
from routeplan.tracks.schema.timing import with_times
from routeplan.tracks.schema.vehicles import with_ids


def infer_source(reader: Reader, options: Options) -> Source:
    """Work out from its first rows how to read an input."""
    with read_errors(reader):
        sample = reader.sample()
        names, geometry = tuple(sample.columns), None
        if sample.is_empty():
            raise InputError(f"{reader.name} has no rows. Export it again, or leave it out.")
        columns = _columns(reader, sample, options)
        if not has_positions({role: name for role, name in columns.items() if role != "geometry"}):
            geometry = columns["geometry"]
            sample = with_vertices(sample, geometry, 0)
            reader.crs = reader.crs or options.crs or 4326
            columns = _columns(reader, sample, options)
        if {"lon", "lat"} <= columns.keys():
            columns |= {"x": columns["lon"], "y": columns["lat"]}
        source = Source(reader=reader, columns=columns, names=names, geometry=geometry)
        if REASON in sample.columns and sample[REASON].has_nulls():
            sample = sample.filter(pl.col(REASON).is_null())
        source = with_ais_columns(with_ids(source, sample, options), sample, options)
        if "message" in source.columns:
            sample = position_reports(source, sample)
        source = _with_heights(_with_coordinates(source, sample, options), sample, options)
        _warn_of_units(source)
        source = with_times(with_tenths(source, sample), sample, options)
        if "x" in source.scales and not is_whole_unit(options.crs):
            confirm_ais_unit(source, sample)
        return source


def _columns(reader: Reader, sample: pl.DataFrame, options: Options) -> dict[str, str]:
    columns = match_columns(sample.columns, options.columns)
    if not has_positions(columns):
        raise missing_positions(reader.name, sample.columns, options.columns)
    for role in options.columns.keys() - columns.keys():
        reader.warnings.append(f"{reader.name} has no column {options.columns[role]!r}.")
    return columns


def _with_coordinates(source: Source, sample: pl.DataFrame, options: Options) -> Source:
    crs, named_as_angles = options.crs, {"lon", "lat"} <= source.columns.keys()
    # Columns of degrees stay degrees when --crs is meant for another file.
    if named_as_angles and _like_degrees(source, sample):
        _refuse_split_angles(source, sample)
        return source
    if is_whole_unit(crs):
        return replace(source, scales=dict.fromkeys("xy", WHOLE_UNITS[crs.lower()]))
    if named_as_angles and crs is None:
        # AIS's own unit is only a guess here, which the reported speeds have to bear out.
        whole = in_whole_numbers(source, sample, "x") and in_whole_numbers(source, sample, "y")
        return replace(source, scales=dict.fromkeys("xy", WHOLE_UNITS["ais"]) if whole else {})
    crs = source.reader.crs or crs
    if isinstance(crs, str) and crs.lower() == NO_CRS:
        return replace(source, georeferenced=False)
    if crs:
        return replace(source, crs=_transformer(crs))
    from_gis = ORDER in sample.columns and source.reader.format != "table"
    on_earth = source.of_ships or from_gis
    if on_earth and _like_degrees(source, sample):
        source.reader.warnings.append(f"{source.name} names no CRS: x and y are taken as degrees.")
        return source
    if on_earth or source.key("x") == "easting":
        raise InputError(
            f"{source.name} has projected coordinates, but does not say in which system. "
            "Name it with --crs, such as --crs EPSG:25832."
        )
    return replace(source, georeferenced=False)


def _refuse_split_angles(source: Source, sample: pl.DataFrame) -> None:
    """Refuse degrees whose minutes are in another column: alone they are up to 60 miles off."""
    minutes = [name for name in sample.columns if re.match("lat(itude)?min", column_key(name))]
    if minutes and not np.nansum(source.positions(sample) % 1):
        raise InputError(
            f"{source.name} has its degrees and its minutes ({minutes[0]!r}) in separate columns. "
            "Put each angle in one column, as 55.51 or 55°30.6'N."
        )


def _like_degrees(source: Source, sample: pl.DataFrame) -> bool:
    points = np.abs(source.positions(sample))
    return bool((points > (360, 91)).any(axis=1).sum() <= np.isfinite(points).all(axis=1).sum() / 2)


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


def _with_heights(source: Source, sample: pl.DataFrame, options: Options) -> Source:
    """Keep only columns of heights that hold numbers, and note what they say of the take-off."""
    # Before the GPS lock, a log has neither positions nor heights.
    if (located := np.nan_to_num(source.positions(sample)).any(axis=1)).any():
        sample = sample.filter(located)
    heights = [
        role
        for role in _height_roles(source, options)
        if 2 * source.numbers(sample, role).count() > len(sample)
    ]
    source = source.without(*(role for role in HEIGHTS if role not in heights))
    if {"takeoff", "ground"} & {*heights}:
        source.reader.flight = True
    if {"takeoff", "sea"} <= {*heights} and source.reader.takeoff_elevation is None:
        difference = source.numbers(sample, "sea") - source.numbers(sample, "takeoff")
        source.reader.takeoff_elevation = float(np.nanmedian(difference.to_numpy()))
    return source


def _height_roles(source: Source, options: Options) -> list[str]:
    """A ship's height is that of its mast, and a column that the user names has no rivals."""
    roles = [role for role in HEIGHTS if role in source.columns]
    named = [role for role in roles if role in options.columns]
    return named if source.of_ships or {"alt", "z"} & {*named} else roles


def _warn_of_units(source: Source) -> None:
    for role in ("speed", *HEIGHTS):
        if unit := unknown_unit(role, source.columns.get(role, "")):
            taken = "knots" if source.in_knots(role) else "m/s" if role == "speed" else "metres"
            source.reader.warnings.append(
                f"{source.name}: the unit {unit!r} of the column {source.columns[role]!r} is not "
                f"known, and is taken as {taken}. If that is wrong, convert the column."
            )
