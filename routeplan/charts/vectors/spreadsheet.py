"""Shapes from a CSV file with a column for each coordinate, or one of WKT."""

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from routeplan.charts.crs import WGS84
from routeplan.charts.vectors.layer import Vectors
from routeplan.core.errors import InputError
from routeplan.core.positions import from_coordinates
from routeplan.io.tables.dialect import TableLayout, column_key, sniff_table
from routeplan.io.tables.rows import (
    coordinates_of,
    number_in,
    position_columns,
    rows_of,
)

_LONGEST_NUMBER = 40
_WKT = ("wkt", "geometry", "thegeom", "geom", "wktgeom")
# The FAA's names for longitude and latitude, beside its columns of degrees, minutes and seconds.
_DECIMAL_AXES = (("londec", "latdec"), ("longdd", "latdd"))
# Tables of the FAA and of ED-269 are in WGS 84 by their standards.
_ON_THE_EARTH = {"mapeff", "apt1faaid", "oas", "oasnumber", "uomdimensions", "upperlimit"}


def has_shapes(text: str) -> bool:
    return sniff_table(text, lambda names: bool(_axes(names) or _wkt_column(names))) is not None


def from_text(text: str, path: Path) -> Vectors | None:
    """A shape a row, with its other columns. None leaves the file to GDAL."""
    layout = sniff_table(text, lambda names: bool(_wkt_column(names)))
    if layout and _holds_wkt(text, layout):
        # GDAL also knows curves, cells of any length, and the CRS in a file beside the table.
        if path.with_suffix(".prj").exists():
            return None
        with suppress(csv.Error, NotImplementedError, shapely.errors.ShapelyError):
            return _layer(text, layout, path, None)
        return None
    if not (layout := sniff_table(text, lambda names: bool(_axes(names)))):
        return None
    try:
        return _layer(text, layout, path, _axes(layout.names))
    except csv.Error as error:
        raise InputError(f"Cannot read {path}: {error}. Save it again as CSV.") from None


def _axes(names: Sequence[str]) -> dict[str, str]:
    """The column of each horizontal coordinate, or nothing."""
    keys = {column_key(name): name for name in names}
    for lon, lat in _DECIMAL_AXES:
        if lon in keys and lat in keys:
            return {"lon": keys[lon], "lat": keys[lat]}
    return dict(list(position_columns(names).items())[:2])


def _wkt_column(names: Sequence[str]) -> str | None:
    return next((name for key in _WKT for name in names if column_key(name) == key), None)


def _holds_wkt(text: str, layout: TableLayout) -> bool:
    """A column called geometry may be anything, so its table must show WKT too."""
    named = column_key(_wkt_column(layout.names) or "") == "wkt"
    return named or bool(re.search(r"(?i)(point|linestring|polygon) ?z?m? ?\(", text))


def _layer(text: str, layout: TableLayout, path: Path, axes: dict[str, str] | None) -> Vectors:
    """`axes` names the column of each coordinate. Without them, the shapes are WKT."""
    names = [name for name in layout.names if name]
    if len(set(names)) < len(names):
        raise InputError(f"{path} has two columns of one name. Keep one.")
    geometry, records, wkt = [], [], _wkt_column(names) or ""
    try:
        for line, row in rows_of(text, layout):
            geometry.append(
                _point(row, axes, layout.decimal, f"line {line}")
                if axes
                else shapely.from_wkt(row[wkt] or None)
            )
            records.append([_value(row[name], layout.decimal) for name in names])
    except InputError as error:
        raise InputError(f"Cannot read {path}. {error}") from None
    table = pd.DataFrame(records, columns=names).drop(columns=[] if axes else [wkt])
    table = gpd.GeoDataFrame(table, geometry=geometry)
    in_degrees = "lat" in (axes or _axes(names)) or _ON_THE_EARTH & set(map(column_key, names))
    crs = WGS84 if in_degrees else None
    return Vectors(
        name=path.name,
        table=table,
        crs=crs,
        crs_assumed=bool(crs),
        format="CSV",
        layer=path.stem,
        path=path,
    )


def _point(row: dict[str, str], axes: dict[str, str], decimal: str, where: str) -> shapely.Point:
    x, y = coordinates_of(row, axes, decimal, where)
    if not (isinstance(x, float) and isinstance(y, float)):
        cells = [row[name][:40] for name in axes.values()]
        raise InputError(f"At {where}: {cells} is not a position. Mend or remove the row.")
    try:
        return shapely.Point(from_coordinates((x, y), georeferenced="lat" in axes).coordinates)
    except InputError as error:
        raise InputError(f"At {where}: {error}") from None


def _value(cell: str, decimal: str) -> float | str | None:
    """Digits alone stay text, since they may be a name."""
    return cell if cell.isdigit() or len(cell) > _LONGEST_NUMBER else number_in(cell, decimal)
