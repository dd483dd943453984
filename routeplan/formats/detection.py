"""Which reader a text file's content is for."""

import json
from dataclasses import replace

from routeplan.core.errors import InputError
from routeplan.formats import (
    ardupilot,
    geojson,
    gpx,
    kml,
    markup,
    nmea,
    qgroundcontrol,
    rtz,
    signalk,
    spreadsheet,
)
from routeplan.formats.values import Wanted
from routeplan.io.tables.rows import find_table
from routeplan.io.text import as_utf8, decode_text, wide_encoding
from routeplan.route.itinerary import Itinerary

_XML_READERS = {"route": rtz.read, "gpx": gpx.read, "kml": kml.read}
_READABLE = "RTZ, RTZP, GPX, KML, GeoJSON, GeoPackage, CSV, .plan, .waypoints, NMEA and Signal K"


def route_in(data: bytes, wanted: Wanted) -> Itinerary:
    """The route in a text file, whatever its encoding."""
    data = markup.without_code_page(data)
    itinerary = _parse_text(decode_text(data), wanted)
    if wide_encoding(data) or as_utf8(data) == data:
        return itinerary
    guess = "The file is not UTF-8, so its names were read as Western European (Windows-1252)."
    return replace(itinerary, warnings=(*itinerary.warnings, guess))


def _parse_text(text: str, wanted: Wanted) -> Itinerary:
    start = text.lstrip()
    if not start:
        raise InputError("It is empty.")
    if start.startswith("<"):
        root = markup.parse(start)
        if root.tag not in _XML_READERS:
            raise InputError(f"It is XML of the kind <{root.tag}>. routeplan reads {_READABLE}.")
        return _XML_READERS[root.tag](root, wanted)
    if start.startswith("{"):
        document = json.loads(text)
        if "mission" in document:
            return qgroundcontrol.read(document)
        return (signalk if signalk.is_routes(document) else geojson).read(document, wanted)
    if start.startswith(ardupilot.HEADER):
        return ardupilot.read(start)
    if nmea.SENTENCE.search(text):
        return nmea.read(text, wanted)
    if layout := find_table(text):
        return spreadsheet.read(text, layout)
    raise InputError(
        f"It is in none of the formats that routeplan reads: {_READABLE}. "
        "A CSV file needs a header with the columns lat and lon, or x and y."
    )
