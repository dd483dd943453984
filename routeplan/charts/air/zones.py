"""UAS geographical zones in EUROCAE ED-318, which is GeoJSON with members that GDAL drops."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import geopandas as gpd
import shapely

from routeplan.charts.vectors import Vectors, reading
from routeplan.units import FOOT

_UNITS = {"m": 1.0, "ft": FOOT}
_MARKS = (b'"layer"', b'"extent"')


def with_zones(layer: Vectors) -> Vectors:
    """A layer of ED-318 as plain obstacles, a row for each volume. Any other as it is."""
    with reading(layer.name, "Check the file against the ED-318 schema."):
        try:
            features = _features(_document(layer))
            volumes = [list(_volumes(feature.get("geometry"), {})) for feature in features]
            if not any(_is_zone(volume) for group in volumes for volume in group):
                return layer
            rows = [
                _row(feature.get("properties") or {}, volume)
                for feature, group in zip(features, volumes, strict=True)
                for volume in group
            ]
        except (KeyError, AttributeError, OverflowError) as error:
            raise ValueError(f"a part is missing or of the wrong type ({error})") from error
    table = gpd.GeoDataFrame(rows, geometry="geometry")
    is_open, is_timed = (table.pop(name).eq(True) for name in ("is_open", "is_timed"))
    notes = [
        f"In {layer.name}, {which.sum():,} of {len(table):,} zones {text}."
        for which, text in (
            (is_open, "have no restriction, and were left out"),
            (is_timed & ~is_open, "apply only at certain times, but are avoided at all times"),
        )
        if which.any()
    ]
    kept = table[~is_open & ~table.is_empty].reset_index(drop=True)
    return replace(layer, table=kept, warnings=(*layer.warnings, *notes))


def _document(layer: Vectors) -> Mapping:
    if layer.path is None or layer.path.suffix.lower() not in (".json", ".geojson"):
        return layer.document or {}
    content = layer.path.read_bytes()
    return json.loads(content) if any(mark in content for mark in _MARKS) else {}


def _features(document: Mapping) -> list[Mapping]:
    if document.get("type") == "FeatureCollection":
        return document["features"]
    return [document if document.get("type") == "Feature" else {"geometry": document}]


def _volumes(geometry: Mapping | None, inherited: Mapping) -> Iterator[Mapping]:
    if not geometry:
        return
    geometry = {**inherited, **geometry}
    if geometry["type"] != "GeometryCollection":
        yield geometry
        return
    for member in geometry["geometries"]:
        yield from _volumes(member, {"layer": geometry["layer"]} if "layer" in geometry else {})


def _is_zone(volume: Mapping) -> bool:
    return "layer" in volume or "extent" in volume


def _row(properties: Mapping, volume: Mapping) -> dict[str, Any]:
    plain = {"type": volume["type"], "coordinates": volume["coordinates"]}
    geometry = shapely.from_geojson(json.dumps(plain, allow_nan=False))
    if not (abs(shapely.get_coordinates(geometry)) < 1e9).all():
        raise ValueError("a zone has coordinates that are far too large")
    flags = {
        "is_open": _is_zone(volume) and properties.get("type") == "NO_RESTRICTION",
        "is_timed": bool(properties.get("limitedApplicability")),
    }
    if not _is_zone(volume):
        return {**properties, **flags, "geometry": geometry}
    limits = volume.get("layer") or {}
    return {
        **flags,
        "geometry": geometry,
        "kind": "zone",
        "name": _name(properties),
        "radius": float(volume["extent"]["radius"]) if volume.get("extent") else 0.0,
        "floor": _limit(limits, "lower"),
        "ceiling": _limit(limits, "upper"),
        "floor_reference": _reference(limits, "lower"),
        "ceiling_reference": _reference(limits, "upper"),
    }


def _limit(limits: Mapping, end: str) -> float:
    """Metres, or NaN for no limit."""
    unit = str(limits.get("uom") or "m").lower()
    if unit not in _UNITS:
        raise ValueError(f"a zone's heights are in {unit[:20]!r}, and not in m or ft")
    return math.nan if limits.get(end) is None else float(limits[end]) * _UNITS[unit]


def _reference(limits: Mapping, end: str) -> str:
    reference = limits.get(f"{end}Reference")
    if limits.get(end) and not reference:
        raise ValueError(f"a zone does not say what its {end} limit is measured from")
    return str(reference or "AGL")


def _name(properties: Mapping) -> str:
    """The English name if there are several, or else the identifier."""
    name = properties.get("name")
    if isinstance(name, list) and name:
        english = [each for each in name if str(each.get("lang")).startswith("en")]
        name = (english or name)[0].get("text")
    return str(name or properties.get("identifier") or "")
