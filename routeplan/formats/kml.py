"""KML 2.2: a placemark for the line, then one for each waypoint."""

import re
from collections.abc import Iterable
from typing import Any
from xml.etree.ElementTree import Element

from routeplan.formats import cautions as common
from routeplan.formats import geojson, markup, tables, values
from routeplan.formats.options import FormatOptions
from routeplan.route.itinerary import Itinerary

# KML has no height above take-off. Above ground is the nearest, and the same on level ground.
_ALTITUDE_MODES = {"sea": "absolute", "ground": "relativeToGround", "takeoff": "relativeToGround"}
_REFERENCES = {"absolute": "sea", "relativeToGround": "ground"}
_MAGENTA = "ffb400c8"


def write(itinerary: Itinerary, options: FormatOptions) -> bytes:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = markup.add(root, "Document")
    markup.add(document, "name", itinerary.name)
    if note := values.altitude_note(itinerary):
        markup.add(document, "description", note)
    style = markup.add(markup.add(document, "Style", id="route"), "LineStyle")
    markup.add(style, "color", _MAGENTA)
    markup.add(style, "width", "3")
    mode = _ALTITUDE_MODES.get(itinerary.altitude_reference or "", "clampToGround")
    coordinates = itinerary.coordinates
    _add_placemark(document, "LineString", coordinates, tables.route_record(itinerary), mode)
    for point, record in zip(coordinates, tables.waypoint_records(itinerary), strict=True):
        _add_placemark(document, "Point", [point], record, mode)
    return markup.serialise(root)


def cautions(itinerary: Itinerary, options: FormatOptions) -> list[str]:
    return common.misread_altitudes(itinerary, "KML", {"takeoff": "ground"})


def read(root: Element, wanted: values.Wanted = None) -> Itinerary:
    """The placemarks' lines and points, understood as those of GeoJSON are."""
    features = []
    for placemark in root.iter("Placemark"):
        facts = {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
        facts["name"] = placemark.findtext("name")
        for shape in (*placemark.iter("LineString"), *placemark.iter("Point")):
            reference = _REFERENCES.get(shape.findtext("altitudeMode", "").strip())
            tuples = re.sub(r",\s+", ",", shape.findtext("coordinates", "")).split()
            values.require_few(len(tuples))
            points = [
                [values.read_number(part, "A coordinate") for part in point.split(",")]
                for point in tuples
            ]
            # Clamped to the ground, a shape's third coordinate means nothing.
            points = points if reference else [point[:2] for point in points]
            geometry = {
                "type": shape.tag,
                "coordinates": points[0] if shape.tag == "Point" else points,
            }
            properties = {"altitude_reference": reference, **facts}
            features.append({"geometry": geometry, "properties": properties})
    return geojson.read({"features": features}, wanted)


def _add_placemark(
    parent: Element, kind: str, points: Iterable[Any], record: tables.Record, mode: str
) -> None:
    placemark = markup.add(parent, "Placemark")
    markup.add(placemark, "name", record.pop("name"))
    markup.add(placemark, "styleUrl", "#route")
    facts = markup.add(placemark, "ExtendedData")
    for name, fact in record.items():
        if fact is not None and name != "georeferenced":
            markup.add(markup.add(facts, "Data", name=name), "value", str(fact))
    shape = markup.add(placemark, kind)
    if kind == "LineString":
        markup.add(shape, "tessellate", "1")
    markup.add(shape, "altitudeMode", mode)
    markup.add(shape, "coordinates", " ".join(",".join(map(values.decimal, p)) for p in points))
