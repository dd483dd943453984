"""Every route format: which there are, and reading and writing by name, suffix or content."""

import csv
import json
import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from routeplan.core.errors import InputError, require_choice
from routeplan.core.option_names import for_caller
from routeplan.formats import (
    ardupilot,
    geojson,
    geopackage,
    gpx,
    kml,
    markup,
    moos,
    nmea,
    qgroundcontrol,
    rtz,
    spreadsheet,
)
from routeplan.formats.options import FormatOptions
from routeplan.io.files import PathLike, write_atomically
from routeplan.io.small_files import read_file
from routeplan.io.tables.rows import find_table
from routeplan.io.text import as_utf8, decode_text, wide_encoding
from routeplan.route.itinerary import Itinerary

LARGEST_FILE = 10_000_000
DATABASE_MARK = b"SQLite format 3"


@dataclass(frozen=True)
class Format:
    """A format, and whether it can hold altitudes and positions with no georeference."""

    title: str
    suffix: str
    media_type: str
    write: Callable[[Itinerary, FormatOptions], bytes]
    altitudes: bool = True
    local: bool = False
    cautions: Callable[[Itinerary, FormatOptions], list[str]] | None = None

    def holds(self, *, georeferenced: bool, altitudes: bool) -> bool:
        return (georeferenced or self.local) and (self.altitudes or not altitudes)


FORMATS = {
    entry.suffix[1:]: entry
    for entry in (
        Format("GeoJSON", ".geojson", "application/geo+json", geojson.write, local=True),
        Format("CSV", ".csv", "text/csv", spreadsheet.write, local=True),
        Format("RTZ", ".rtz", "application/xml", rtz.write, altitudes=False),
        Format("RTZP", ".rtzp", "application/zip", rtz.write_zipped, altitudes=False),
        Format("GPX", ".gpx", "application/gpx+xml", gpx.write, cautions=gpx.cautions),
        Format(
            "KML", ".kml", "application/vnd.google-earth.kml+xml", kml.write, cautions=kml.cautions
        ),
        Format(
            "GeoPackage", ".gpkg", "application/geopackage+sqlite3", geopackage.write, local=True
        ),
        Format(
            "QGroundControl",
            ".plan",
            "application/json",
            qgroundcontrol.write,
            cautions=qgroundcontrol.cautions,
        ),
        Format(
            "ArduPilot", ".waypoints", "text/plain", ardupilot.write, cautions=ardupilot.cautions
        ),
        Format("NMEA 0183", ".nmea", "text/plain", nmea.write, altitudes=False),
        Format("MOOS-IvP", ".bhv", "text/plain", moos.write, altitudes=False, local=True),
    )
}
_XML_READERS = {"route": rtz.read, "gpx": gpx.read, "kml": kml.read}
_READABLE = "RTZ, RTZP, GPX, KML, GeoJSON, GeoPackage, CSV, .plan, .waypoints and NMEA"


def formats_for(*, georeferenced: bool = True, altitudes: bool = False) -> dict[str, Format]:
    """The formats that can hold such a route."""
    return {
        name: entry
        for name, entry in FORMATS.items()
        if entry.holds(georeferenced=georeferenced, altitudes=altitudes)
    }


def require_format(name: str, *, georeferenced: bool = True, altitudes: bool = False) -> Format:
    """The format of that name, if it can hold such a route."""
    require_choice("route format", name, FORMATS)
    entry, usable = FORMATS[name], formats_for(georeferenced=georeferenced, altitudes=altitudes)
    if name not in usable:
        lack = (
            "cannot hold altitudes, and the route is not safe without them"
            if georeferenced or entry.local
            else "needs latitude and longitude, and this route has no georeference"
        )
        raise InputError(f"{entry.title} {lack}. Choose one of: {', '.join(usable)}.")
    return entry


