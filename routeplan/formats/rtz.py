"""RTZ (IEC 61174), the route format of ECDIS, and RTZP, which is a zip of it.

Radii and cross-track limits are nautical miles. A leg belongs to the waypoint it ends at.
"""

import io
import re
import zipfile
from typing import Any
from xml.etree.ElementTree import Element

from routeplan.core.errors import InputError
from routeplan.core.units import NAUTICAL_MILE, format_length
from routeplan.formats import markup, values
from routeplan.formats.options import FormatOptions
from routeplan.io.names import printable
from routeplan.route.itinerary import Itinerary
from routeplan.route.legs import LegLimits

# The finest cross-track limit that an ECDIS shows, in nautical miles.
_USABLE_XTD = 0.01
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
    if itinerary.times or itinerary.departure:
        # The schema of 1.0 has this misspelling, and receivers validate against it.
        _add_schedule(root, itinerary, "sheduleElement" if version == "1.0" else "scheduleElement")
    return markup.serialise(root)


def write_zipped(itinerary: Itinerary, options: FormatOptions) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        member = zipfile.ZipInfo(f"{file_stem(itinerary.name)}.rtz")
        archive.writestr(member, write(itinerary, options), zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def file_stem(name: str) -> str:
    """What the standard wants a route's file to be called: its name, as far as files allow."""
    return re.sub(r'[\\/:*?"<>|]', "_", printable(name))[:200].strip(" .") or "route"


def cautions(itinerary: Itinerary, options: FormatOptions) -> list[str]:
    notes = []
    least = _least_limit(itinerary)
    stated = [xtd for leg in itinerary.legs for xtd in (leg.xtd_port, leg.xtd_starboard)]
    limits = [xtd for xtd in stated if values.is_known(xtd)]
    if narrow := sum(xtd < least for xtd in limits):
        notes.append(
            f"Cross-track limits too narrow to steer within ({narrow} of {len(limits)}) were "
            f"widened to {format_length(least)}, into the clearance. Plan with --length for room."
        )
    elif not all(_cross_track(xtd, least) for xtd in limits):
        notes.append("Cross-track limits of 0 were left out, so the ECDIS will take its own.")
    if values.least_arrival_radius(itinerary) and not itinerary.turn_radii:
        notes.append(
            "The route has no turn radii, and an ECDIS will cut its corners with a default one. "
            "Plan with --length or --turn-radius, or set the radii to 0 there."
        )
    return notes


def read(root: Element, wanted: values.Wanted = None) -> Itinerary:
    name = _attribute(root, "routeInfo", "routeName")
    values.pick([name], wanted, "routes")
    elements = root.findall("waypoints/waypoint")
    values.require_few(len(elements))
    default = root.find("waypoints/defaultWaypoint")

    def given(waypoint: Element, path: str, key: str) -> str | None:
        return _attribute(waypoint, path, key) or _attribute(default, path, key)

    def metres(waypoint: Element, path: str, key: str) -> float | None:
        miles = values.read_optional(given(waypoint, path, key), f"A {key}")
        return None if miles is None else round(miles * NAUTICAL_MILE, values.METRE_DECIMALS)

    return values.assemble(
        [
            values.read_position(
                [_attribute(waypoint, "position", name) for name in ("lon", "lat")],
                f"waypoint {count}",
            )
            for count, waypoint in enumerate(elements, 1)
        ],
        name=name,
        names=[waypoint.get("name") for waypoint in elements],
        radii=[metres(waypoint, ".", "radius") for waypoint in elements],
        soundings=[
            LegLimits(
                xtd_port=metres(waypoint, "leg", "portsideXTD"),
                xtd_starboard=metres(waypoint, "leg", "starboardXTD"),
            )
            for waypoint in elements[1:]
        ],
        remarks=[_attribute(waypoint, "leg", "legNote1") for waypoint in elements],
        great_circles=[given(each, "leg", "geometryType") == "Orthodrome" for each in elements[1:]],
        **_read_schedule(root, [waypoint.get("id") for waypoint in elements]),
    )


def _read_schedule(root: Element, ids: list[str | None]) -> dict[str, Any]:
    """The departure, and the one speed of all legs or else that of each."""
    steps = [step for step in root.iterfind("schedules/schedule[1]/*/*") if "Element" in step.tag]
    speeds = {
        step.get("waypointId"): values.read_number(step.get("speed"), "A speed")
        for step in steps
        if step.get("speed")
    }
    etd = next((step.get("etd") for step in steps if step.get("waypointId") in ids[:1]), None)
    if len(same := set(speeds.values())) == 1:
        return {"departure": values.read_time(etd), "speed": same.pop()}
    return {"departure": values.read_time(etd), "leg_speeds": [*map(speeds.get, ids[1:])]}


def _add_waypoints(parent: Element, itinerary: Itinerary) -> None:
    radii, least = itinerary.turn_radii, _least_limit(itinerary)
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
            is_great_circle = itinerary.great_circles and itinerary.great_circles[index - 1]
            markup.add(
                waypoint,
                "leg",
                starboardXTD=_cross_track(leg.xtd_starboard, least),
                portsideXTD=_cross_track(leg.xtd_port, least),
                geometryType="Orthodrome" if is_great_circle else "Loxodrome",
                legNote1=(itinerary.remarks[index] or None) if itinerary.remarks else None,
                legInfo=f"Least charted depth {values.rounded_down(depth, 1):g} m"
                if values.is_known(depth)
                else None,
            )


def _cross_track(metres: float | None, least: float) -> str | None:
    """A limit of 0 would alarm all the way, so it is left out, for the ECDIS's default."""
    if not values.is_known(metres):
        return None
    miles = values.rounded_down(min(max(metres, least) / NAUTICAL_MILE, _WIDEST_XTD), 5)
    return values.decimal(miles) if miles else None


def _least_limit(itinerary: Itinerary) -> float:
    """The narrowest cross-track limit to write, which may take up half of the clearance."""
    return min(_USABLE_XTD * NAUTICAL_MILE, (values.least_clearance(itinerary) or 0) / 2)


def _add_schedule(root: Element, itinerary: Itinerary, tag: str) -> None:
    schedule = markup.add(markup.add(root, "schedules"), "schedule", id="1")
    calculated = markup.add(schedule, "calculated")
    departure, *etas = (values.timestamp(t) if t else None for t in values.arrivals(itinerary))
    markup.add(calculated, tag, waypointId="1", etd=departure)
    for count, (eta, leg) in enumerate(zip(etas, itinerary.legs, strict=True), 2):
        speed = values.decimal(leg.speed) if leg.speed else None
        markup.add(calculated, tag, waypointId=str(count), eta=eta, speed=speed)


def _attribute(element: Element | None, path: str, name: str) -> str | None:
    found = None if element is None else element.find(path)
    return None if found is None else found.get(name)
