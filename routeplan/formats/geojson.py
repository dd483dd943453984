"""GeoJSON: the route as one LineString feature, then a Point feature for each waypoint."""

import json
import math
import re
from typing import Any

import shapely

from routeplan.core.errors import InputError
from routeplan.formats import tables, values
from routeplan.formats.options import FormatOptions
from routeplan.io.geojson import Document, Feature, read_geojson
from routeplan.route.itinerary import Itinerary
from routeplan.route.long_legs import is_ocean_passage, with_antimeridian


def write(itinerary: Itinerary, options: FormatOptions) -> bytes:
    # RFC 7946 cuts a line at the antimeridian. A short route stays the one line that it always was.
    is_cut = is_ocean_passage(itinerary)
    itinerary = with_antimeridian(itinerary) if is_cut else itinerary
    coordinates = itinerary.coordinates.tolist()
    parts = _parts(coordinates) if is_cut else [coordinates]
    kind, line = ("MultiLineString", parts) if len(parts) > 1 else ("LineString", parts[0])
    features = [_feature(kind, line, tables.route_record(itinerary))]
    coordinates = [parts[0][0], *(point for part in parts for point in part[1:])]
    for point, record in zip(coordinates, tables.waypoint_records(itinerary), strict=True):
        features.append(_feature("Point", point, record))
    lines = ",\n".join(json.dumps(feature, ensure_ascii=False) for feature in features)
    return f'{{"type": "FeatureCollection", "features": [\n{lines}\n]}}\n'.encode()


def read(document: dict[str, Any], wanted: values.Wanted = None) -> Itinerary:
    """A line of a GeoJSON object, or else its points; or what `plan --json` printed."""
    if "waypoints" in document:
        return _read_answer(document)
    parsed = _parsed(document)
    lines, points = _lines_and_points(parsed.features)
    if not lines and not points:
        raise InputError("It holds no line and no points, so it is not a route.")
    lines = lines or [([point for point, _ in points], {})]
    index, warnings = values.pick([route.get("name") for _, route in lines], wanted, "lines")
    coordinates, route = lines[index]
    values.require_few(len(coordinates))
    records = [record for _, record in points] if [p for p, _ in points] == coordinates else []
    georeferenced = route.get("georeferenced") is not False
    if georeferenced and parsed.crs:
        coordinates = _in_degrees(coordinates, parsed.crs)
    waypoints = [
        values.read_position(point, f"waypoint {count}", georeferenced=georeferenced)
        for count, point in enumerate(coordinates, 1)
    ]
    return tables.from_records(waypoints, route, records, warnings)


def _parts(coordinates: list[list[float]]) -> list[list[list[float]]]:
    """A line that has a waypoint wherever it crosses the antimeridian, cut at those."""
    parts = [[coordinates[0]]]
    for lon, lat in coordinates[1:]:
        last = parts[-1][-1]
        if abs(lon) == 180:
            lon = math.copysign(180, last[0])
        elif abs(lon - last[0]) > 180:
            parts.append([[-last[0], last[1]]])
        parts[-1].append([lon, lat])
    return [part for part in parts if len(part) > 1]


def _feature(kind: str, coordinates: list[Any], properties: tables.Record) -> dict[str, Any]:
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def _parsed(document: dict[str, Any]) -> Document:
    try:
        return read_geojson(document, "it")
    except InputError:
        # Name the waypoint, if the fault is in one of the first line's.
        first = document.get("features", [document])[0]
        line = first.get("geometry", first)
        for count, point in enumerate(line["coordinates"] * (line["type"] == "LineString"), 1):
            values.read_position(point, f"waypoint {count}", georeferenced=not document.get("crs"))
        raise


def _lines_and_points(features: list[Feature]) -> tuple[list[Any], list[Any]]:
    """Pairs of coordinates and properties. Lines that run on from each other are joined."""
    lines: list[Any] = []
    points = []
    for feature in features:
        properties = {key.lower(): item for key, item in feature.properties.items()}
        for part in shapely.get_parts([geometry.shape for geometry in feature.geometries]):
            rows = shapely.get_coordinates(part, include_z=True).tolist()
            rows = [row[:2] if math.isnan(row[2]) else row for row in rows]
            if part.geom_type == "Point":
                points.append((rows[0], properties))
            elif part.geom_type != "LineString":
                continue
            elif lines and _runs_on(lines[-1][0][-1], rows[0]):
                lines[-1][0].extend(rows[1:])
            else:
                lines.append((rows, properties))
    return lines, points


def _runs_on(end: list[float], start: list[float]) -> bool:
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
