"""GPX 1.1: one `rte`. What GPX has no element for goes into extensions of our own."""

from xml.etree.ElementTree import Element

from routeplan.formats import markup, values
from routeplan.formats.options import FormatOptions
from routeplan.route.itinerary import Itinerary

_NAMESPACES = {"xmlns": "http://www.topografix.com/GPX/1/1", "xmlns:routeplan": "urn:routeplan:1"}


def write(itinerary: Itinerary, options: FormatOptions) -> bytes:
    # The schema fixes the order of every element's children.
    root = Element("gpx", _NAMESPACES, version="1.1", creator="routeplan")
    route = markup.add(root, "rte")
    markup.add(route, "name", itinerary.name)
    if note := values.altitude_note(itinerary):
        markup.add(route, "desc", note)
    _extend(route, altitude_reference=itinerary.altitude_reference, speed_kn=itinerary.speed)
    names, times = values.waypoint_names(itinerary), values.arrivals(itinerary)
    for index, (lon, lat, *altitude) in enumerate(itinerary.coordinates):
        point = markup.add(route, "rtept", lat=values.decimal(lat), lon=values.longitude(lon))
        if altitude:
            markup.add(point, "ele", values.decimal(altitude[0], values.METRE_DECIMALS))
        if time := times[index]:
            markup.add(point, "time", values.timestamp(time))
        markup.add(point, "name", names[index])
        if itinerary.turn_radii:
            _extend(point, turn_radius_m=itinerary.turn_radii[index])
    return markup.serialise(root)


def cautions(itinerary: Itinerary, options: FormatOptions) -> list[str]:
    return values.misread_altitudes(itinerary, "GPX", {"ground": "sea", "takeoff": "sea"})


def read(root: Element) -> Itinerary:
    """The first route; failing that the first track; failing that the waypoints in order."""
    if routes := root.findall("rte"):
        route, points = routes[0], routes[0].findall("rtept")
        warnings = values.only_first(len(routes), "routes")
    elif tracks := root.findall("trk"):
        route, points = tracks[0], tracks[0].findall("trkseg/trkpt")
        warnings = ["The file holds no route, so its track was read as one."]
        warnings += values.only_first(len(tracks), "tracks")
    else:
        route, points = root, root.findall("wpt")
        warnings = ["The file holds no route, so its waypoints were joined in their order."]
    values.require_few(len(points))
    # OpenCPN has its own extensions, and its times on points say when they were drawn.
    speed = route.findtext("extensions/speed_kn") or route.findtext("extensions/planned_speed")
    is_ours = root.get("creator") == "routeplan"
    departure = route.findtext("rtept[1]/time" if is_ours else "extensions/planned_departure")
    return values.assemble(
        [
            values.read_position(
                [point.get("lon"), point.get("lat"), point.findtext("ele")], f"waypoint {count}"
            )
            for count, point in enumerate(points, 1)
        ],
        name=route.findtext("name"),
        names=[point.findtext("name") for point in points],
        radii=[
            values.read_optional(point.findtext("extensions/turn_radius_m"), "A turn radius")
            for point in points
        ],
        speed=values.read_optional(speed, "The speed"),
        departure=values.read_time(departure),
        altitude_reference=route.findtext(
            "extensions/altitude_reference", "" if is_ours else "sea"
        ),
        warnings=warnings,
    )


def _extend(parent: Element, **facts: str | float | None) -> None:
    if any(facts.values()):
        extensions = markup.add(parent, "extensions")
        for name, fact in facts.items():
            if fact:
                markup.add(extensions, f"routeplan:{name}", str(fact))
