"""RTZ, GPX and KML, against their schemas and other programs' readers."""

import io
import zipfile
from dataclasses import replace

import gpxpy
import pyogrio
import pytest
import shapely
from lxml import etree

from routeplan.core.errors import InputError
from routeplan.formats.options import RTZ_VERSIONS
from routeplan.formats.registry import parse_route, write_route
from tests.formats.samples import EDGES, NASTY, SHIP, drone, metres_moved, read_back, text_of


def tree(route, name, **options):
    return etree.fromstring(text_of(route, name, **options).encode())


@pytest.mark.parametrize("version", RTZ_VERSIONS)
def test_rtz_is_valid(data, version):
    schema = etree.XMLSchema(file=str(data / "routes" / f"rtz_{version.replace('.', '_')}.xsd"))
    for route in (SHIP, NASTY, EDGES, replace(SHIP, departure=None), replace(SHIP, speed=None)):
        schema.assertValid(tree(route, "rtz", rtz_version=version))


def test_gpx_is_valid(data):
    schema = etree.XMLSchema(file=str(data / "routes" / "gpx11.xsd"))
    for route in (SHIP, NASTY, EDGES, drone("ground")):
        schema.assertValid(tree(route, "gpx"))


def test_rtz_has_nautical_miles_and_each_leg_on_the_waypoint_it_ends_at():
    first, second, third, _ = tree(SHIP, "rtz").iter("{*}waypoint")
    assert first.find("{*}leg") is None
    leg = second.find("{*}leg")
    assert (leg.get("portsideXTD"), leg.get("starboardXTD")) == ("0.05", "0.1")
    assert third.get("radius") == "0.25"


@pytest.mark.parametrize(("version", "tag"), [("1.0", "shedule"), ("1.2", "schedule")])
def test_rtz_has_the_schedule(version, tag):
    steps = list(tree(SHIP, "rtz", rtz_version=version).iter(f"{{*}}{tag}Element"))
    assert steps[0].get("etd") == "2026-05-01T08:30:00Z"
    # The first leg is 4,200 m, which takes 11 min 20 s at 12 knots.
    assert steps[1].get("eta").startswith("2026-05-01T08:41:") and steps[1].get("speed") == "12"


def test_rtz_refuses_a_radius_that_its_schema_does():
    with pytest.raises(InputError, match="above 5 nautical"):
        text_of(replace(SHIP, turn_radii=(0, 10_000, 0, 0)), "rtz", rtz_version="1.2")


def test_rtz_defaults_fill_in_for_a_waypoint():
    route = parse_route(
        b"""<route xmlns="urn:other"><waypoints>
        <defaultWaypoint radius="0.5"><leg portsideXTD="0.1" starboardXTD="0.1"/></defaultWaypoint>
        <waypoint><position lat="1" lon="2"/></waypoint>
        <waypoint><position lat="2" lon="2"/><leg portsideXTD="0.2"/></waypoint>
        <waypoint radius="0"><position lat="2" lon="3"/></waypoint>
        <waypoint><position lat="3" lon="3"/></waypoint></waypoints></route>""",
        "file",
    )
    assert route.turn_radii == (0, 926, 0, 0)
    assert (route.soundings[0].xtd_port, route.soundings[0].xtd_starboard) == (370.4, 185.2)


@pytest.mark.parametrize("route", [NASTY, EDGES, drone("sea")])
def test_gpxpy_reads_a_route_and_no_track(route):
    document = gpxpy.parse(text_of(route, "gpx"))
    points = document.routes[0].points
    assert not document.tracks and document.routes[0].name == route.name
    assert metres_moved(route, [(point.latitude, point.longitude) for point in points]) < 0.001
    assert [point.elevation for point in points] == [point.alt for point in route.waypoints]


def test_gpx_says_what_it_left_out_or_made_do_with():
    points = '<{0} lat="1" lon="2"/><{0} lat="1" lon="3"/>'
    route = f"<rte>{points.format('rtept')}</rte>"
    track = f"<trk><trkseg>{points.format('trkpt')}</trkseg></trk>"
    for body, warning in [
        (route * 2, "2 routes"),
        (track, "track"),
        (points.format("wpt"), "joined"),
    ]:
        assert warning in parse_route(f"<gpx>{body}</gpx>".encode(), "file").warnings[0]


@pytest.mark.parametrize("name", ["kml", "gpkg", "geojson"])
def test_gdal_reads_the_line(name, tmp_path):
    write_route(drone("sea"), path := tmp_path / f"route.{name}")
    line = pyogrio.read_dataframe(path, layer=0).geometry[0]
    assert shapely.get_coordinates(line, include_z=True) == pytest.approx(drone("sea").coordinates)


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "windows-1251"])
def test_xml_is_read_in_the_encoding_that_it_marks(encoding):
    text = text_of(replace(SHIP, name="Нева"), "gpx").replace("UTF-8", encoding)
    assert parse_route(text.encode(encoding), "file").name == "Нева"


def test_no_entity_is_expanded(tmp_path):
    (tmp_path / "note.txt").write_text("private")
    body = text_of(SHIP, "gpx").partition("\n")[2].replace("Little Belt", "&e;")
    for entity in ('"ha ha"', f'SYSTEM "{(tmp_path / "note.txt").as_uri()}"'):
        with pytest.raises(InputError, match="entities"):
            parse_route(f"<!DOCTYPE gpx [<!ENTITY e {entity}>]>{body}".encode(), "file")


@pytest.mark.parametrize(
    ("members", "cause"),
    [({"a.rtz": " " * 11_000_000}, "unzips to over 10 MB"), ({"a.rtz": "", "b.rtz": ""}, "2 .rtz")],
)
def test_zips_are_limited(members, cause):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    with pytest.raises(InputError, match=cause):
        parse_route(buffer.getvalue(), "file")


@pytest.mark.parametrize(
    ("name", "reference", "warns"),
    [
        ("gpx", "ground", True),
        ("gpx", "sea", False),
        ("gpx", None, False),
        ("kml", "takeoff", True),
    ],
)
def test_a_reference_that_other_programs_would_misread_is_warned_of(caplog, name, reference, warns):
    assert read_back(drone(reference), name).altitude_reference == reference
    assert ("other programs" in caplog.text) == warns


def test_a_declared_encoding_is_followed():
    text = text_of(SHIP, "gpx").replace("UTF-8", "EUC-KR").replace("Berth", "부산")
    assert parse_route(text.encode("euc-kr"), "file").waypoint_names[-1] == "부산"
