"""Planned flights as whole missions, judged from the files that are written."""

import json
from dataclasses import replace

import numpy as np
import pytest
import shapely

import routeplan as rp
from tests.aerial.making import FRAME, along, at, collection, feature, gaps, write_terrain

WALL = shapely.box(-0.1, -60, 0.1, 40)
DRONE = rp.Drone(altitude=(5, 40), clearance=1, takeoff_elevation=500)
ENDS = at(-50, 0, 30), at(50, 0, 30)


def router(*features, drone=DRONE, **options):
    chart = rp.read_chart(obstacles=collection(feature(WALL), *features), **options)
    return rp.Router(chart, drone)


def saved(route, folder):
    route.save(folder / "flight.plan")
    return json.loads((folder / "flight.plan").read_text())


def places(plan):
    rows = [item["params"][4:] for item in plan["mission"]["items"] if item["frame"] != 2]
    return FRAME.to_metres(np.array(rows)[:, [1, 0, 2]])


@pytest.mark.parametrize("end", ["hover", "land", "return"])
@pytest.mark.parametrize(("autopilot", "frame"), [(None, 10), ("ardupilot", 10), ("px4", 3)])
def test_a_whole_mission(autopilot, frame, end, tmp_path):
    planner = router()
    route = planner.plan(*ENDS, autopilot=autopilot, end=end)
    plan = saved(route, tmp_path)
    items, points = plan["mission"]["items"], places(plan)
    assert {item["frame"] for item in items} == {frame}
    assert plan["mission"]["plannedHomePosition"] == [ENDS[0].lat, ENDS[0].lon, 500]
    assert (items[0]["command"], items[-1]["command"]) == (22, 16 if end == "hover" else 21)
    assert points[-1, :2] == pytest.approx((-50 if end == "return" else 50, 0), abs=0.01)
    assert np.linalg.norm(np.diff(points, axis=0), axis=1).min() >= 0.5
    assert all(item["params"][1] >= 0.5 for item in items if item["command"] == 16)
    assert gaps(along(points), WALL).min() >= 1
    assert len(plan["geoFence"]["polygons"]) >= 1 if autopilot else not plan["geoFence"]["polygons"]
    again = rp.read_route(tmp_path / "flight.plan")
    assert planner.check(again).ok and again.mission.lands == (end != "hover")
    assert again.coordinates == pytest.approx(route.coordinates, abs=1e-9)


def test_the_fence_shuts_out_a_wall_but_not_what_is_flown_over():
    shed = shapely.box(-40, -30, -30, 60)
    route = router(feature(shed, height=8)).plan(*ENDS, autopilot="px4")
    (zone,) = route.mission.fence
    fence = shapely.Polygon(FRAME.to_metres([point.coordinates for point in zone.vertices]))
    assert zone.inclusion and fence.intersects(shed) and not fence.intersects(WALL)
    assert fence.contains(shapely.LineString(FRAME.to_metres(route.coordinates)))


@pytest.mark.parametrize("suffix", ["plan", "waypoints"])
def test_no_mission_takes_off_through_a_bridge(suffix, tmp_path):
    bridge = feature(shapely.box(-55, -5, -45, 5), name="Old bridge", min_height=15, height=20)
    planner = router(bridge)
    route = planner.plan(*ENDS)
    assert any("take-off passes through" in warning for warning in route.warnings)
    route.save(tmp_path / "flight.geojson")
    with pytest.raises(rp.InputError, match=r"take-off passes through .*Old bridge"):
        route.save(tmp_path / f"flight.{suffix}")
    assert not (tmp_path / f"flight.{suffix}").exists()
    with pytest.raises(rp.NoRouteError, match="take-off"):
        planner.plan(*ENDS, autopilot="ardupilot")
    assert not planner.plan(*ENDS[::-1]).mission.refusal
    with pytest.raises(rp.NoRouteError, match=r"landing passes through .*Old bridge"):
        planner.plan(*ENDS[::-1], end="land")


def test_a_mission_must_be_within_the_range_with_its_climb_and_descent():
    planner = router(drone=replace(DRONE, range=180))
    assert not planner.plan(*ENDS).mission.refusal
    with pytest.raises(rp.NoRouteError, match="range"):
        planner.plan(*ENDS, end="land")


def test_terrain_is_followed_only_by_ardupilot_and_only_where_it_has_no_steps(tmp_path):
    slope = write_terrain(tmp_path / "slope.tif", lambda x, y: 500 + x / 50)
    drone = replace(DRONE, takeoff_elevation=None)
    planner = router(drone=drone, terrain=slope)
    with pytest.raises(rp.InputError, match="PX4 cannot follow the terrain"):
        planner.plan(*ENDS, autopilot="px4")
    route = planner.plan(*ENDS)
    plan = saved(route, tmp_path)
    assert plan["mission"]["plannedHomePosition"][2] == pytest.approx(499, abs=0.5)
    assert any("its own terrain data" in warning for warning in route.warnings)
    block = write_terrain(
        tmp_path / "block.tif", lambda x, y: 500 + 40 * (np.abs(x - 25) < 10), pixel=2, side=400
    )
    with pytest.raises(rp.InputError, match="has a step"):
        saved(router(drone=drone, terrain=block).plan(*ENDS), tmp_path)
