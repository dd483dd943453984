"""The files that GDAL reads, with checks for what it would pass over in silence."""

import re
from pathlib import Path
from typing import Any

import pyogrio

from routeplan.charts.crs import earth_crs
from routeplan.charts.vectors.layer import Vectors
from routeplan.core.errors import InputError
from routeplan.io.file_errors import reading

_AGAIN = "The file is damaged or cut off: copy or export it again."
# Warnings of GDAL's that lose nothing.
_HARMLESS = re.compile(r"closed ring|winding order|organizePolygons|features with id|GPKG app")


def read_layers(path: Path) -> list[Vectors]:
    """The layers of a file that have geometry."""
    remedy = "Give a whole GeoPackage, shapefile, GeoJSON or other file that GDAL reads."
    with reading(path, remedy):
        names = [str(name) for name, kind in pyogrio.list_layers(path) if kind]
    if not names:
        raise InputError(
            f"{path} has no geometry. Give a file of points, lines or polygons. "
            "A CSV file needs the columns lat and lon, x and y, or WKT."
        )
    return [_read_layer(path, name) for name in names]


def _read_layer(path: Path, layer: str) -> Vectors:
    with reading(path, _AGAIN) as caught:
        table = pyogrio.read_dataframe(path, layer=layer, on_invalid="fix")
        about = pyogrio.read_info(path, layer=layer)
        said = [str(each.message) for each in caught if each.category is RuntimeWarning]
        said = [text for text in said if not _HARMLESS.search(text)]
        if len(table) < about["features"]:
            raise ValueError(f"only {len(table):,} of its {about['features']:,} features are there")
        # GDAL gives no geometry, and no error, for a shape that it cannot decode.
        if table.geometry.isna().any() and (said or _has_lost_shapes(path, about)):
            raise ValueError(f"feature {table.geometry.isna().argmax() + 1} cannot be read")
    notes = [f"Part of {path.name} may be misread. GDAL says: {text[:200]}" for text in said[:1]]
    if path.suffix.lower() == ".shp" and not len(about["fields"]):
        notes.append(f"{path.name} has no columns, so no radius or height. Is its .dbf missing?")
    return Vectors(
        name=path.name,
        table=table,
        crs=earth_crs(table.crs, path.name),
        format=str(about["driver"]),
        layer=layer,
        path=path,
        credit=str((about["layer_metadata"] or {}).get("attribution", "")),
        warnings=tuple(notes),
    )


def _has_lost_shapes(path: Path, about: dict[str, Any]) -> bool:
    """Whether the file holds a shape that GDAL could not decode."""
    if about["driver"] == "GPKG":
        where = f'"{about["geometry_name"]}" IS NOT NULL'
        written = pyogrio.read_dataframe(path, layer=about["layer_name"], where=where)
        return bool(written.geometry.isna().any())
    if path.suffix.lower() == ".shp":
        with path.open("rb") as file:
            return int.from_bytes(file.read(28)[24:], "big") * 2 > path.stat().st_size
    return False
