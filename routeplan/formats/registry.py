"""Every route format: which there are, and reading and writing by name, suffix or content."""

import csv
import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from routeplan.core.errors import InputError, require_choice
from routeplan.core.option_names import for_caller
from routeplan.formats import (
    archives,
    ardupilot,
    geojson,
    geopackage,
    gpx,
    kml,
    moos,
    nmea,
    qgroundcontrol,
    rtz,
    signalk,
    spreadsheet,
)
from routeplan.formats.cautions import cut_great_circles, lost_speeds
from routeplan.formats.detection import route_in
from routeplan.formats.options import FormatOptions
from routeplan.formats.values import Wanted
from routeplan.io.files import PathLike, write_atomically
from routeplan.io.small_files import read_file
from routeplan.route.itinerary import Itinerary
from routeplan.route.long_legs import as_rhumb_lines

LARGEST_FILE = 10_000_000
DATABASE_MARK = b"SQLite format 3"


@dataclass(frozen=True)
class Format:
    """A format.

    Attributes:
        altitudes, local, great_circles: Whether it holds altitudes, positions with no
            georeference, and legs that its receivers sail as great circles.
        cautions: What to know, or to set on the receiver, before a file is used.
    """

    title: str
    suffix: str
    media_type: str
    write: Callable[[Itinerary, FormatOptions], bytes]
    altitudes: bool = True
    local: bool = False
    great_circles: bool = False
    cautions: Callable[[Itinerary, FormatOptions], list[str]] | None = None

    def holds(self, *, georeferenced: bool, altitudes: bool) -> bool:
        return (georeferenced or self.local) and (self.altitudes or not altitudes)


_RTZ: dict[str, Any] = {"altitudes": False, "great_circles": True, "cautions": rtz.cautions}
FORMATS = {
    entry.suffix[1:]: entry
    for entry in (
        Format("GeoJSON", ".geojson", "application/geo+json", geojson.write, local=True),
        Format("CSV", ".csv", "text/csv", spreadsheet.write, local=True),
        Format("RTZ", ".rtz", "application/xml", rtz.write, **_RTZ),
        Format("RTZP", ".rtzp", "application/zip", rtz.write_zipped, **_RTZ),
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
        Format(
            "NMEA 0183", ".nmea", "text/plain", nmea.write, altitudes=False, cautions=nmea.cautions
        ),
        Format(
            "MOOS-IvP",
            ".bhv",
            "text/plain",
            moos.write,
            altitudes=False,
            local=True,
            cautions=moos.cautions,
        ),
        Format(
            "Signal K",
            ".signalk",
            "application/json",
            signalk.write,
            altitudes=False,
            great_circles=True,
            cautions=signalk.cautions,
        ),
    )
}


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
    content = entry.write(_as_written(itinerary, entry), options or FormatOptions())
    for warning in format_warnings(itinerary, format, options=options):
        logging.getLogger("routeplan").warning("%s", warning)
    return content


def _as_written(itinerary: Itinerary, entry: Format) -> Itinerary:
    return itinerary if entry.great_circles else as_rhumb_lines(itinerary)


def format_warnings(
    itinerary: Itinerary, format: str, *, options: FormatOptions | None = None
) -> list[str]:
    """What to know, or to set on the receiver, before a file in that format is used."""
    entry = FORMATS[format]
    written = _as_written(itinerary, entry)
    notes = entry.cautions(written, options or FormatOptions()) if entry.cautions else []
    notes += cut_great_circles(itinerary, written, entry.title)
    notes += lost_speeds(itinerary) if format in ("plan", "waypoints", "nmea") else []
    return list(map(for_caller, notes))


def render_file(
    itinerary: Itinerary, path: PathLike, *, options: FormatOptions | None = None
) -> bytes:
    """What `write_route` would put in `path`."""
    format, stem = require_writable(path), Path(path).stem
    # The standard has an RTZ file bear its route's name.
    is_misnamed = format in ("rtz", "rtzp") and rtz.file_stem(itinerary.name) != stem
    if is_misnamed and itinerary.name == Itinerary.name:
        itinerary = replace(itinerary, name=stem)
    elif is_misnamed:
        logging.getLogger("routeplan").warning(
            "Some ECDIS refuse a file that is not named after its route. Name %s %s.",
            path,
            f"{rtz.file_stem(itinerary.name)}.{format}",
        )
    return render_route(itinerary, format, options=options)


def write_route(
    itinerary: Itinerary, path: PathLike, *, options: FormatOptions | None = None
) -> None:
    """Write a route in the format that the suffix names, whole or not at all.

    What to set on the receiver is logged as warnings, to the logger "routeplan". In RTZ, a route
    that was given no name takes the file's.

    Args:
        itinerary: From `Router.plan` or `read_route`, or one of your own. It is not checked here.
        path: Ending in .rtz, .rtzp, .gpx, .kml, .geojson, .gpkg, .csv, .plan, .waypoints, .nmea,
            .bhv or .signalk. Missing folders are made.
        options: The choices that a format leaves open.

    Raises:
        InputError: The format is unknown or cannot hold the route, the route is not safe as a
            mission, or the file cannot be written.

    Example:
        >>> ends = Position(lat=55.5, lon=9.7), Position(lat=55.6, lon=9.8)
        >>> write_route(Itinerary(waypoints=ends, speed=6), "belt.gpx")
        >>> read_route("belt.gpx").speed
        6.0
    """
    write_atomically(path, render_file(itinerary, path, options=options))


def read_route(path: PathLike, *, route: str | int | None = None) -> Itinerary:
    """Read a route, in a format that is told from the content and not from the name.

    Args:
        path: RTZ, GPX, KML, GeoJSON, GeoPackage, CSV, a QGroundControl or ArduPilot mission, NMEA
            or Signal K, perhaps zipped; of at most 10 MB and 10,000 waypoints.
        route: Which to read of several: a name, or a number from 1. Without it a file gives its
            first, with a warning, and a zip of several is refused.

    Returns:
        The route, named after the file if it has no name. Its `warnings` say what was left out or
        assumed. It has not been checked: see `Router.check`.

    Raises:
        InputError: The file is missing, damaged, too large or no route, or lacks that `route`.

    Example:
        >>> with open("hop.csv", "w") as file:
        ...     for row in "name,lat,lon", "Pier,40.60,-74.04", "Buoy,40.61,-74.04":
        ...         print(row, file=file)
        >>> read_route("hop.csv").waypoint_names
        ('Pier', 'Buoy')
    """
    itinerary = parse_route(read_file(path, limit=LARGEST_FILE), str(path), route)
    return replace(itinerary, name=itinerary.name or Path(path).stem)


def parse_route(data: bytes, source: str, wanted: Wanted = None) -> Itinerary:
    """The route in a file's content. `source` names it in errors."""
    try:
        if data.startswith(DATABASE_MARK):
            return geopackage.read(data, wanted)
        if data.startswith(archives.ZIP_MARK):
            suffixes = [entry.suffix for entry in FORMATS.values() if entry.suffix != ".gpkg"]
            data, wanted = archives.unzip_route(data, suffixes, wanted, LARGEST_FILE)
        return route_in(data, wanted)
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
