"""GPX 1.1: one `rte`. What GPX has no element for goes into OpenCPN's extensions, and ours."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element

from routeplan.core.units import NAUTICAL_MILE
from routeplan.formats import cautions as common
from routeplan.formats import markup, values
from routeplan.formats.options import FormatOptions
from routeplan.route.itinerary import Itinerary

# OpenCPN goes by the prefix, and not by the namespace.
_NAMESPACES = {
    "xmlns": "http://www.topografix.com/GPX/1/1",
    "xmlns:opencpn": "http://www.opencpn.org",
    "xmlns:routeplan": "urn:routeplan:1",
}
# In nautical miles. In place of a smaller radius OpenCPN takes its default, which is 50 times this.
_LEAST_RADIUS = 0.001


def write(itinerary: Itinerary, options: FormatOptions) -> bytes:
    # The schema fixes the order of every element's children.
    root = Element("gpx", _NAMESPACES, version="1.1", creator="routeplan")
    route = markup.add(root, "rte")
    markup.add(route, "name", itinerary.name)
    if note := values.altitude_note(itinerary):
        markup.add(route, "desc", note)
    facts = {
        "routeplan:altitude_reference": itinerary.altitude_reference,
        "routeplan:speed_kn": itinerary.speed,
        "opencpn:planned_speed": itinerary.speed,
        "opencpn:planned_departure": itinerary.departure and values.timestamp(itinerary.departure),
    }
    _extend(route, facts)
    names, times = values.waypoint_names(itinerary), values.arrivals(itinerary)
    for index, (lon, lat, *altitude) in enumerate(itinerary.coordinates):
        point = markup.add(route, "rtept", lat=values.decimal(lat), lon=values.longitude(lon))
        if altitude:
            markup.add(point, "ele", values.decimal(altitude[0], values.METRE_DECIMALS))
        if time := times[index]:
            markup.add(point, "time", values.timestamp(time))
        markup.add(point, "name", names[index])
        if itinerary.remarks and itinerary.remarks[index]:
            markup.add(point, "desc", itinerary.remarks[index])
        _extend(point, _waypoint_facts(itinerary, index, flies=bool(altitude)))
    return markup.serialise(root)


def cautions(itinerary: Itinerary, options: FormatOptions) -> list[str]:
    notes = common.misread_altitudes(itinerary, "GPX", {"ground": "sea", "takeoff": "sea"})
    if itinerary.coordinates.shape[1] == 3:
        return notes
    if len(set(itinerary.leg_speeds)) > 1:
        notes.append("The speed changes from leg to leg, and plotters will show only one speed.")
    return [*notes, *common.no_room_to_turn(itinerary)]


def read(root: Element, wanted: values.Wanted = None) -> Itinerary:
    """A route; failing that a track; failing that the waypoints in order."""
    route, points, warnings = _route_in(root, wanted)
    values.require_few(len(points))
    # OpenCPN's times on points say when they were drawn.
    speed = route.findtext("extensions/speed_kn") or route.findtext("extensions/planned_speed")
    is_ours = root.get("creator") == "routeplan"
    departure = route.findtext("rtept[1]/time" if is_ours else "extensions/planned_departure")

    def numbers(name: str) -> list[float | None]:
        texts = (point.findtext(f"extensions/{name}") for point in points)
        return [values.read_optional(text, f"A value of {name}") for text in texts]

    radii = zip(numbers("arrival_radius"), numbers("arrival_radius_m"), strict=True)
    return values.assemble(
        [
            values.read_position(
                [point.get("lon"), point.get("lat"), point.findtext("ele")], f"waypoint {count}"
            )
            for count, point in enumerate(points, 1)
        ],
        name=route.findtext("name"),
        names=[point.findtext("name") for point in points],
        radii=numbers("turn_radius_m"),
        arrival_radii=[round(miles * NAUTICAL_MILE, 3) if miles else ours for miles, ours in radii],
        remarks=[point.findtext("desc") for point in points],
        speed=values.read_optional(speed, "The speed"),
        leg_speeds=numbers("leg_speed_kn")[1:],
        departure=values.read_time(departure),
        altitude_reference=route.findtext(
            "extensions/altitude_reference", "" if is_ours else "sea"
        ),
        warnings=warnings,
    )


def _route_in(root: Element, wanted: values.Wanted) -> tuple[Element, list[Element], list[str]]:
    if routes := root.findall("rte"):
        index, warnings = values.pick([each.findtext("name") for each in routes], wanted, "routes")
        return routes[index], routes[index].findall("rtept"), warnings
    if tracks := root.findall("trk"):
        index, warnings = values.pick([each.findtext("name") for each in tracks], wanted, "tracks")
        warnings.insert(0, "The file holds no route, so its track was read as one.")
        return tracks[index], tracks[index].findall("trkseg/trkpt"), warnings
    joined = "The file holds no route, so its waypoints were joined in their order."
    return root, root.findall("wpt"), [joined]


def _waypoint_facts(itinerary: Itinerary, index: int, *, flies: bool) -> dict[str, object]:
    facts: dict[str, object] = {}
    if itinerary.turn_radii:
        facts["routeplan:turn_radius_m"] = itinerary.turn_radii[index]
    if itinerary.leg_speeds and index:
        facts["routeplan:leg_speed_kn"] = itinerary.leg_speeds[index - 1]
    radius = itinerary.arrival_radii[index] if itinerary.arrival_radii else 0
    if flies:
        facts["routeplan:arrival_radius_m"] = radius
    elif radius:
        miles = max(values.rounded_down(radius / NAUTICAL_MILE, 6), _LEAST_RADIUS)
        facts["opencpn:arrival_radius"] = values.decimal(miles)
    return facts


def _extend(parent: Element, facts: Mapping[str, object]) -> None:
    if any(facts.values()):
        extensions = markup.add(parent, "extensions")
        for name, fact in facts.items():
            if fact:
                markup.add(extensions, name, str(fact))
