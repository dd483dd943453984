"""From files, GeoJSON objects, GeoDataFrames and shapely to checked layers."""

import os
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from routeplan.charts.crs import WGS84, earth_crs
from routeplan.charts.scene import shapes
from routeplan.charts.vectors import gdal, geojson, spreadsheet
from routeplan.charts.vectors.layer import Vectors
from routeplan.core.errors import InputError
from routeplan.io.file_errors import existing, reading
from routeplan.io.text import decode_text

LARGEST_FILE = 2_000_000_000
_LARGEST_COORDINATE = 1e9
_HEAD = 1000
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_SHAPE_SUFFIXES = (".shp", ".geojson", ".geojsonl", ".gpkg", ".fgb", ".kml", ".gml", ".gpx")


def read_vectors(source: Any, *, crs: Any = None) -> list[Vectors]:
    """The layers of `source` that hold any geometry. `crs` is for those that name none."""
    if isinstance(source, str | os.PathLike):
        layers = _from_file(existing(source))
    else:
        layers = [_from_memory(source)]
    shaped = [_without_shapeless(layer) for layer in layers]
    kept = [_placed(layer, crs) for layer in shaped if len(layer.table)]
    if not kept and any(len(layer.table) for layer in layers):
        raise InputError(f"No feature of {layers[0].name} has a geometry. Export it with them.")
    if kept:
        orphans = [note for layer in shaped if not len(layer.table) for note in layer.warnings]
        kept[0] = kept[0].warned(*orphans)
    return kept


def _from_file(path: Path) -> list[Vectors]:
    _require_modest(path, path.stat().st_size)
    with reading(path, "Check that it is whole, and may be read."):
        members = _members(path)
        text = _text(path, members)
    read = geojson.from_text if geojson.is_json(text) else spreadsheet.from_text
    if text and (layer := read(text, path)):
        return [layer]
    layers = gdal.read_layers(path)
    names = {layer.layer for layer in layers}
    unread = [member for member in members if PurePath(member).stem not in names]
    if unread and (len(members) > 1 or path.is_dir()):
        raise InputError(
            f"{unread[0]} in {path} cannot be read with the rest, so its shapes would be missed. "
            "Give the files one by one."
        )
    return layers


def _require_modest(path: Path, size: int) -> None:
    if size > LARGEST_FILE:
        raise InputError(
            f"{path} is larger than {LARGEST_FILE / 1e9:g} GB. "
            "Cut out the area that you need, for instance with ogr2ogr -spat."
        )


def _members(path: Path) -> list[str]:
    """The files of shapes in a folder or a zip. GDAL reads only shapefiles from among several."""
    if path.is_dir():
        names = [str(file.relative_to(path)) for file in path.iterdir()]
    elif path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    else:
        names = []
    visible = [name for name in names if not PurePath(name).name.startswith(".")]
    return sorted(name for name in visible if name.lower().endswith(_SHAPE_SUFFIXES))


def _text(path: Path, members: list[str]) -> str:
    """The content of JSON or a table, which we read ourselves. Empty for other files."""
    if path.is_dir():
        return ""
    if len(members) == 1 and "json" in PurePath(members[0]).suffix.lower():
        with zipfile.ZipFile(path) as archive:
            _require_modest(path, archive.getinfo(members[0]).file_size)
            return decode_text(archive.read(members[0]))
    with path.open("rb") as file:
        is_json = geojson.is_json(decode_text(file.read(_HEAD)))
    is_ours = is_json or path.suffix.lower() in _TABLE_SUFFIXES
    return decode_text(path.read_bytes()) if is_ours else ""


def _from_memory(source: Any) -> Vectors:
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, gpd.GeoDataFrame):
        if source.active_geometry_name is None:
            raise InputError("The GeoDataFrame has no geometry column. Call set_geometry.")
        name = "the GeoDataFrame"
        table = source.reset_index(drop=True)
        return Vectors(name=name, table=table, crs=earth_crs(source.crs, name))
    if isinstance(source, Mapping):
        return geojson.from_object(source)
    listed = list(source) if isinstance(source, list | tuple | np.ndarray) else [source]
    if not all(isinstance(item, shapely.Geometry) for item in listed):
        raise InputError(
            f"Cannot read shapes from a {type(source).__name__}. "
            "Give a path, a GeoDataFrame, a GeoJSON object or shapely geometries."
        )
    table = gpd.GeoDataFrame(geometry=listed)
    return Vectors(name="the shapes", table=table, crs=WGS84, crs_assumed=True)


def _without_shapeless(layer: Vectors) -> Vectors:
    shapeless = shapely.get_num_coordinates(shapes(layer.table)) == 0
    if not shapeless.any():
        return layer
    return replace(layer, table=layer.table[~shapeless].reset_index(drop=True)).warned(
        f"{layer.name}: {shapeless.sum()} features have no geometry and were left out."
    )


def _placed(layer: Vectors, stated: Any) -> Vectors:
    """The layer with its CRS settled."""
    size = np.abs(shapely.get_coordinates(shapes(layer.table)))
    if not (size <= _LARGEST_COORDINATE).all():
        raise InputError(f"{layer.name} has coordinates that are not finite or far too large.")
    if layer.crs is not None and not layer.crs_assumed:
        return layer
    like_degrees = layer.crs_assumed and (size <= (360, 90)).all()
    if stated is not None:
        crs = earth_crs(stated, "--crs")
        # No real data is so near the origin of a registered grid: --crs is meant for another file.
        if like_degrees and crs and crs.is_projected and crs.area_of_use:
            return layer
        return replace(layer, crs=crs, crs_assumed=False)
    if like_degrees:
        return layer
    return layer.as_local().warned(
        f"{layer.name} has no georeference, so positions are X,Y in its own units. "
        "If it does lie on the Earth, name its CRS with --crs."
    )
