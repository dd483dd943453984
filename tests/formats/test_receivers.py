"""What a file tells its receiver besides positions, and what it warns of where it cannot."""

import json
import re
import zipfile
from dataclasses import replace

import numpy as np
import pyproj
import pytest
import shapely
from lxml import etree

import routeplan as rp
from routeplan.formats.mavlink.fences import fence_of
from routeplan.formats.mavlink.writing import upload_of
from routeplan.formats.nmea import sentence
from routeplan.formats.registry import FORMATS, format_warnings, parse_route, render_route
from routeplan.route.legs import LegLimits
from routeplan.route.mission import FenceZone, Mission
from tests.formats.samples import EDGES, SHIP, drone, read_back, route_of, text_of
from tests.fuzzing import fuzz
from tests.shapes import Sea

FULL = replace(
    SHIP,
    arrival_radii=(1.852, 18.52, 5.5, 37.04),
    remarks=("", "Call <VTS>", "=Buoy to port", ""),
    great_circles=(False, True, False),
    leg_speeds=(12.0, 6.5, 12.0),
)
FENCE = (
    FenceZone(inclusion=True, vertices=SHIP.waypoints),
    FenceZone(inclusion=False, vertices=SHIP.waypoints[:1], radius=25.5),
)
TABLES = ["geojson", "csv", "kml", "gpkg", "signalk"]


def warnings_of(route, name, **options):
    return " ".join(format_warnings(route, name, options=rp.FormatOptions(**options)))


@pytest.mark.parametrize("name", [*TABLES, "gpx", "plan", "waypoints"])
def test_arrival_radii_come_back_no_larger(name):
    lost = np.subtract(FULL.arrival_radii, read_back(FULL, name).arrival_radii)
    assert lost.min() >= 0 and lost.max() < 0.01


@pytest.mark.parametrize("name", [*TABLES, "rtz", "gpx"])
def test_remarks_speeds_and_great_circles_come_back(name):
    again = read_back(FULL, name)
    assert (again.remarks, again.leg_speeds) == (FULL.remarks, FULL.leg_speeds)
    assert again.great_circles == (() if name == "gpx" else FULL.great_circles)


def test_gpx_speaks_to_opencpn_by_its_prefix():
    text = text_of(replace(FULL, arrival_radii=(0.5, 18.52, 5.556, 0)), "gpx")
    assert re.findall(r"<opencpn:arrival_radius>(.*?)<", text) == ["0.001", "0.01", "0.003"]
    assert "<opencpn:planned_speed>12.0<" in text
    assert "<opencpn:planned_departure>2026-05-01T08:30:00Z<" in text


def test_the_schemas_take_all_of_it(data):
    for name, schema in ("gpx", "gpx11.xsd"), ("rtz", "rtz_1_0.xsd"):
        document = etree.fromstring(render_route(FULL, name))
        etree.XMLSchema(file=str(data / "routes" / schema)).assertValid(document)


def test_a_receiver_with_one_radius_gets_the_least_or_a_warning():
    assert re.search(r"capture_radius = 5\.5\n", text_of(FULL, "bhv"))
    for name in "nmea", "signalk":
        assert "to 5.5 m or less" in warnings_of(FULL, name)
    tight = replace(FULL, arrival_radii=(2, 1.9, 3, 2))
    assert "WP_RADIUS to 1.9 m" in warnings_of(tight, "waypoints")
    assert "WP_RADIUS" not in warnings_of(tight, "plan", autopilot="px4") + warnings_of(
        FULL, "plan"
    )
    assert "default one" in warnings_of(replace(FULL, turn_radii=()), "rtz")


@pytest.mark.parametrize("name", FORMATS)
def test_no_great_circle_becomes_a_rhumb_line_in_silence(name):
    ocean = route_of([(50, -6), (50, -9)], great_circles=(True,))
    told = "cut into rhumb lines" in warnings_of(ocean, name)
    assert told == (name not in ("rtz", "rtzp", "signalk"))


def test_no_cross_track_limit_is_zero_or_reaches_a_hazard():
    sea = Sea()
    router = rp.Router(sea.chart(shapely.box(-5, -3000, 5, 0)), rp.Vessel(clearance=20))
    route = router.plan(sea.at(-900, -500), sea.at(900, -500), planner="shortest")
    limits = [float(x) * 1852 for x in re.findall(r'XTD="(.*?)"', text_of(route, "rtz"))]
    assert len(limits) == 2 * len(route.legs) and 10 <= min(limits) < 11
    assert "widened" in warnings_of(route, "rtz")
    unknown = replace(SHIP, soundings=(LegLimits(xtd_port=0, xtd_starboard=0.001),) * 3)
    assert "XTD" not in text_of(unknown, "rtz") and "left out" in warnings_of(unknown, "rtz")


