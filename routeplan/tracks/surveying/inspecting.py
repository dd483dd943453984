"""Working out from an input's first rows where its positions, heights and names are."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from routeplan.errors import InputError
from routeplan.tracks.cells.values import identities
from routeplan.tracks.columns import has_positions, match_columns, missing_positions
from routeplan.tracks.options import Options
from routeplan.tracks.readers.base import ORDER, REASON, Reader
from routeplan.tracks.sniffing import column_key
from routeplan.tracks.surveying.source import HEIGHTS, Source, naming_failures, with_vertices
from routeplan.tracks.surveying.timing import with_clock

_VAGUE_IDS = ("id", "oid", "objectid")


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
                with_vertices(sample, geometry, 0),
                reader.crs or options.crs or 4326,
            )
            columns = _columns(reader, sample, options)
        source = Source(reader=reader, columns=columns, names=names, geometry=geometry)
        if REASON in sample.columns and sample[REASON].has_nulls():
            sample = sample.filter(pl.col(REASON).is_null())
        source = _with_heights(_with_coordinates(source, sample, options), sample)
        return with_clock(_with_identities(source, sample, options), sample, options)


def _columns(reader: Reader, sample: pl.DataFrame, options: Options) -> dict[str, str]:
    columns = match_columns(sample.columns, options.columns)
    if not has_positions(columns):
        raise missing_positions(reader.name, sample.columns, options.columns)
    for role in options.columns.keys() - columns.keys():
        reader.warnings.append(f"{reader.name} has no column {options.columns[role]!r}.")
    return columns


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
    source = source.without(*unusable)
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
        source = source.without("id")
        source = replace(source, columns=source.columns | ({"id": other} if other else {}))
    return source


def _labels_rows(name: str, ids: pl.Series) -> bool:
    """Whether a vaguely named column counts or names the rows, as a GIS export's does."""
    if len(ids) < 3 or ids.n_unique() < len(ids):
        return False
    counts = ids.cast(pl.Int64, strict=False)
    counting = not counts.has_nulls() and counts.is_sorted()
    return column_key(name) == "name" or (column_key(name) in _VAGUE_IDS and counting)