def require_writable(path: PathLike, *, georeferenced: bool = True, altitudes: bool = False) -> str:
    """The name of the format that `path` asks for. Call it early, to refuse before planning."""
    name = Path(path).suffix.lower()[1:]
    name = "geojson" if name == "json" else name
    if name not in FORMATS:
        suffixes = ", ".join(entry.suffix for entry in FORMATS.values())
        raise InputError(
            f"Cannot tell the format of {path}. End its name in .html for a map, or in one of: "
            f"{suffixes}."
        )
    if Path(path).is_dir():
        raise InputError(f"Cannot write {path}: it is a folder. Choose another name.")
    require_format(name, georeferenced=georeferenced, altitudes=altitudes)
    return name


def render_route(
    itinerary: Itinerary, format: str, *, options: FormatOptions | None = None
) -> bytes:
    """The content of a file in the format of that name."""
    altitudes = len(itinerary.waypoints[0].coordinates) == 3
    entry = require_format(format, georeferenced=itinerary.georeferenced, altitudes=altitudes)
    content = entry.write(itinerary, options or FormatOptions())
    for warning in format_warnings(itinerary, format, options=options):
        logging.getLogger("routeplan").warning("%s", warning)
    return content


def format_warnings(
    itinerary: Itinerary, format: str, *, options: FormatOptions | None = None
) -> list[str]:
    """What to know, or to set on the receiver, before a file in that format is used."""
    cautions = FORMATS[format].cautions
    return (
        list(map(for_caller, cautions(itinerary, options or FormatOptions()))) if cautions else []
    )


def write_route(
    itinerary: Itinerary, path: PathLike, *, options: FormatOptions | None = None
) -> None:
    """Write the format that the suffix names, whole or not at all."""
    write_atomically(path, render_route(itinerary, require_writable(path), options=options))


def read_route(path: PathLike) -> Itinerary:
    """Read a route in any readable format, which is told from the content and not the name."""
    itinerary = parse_route(read_file(path, limit=LARGEST_FILE), str(path))
    return replace(itinerary, name=itinerary.name or Path(path).stem)


def parse_route(data: bytes, source: str) -> Itinerary:
    """The route in a file's content. `source` names it in errors."""
    try:
        return _parse(data)
    except InputError as error:
        raise InputError(f"Cannot read a route from {source}. {error}") from None
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RecursionError,
        TypeError,
        ValueError,
        csv.Error,
    ) as error:
        # Any part of a document may be missing or of the wrong type, and all mean the same.
        raise InputError(
            f"Cannot read a route from {source}. It is damaged, cut off or not laid out as its "
            f"format requires ({type(error).__name__}: {error!s:.200}). Export it again."
        ) from error


def _parse(data: bytes) -> Itinerary:
    if data.startswith(DATABASE_MARK):
        return geopackage.read(data)
    if data.startswith(b"PK\x03\x04"):
        data = rtz.unzip(data)
    data = markup.without_code_page(data)
    itinerary = _parse_text(decode_text(data))
    if wide_encoding(data) or as_utf8(data) == data:
        return itinerary
    guess = "The file is not UTF-8, so its names were read as Western European (Windows-1252)."
    return replace(itinerary, warnings=(*itinerary.warnings, guess))


def _parse_text(text: str) -> Itinerary:
    start = text.lstrip()
    if not start:
        raise InputError("It is empty.")
    if start.startswith("<"):
        root = markup.parse(start)
        if root.tag not in _XML_READERS:
            raise InputError(f"It is XML of the kind <{root.tag}>. routeplan reads {_READABLE}.")
        return _XML_READERS[root.tag](root)
    if start.startswith("{"):
        document = json.loads(text)
        return qgroundcontrol.read(document) if "mission" in document else geojson.read(document)
    if start.startswith(ardupilot.HEADER):
        return ardupilot.read(start)
    if nmea.SENTENCE.search(text):
        return nmea.read(text)
    if layout := find_table(text):
        return spreadsheet.read(text, layout)
    raise InputError(
        f"It is in none of the formats that routeplan reads: {_READABLE}. "
        "A CSV file needs a header with the columns lat and lon, or x and y."
    )
