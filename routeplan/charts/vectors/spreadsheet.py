"""Shapes from a CSV file with a column for each coordinate, or one of WKT."""

import csv
from contextlib import suppress
from pathlib import Path

import geopandas as gpd
import shapely

from routeplan.charts.crs import WGS84
from routeplan.charts.vectors.layer import Vectors
from routeplan.core.errors import InputError
from routeplan.core.positions import from_coordinates
from routeplan.io.tables.dialect import TableLayout, column_key, sniff_table
from routeplan.io.tables.rows import (
    coordinates_of,
    find_table,
    number_in,
    position_columns,
    rows_of,
)

_LONGEST_NUMBER = 40


def from_text(text: str, path: Path) -> Vectors | None:
    """A shape a row, with its other columns. None leaves the file to GDAL."""
    if layout := sniff_table(text, lambda names: "wkt" in map(column_key, names)):
        # GDAL also knows curves, cells of any length, and the CRS in a file beside the table.
        if path.with_suffix(".prj").exists():
            return None
        with suppress(csv.Error, NotImplementedError, shapely.errors.ShapelyError):
            return _layer(text, layout, path, None)
        return None
    if not (layout := find_table(text)):
        return None
    try:
        return _layer(text, layout, path, dict(list(position_columns(layout.names).items())[:2]))
    except csv.Error as error:
        raise InputError(f"Cannot read {path}: {error}. Save it again as CSV.") from None


def _layer(text: str, layout: TableLayout, path: Path, axes: dict[str, str] | None) -> Vectors:
    """`axes` names the column of each coordinate. Without them, the shapes are WKT."""
    names = [name for name in layout.names if name]
    if len(set(names)) < len(names):
        raise InputError(f"{path} has two columns of one name. Keep one.")
    geometry, records = [], []
    try:
        for line, row in rows_of(text, layout):
            geometry.append(
                _point(row, axes, layout.decimal, f"line {line}") if axes else _wkt(row)
            )
            records.append([_value(row[name], layout.decimal) for name in names])
    except InputError as error:
        raise InputError(f"Cannot read {path}. {error}") from None
    table = gpd.GeoDataFrame(records, columns=names, geometry=geometry)
    crs = WGS84 if axes and "lat" in axes else None
    return Vectors(
        name=path.name, table=table, crs=crs, crs_assumed=bool(crs), layer=path.stem, path=path
    )


def _wkt(row: dict[str, str]) -> shapely.Geometry | None:
    return shapely.from_wkt(next(row[name] for name in row if column_key(name) == "wkt") or None)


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
