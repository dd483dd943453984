"""RTZ (IEC 61174), the route format of ECDIS, and RTZP, which is a zip of it.

Radii and cross-track limits are nautical miles. A leg belongs to the waypoint it ends at.
"""

import io
import zipfile
import zlib
from datetime import datetime
from xml.etree.ElementTree import Element

from routeplan.core.errors import InputError
from routeplan.core.units import NAUTICAL_MILE
from routeplan.formats import markup, values
from routeplan.formats.options import FormatOptions
from routeplan.route.itinerary import Itinerary, LegLimits

LARGEST_UNZIPPED = 10_000_000
# The schemas' limits, in nautical miles.
_WIDEST_XTD = 9.99
_WIDEST_RADIUS = {"1.0": 9.999, "1.1": 5.0, "1.2": 5.0}


def write(itinerary: Itinerary, options: FormatOptions) -> bytes:
    version = options.rtz_version
    if max(itinerary.turn_radii, default=0) > _WIDEST_RADIUS[version] * NAUTICAL_MILE:
        raise InputError(
            f"RTZ {version} holds no turn radius above {_WIDEST_RADIUS[version]:g} nautical "
            "miles. Plan with a smaller --turn-radius, or choose another format."
        )
    namespace = f"http://www.cirm.org/RTZ/{version.replace('.', '/')}"
    root = Element("route", xmlns=namespace, version=version)
    markup.add(root, "routeInfo", routeName=itinerary.name)
    _add_waypoints(markup.add(root, "waypoints"), itinerary)
    if itinerary.speed or itinerary.departure:
        # The schema of 1.0 has this misspelling, and receivers validate against it.
        _add_schedule(root, itinerary, "sheduleElement" if version == "1.0" else "scheduleElement")
    return markup.serialise(root)


def write_zipped(itinerary: Itinerary, options: FormatOptions) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        member = zipfile.ZipInfo("route.rtz")
        archive.writestr(member, write(itinerary, options), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def read(root: Element) -> Itinerary:
    elements = root.findall("waypoints/waypoint")
    values.require_few(len(elements))
    default = root.find("waypoints/defaultWaypoint")

    def metres(waypoint: Element, path: str, name: str) -> float | None:
        given = _attribute(waypoint, path, name) or _attribute(default, path, name)
        miles = values.read_optional(given, f"A {name}")
        return None if miles is None else round(miles * NAUTICAL_MILE, values.METRE_DECIMALS)

    speed, departure = _read_schedule(root, elements[0].get("id") if elements else None)
    return values.assemble(
        [
            values.read_position(
                [_attribute(waypoint, "position", name) for name in ("lon", "lat")],
                f"waypoint {count}",
            )
            for count, waypoint in enumerate(elements, 1)
        ],
        name=_attribute(root, "routeInfo", "routeName"),
        names=[waypoint.get("name") for waypoint in elements],
        radii=[metres(waypoint, ".", "radius") for waypoint in elements],
        soundings=[
            LegLimits(
                xtd_port=metres(waypoint, "leg", "portsideXTD"),
                xtd_starboard=metres(waypoint, "leg", "starboardXTD"),
            )
            for waypoint in elements[1:]
        ],
        speed=speed,
        departure=departure,
    )


def _read_schedule(root: Element, start: str | None) -> tuple[float | None, datetime | None]:
    """The speed if all legs have the same, and the departure from the waypoint with that id."""
    steps = [step for step in root.iterfind("schedules/schedule[1]/*/*") if "Element" in step.tag]
    speeds = {values.read_optional(step.get("speed"), "A speed") for step in steps} - {None}
    etd = next((step.get("etd") for step in steps if step.get("waypointId") == start), None)
    return speeds.pop() if len(speeds) == 1 else None, values.read_time(etd)


def unzip(data: bytes) -> bytes:
    """The one route in an RTZP file. Its attachments are never unpacked."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            routes = [
                member
                for member in archive.infolist()
                if member.filename.lower().endswith(".rtz") and "__MACOSX" not in member.filename
            ]
            if len(routes) != 1:
                raise InputError(f"It is a zip with {len(routes)} .rtz files, where RTZP has one.")
            # The other methods cannot be told to stop at a size.
            if routes[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("It is compressed in an unusual way. Unzip it first.")
            with archive.open(routes[0]) as member:
                route = member.read(LARGEST_UNZIPPED + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"The zip is damaged or encrypted ({error}). Export it again.") from None
    if len(route) > LARGEST_UNZIPPED:
        raise InputError(f"Its route unzips to over {LARGEST_UNZIPPED / 1e6:g} MB, the limit.")
    return route


def _add_waypoints(parent: Element, itinerary: Itinerary) -> None:
    radii = itinerary.turn_radii
    for index, name in enumerate(values.waypoint_names(itinerary)):
        lon, lat = itinerary.waypoints[index].coordinates
        radius = values.decimal(radii[index] / NAUTICAL_MILE) if radii else None
        waypoint = markup.add(
            parent, "waypoint", id=str(index + 1), revision="0", name=name, radius=radius
        )
        markup.add(waypoint, "position", lat=values.decimal(lat), lon=values.longitude(lon))
        if index:
            leg = itinerary.legs[index - 1]
            depth = leg.least_depth
            markup.add(
                waypoint,
                "leg",
                starboardXTD=_cross_track(leg.xtd_starboard),
                portsideXTD=_cross_track(leg.xtd_port),
                geometryType="Loxodrome",
                legInfo=f"Least charted depth {values.rounded_down(depth, 1):g} m"
                if values.is_known(depth)
                else None,
            )


def _cross_track(metres: float | None) -> str | None:
    if not values.is_known(metres):
        return None
    return values.decimal(values.rounded_down(min(max(metres, 0) / NAUTICAL_MILE, _WIDEST_XTD), 5))


def _add_schedule(root: Element, itinerary: Itinerary, tag: str) -> None:
    schedule = markup.add(markup.add(root, "schedules"), "schedule", id="1")
    calculated = markup.add(schedule, "calculated")
    speed = values.decimal(itinerary.speed) if itinerary.speed else None
    departure, *etas = (values.timestamp(t) if t else None for t in values.arrivals(itinerary))
    markup.add(calculated, tag, waypointId="1", etd=departure)
    for count, eta in enumerate(etas, 2):
        markup.add(calculated, tag, waypointId=str(count), eta=eta, speed=speed)


def _attribute(element: Element | None, path: str, name: str) -> str | None:
    found = None if element is None else element.find(path)
    return None if found is None else found.get(name)