def test_an_rtz_route_and_its_file_share_a_name(tmp_path, caplog):
    rp.write_route(EDGES, tmp_path / "Fiji.rtzp")
    assert zipfile.ZipFile(tmp_path / "Fiji.rtzp").namelist() == ["Fiji.rtz"]
    assert rp.read_route(tmp_path / "Fiji.rtzp").name == "Fiji" and not caplog.text
    rp.write_route(replace(EDGES, name="../A/B"), tmp_path / "other.rtzp")
    assert zipfile.ZipFile(tmp_path / "other.rtzp").namelist() == ["_A_B.rtz"]
    assert "_A_B.rtzp" in caplog.text


def test_one_route_of_many_is_picked(tmp_path):
    with zipfile.ZipFile(tmp_path / "many.zip", "w") as archive:
        archive.writestr("in/Belt.rtz", text_of(SHIP, "rtz"))
        archive.writestr("in/Fiji.rtz", text_of(EDGES, "rtz"))
    with pytest.raises(rp.InputError, match="1 'Belt', 2 'Fiji'"):
        rp.read_route(tmp_path / "many.zip")
    fiji = replace(EDGES, name="Fiji")
    second = re.search(r"<rte>.*</rte>", text_of(fiji, "gpx"), re.DOTALL)[0]
    (tmp_path / "many.gpx").write_text(text_of(SHIP, "gpx").replace("</gpx>", f"{second}</gpx>"))
    (tmp_path / "many.nmea").write_text(text_of(SHIP, "nmea") + text_of(fiji, "nmea"))
    listed = {"a": json.loads(text_of(SHIP, "signalk")), "b": json.loads(text_of(fiji, "signalk"))}
    (tmp_path / "many.json").write_text(json.dumps(listed))
    for path in tmp_path.iterdir():
        for wanted in "fiji", 2, "2":
            picked = rp.read_route(path, route=wanted)
            assert picked.waypoints[0].lon == 179.95 and not picked.warnings
        with pytest.raises(rp.InputError, match="no one route 'Tonga'"):
            rp.read_route(path, route="Tonga")


