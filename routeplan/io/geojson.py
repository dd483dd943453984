"""GeoJSON, read whole or refused, with the members that other standards add to it.

GDAL passes in silence over a feature, a line or a part of a shape that it cannot read, and drops
foreign members, such as those that give an ED-318 zone its radius and its altitudes.
"""

import json
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from routeplan.core.errors import InputError
from routeplan.io.strict_json import json_values

DEEPEST_NESTING = 8

_FAULTS = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError)
_REMEDY = "Give whole GeoJSON: a geometry, a Feature or a FeatureCollection."
# Members of TopoJSON, Esri JSON and JSON-FG.
_OTHER_DIALECTS = {"arcs", "geometryType", "spatialReference", "conformsTo", "coordRefSys"}
_STANDARD = {"type", "coordinates", "geometries", "geometry", "properties", "features", "bbox"}


@dataclass(frozen=True)
class Geometry:
    """A shape that is no GeometryCollection, unless it is empty.

    Attributes:
        shape: It has a z if any of its positions has one, which is NaN for the others.
        members: Its foreign members, over those of the collections that it lies in.
    """

    shape: shapely.Geometry
    members: dict[str, Any]


@dataclass(frozen=True)
class Feature:
    """`geometries` has one item, or one for each member of a collection, or none for null."""

    geometries: tuple[Geometry, ...]
    properties: dict[str, Any]
    members: dict[str, Any]


@dataclass(frozen=True)
class Document:
    """`crs` is the name that GeoJSON of before 2016 may give: text that nothing has vetted."""

    features: list[Feature]
    crs: str | None
    members: dict[str, Any]


def is_json(start: str) -> bool:
    return start.lstrip(" \t\r\n\x1e").startswith("{")


def parse_geojson(text: str, name: object, *, keep_broken: bool = False) -> Document | None:
    """One GeoJSON object, or a sequence of them. None for TopoJSON, Esri JSON or JSON-FG."""
    try:
        first, *others = json_values(text, json.JSONDecoder(object_hook=_compacted, strict=False))
        if _OTHER_DIALECTS.intersection(first):
            return None
    except _FAULTS as error:
        raise _refusal(name, error) from error
    whole = {"features": [first, *others]} if others else first
    return read_geojson(whole, name, keep_broken=keep_broken)


def read_geojson(document: Any, name: object, *, keep_broken: bool = False) -> Document:
    """The features of a parsed geometry, Feature or FeatureCollection, which is left unchanged.

    A feature that cannot be read is an InputError. With `keep_broken` it is kept with no geometry,
    for a caller that counts such features.
    """
    features: list[Feature] = []
    systems: set[str] = set()
    try:
        for number, member in enumerate(_features(document, systems, 0), 1):
            try:
                features.append(_feature(member, systems))
            except _FAULTS as error:
                if not keep_broken:
                    raise ValueError(f"feature {number} cannot be read ({error})") from error
                features.append(Feature((), {}, {}))
        if len(systems) > 1:
            raise ValueError("its parts name different coordinate systems")
        return Document(features, min(systems, default=None), _foreign(document))
    except _FAULTS as error:
        raise _refusal(name, error) from error


def _refusal(name: object, error: Exception) -> InputError:
    return InputError(f"Cannot read {name}: {str(error).rstrip('.')[:300]}. {_REMEDY}")


def _compacted(member: dict[str, Any]) -> dict[str, Any]:
    """Make shapes while parsing: as lists, a coastline takes many times the memory."""
    if "coordinates" in member:
        with suppress(*_FAULTS):  # It is met again, where the feature's number is known.
            member["coordinates"] = _shape(member)
    return member


def _enter(member: Any, systems: set[str], depth: int) -> None:
    """Check an object on the way down, and note the coordinate system that it names."""
    if not isinstance(member, Mapping):
        raise ValueError("a feature or a geometry is not an object")
    if depth > DEEPEST_NESTING:
        raise ValueError("its collections are nested too deeply")
    if crs := member.get("crs"):
        systems.add(_crs_name(crs))


def _features(member: Any, systems: set[str], depth: int) -> Iterator[Mapping]:
    _enter(member, systems, depth)
    if "features" in member:
        for inner in member["features"]:
            yield from _features(inner, systems, depth + 1)
    else:
        yield member if "geometry" in member else {"geometry": member}


def _feature(member: Mapping, systems: set[str]) -> Feature:
    geometries = tuple(_geometries(member["geometry"], {}, systems, 0))
    return Feature(geometries, dict(member.get("properties") or {}), _foreign(member))


def _geometries(member: Any, outer: dict, systems: set[str], depth: int) -> Iterator[Geometry]:
    if member is None:
        return
    _enter(member, systems, depth)
    foreign = outer | _foreign(member)
    if member["type"] != "GeometryCollection":
        yield Geometry(_shape(member), foreign)
        return
    for inner in member["geometries"]:
        yield from _geometries(inner, foreign, systems, depth + 1)


def _foreign(member: Mapping) -> dict[str, Any]:
    return {key: value for key, value in member.items() if key not in _STANDARD}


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
    """Rows of x, y[, z]. A collapsed line or ring is filled up, since it still marks a hazard."""
    try:
        points = np.array(positions, dtype=float)
    except ValueError:  # Only some have a height.
        points = np.array([[*position, math.nan][:3] for position in positions], dtype=float)
    if points.ndim != 2 or points.shape[1] < 2 or not np.isfinite(points[:, :2]).all():
        raise ValueError("a position is not a pair of numbers")
    points = points[:, : 3 if np.isfinite(points[:, 2:3]).any() else 2]
    return points if len(points) >= least else np.resize(points, (least, points.shape[1]))


def _point(position: Any) -> shapely.Geometry:
    return shapely.points(_positions([position], 1)[0])


def _line(positions: Any) -> shapely.Geometry:
    with np.errstate(invalid="ignore"):
        return shapely.linestrings(_positions(positions, 2))


def _polygon(rings: Any) -> shapely.Geometry:
    with np.errstate(invalid="ignore"):
        shell, *holes = (shapely.linearrings(_positions(ring, 4)) for ring in rings)
    return shapely.polygons(shell, holes or None)


_MAKERS: dict[str, tuple[Callable[[Any], shapely.Geometry], Callable[[Any], Any]]] = {
    "point": (_point, shapely.multipoints),
    "linestring": (_line, shapely.multilinestrings),
    "polygon": (_polygon, shapely.multipolygons),
}


def _crs_name(crs: Any) -> str:
    with suppress(*_FAULTS):
        named = crs["properties"]
        return str(named["name"]) if "name" in named else f"EPSG:{named['code']}"
    return str(crs)
