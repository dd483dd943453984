"""Points from a CSV file with a column for each coordinate."""

import csv
from pathlib import Path

import geopandas as gpd
import shapely

from routeplan.charts.degrees import WGS84
from routeplan.charts.rows import coordinates_of, find_table, number_in, position_columns, rows_of
from routeplan.charts.vectors.layer import Vectors
from routeplan.errors import InputError
from routeplan.positions import from_coordinates
from routeplan.tracks.columns import match_columns, unique_names


def from_text(text: str, path: Path) -> Vectors | None:
    """A point a row, with its other columns. None if the text is no such table."""
    layout = find_table(text)
    if layout is None or "geometry" in match_columns(layout.names, {}):
        return None
    axes = dict(list(position_columns(layout.names).items())[:2])
    points, records = [], []
    try:
        for line, row in rows_of(text, layout):
            points.append(_point(row, axes, layout.decimal, f"line {line}"))
            records.append([_value(row[name], layout.decimal) for name in layout.names])
    except (InputError, csv.Error) as error:
        raise InputError(f"Cannot read {path}. {error}") from None
    table = gpd.GeoDataFrame(records, columns=unique_names(layout.names), geometry=points)
    crs = WGS84 if "lat" in axes else None
    return Vectors(name=path.name, table=table, crs=crs, crs_assumed=crs is not None, path=path)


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
    return cell if cell.isdigit() else number_in(cell, decimal)
