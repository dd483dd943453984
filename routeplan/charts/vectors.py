"""Points, lines and polygons from files, GeoJSON objects, GeoDataFrames and shapely."""

import json
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely

from routeplan.bounds import Bounds
from routeplan.cache import digest
from routeplan.charts.degrees import WGS84, earth_crs, extent, to_degrees
from routeplan.charts.repair import repaired, simple_parts
from routeplan.charts.scene import shapes
from routeplan.errors import InputError, RouteplanError

LARGEST_FILE = 2_000_000_000
_LARGEST_COORDINATE = 1e9
_GEOJSON_SUFFIXES = (".geojson", ".json", ".geojsonl", ".geojsons")
_READ_ERRORS = (RuntimeError, ValueError, TypeError, OSError, shapely.errors.ShapelyError)


@dataclass(frozen=True, eq=False, kw_only=True)
class Vectors:
    """One layer as it was written: `table` has the file's own columns and coordinates.

    Attributes:
        crs: None when the layer has no georeference.
        crs_assumed: GeoJSON and bare shapes cannot say that they are not in degrees.
        document: The GeoJSON object, if the layer came from one and not from a file.
    """

    name: str
    table: gpd.GeoDataFrame
    crs: pyproj.CRS | None
    crs_assumed: bool = False
    layer: str = ""
    path: Path | None = None
    document: Mapping | None = None
    credit: str = ""
    warnings: tuple[str, ...] = ()

    @property
    def georeferenced(self) -> bool:
        return self.crs is not None

    def parts(self, *, grow: bool = True) -> tuple[np.ndarray, np.ndarray]:
        """Simple parts in degrees (or x and y), and the row of `table` that each came from."""
        parts, rows = simple_parts(shapely.force_2d(shapes(self.table)))
        if self.crs is None:
            return parts, rows
        if self.crs.is_projected:
            parts, owners = repaired(parts, grow=grow)
            rows = rows[owners]
        return to_degrees(parts, self.crs, self.name), rows

    @cached_property
    def bounds(self) -> Bounds:
        return extent(shapely.bounds(self.parts()[0]), georeferenced=self.georeferenced)

    @cached_property
    def digest(self) -> str:
        """Stands for the geometry and its CRS."""
        crs = self.crs.to_wkt() if self.crs else ""
        return digest([crs, *shapely.to_wkb(shapes(self.table))])

    def column(self, *names: str) -> pd.Series | None:
        """The first of these columns that the layer has, in upper or lower case."""
        columns = {str(column).lower(): column for column in self.table.columns}
        return next((self.table[columns[name]] for name in names if name in columns), None)

    def as_local(self) -> "Vectors":
        """This layer read as plain x and y."""
        return replace(self, crs=None, crs_assumed=False)


def read_vectors(source: Any, *, crs: Any = None) -> list[Vectors]:
    """The layers of `source` that hold any geometry. `crs` is for those that name none."""
    if isinstance(source, str | os.PathLike):
        layers = _from_file(existing(source))
    else:
        layers = [_from_memory(source)]
    checked = [_checked(layer, crs) for layer in layers]
    return [layer for layer in checked if len(layer.table)]


def existing(source: str | os.PathLike[str]) -> Path:
    """The path of a file or folder on this machine that has something in it."""
    path = Path(source).expanduser().absolute()
    try:
        empty = path.stat().st_size == 0 and not path.is_dir()
    except FileNotFoundError:
        raise InputError(f"{source} does not exist. Check the path.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot open {source}: {error}. Check the path.") from None
    if empty:
        raise InputError(f"{source} is empty. Copy or download it again.")
    return path


