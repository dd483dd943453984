"""City models in CityJSON and CityJSONSeq. An object is the prism round all its surfaces."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from routeplan.charts.crs import earth_crs
from routeplan.charts.obstacle_formats.vertical_units import vertical_unit
from routeplan.charts.vectors.layer import Vectors, layer_of
from routeplan.charts.vectors.text_files import read_text
from routeplan.core.geometry import repaired
from routeplan.io.file_errors import reading

_GROUND = ("Road", "Railway", "TransportSquare", "Waterway", "WaterBody", "LandUse", "TINRelief")
_NOT_STANDING = (*_GROUND, "Tunnel", "CityObjectGroup")
# An object with less between its lowest and its highest point is a footprint, in metres.
_FLAT = 0.1


def recognises(path: Path, head: str) -> bool:
    marked = re.search(r'"type"\s*:\s*"CityJSON"|"CityObjects"\s*:', head)
    named = path.name.lower().endswith((".city.json", ".city.jsonl", ".cityjson"))
    return head.lstrip().startswith("{") and bool(marked or named)


def read(path: Path, crs: Any) -> list[Vectors]:
    with reading(path, "Give a whole CityJSON file, of version 1.0 or later."):
        text = read_text(path).strip()
        header, end = json.JSONDecoder(strict=False).raw_decode(text)
        features = [json.loads(line) for line in text[end:].split("\n") if line.strip()]
        try:
            return [_layer(header, features, path, crs)]
        except (LookupError, AttributeError, OverflowError) as error:
            raise ValueError(f"a part of the model is missing ({error})") from error


def _layer(header: Mapping, features: list[Mapping], path: Path, stated: Any) -> Vectors:
    named = header.get("metadata", {}).get("referenceSystem")
    if code := re.search(r"EPSG(?:/[\d.]+/|::?)(\d+)$", str(named)):
        named = f"EPSG:{code[1]}"
    crs = earth_crs(named, path.name)
    unit, notes = vertical_unit(named if crs else stated, path.name)
    rows, skipped = [], Counter[str]()
    for part in (header, *features):
        rows += _rows(part, header, unit, skipped)
    lowest = min((row["foot"] for row in rows), default=0.0)
    for row in rows:
        # Only a building is known to stand on the ground.
        foot, stated_height = row.pop("foot"), row.pop("stated")
        height = row["top_elevation"] - (foot if row["kind"] == "building" else lowest)
        row["height"] = np.fmax(height if height > _FLAT else np.nan, stated_height * unit)
        if height <= _FLAT:
            row["top_elevation"] += row["height"]
    if skipped:
        told = ", ".join(f"{count:,} {kind}" for kind, count in skipped.most_common())
        notes.append(f"In {path.name}, what lies on or under the ground was left out: {told}.")
    return replace(layer_of(rows, path, "CityJSON"), crs=crs, warnings=tuple(notes))


def _rows(part: Mapping, header: Mapping, unit: float, skipped: Counter) -> list[dict[str, Any]]:
    transform = header.get("transform", {"scale": 1, "translate": 0})
    vertices = np.array(part["vertices"], float).reshape(-1, 3)
    vertices = vertices * np.array(transform["scale"], float) + np.array(
        transform["translate"], float
    )
    if not np.isfinite(vertices).all():
        raise ValueError("a vertex is not three numbers")
    objects, rows, feet = part["CityObjects"], [], dict[str, float]()
    for key, item in objects.items():
        rings = [
            ring for each in item.get("geometry", []) for ring in _rings(each, vertices, header)
        ]
        if rings and item["type"].startswith(_NOT_STANDING):
            skipped[item["type"][:40]] += 1
        elif rings:
            z, family = np.concatenate(rings)[:, 2] * unit, _root(key, objects)
            feet[family] = min(feet.get(family, np.inf), z.min())
            # A footprint alone says nothing that the parts on it do not.
            if np.ptp(z) > _FLAT or not _has_shaped_parts(item, objects):
                rows.append({**_row(key, item, rings), "top_elevation": z.max(), "foot": family})
    return [{**row, "foot": feet[row["foot"]]} for row in rows]


def _row(key: str, item: Mapping, rings: list[np.ndarray]) -> dict[str, Any]:
    attributes = item.get("attributes") or {}
    stated = attributes.get("measuredHeight")
    return {
        "geometry": _footprint(rings),
        "kind": "building" if item["type"].startswith("Building") else "obstacle",
        "name": str(attributes.get("name") or key),
        "stated": float(stated) if isinstance(stated, int | float) else np.nan,
    }


def _has_shaped_parts(item: Mapping, objects: Mapping) -> bool:
    parts = [objects[key] for key in item.get("children", []) if key in objects]
    return any(each["type"] == "BuildingPart" and each.get("geometry") for each in parts)


def _root(key: str, objects: Mapping) -> str:
    """The building that a part belongs to. Parents may form a circle in a damaged file."""
    for _ in range(10):
        key = (objects.get(key, {}).get("parents") or [key])[0]
    return key


def _rings(geometry: Mapping, vertices: np.ndarray, header: Mapping) -> Iterator[np.ndarray]:
    """Rows of x, y, z for each ring or line. Holes count as surfaces, which is the safe side."""
    if geometry["type"] == "GeometryInstance":
        templates = header["geometry-templates"]
        matrix = np.array(geometry["transformationMatrix"], float).reshape(4, 4)
        own = np.array(templates["vertices-templates"], float) @ matrix[:3, :3].T + matrix[:3, 3]
        vertices = own + vertices[geometry["boundaries"][0]]
        geometry = templates["templates"][geometry["template"]]
    waiting = [geometry["boundaries"]]
    while waiting:
        member = waiting.pop()
        if member and isinstance(member[0], list):
            waiting += member
        elif member:
            if min(member) < 0:
                raise ValueError("a vertex has a negative number")
            yield vertices[member]


def _footprint(rings: list[np.ndarray]) -> shapely.Geometry:
    """The shadow of the surfaces. Walls add to it only where no roof or floor covers them."""
    flat = [shapely.polygons(np.resize(ring[:, :2], (max(len(ring), 4), 2))) for ring in rings]
    surfaces = np.array(flat)
    is_wall = shapely.area(surfaces) < 1e-6 * shapely.length(surfaces) ** 2
    shadow = shapely.union_all(repaired(surfaces[~is_wall], grow=True)[0])
    walls = shapely.convex_hull(surfaces[is_wall])
    beyond = ~shapely.covers(shadow.buffer(1e-5 * shadow.length), walls)
    return shapely.GeometryCollection([shadow, *walls[beyond]]) if beyond.any() else shadow
