"""The table of results, and its files: a row or a feature for each voyage."""

import csv
import io
import json
from collections.abc import Callable, Sequence
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from routeplan.batch.outcomes import COLUMNS, Outcome
from routeplan.core.errors import InputError
from routeplan.formats.spreadsheet import safe_cell
from routeplan.io.files import PathLike, atomic_path, write_atomically
from routeplan.io.library_warnings import caught_warnings

_NUMBERS = {"length_m": float, "duration_s": float, "min_clearance_m": float, "waypoints": "Int64"}


def as_table(outcomes: Sequence[Outcome], *, georeferenced: bool) -> gpd.GeoDataFrame:
    records = [outcome.record for outcome in outcomes]
    table = pd.DataFrame(records, columns=list(COLUMNS), dtype=object).astype(_NUMBERS)
    table["route"] = pd.Series([outcome.route for outcome in outcomes], dtype=object)
    lines = [each["coordinates"] and shapely.LineString(each["coordinates"]) for each in records]
    return gpd.GeoDataFrame(table, geometry=lines, crs=4326 if georeferenced else None)


def writer_for(path: PathLike) -> Callable[[gpd.GeoDataFrame, PathLike], None]:
    if writer := _WRITERS.get(Path(path).suffix.lower()):
        return lambda table, path: writer(table.drop(columns="route"), path)
    raise InputError(
        f"Cannot write a table of voyages as {path}. End its name in one of: {', '.join(_WRITERS)}."
    )


def _write_csv(table: gpd.GeoDataFrame, path: PathLike) -> None:
    plain = pd.DataFrame(table.to_wkt(rounding_precision=-1)).astype(object)
    text = io.StringIO()
    rows = plain.where(plain.notna(), None).itertuples(index=False)
    csv.writer(text).writerows([plain.columns, *(map(safe_cell, row) for row in rows)])
    write_atomically(path, text.getvalue())


def _write_geojson(table: gpd.GeoDataFrame, path: PathLike) -> None:
    features = json.loads(table.to_json(drop_id=True))["features"]
    lines = ",\n".join(json.dumps(feature) for feature in features)
    write_atomically(path, f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n')


def _write_geopackage(table: gpd.GeoDataFrame, path: PathLike) -> None:
    with atomic_path(path) as scratch, caught_warnings():
        try:
            table.to_file(scratch, layer="routes", driver="GPKG")
        except RuntimeError as error:  # The base of pyogrio's errors.
            raise OSError(str(error)) from error


_WRITERS = {
    ".csv": _write_csv,
    ".geojson": _write_geojson,
    ".json": _write_geojson,
    ".gpkg": _write_geopackage,
}
