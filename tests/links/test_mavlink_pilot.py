from dataclasses import replace

import numpy as np
import pytest

import routeplan as rp
from tests.links.autopilots import (
    FENCE,
    HARMLESS,
    MISSION,
    OLD_FENCE,
    PX4,
    ArduPilot,
    held,
    kinds_heard,
    loaded,
)
from tests.links.making import (
    GOAL,
    SEA,
    START,
    WALL,
    Clock,
    lat_lons,
    running,
    until,
)

pytestmark = pytest.mark.usefixtures("brisk")
both = pytest.mark.parametrize("kind", [ArduPilot, PX4])


def reporting(vehicle, position, height=0):
    """It reports its position once asked to, as ArduPilot does, and one AIS target."""

    def report(_):
        if "REQUEST_DATA_STREAM" in kinds_heard(vehicle):
            place = round(position.lat * 1e7), round(position.lon * 1e7)
            vehicle.out.global_position_int_send(0, *place, 0, height * 1000, 0, 200, 0, 0)
            for lat in (560100000, 1900000000):
                ais = (219000001, lat, 100200000, 4500, 0, 514, 0, 0, 70, 80, 20, 5, 5)
                vehicle.out.ais_vessel_send(*ais, b"", b"", 1, 0)

    vehicle.each_beat = report
    return vehicle


def test_a_pilot_hears_a_vehicle_and_only_advises(router):
    with reporting(loaded(ArduPilot(armed=True)), START) as vehicle:
        with running(rp.Pilot(router, GOAL, vehicle.link, stale=600)) as pilot:
            until(lambda: pilot.status()["steering"] and pilot.status()["malformed"])
        (target,) = pilot.targets
    assert (target.mmsi, target.position.lat, target.cog) == (219000001, 56.01, 45)
    assert (target.sog, target.length) == (pytest.approx(10, abs=0.01), 100)
    assert pilot.status()["vessel"]["cog"] == 90
    assert kinds_heard(vehicle) == {"HEARTBEAT", "REQUEST_DATA_STREAM"}


@both
def test_a_pilot_that_may_steer_replaces_the_mission_at_each_plan(router, kind):
    with reporting(loaded(kind(armed=True), OLD_FENCE), START) as vehicle:
        with running(rp.Pilot(router, GOAL, vehicle.link, steer=True, stale=600)) as pilot:
            first = until(lambda: pilot.route)
            until(lambda: vehicle.current)
            assert np.allclose(held(vehicle), lat_lons(first), rtol=0, atol=1e-7)
            vehicle.current = 0
            pilot.add_obstacles(SEA.table(WALL))
            until(lambda: vehicle.current)
        assert pilot.route is not first and len(held(vehicle)) == len(pilot.route.waypoints)
    assert vehicle.current == 1 + (kind is ArduPilot), "the first waypoint is astern by now"
    assert vehicle.lists[FENCE] == OLD_FENCE
    assert kinds_heard(vehicle) <= HARMLESS | {"MISSION_SET_CURRENT"}


@pytest.mark.parametrize(("height", "first"), [(0, 22), (40, 16)])
def test_a_drone_is_piloted_from_the_ground_or_from_the_air(height, first):
    drone = rp.Drone(altitude=(20, 60), altitude_reference="takeoff", clearance=5)
    router = rp.Router(SEA.chart(size=1500), drone)
    with reporting(PX4(flies=True, armed=bool(height)), START, height) as vehicle:
        goal = replace(GOAL, alt=30)
        with running(rp.Pilot(router, goal, vehicle.link, steer=True, stale=600)):
            until(lambda: vehicle.lists[MISSION])
    start, *_, end = vehicle.lists[MISSION]
    assert (start.command, start.z, end.z) == (first, height or 20.5, 30)


def test_a_lost_gps_fix_is_a_stale_position_and_the_crew_is_told(router, caplog):
    with reporting(ArduPilot(), START) as vehicle:
        pilot = rp.Pilot(router, GOAL, vehicle.link, steer=True, clock=(clock := Clock()))
        with running(pilot):
            until(lambda: vehicle.lists[MISSION])
            report, beats = vehicle.each_beat, pilot.status()["malformed"]
            vehicle.each_beat = lambda _: (vehicle.out.gps_raw_int_send(0, 1, *[0] * 8), report(_))
            until(lambda: pilot.status()["malformed"] > beats + 2)
            until(lambda: setattr(clock, "now", clock.now + 0.1) or "Take over" in caplog.text)
            assert pilot.status()["state"] == "stale"


def test_a_refusal_ends_a_pilot(router):
    with reporting(ArduPilot(), START) as vehicle, pytest.raises(rp.LinkError, match="NO_SPACE"):
        vehicle.most_items = 2
        rp.Pilot(router, GOAL, vehicle.link, steer=True, stale=600).run()
