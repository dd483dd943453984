"""From end to end: a simulated boat on NMEA is piloted to its goal."""

import json
import re
import subprocess
import sys

import httpx
import numpy as np
import pytest
import shapely

import routeplan as rp
from tests.charts.judge import Judge
from tests.links.making import (
    GEOD,
    GOAL,
    ISLAND,
    PATIENCE,
    SEA,
    START,
    WALL,
    Boat,
    by_cross_track,
    by_heading,
    running,
    until,
    voyage,
)


def sailed(boat):
    return SEA.line(rp.Itinerary(waypoints=tuple(rp.Position(lat=y, lon=x) for x, y in boat.track)))


@pytest.mark.parametrize("law", [by_heading, by_cross_track])
def test_a_boat_is_piloted_round_an_island_and_a_new_obstacle(pilot, multiplexer, clock, law):
    def each_second(boat):
        clock.now = boat.second
        if boat.second == 60:
            assert SEA.line(pilot.route).intersects(WALL)
            pilot.add_obstacles(SEA.table(WALL))

    voyage(boat := Boat(START), multiplexer, law, each_second)
    assert sailed(boat).distance(ISLAND | WALL) >= 20
    assert GEOD.inv(boat.lon, boat.lat, GOAL.lon, GOAL.lat)[2] < 15
    assert 2 <= pilot.status()["plans"] <= 3
    assert until(lambda: pilot.status()["state"]) == "arrived"


def test_a_ship_is_steered_round_its_arcs(multiplexer, clock):
    router = rp.Router(SEA.chart(ISLAND, size=1500), rp.Vessel(clearance=20, turn_radius=400))
    goal = SEA.at(500, -900)
    with running(rp.Pilot(router, goal, multiplexer.link, steer=True, clock=clock)) as pilot:
        multiplexer.accept()
        boat = Boat(SEA.at(-500, 700), 150)
        voyage(boat, multiplexer, by_heading, lambda boat: setattr(clock, "now", boat.second))
    assert any(pilot.route.turn_radii) and pilot.status()["plans"] == 1
    assert sailed(boat).distance(ISLAND) >= 20


def test_a_boat_is_piloted_through_san_diego(data, cases, multiplexer, clock):
    case = cases["san-diego"]
    cells = [data / name for name in case["charts"]]
    vessel = rp.Vessel(draught=case["draught_m"], clearance=case["clearance_m"])
    pilot = rp.Pilot(
        rp.Router(rp.read_chart(*cells), vessel),
        case["to"],
        multiplexer.link,
        steer=True,
        clock=clock,
    )
    wreck = []

    def each_second(boat):
        clock.now = boat.second
        if boat.second == 400:
            ahead = shapely.linestrings(pilot.route.coordinates).interpolate(0.3, normalized=True)
            wreck.extend(ahead.coords[0])
            point = shapely.geometry.mapping(ahead)
            pilot.add_obstacles(
                {"type": "Feature", "geometry": point, "properties": {"radius": 50}}
            )

    with running(pilot):
        multiplexer.accept()
        boat = Boat(rp.Position(lat=case["from"][0], lon=case["from"][1]), 350, speed=5)
        voyage(boat, multiplexer, by_cross_track, each_second)
    track = np.array(boat.track)
    assert GEOD.inv(*track.T, *np.tile(wreck, (len(track), 1)).T)[2].min() >= 50 + 15
    assert GEOD.inv(boat.lon, boat.lat, *case["to"][::-1])[2] < 15
    shape = shapely.get_coordinates(shapely.linestrings(track).simplify(1e-6))
    assert not Judge(cells).violations(shape, depth=7.7, clearance=15, air_draught=None)
    assert pilot.status()["plans"] >= 2


def test_the_command_pilots_a_boat_and_takes_an_obstacle_over_http(multiplexer, tmp_path):
    SEA.table(ISLAND).to_crs(4326).to_file(tmp_path / "land.geojson")
    command = [sys.executable, "-m", "routeplan", "pilot", "--link", multiplexer.link, "--steer"]
    command += [
        "--chart",
        str(tmp_path / "land.geojson"),
        "--polygons",
        "land",
        "--clearance",
        "20",
    ]
    command += ["--bbox", "9.97,55.98,10.03,56.02", "--to", str(GOAL), "--port", "0", "--json"]
    command += ["--stale", "600", "--timeout", "600"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        try:
            address = next(filter(None, (re.search(r"http://\S+", t) for t in process.stderr)))[0]
            multiplexer.accept()
            multiplexer.send(b"junk\r\n")
            boat, wall = Boat(START), SEA.table(WALL).to_crs(4326).to_json()
            for _ in range(2_000):
                if boat.second == 60:
                    answer = httpx.post(f"{address}/pilot/obstacles", content=wall, trust_env=False)
                    assert answer.json()["status"] == "added"
                multiplexer.send(boat.fix())
                # On the real clock, a slow machine gets a sentence more now and then.
                while True:
                    apb, rmb, _ = multiplexer.steering()
                    target = rmb.data[5:9]
                    lat, lon = (int(float(a) / 100) + float(a) % 100 / 60 for a in target[::2])
                    bearing = GEOD.inv(boat.lon, boat.lat, lon, lat)
                    if abs(bearing[2] - float(rmb.data[9]) * 1852) < 1.5:
                        break
                if apb.data[5] == "A":
                    break
                boat.sail(by_heading(apb))
            out, err = process.communicate(timeout=PATIENCE)
        finally:
            process.kill()
    assert (process.returncode, json.loads(out)["state"]) == (0, "arrived"), err
    assert "Malformed messages skipped: 1" in err and "the obstacles changed" in err
    assert sailed(boat).distance(ISLAND | WALL) >= 20
