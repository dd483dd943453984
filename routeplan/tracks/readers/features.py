"""Points and lines from GIS files, GeoDataFrames and columns of WKT or WKB."""

from typing import Any

import numpy as np
import polars as pl
import shapely

from routeplan.core.errors import InputError
from routeplan.io.archives import Member
from routeplan.io.geojson import parse_geojson
from routeplan.io.library_warnings import caught_warnings
from routeplan.io.tables.columns import ROLES, match_columns
from routeplan.io.tables.dialect import column_key
from routeplan.io.text import decode_text
from routeplan.tracks.parsing.values import as_text
from routeplan.tracks.readers.base import ORDER, REASON, Reader
from routeplan.tracks.readers.memory import from_pandas
from routeplan.tracks.readers.records import from_records

MOST_FEATURES = 5_000_000
_POSITION_KEYS = {key for role in ("lon", "lat", "x", "y", "geometry") for key in ROLES[role]}


def vertices(attributes: pl.DataFrame, geometries: np.ndarray, first: int = 0) -> pl.DataFrame:
    """A row for each vertex, with its feature's attributes, and one for each unusable feature.

    Vertices of lines are numbered from `first`, with a number skipped between two lines.
    """
    parts, features = _points_and_lines(geometries)
    points, part = shapely.get_coordinates(parts, include_z=True, return_index=True)
    on_line = shapely.get_dimensions(parts)[part] == 1
    order = np.where(on_line, first + np.arange(len(part)) + part, np.nan)
    found = pl.DataFrame({**dict(zip("xyz", points.T, strict=True)), ORDER: order}).fill_nan(None)
    kept = [name for name in attributes.columns if column_key(name) not in _POSITION_KEYS]
    if heights := [name for name in kept if column_key(name) in ROLES["z"]]:
        if found["z"].count():
            kept = [name for name in kept if name not in heights]
        else:
            found = found.drop("z")
    if kept:
        found = found.hstack(attributes[kept][features[part]])
    unusable = geometries[np.setdiff1d(np.arange(len(geometries)), features)]
    reasons = np.where(shapely.get_dimensions(unusable) == 2, "not_a_track", "damaged").tolist()
    return pl.concat([found, pl.DataFrame({REASON: reasons}, {REASON: pl.String})], how="diagonal")


def _points_and_lines(geometries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points and lines within `geometries`, however nested, and which one each is from."""
    parts, features = shapely.get_parts(geometries, return_index=True)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, outer = shapely.get_parts(parts, return_index=True)
        features = features[outer]
    usable = (shapely.get_dimensions(parts) < 2) & ~shapely.is_empty(parts)
    return parts[usable], features[usable]


def from_geometry_column(table: pl.DataFrame, name: str, first: int = 0) -> pl.DataFrame:
    # PostGIS writes WKB as hexadecimal text, which starts with the byte order.
    is_wkb = (
        table[name].dtype == pl.Binary
        or as_text(table[name]).str.contains("^0[01][0-9A-Fa-f]{8}").any()
    )
    parse = shapely.from_wkb if is_wkb else shapely.from_wkt
    with np.errstate(all="ignore"):
        geometries = parse(table[name].to_numpy(), on_invalid="ignore")
    return vertices(table.drop(name), geometries, first)


def load_geodataframe(frame: Any, reader: Reader) -> pl.DataFrame:
    if not hasattr(frame, "columns"):
        frame = frame.to_frame("geometry")
    reader.crs = frame.crs
    return vertices(from_pandas(frame.drop(columns=frame.geometry.name)), frame.geometry.to_numpy())


def load_geojson(file: Member, reader: Reader) -> pl.DataFrame:
    document = parse_geojson(decode_text(file.read()), file.name, keep_broken=True)
    if document is None:
        return load_gis(file, reader)  # GDAL knows the other dialects.
    records, shapes = [], []
    for feature in document.features:
        record = feature.members | feature.properties
        for shape in [geometry.shape for geometry in feature.geometries] or [None]:
            records.append(record)
            shapes.append(shape)
    geometries = np.array(shapes, object)
    if not np.isin(shapely.get_dimensions(geometries), (0, 1)).any():
        raise _no_tracks(file)
    reader.crs = document.crs or 4326
    return vertices(from_records(records), geometries)


def _no_tracks(file: Member) -> InputError:
    return InputError(
        f"{file.name} has no points or lines. If it is a chart, give it with --chart."
    )


def load_gis(file: Member, reader: Reader) -> pl.DataFrame:
    """Every layer of points or lines, in the first one's coordinates."""
    import pandas

    with caught_warnings():
        frames = _layers(file, _gdal_source(file, reader))
    if not frames:
        raise _no_tracks(file)
    if len(frames) > 1:
        crs = frames[0].crs
        frames = [_with_standard_names(f.to_crs(crs) if crs and f.crs else f) for f in frames]
    return load_geodataframe(pandas.concat(frames, ignore_index=True), reader)


def _layers(file: Member, source: Any) -> list[Any]:
    import pyogrio

    # By number, as a layer with no name of its own gets a new one each time that bytes are opened.
    kinds = pyogrio.list_layers(source)[:, 1]
    layers = [number for number, kind in enumerate(kinds) if kind and "Polygon" not in kind]
    if sum(pyogrio.read_info(source, layer=layer)["features"] for layer in layers) > MOST_FEATURES:
        raise InputError(
            f"{file.name} has over {MOST_FEATURES:,} features, the limit for a GIS file. "
            "Split it, or convert it to Parquet or CSV."
        )
    return [pyogrio.read_dataframe(source, layer=layer, on_invalid="ignore") for layer in layers]


def _with_standard_names(frame: Any) -> Any:
    found = match_columns(list(frame.columns), {})
    return frame.rename(columns={found[r]: ROLES[r][0] for r in ("id", "time") if r in found})


def _gdal_source(file: Member, reader: Reader) -> Any:
    if reader.format == "GeoJSON":
        return decode_text(file.read()).encode()
    if file.entry and file.suffix == ".shp":
        return f"/vsizip/{file.path}/{file.entry}"
    return file.path if file.plain else file.read()
