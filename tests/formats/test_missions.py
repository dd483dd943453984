"""MAVLink missions and MOOS behaviours."""

import json
import re
from dataclasses import replace

import numpy as np
import pyproj
import pytest
from pymavlink import mavwp
from pymavlink.dialects.v20 import common

from routeplan.core.errors import InputError
from routeplan.formats.registry import parse_route, write_route
from tests.formats.samples import NASTY, ROOM, SHIP, drone, metres_moved, route_of, text_of

CASES = [(SHIP, 3), (drone("sea"), 0), (drone("takeoff"), 3), (drone("ground"), 10)]


@pytest.fixture(scope="module")
def importer():
    """MAVSDK's mission importer. It wants a vehicle, so it is handed a heartbeat as bytes."""
    mavsdk = pytest.importorskip("mavsdk")
    from mavsdk.plugins.mission_raw import MissionRaw

    station = mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.GROUND_STATION)
    with mavsdk.Mavsdk(station) as sdk:
        sdk.add_any_connection("raw://")
        vehicle = common.MAVLink(None, srcSystem=1, srcComponent=1)
        heartbeat = vehicle.heartbeat_encode(common.MAV_TYPE_QUADROTOR, 12, 0, 0, 3)
        sdk.pass_received_raw_bytes(heartbeat.pack(vehicle))
        yield MissionRaw(sdk.first_autopilot(10))


def assert_mission(items, route, frame, scale):
    waypoints = [item for item in items if item.command == common.MAV_CMD_NAV_WAYPOINT]
    assert metres_moved(route, [(item.x / scale, item.y / scale) for item in waypoints]) < 0.001
    assert [item.z for item in waypoints] == [point.alt or 0 for point in route.waypoints]
    assert {item.frame for item in waypoints} == {frame}
    assert (items[0].command == common.MAV_CMD_NAV_TAKEOFF) == (route is not SHIP)
    (speed,) = (item.param2 for item in items if item.command == common.MAV_CMD_DO_CHANGE_SPEED)
    assert speed == pytest.approx(route.speed * 1852 / 3600)


@pytest.mark.parametrize(("route", "frame"), CASES)
def test_mavsdk_imports_the_plan(importer, route, frame):
    imported = importer.import_qgroundcontrol_mission_from_string(text_of(route, "plan"))
    assert_mission(imported.mission_items, route, frame, scale=1e7)


@pytest.mark.parametrize(("route", "frame"), CASES)
def test_pymavlink_loads_home_and_then_the_mission(route, frame, tmp_path):
    write_route(route, path := tmp_path / "route.waypoints")
    loader = mavwp.MAVWPLoader()
    home, *items = (loader.wp(index) for index in range(loader.load(str(path))))
    assert (home.x, home.y) == (route.waypoints[0].lat, route.waypoints[0].lon)
    assert {len(line.split("\t")) for line in path.read_text().splitlines()[1:]} == {12}
    assert_mission(items, route, frame, scale=1)


def test_a_plan_has_its_empty_parts_and_seven_params():
    plan = json.loads(text_of(SHIP, "plan"))
    assert plan["geoFence"]["polygons"] == plan["rallyPoints"]["points"] == []
    assert {len(item["params"]) for item in plan["mission"]["items"]} == {7}


def test_altitudes_with_no_reference_make_no_mission():
    with pytest.raises(InputError, match="measured from"):
        text_of(drone(None), "waypoints")


def mission(*items):
    """Items of frame, command, first parameter, lat, lon and altitude, after a home at 1,1."""
    rows = [(0, 16, 0, 1, 1, 50), *items]
    lines = [
        f"{index} 0 {frame} {command} {param} 1 0 0 {lat} {lon} {alt} 1"
        for index, (frame, command, param, lat, lon, alt) in enumerate(rows)
    ]
    return parse_route("\n".join(["QGC WPL 110", *lines]).encode(), "file")


