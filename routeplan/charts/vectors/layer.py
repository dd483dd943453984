"""A layer of points, lines and polygons, and its columns under the names that people give them."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from routeplan.charts.crs import WGS84, extent, to_degrees
from routeplan.charts.scene import shapes
from routeplan.core.bounds import Bounds
from routeplan.core.geometry import repaired, simple_parts
from routeplan.core.units import is_length_unit
from routeplan.io.cache import digest


@dataclass(frozen=True, eq=False, kw_only=True)
class Vectors:
    """One layer as it was written: `table` has the file's own columns and coordinates.

    Attributes:
        crs: None when the layer has no georeference.
        crs_assumed: GeoJSON, tables and bare shapes count as WGS 84 without having said so.
        holds_ceilings: Its polygons give the greatest height allowed, and are not solid.
        inside_out: What is closed is all that lies outside a polygon, as with a fence.
    """

    name: str
    table: gpd.GeoDataFrame
    crs: pyproj.CRS | None
    crs_assumed: bool = False
    format: str = ""
    layer: str = ""
    path: Path | None = None
    credit: str = ""
    warnings: tuple[str, ...] = ()
    holds_ceilings: bool = False
    inside_out: bool = False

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
        """For each feature, the value in the first of these columns that has one, in any case.

        Features gathered from several sources do not all use the same column.
        """
        found = [values for name in names for key, values in self._columns if key == _key(name)]
        if not found:
            return None
        first, *others = found
        for other in others:
            first = first.astype(object).where(first.notna() & (first != ""), other)
        return first

    def lengths(self, name: str) -> list[tuple[pd.Series, str]]:
        """The columns such as `name`, `name_ft` and `Name (m)`, each with its unit or ""."""
        found = []
        for key, values in self._columns:
            stem, _, unit = key.rpartition("_")
            if key == _key(name):
                found.append((values, ""))
            elif stem == _key(name) and is_length_unit(unit):
                found.append((values, unit))
        return found

    def warned(self, *notes: str) -> "Vectors":
        return replace(self, warnings=(*self.warnings, *notes))

    def as_local(self) -> "Vectors":
        """This layer read as plain x and y."""
        return replace(self, crs=None, crs_assumed=False)

    @cached_property
    def _columns(self) -> list[tuple[str, pd.Series]]:
        return [(_key(str(name)), values) for name, values in self.table.items()]


def table_of(rows: list[dict[str, Any]]) -> gpd.GeoDataFrame:
    """A table from rows that each have a `geometry`."""
    geometry = [row.pop("geometry") for row in rows]
    return gpd.GeoDataFrame(pd.DataFrame(rows, index=range(len(rows))), geometry=geometry)


def layer_of(rows: list[dict[str, Any]], path: Path, format: str) -> Vectors:
    """The layer of a file whose format has its positions in WGS 84."""
    return Vectors(name=path.name, table=table_of(rows), crs=WGS84, path=path, format=format)


def _key(name: str) -> str:
    return re.sub(r"\W+", "_", name.lower()).strip("_")
