"""MAVSDK's mission server as the vehicle."""

import mavsdk
import numpy as np
from mavsdk.plugins.mission_raw_server import MissionRawServer

import routeplan as rp
from tests.links.counterparts.namespace import require_isolation
from tests.links.making import PATIENCE, lat_lons, until, zigzag


def test_it_takes_a_mission_and_a_fence_and_then_another():
    require_isolation()
    link, taken = "mavlink+udpin://127.0.0.1:14550", []
    vehicle = mavsdk.Configuration.create_with_component_type(mavsdk.ComponentType.AUTOPILOT)
    with mavsdk.Mavsdk(vehicle) as sdk:
        sdk.add_any_connection("udpout://127.0.0.1:14550")
        server = MissionRawServer(sdk.server_component())
        server.subscribe_incoming_mission(lambda _, plan, __: taken.append(plan.mission_items))
        for route, transfers in ((zigzag(30, fenced=True), 2), (zigzag(5, flies=True), 3)):
            rp.send_route(route, link, timeout=PATIENCE)
            until(lambda transfers=transfers: len(taken) >= transfers)
            places = [(each.x / 1e7, each.y / 1e7) for each in taken[-1] if each.command == 16]
            assert np.array_equal(places, lat_lons(route))
    assert [each.command for each in taken[0]] == [5001] * 4
    assert (taken[-1][0].command, taken[-1][-1].z) == (22, 34.25)
