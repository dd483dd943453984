"""What every format promises."""

import math
from dataclasses import replace

import pytest

from routeplan.core.errors import InputError
from routeplan.formats import registry
from routeplan.formats.registry import FORMATS, parse_route, read_route, render_route, write_route
from routeplan.formats.tables import to_geodataframe
from routeplan.route.itinerary import LegLimits
from tests.formats.samples import EDGES, NASTY, ROOM, SHIP, drone, metres_moved, read_back
from tests.fuzzing import fuzz

READABLE = [name for name in FORMATS if name != "bhv"]
NAMED = [name for name in READABLE if name not in ("plan", "waypoints")]
SOLID = ["geojson", "csv", "gpx", "kml", "gpkg", "plan", "waypoints"]


@pytest.mark.parametrize("name", READABLE)
@pytest.mark.parametrize("route", [SHIP, EDGES], ids=["ship", "edges"])
def test_waypoints_come_back_within_a_millimetre(name, route, tmp_path):
    path = tmp_path / "new folder" / f"route.{name.upper()}"
    write_route(route, path)
    again = read_route(path.rename(tmp_path / "no suffix"))
    assert metres_moved(route, again.coordinates[:, ::-1]) < 0.001
    assert again.warnings == ()


@pytest.mark.parametrize("name", [name for name in NAMED if name != "nmea"])
def test_radii_speed_and_departure_come_back(name):
    again = read_back(SHIP, name)
    assert (again.turn_radii, again.speed, again.departure) == (SHIP.turn_radii, 12, SHIP.departure)


@pytest.mark.parametrize("name", ["geojson", "csv", "kml", "gpkg"])
def test_soundings_come_back(name):
    assert read_back(SHIP, name).soundings == SHIP.soundings


@pytest.mark.parametrize("name", NAMED)
def test_hostile_names_come_back_as_text(name):
    again = read_back(NASTY, name)
    assert again.name == NASTY.name
    # NMEA cuts long names short.
    kept = 20 if name == "nmea" else None
    assert [n[:kept] for n in again.waypoint_names] == [n[:kept] for n in NASTY.waypoint_names]


@pytest.mark.parametrize("name", FORMATS)
def test_control_characters_and_unbounded_limits_do_not_break_a_file(name):
    wide = LegLimits(least_depth=math.nan, xtd_port=math.inf, xtd_starboard=1e6)
    route = replace(SHIP, name="a\0b\r\nc\ud800", soundings=(wide,) * 3)
    content = render_route(route, name)
    if name in NAMED:
        assert parse_route(content, name).name == "a b  c"
    assert name == "gpkg" or not any(word in content for word in (b"NaN", b"Infinity", b",inf"))


@pytest.mark.parametrize("name", SOLID)
@pytest.mark.parametrize("reference", ["ground", "takeoff", "sea"])
def test_altitudes_keep_their_reference(name, reference):
    again = read_back(drone(reference), name)
    assert (again.waypoints, again.altitude_reference) == (drone(reference).waypoints, reference)


@pytest.mark.parametrize("name", FORMATS)
def test_a_format_holds_a_route_whole_or_refuses_it(name):
    if name not in SOLID:
        with pytest.raises(InputError, match="cannot hold altitudes"):
            render_route(drone("sea"), name)
    if name in ("geojson", "csv", "gpkg"):
        assert read_back(ROOM, name).waypoints == ROOM.waypoints
    elif name != "bhv":
        with pytest.raises(InputError, match="no georeference"):
            render_route(ROOM, name)


def test_a_refusal_leaves_the_earlier_file(tmp_path):
    path = tmp_path / "route.rtz"
    path.write_text("earlier")
    with pytest.raises(InputError):
        write_route(ROOM, path)
    assert path.read_text() == "earlier"
    with pytest.raises(InputError, match=r"route\.docx.*\.rtz"):
        registry.require_writable("route.docx")


def test_the_table_has_the_line_and_then_each_waypoint():
    table = to_geodataframe(SHIP)
    assert table.crs == "EPSG:4326" and to_geodataframe(ROOM).crs is None
    assert list(table.geometry[0].coords) == [point.coordinates for point in SHIP.waypoints]
    assert table.geometry[1:].y.tolist() == [waypoint.lat for waypoint in SHIP.waypoints]
    assert table.distance_m.sum() == pytest.approx(SHIP.length, abs=0.02)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"Dear diary", "none of the formats"),
        (b"<html></html>", "<html>"),
        (b'{"type": "Point", "coordinates": [1, 2]}', "at least two"),
        (b'{"type": "LineString", "coordinates": [[1, 2], [1, NaN]]}', "latitude of waypoint 2"),
        (b'{"a": ' + b"[" * 100_000, "damaged"),
        (b"lat,lon\n" + b"1,2\n" * 10_001, "more than 10,000"),
        (b" " * 10_000_001, "over 10 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_are_named_with_the_cause(content, cause, tmp_path):
    (tmp_path / "bad.gpx").write_bytes(content)
    with pytest.raises(InputError, match=rf"bad\.gpx.*{cause}"):
        read_route(tmp_path / "bad.gpx")


@pytest.mark.parametrize(
    ("name", "count", "first"),
    [
        ("DefaultWaypoint.rtz", 12, (47.5666667, -52.6916667)),
        ("defaultwaypoint.rtzp", 12, (47.5666667, -52.6916667)),
        ("RTZ1.2AllOptionalElementsAndAttributes.rtz", 6, (36.4846, 140.6296667)),
        ("NCA_Bergen_Fedjeosen_In_20250731.rtz", 18, (60.7467788, 4.6513563)),
        ("furuno_HAN-VIS.rtz", 9, None),
        ("opencpn_route_foo.gpx", 13, (65.5477293, 22.2302503)),
        ("Garmin-GPS76_route.txt", 3, (60 + 4.407 / 60, 19 + 39.993 / 60)),
        ("mpmission.txt", 6, (-35.361988, 149.163753)),
        ("qgroundcontrol_sample.plan", 5, (47.3977507, 8.5456075)),
    ],
)
def test_real_files(data, name, count, first):
    route = read_route(data / "routes" / name)
    assert len(route.waypoints) == count
    assert not first or route.coordinates[0, 1::-1] == pytest.approx(first, abs=1e-7)


@pytest.mark.parametrize("name", READABLE)
def test_fuzz(name):
    def read_and_write(content):
        render_route(parse_route(content, name), "geojson")

    samples = [
        render_route(SHIP, name),
        render_route(drone("sea") if name in SOLID else EDGES, name),
    ]
    fuzz(samples, read_and_write, rounds=15 if name == "gpkg" else 120)
