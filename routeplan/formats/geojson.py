"""GeoJSON: the route as one LineString feature, then a Point feature for each waypoint."""

import json
import re
from typing import Any

from routeplan.core.errors import InputError
from routeplan.formats import tables, values
from routeplan.formats.options import FormatOptions
from routeplan.route.itinerary import Itinerary


def write(itinerary: Itinerary, options: FormatOptions) -> bytes:
    coordinates = itinerary.coordinates.tolist()
    features = [_feature("LineString", coordinates, tables.route_record(itinerary))]
    for point, record in zip(coordinates, tables.waypoint_records(itinerary), strict=True):
        features.append(_feature("Point", point, record))
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'.encode()


def read(document: dict[str, Any]) -> Itinerary:
    """The first line of a GeoJSON object, or else its points; or what `plan --json` printed."""
    if "waypoints" in document:
        return _read_answer(document)
    lines, points = _lines_and_points(document)
    if not lines and not points:
        raise InputError("It holds no line and no points, so it is not a route.")
    coordinates, route = (lines or [([point for point, _ in points], {})])[0]
    values.require_few(len(coordinates))
    records = [record for _, record in points] if [p for p, _ in points] == coordinates else []
    georeferenced = route.get("georeferenced") is not False
    if georeferenced and document.get("crs"):
        coordinates = _in_degrees(coordinates, document["crs"]["properties"]["name"])
    waypoints = [
        values.read_position([*point], f"waypoint {count}", georeferenced=georeferenced)
        for count, point in enumerate(coordinates, 1)
    ]
    return tables.from_records(waypoints, route, records, values.only_first(len(lines), "lines"))


def _feature(kind: str, coordinates: list[Any], properties: tables.Record) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _lines_and_points(document: dict[str, Any]) -> tuple[list[Any], list[Any]]:
    """Pairs of coordinates and properties. Lines that run on from each other are joined."""
    lines: list[Any] = []
    points = []
    for feature in document.get("features", [document]):
        geometry: Any = feature.get("geometry", feature) or {}
        kind, coordinates = geometry.get("type"), geometry.get("coordinates")
        properties = {key.lower(): item for key, item in (feature.get("properties") or {}).items()}
        if kind == "Point":
            points.append((coordinates, properties))
        for part in {"LineString": [coordinates], "MultiLineString": coordinates}.get(kind) or []:
            if lines and _same_place(lines[-1][0][-1], part[0]):
                lines[-1][0].extend(part[1:])
            else:
                lines.append((list(part), properties))
    return lines, points


def _same_place(end: list[float], start: list[float]) -> bool:
    # A line that crosses the antimeridian is cut there, into parts that end at 180 and -180.
    return end[1:] == start[1:] and abs(end[0] - start[0]) in (0, 360)


def _in_degrees(coordinates: list[Any], crs: str) -> list[Any]:
    import pyproj

    if crs.upper().endswith("CRS84"):
        return coordinates
    # PROJ is given only a code, since its other notations can name files.
    code = re.fullmatch(r"(?:.*EPSG\D*)?(?:[\d.]*[:/])?(\d{1,6})", crs[:100].upper())
    try:
        source = pyproj.CRS.from_epsg(int(code[1]) if code else 0)
        to_degrees = pyproj.Transformer.from_crs(source, 4326, always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"Its CRS {crs!r:.80} is unknown. Save it in WGS 84.") from None
    return [[*to_degrees.transform(x, y), *rest] for x, y, *rest in coordinates]


def _read_answer(answer: dict[str, Any]) -> Itinerary:
    records = answer["waypoints"]
    values.require_few(len(records))
    georeferenced = not any("x" in record for record in records)
    keys = ("lon", "lat", "alt") if georeferenced else ("x", "y", "z")
    waypoints = [
        values.read_position(
            [record.get(key) for key in keys], f"waypoint {count}", georeferenced=georeferenced
        )
        for count, record in enumerate(records, 1)
    ]
    return tables.from_records(waypoints, answer, records)
