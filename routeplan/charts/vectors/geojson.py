"""GeoJSON, read whole or refused.

GDAL passes in silence over a feature, a line or a part of a shape that it cannot read, and drops
the members that give a circle its radius.
"""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from routeplan.charts.crs import WGS84, earth_crs
from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.vectors.zones import is_zone, zone_notes, zone_row
from routeplan.io.file_errors import reading

_FAULTS = (ValueError, TypeError, LookupError, AttributeError, OverflowError)
_REMEDY = "Give whole GeoJSON: a geometry, a Feature or a FeatureCollection."
# A sequence may put a record separator before each of its objects.
_GAP = re.compile(r"[\s\x1e\x1a]*")
# Members of TopoJSON, Esri JSON and JSON-FG.
_OTHER_DIALECTS = {"arcs", "geometryType", "spatialReference", "conformsTo", "coordRefSys"}


def is_json(start: str) -> bool:
    return start.lstrip().startswith("{")


def from_text(text: str, path: Path) -> Vectors | None:
    """The layer in a file of one GeoJSON object or a sequence. None for another dialect."""
    with reading(path, _REMEDY):
        first, *others = _objects(text)
        if _OTHER_DIALECTS.intersection(first):
            return None
    whole = {"features": [first, *others], "crs": first.get("crs")} if others else first
    layer = from_object(whole, path.name)
    return replace(layer, layer=str(whole.get("name") or path.stem), path=path)


def from_object(document: Mapping, name: str = "the GeoJSON") -> Vectors:
    """A row for each feature, or for each volume of a zone that restricts flight."""
    rows: list[dict[str, Any]] = []
    zones: list[Mapping] = []
    with reading(name, _REMEDY):
        for count, feature in enumerate(_features(document), 1):
            try:
                rows += _rows(feature, zones)
            except _FAULTS as error:
                raise ValueError(f"feature {count} cannot be read ({error})") from error
        geometry = [row.pop("geometry") for row in rows]
        table = gpd.GeoDataFrame(pd.DataFrame(rows, index=range(len(rows))), geometry=geometry)
        crs = earth_crs(_named_crs(document), name) or WGS84
    in_degrees = crs.equals(WGS84, ignore_axis_order=True)
    crs = WGS84 if in_degrees else crs
    notes = tuple(zone_notes(zones, name))
    return Vectors(name=name, table=table, crs=crs, crs_assumed=in_degrees, warnings=notes)


def _objects(text: str) -> Iterator[Any]:
    decoder = json.JSONDecoder(object_hook=_compacted, strict=False)
    at = 0
    while (gap := _GAP.match(text, at)) and gap.end() < len(text):
        found, at = decoder.raw_decode(text, gap.end())
        yield found


def _compacted(member: dict[str, Any]) -> dict[str, Any]:
    """Make shapes while parsing: as lists, a coastline takes many times the memory."""
    if "coordinates" in member:
        with suppress(*_FAULTS):  # It is met again, where the feature's number is known.
            member["coordinates"] = _shape(member)
    return member


def _features(member: Any) -> Iterator[Mapping]:
    if not isinstance(member, Mapping):
        raise ValueError("a feature is not an object")
    if "features" in member:
        for inner in member["features"]:
            yield from _features(inner)
    else:
        yield member if "geometry" in member else {"geometry": member}


def _rows(feature: Mapping, zones: list[Mapping]) -> list[dict[str, Any]]:
    """The feature's rows. The properties of each of its zones are added to `zones`."""
    properties = dict(feature.get("properties") or {})
    volumes = list(_volumes(feature["geometry"], {}))
    rows = []
    for volume in volumes:
        if is_zone(volume):
            zones.append(properties)
            row = zone_row(properties, volume)
        else:
            row = properties | ({"radius_m": volume["radius"]} if "radius" in volume else {})
        if row is not None:
            rows.append({**row, "geometry": _shape(volume)})
    return rows if volumes else [{**properties, "geometry": None}]


def _volumes(geometry: Mapping | None, inherited: Mapping) -> Iterator[Mapping]:
    """The members of any collection, each with the altitudes (`layer`) that it inherits."""
    if geometry is None:
        return
    geometry = {**inherited, **geometry}
    if geometry["type"] != "GeometryCollection":
        yield geometry
        return
    for member in geometry["geometries"]:
        yield from _volumes(member, {"layer": geometry["layer"]} if "layer" in geometry else {})


def _shape(geometry: Mapping) -> shapely.Geometry:
    kind, coordinates = str(geometry["type"]).lower(), geometry["coordinates"]
    if isinstance(coordinates, shapely.Geometry):
        return coordinates
    if kind.removeprefix("multi") not in _MAKERS:
        raise ValueError(f"{kind[:20]!r} is no type of geometry")
    if not len(coordinates):
        return shapely.GeometryCollection()
    make, gather = _MAKERS[kind.removeprefix("multi")]
    if kind.startswith("multi"):
        return gather([make(part) for part in coordinates if len(part)] or [None])
    return make(coordinates)


def _positions(positions: Any, least: int) -> np.ndarray:
    """Rows of x, y. A collapsed line or ring is filled up, since it still marks a hazard."""
    points = np.array([position[:2] for position in positions], dtype=float)
    if points.shape[1:] != (2,) or not np.isfinite(points).all():
        raise ValueError("a position is not a pair of numbers")
    return points if len(points) >= least else np.resize(points, (least, 2))


def _point(position: Any) -> shapely.Geometry:
    return shapely.points(_positions([position], 1)[0])


def _line(positions: Any) -> shapely.Geometry:
    return shapely.linestrings(_positions(positions, 2))


def _polygon(rings: Any) -> shapely.Geometry:
    shell, *holes = (shapely.linearrings(_positions(ring, 4)) for ring in rings)
    return shapely.polygons(shell, holes or None)


_MAKERS: dict[str, tuple[Callable[[Any], shapely.Geometry], Callable[[Any], Any]]] = {
    "point": (_point, shapely.multipoints),
    "linestring": (_line, shapely.multilinestrings),
    "polygon": (_polygon, shapely.multipolygons),
}


def _named_crs(document: Mapping) -> str | None:
    """The CRS that GeoJSON of before 2016 may name."""
    if not (crs := document.get("crs")):
        return None
    with suppress(*_FAULTS):
        named = crs["properties"]
        return str(named["name"]) if "name" in named else f"EPSG:{named['code']}"
    return str(crs)
