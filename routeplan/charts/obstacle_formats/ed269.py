"""UAS geographical zones in EUROCAE ED-269, the forerunner of ED-318."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from routeplan.charts.vectors.geojson import from_object
from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.vectors.text_files import read_text
from routeplan.io.file_errors import reading

_REMEDY = "Give a whole ED-269 file."
_IN_FEET = "In {}, circles with heights in feet have their radius taken as metres, the larger."


def recognises(path: Path, head: str) -> bool:
    marks = ('"horizontalProjection"', '"UASZoneList"', '"uomDimensions"')
    is_geojson = '"FeatureCollection"' in head and marks[0] not in head
    return head.lstrip()[:1] in ("{", "[") and any(map(head.__contains__, marks)) and not is_geojson


def is_document(document: Mapping) -> bool:
    """Whether a parsed object is ED-269, whose zones have a list for their geometry."""
    zones = document.get("features")
    first = zones[0] if isinstance(zones, list) and zones else document
    is_zone = isinstance(first, Mapping) and isinstance(first.get("geometry"), list)
    return is_zone or "UASZoneList" in document


def read(path: Path, crs: Any) -> list[Vectors]:
    with reading(path, _REMEDY):
        document = json.loads(read_text(path), strict=False)
    return from_document(document, path.name)


def from_document(document: Any, name: str) -> list[Vectors]:
    """The zones, by way of their equals in ED-318."""
    with reading(name, _REMEDY):
        try:
            features = [_feature(zone) for zone in _zones(document)]
        except (LookupError, AttributeError, OverflowError) as error:
            raise ValueError(f"a zone lacks a part that ED-269 requires ({error})") from error
    layer = replace(from_object({"features": features}, name), format="ED-269")
    volumes = [each for feature in features for each in feature["geometry"]["geometries"]]
    in_feet = any("extent" in each and each["layer"]["uom"].lower() == "ft" for each in volumes)
    return [layer.warned(_IN_FEET.format(name)) if in_feet else layer]


def _zones(member: Any) -> Iterator[Mapping]:
    if isinstance(member, list):
        for inner in member:
            yield from _zones(inner)
    elif "geometry" in member:
        yield {**member.get("properties", {}), **member}
    else:
        yield from _zones(member["UASZoneList" if "UASZoneList" in member else "features"])


def _feature(zone: Mapping) -> dict[str, Any]:
    volumes = zone["geometry"] if isinstance(zone["geometry"], list) else [zone["geometry"]]
    if not volumes:
        raise ValueError(f"the zone {zone.get('identifier')!r:.40} has no volume")
    periods = zone.get("applicability") or []
    return {
        "properties": {
            "identifier": zone.get("identifier"),
            "name": zone.get("name"),
            "type": zone.get("restriction"),
            "limitedApplicability": [each for each in periods if each.get("permanent") == "NO"],
        },
        "geometry": {"type": "GeometryCollection", "geometries": list(map(_volume, volumes))},
    }


def _volume(volume: Mapping) -> dict[str, Any]:
    limits: dict[str, Any] = {"uom": str(volume["uomDimensions"])}
    for end in ("lower", "upper"):
        limits[end] = volume.get(f"{end}Limit")
        limits[f"{end}Reference"] = volume.get(f"{end}VerticalReference")
    shape = volume["horizontalProjection"]
    if str(shape["type"]).lower() == "circle":
        centre = shape["center"] if "center" in shape else shape["coordinates"]
        shape = {"type": "Point", "coordinates": centre, "extent": {"radius": shape["radius"]}}
    return {**shape, "layer": limits}