def test_take_off_loops_and_the_return_are_all_legs():
    route = mission(
        (3, 22, 0, 0, 0, 10),
        (3, 16, 0, 1, 2, 20),
        (3, 201, 0, 9, 9, 0),
        (3, 16, 0, 2, 2, 30),
        (2, 177, 2, 0, 0, 0),
        (3, 20, 0, 0, 0, 0),
    )
    loop = [[2, 1, 20], [2, 2, 30]]
    assert route.coordinates.tolist() == [[1, 1, 10], *loop, *loop, [1, 1, 30]]
    assert "returns to launch" in route.warnings[0]


def test_frames_are_never_mixed():
    route = mission((3, 16, 0, 1, 1, 20), (0, 16, 0, 2, 2, 300))
    assert route.coordinates.shape == (2, 2) and "mixes altitudes" in route.warnings[0]
    with pytest.raises(InputError, match="frame 1"):
        mission((3, 16, 0, 1, 1, 20), (1, 16, 0, 5, 5, -3))


def test_a_survey_gives_its_waypoints_and_other_patterns_are_refused():
    plan = json.loads(text_of(SHIP, "plan"))
    survey = {
        "type": "ComplexItem",
        "TransectStyleComplexItem": {"Items": plan["mission"]["items"]},
    }
    plan["mission"]["items"] = [survey]
    assert parse_route(json.dumps(plan).encode(), "file").waypoints == SHIP.waypoints
    plan["mission"]["items"].append({"type": "ComplexItem", "complexItemType": "StructureScan"})
    with pytest.raises(InputError, match="StructureScan"):
        parse_route(json.dumps(plan).encode(), "file")


def moos_points(text):
    pairs = re.search(r"points *= pts=\{(.*)\}", text)[1].split(":")
    return np.array([pair.split(",") for pair in pairs], dtype=float)


def test_moos_points_are_utm_offsets_from_the_origin():
    text = text_of(NASTY, "bhv", moos_origin="55.4,9.6")
    utm = pyproj.Transformer.from_crs(4326, 32632)
    east, north = (moos_points(text) + utm.transform(55.4, 9.6)).T
    assert metres_moved(SHIP, np.transpose(utm.transform(east, north, direction="INVERSE"))) < 0.001
    assert "LatOrigin  = 55.4\n" in text and re.search(r"speed *= 6\.1733 ", text)
    assert re.search(r"name *= 1_1_b\n", text)


def test_moos_always_has_a_speed_and_an_origin_near_the_route():
    text = text_of(replace(SHIP, speed=None), "bhv")
    assert re.search(r"speed *= 1\.5 ", text) and moos_points(text)[0].tolist() == [0, 0]
    assert moos_points(text_of(ROOM, "bhv")).tolist() == ROOM.coordinates.tolist()
    with pytest.raises(InputError, match="LAT,LON"):
        text_of(SHIP, "bhv", moos_origin="9.6,55.4")


@pytest.mark.parametrize(("lat", "lon", "zone"), [(60.4, 5.2, 32), (78.2, 11, 33), (60.4, 7, None)])
def test_moos_warns_where_its_builds_disagree_on_the_zone(caplog, lat, lon, zone):
    text_of(route_of([(lat, lon), (lat, lon + 0.1)]), "bhv")
    assert re.findall(r"use UTM zone (\d+)", caplog.text) == ([str(zone)] if zone else [])


def test_no_item_that_changes_the_way_is_passed_over():
    def mission(command):
        items = [(16, 55), (command, 56), (16, 57)]
        lines = [f"{i} 0 3 {kind} 0 0 0 0 {lat} 9 20 1" for i, (kind, lat) in enumerate(items, 1)]
        return parse_route("\n".join(["QGC WPL 110", *lines]).encode(), "file")

    assert len(mission(94).waypoints) == len(mission(192).waypoints) == 3
    with pytest.raises(InputError, match="jumps to a tag"):
        mission(601)
