"""GeoJSON as a layer: a row for each shape, or for each volume of a zone that restricts flight."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from routeplan.charts.crs import WGS84, earth_crs
from routeplan.charts.vectors.ed318 import is_zone, zone_notes, zone_row
from routeplan.charts.vectors.layer import Vectors, table_of
from routeplan.io.file_errors import reading
from routeplan.io.geojson import Document, Feature, parse_geojson, read_geojson


def from_text(text: str, path: Path) -> Vectors | None:
    """The layer in a file of one GeoJSON object or a sequence. None for another dialect."""
    if (document := parse_geojson(text, path)) is None:
        return None
    layer = _layer(document, path.name)
    return replace(layer, layer=str(document.members.get("name") or path.stem), path=path)


def from_object(document: Mapping, name: str = "the GeoJSON") -> Vectors:
    return _layer(read_geojson(document, name), name)


def _layer(document: Document, name: str) -> Vectors:
    rows: list[dict[str, Any]] = []
    zones: list[Mapping] = []
    with reading(name, "Mend or remove it."):
        for number, feature in enumerate(document.features, 1):
            try:
                rows += _rows(feature, zones)
            except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
                raise ValueError(f"feature {number} cannot be read ({error})") from error
        table = table_of(rows)
    crs = earth_crs(document.crs, name) or WGS84
    in_degrees = crs.equals(WGS84, ignore_axis_order=True)
    return Vectors(
        name=name,
        table=table,
        crs=WGS84 if in_degrees else crs,
        crs_assumed=in_degrees,
        format="ED-318" if zones else "GeoJSON",
        warnings=tuple(zone_notes(zones, name)),
    )


def _rows(feature: Feature, zones: list[Mapping]) -> Iterator[dict[str, Any]]:
    """The feature's rows. The properties of each of its zones are added to `zones`."""
    if not feature.geometries:
        yield {**feature.properties, "geometry": None}
    for geometry in feature.geometries:
        row: dict[str, Any] | None = feature.properties
        if is_zone(geometry.members):
            zones.append(feature.properties)
            row = zone_row(feature.properties, geometry.members)
        elif "radius" in geometry.members:
            row = feature.properties | {"radius_m": geometry.members["radius"]}
        if row is not None:
            yield {**row, "geometry": geometry.shape}