@contextmanager
def reading(name: object, remedy: str) -> Iterator[list[warnings.WarningMessage]]:
    """Turn a library's failure to read `name` into an InputError, and collect its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield caught
        except RouteplanError:
            raise
        except _READ_ERRORS as error:
            cause = str(error).split(";")[0].strip().rstrip(".")[:300]
            raise InputError(f"Cannot read {name}: {cause}. {remedy}") from error


def layer_names(path: Path) -> list[str]:
    """The layers of a file that have geometry."""
    remedy = "Give a whole GeoPackage, shapefile, GeoJSON or other file that GDAL reads."
    with reading(path, remedy):
        return [str(name) for name, kind in pyogrio.list_layers(path) if kind]


def read_layer(path: Path, layer: str) -> Vectors:
    with reading(path, "The file is damaged or cut off: copy or export it again."):
        table = pyogrio.read_dataframe(path, layer=layer, on_invalid="fix")
        about = pyogrio.read_info(path, layer=layer)["layer_metadata"] or {}
    if table.geometry.isna().any():
        # GDAL gives no geometry, and no error, for a shape that it cannot decode.
        _require_whole(path, table.geometry.isna().to_numpy())
    return Vectors(
        name=path.name,
        table=table,
        crs=earth_crs(table.crs, path.name),
        crs_assumed=path.suffix.lower() in _GEOJSON_SUFFIXES and table.crs == WGS84,
        layer=layer,
        path=path,
        credit=str(about.get("attribution", "")),
    )


def _require_whole(path: Path, missing: np.ndarray) -> None:
    """Refuse a file in which a shape was written but cannot be read."""
    if path.suffix.lower() in _GEOJSON_SUFFIXES[:2]:
        with reading(path, "Export the file again."):
            written = _geometries_in(json.loads(path.read_bytes()))
        whole = sum(geometry is None for geometry in written) >= missing.sum()
    elif path.suffix.lower() == ".shp":
        with path.open("rb") as file:
            whole = int.from_bytes(file.read(28)[24:], "big") * 2 <= path.stat().st_size
    else:
        whole = True
    if not whole:
        raise InputError(
            f"Feature {np.argmax(missing) + 1} of {path} has a geometry that cannot be read. "
            "The file is damaged or cut off: copy or export it again."
        )


def _from_file(path: Path) -> list[Vectors]:
    if path.stat().st_size > LARGEST_FILE:
        raise InputError(
            f"{path} is larger than {LARGEST_FILE / 1e9:g} GB. "
            "Cut out the area that you need, for instance with ogr2ogr -spat."
        )
    names = layer_names(path)
    if not names:
        raise InputError(f"{path} has no geometry. Give a file of points, lines or polygons.")
    return [read_layer(path, name) for name in names]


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
        table = _from_geojson(source)
        crs = earth_crs(_named_crs(source), "the GeoJSON") or WGS84
        return Vectors(
            name="the GeoJSON", table=table, crs=crs, crs_assumed=crs == WGS84, document=source
        )
    listed = list(source) if isinstance(source, list | tuple | np.ndarray) else [source]
    if not all(isinstance(item, shapely.Geometry) for item in listed):
        raise InputError(
            f"Cannot read shapes from a {type(source).__name__}. "
            "Give a path, a GeoDataFrame, a GeoJSON object or shapely geometries."
        )
    table = gpd.GeoDataFrame(geometry=listed)
    return Vectors(name="the shapes", table=table, crs=WGS84, crs_assumed=True)


def _named_crs(document: Mapping) -> str | None:
    try:
        return str(document["crs"]["properties"]["name"])
    except (KeyError, TypeError):
        return None


def _features_in(document: Mapping) -> list[Mapping]:
    kind = document.get("type")
    if kind == "FeatureCollection":
        return list(document["features"])
    return [document if kind == "Feature" else {"geometry": document}]


def _geometries_in(document: Mapping) -> list[Any]:
    try:
        return [feature["geometry"] for feature in _features_in(document)]
    except (KeyError, AttributeError) as error:
        raise ValueError(f"a part is missing or of the wrong type ({error})") from error


def _from_geojson(document: Mapping) -> gpd.GeoDataFrame:
    with reading("the GeoJSON", "Give a geometry, a Feature or a FeatureCollection."):
        texts = [None if each is None else json.dumps(each) for each in _geometries_in(document)]
        geometry = shapely.from_geojson(np.array(texts, dtype=object))
        rows = [dict(feature.get("properties") or {}) for feature in _features_in(document)]
        columns = pd.DataFrame(rows, index=range(len(rows)))
        return gpd.GeoDataFrame(
            columns.drop(columns="geometry", errors="ignore"), geometry=geometry
        )


def _checked(layer: Vectors, crs: Any) -> Vectors:
    """The layer without its features that have no shape, and with its CRS settled."""
    geometry = shapes(layer.table)
    size = np.abs(shapely.get_coordinates(geometry))
    if not (size <= _LARGEST_COORDINATE).all():
        raise InputError(f"{layer.name} has coordinates that are not finite or far too large.")
    notes = []
    shapeless = shapely.get_num_coordinates(geometry) == 0
    if shapeless.any():
        notes.append(
            f"{layer.name}: {shapeless.sum()} features have no geometry and were left out."
        )
        layer = replace(layer, table=layer.table[~shapeless].reset_index(drop=True))
    if crs is not None and (layer.crs is None or layer.crs_assumed):
        layer = replace(layer, crs=earth_crs(crs, "--crs"), crs_assumed=False)
    elif layer.crs is None or (layer.crs_assumed and (size > (360, 90)).any()):
        layer = layer.as_local()
        notes.append(
            f"{layer.name} has no georeference, so positions are X,Y in its own units. "
            "If it does lie on the Earth, name its CRS with --crs."
        )
    return replace(layer, warnings=tuple(notes))