@pytest.mark.parametrize(
    ("member", "content", "method", "cause"),
    [
        ("a.rtz", "rtz", zipfile.ZIP_BZIP2, "unusual way"),
        ("a.rtz", "gpkg", zipfile.ZIP_DEFLATED, "Cannot read a route"),
        ("a.rtzp", "rtzp", zipfile.ZIP_STORED, "Cannot read a route"),
    ],
)
def test_a_zip_opens_no_database_and_no_other_zip(member, content, method, cause, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", method) as archive:
        archive.writestr(member, render_route(SHIP, content))
    with pytest.raises(rp.InputError, match=cause):
        rp.read_route(tmp_path / "a.zip")


def test_a_signal_k_route_of_another_program():
    line = {"type": "LineString", "coordinates": [[9, 55, 0], [9.1, 55, 0]]}
    meta = {"coordinatesMeta": [{"name": "Out"}, {"href": "/resources/waypoints/1"}]}
    body = {"name": "Hop", "feature": {"type": "Feature", "geometry": line, "properties": meta}}
    route = parse_route(json.dumps(body).encode(), "file")
    assert (route.name, route.waypoint_names) == ("Hop", ("Out", ""))
    assert route.coordinates.tolist() == [[9, 55], [9.1, 55]]


@pytest.mark.parametrize(
    ("names", "order", "outcome"),
    [
        (["A", "", "C"], "A,,C", [10, 11, 12]),
        (["A", "B", ""], "A,B,", [10, 11, 12]),
        (["A", "B", "C"], "A,B,C,,", [10, 11, 12]),
        (["A", "B", "C"], "A,,C", "'' is missing"),
        (["A", "", "C"], "A,C", "has no name"),
        (["A", "", ""], "A,,", "two positions"),
    ],
)
def test_an_nmea_waypoint_with_no_name_is_never_dropped(names, order, outcome):
    bodies = [f"ECWPL,{lat}00.0,N,00500.0,E,{name}" for lat, name in enumerate(names, 10)]
    content = "".join(map(sentence, [*bodies, f"ECRTE,1,1,c,R,{order}"])).encode()
    if isinstance(outcome, str):
        with pytest.raises(rp.InputError, match=outcome):
            parse_route(content, "file")
    else:
        assert parse_route(content, "file").coordinates[:, 1].tolist() == outcome


def test_nmea_names_differ_in_six_characters():
    route = replace(SHIP, waypoint_names=("Channel 1", "Channel 2", "CHANNEL 3", "2-Channel"))
    assert len({name[:6].upper() for name in read_back(route, "nmea").waypoint_names}) == 4


@pytest.mark.parametrize(("option", "zone"), [(None, 32), (31, 31)])
def test_moos_has_its_own_zone_at_bergen_and_short_lines(option, zone):
    route = route_of([(60.4 + n / 1e4, 5.2 + n / 1e4) for n in range(400)])
    text = text_of(route, "bhv", moos_zone=option)
    assert max(map(len, text.splitlines())) < 5000
    pairs = re.search(r"pts=\{(.*)\}", text.replace("\\\n", ""))[1].split(":")
    utm = pyproj.Transformer.from_crs(4326, 32600 + zone, always_xy=True)
    expected = np.transpose(utm.transform(*route.coordinates.T))
    points = np.array([pair.split(",") for pair in pairs], dtype=float)
    assert points == pytest.approx(expected - expected[0], abs=0.001)


def test_each_autopilot_gets_what_it_takes():
    route = drone("takeoff")
    home = replace(route.waypoints[0], alt=584.0)
    route = replace(route, mission=Mission(home=home, takes_off=True, end="land"))
    px4, ardupilot = (upload_of(route, name).mission_items for name in ("px4", "ardupilot"))
    assert [(item.number, item.command) for item in px4] == [*enumerate([22, 178, 16, 16, 21])]
    assert [item.params for item in ardupilot[1:]] == [item.params for item in px4]
    assert (ardupilot[0].frame, ardupilot[0].params[4:]) == (0, (home.lat, home.lon, 584))
    assert "PX4 refuses" in warnings_of(drone("ground"), "plan")
    with pytest.raises(rp.InputError, match="frame 10"):
        text_of(drone("ground"), "plan", autopilot="px4")
    with pytest.raises(rp.InputError, match="PX4 holds 500"):
        upload_of(route_of([(55, n / 100) for n in range(501)]), "px4")


def test_a_mission_changes_speed_before_the_leg():
    items = upload_of(FULL).commands
    assert [item.command for item in items] == [16, 178, 16, 178, 16, 178, 16]
    assert items[3].params[1] == pytest.approx(6.5 * 1852 / 3600)


def test_a_fence_comes_back_and_an_empty_one_is_warned_of():
    fenced = replace(SHIP, mission=Mission(fence=FENCE))
    assert read_back(fenced, "plan").mission.fence == FENCE
    items = upload_of(fenced).fence_items
    assert [(item.command, item.params[0]) for item in items] == [*[(5001, 4)] * 4, (5004, 25.5)]
    assert fence_of(items) == FENCE
    with pytest.raises(rp.InputError, match="lacks some corners"):
        fence_of(items[1:])
    assert "erase" in warnings_of(SHIP, "plan") and "erase" not in warnings_of(fenced, "plan")
    assert "no place for the fence" in warnings_of(fenced, "waypoints")
    fuzz([render_route(fenced, "plan")], lambda content: parse_route(content, "file"), rounds=150)


@pytest.mark.parametrize("name", ["plan", "waypoints"])
def test_a_mission_s_ends_come_back(name):
    route = drone("sea")
    home = replace(route.waypoints[0], alt=2.0)
    mission = Mission(home=home, takes_off=True, end="land", stopovers=(1,))
    again = read_back(replace(route, mission=mission), name)
    assert (again.waypoints, again.mission) == (route.waypoints, mission)


def test_every_real_file_is_read_or_refused_by_name(data):
    for path in (data / "routes").iterdir():
        if path.suffix == ".xsd":
            with pytest.raises(rp.InputError, match=rf"{path.name}.*<schema>"):
                rp.read_route(path)
        else:
            route = rp.read_route(path)
            again = read_back(route, "geojson")
            assert set(route.waypoints) <= set(again.waypoints)
            assert again.length == pytest.approx(route.length, rel=1e-6)
