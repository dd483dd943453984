"""From files, GeoJSON objects, GeoDataFrames and shapely to checked layers."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from routeplan.charts.crs import WGS84, earth_crs
from routeplan.charts.scene import shapes
from routeplan.charts.vectors import geojson
from routeplan.charts.vectors.files import FileFormat, layers_in
from routeplan.charts.vectors.layer import Vectors
from routeplan.core.errors import InputError
from routeplan.io.file_errors import existing

_LARGEST_COORDINATE = 1e9


def read_vectors(
    source: Any, *, crs: Any = None, formats: Sequence[FileFormat] = ()
) -> list[Vectors]:
    """The layers of `source` that hold any geometry. `crs` is for those that name none."""
    if isinstance(source, str | os.PathLike):
        layers = layers_in(existing(source), formats, crs)
    else:
        layers = [_from_memory(source)]
    return checked(layers, crs)


def checked(layers: list[Vectors], crs: Any) -> list[Vectors]:
    """The layers without their features that have no shape, and with their CRS settled."""
    shaped = [_without_shapeless(layer) for layer in layers]
    kept = [_placed(layer, crs) for layer in shaped if len(layer.table)]
    if not kept and any(len(layer.table) for layer in layers):
        raise InputError(f"No feature of {layers[0].name} has a geometry. Export it with them.")
    if kept:
        orphans = [note for layer in shaped if not len(layer.table) for note in layer.warnings]
        kept[0] = kept[0].warned(*orphans)
    return kept


def _from_memory(source: Any) -> Vectors:
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, gpd.GeoDataFrame):
        if source.active_geometry_name is None:
            raise InputError("The GeoDataFrame has no geometry column. Call set_geometry.")
        name = "the GeoDataFrame"
        table = source.reset_index(drop=True)
        return Vectors(
            name=name, table=table, crs=earth_crs(source.crs, name), format="GeoDataFrame"
        )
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
