"""Ships in confined water, and their prediction round a bend."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import shapely

import routeplan as rp
from routeplan.marine.encounters.navigator import aids_of
from routeplan.marine.encounters.prediction import TIMES
from tests.encounters.scorer import KNOT, score_route
from tests.shapes import Sea

SEA = Sea()
# It runs west, and then south.
FAIRWAY = shapely.LineString([(3500, 0), (500, 0), (150, -150), (0, -500), (0, -3500)])


@cache
def channel(width, **vessel):
    land = shapely.box(-4000, -4000, 4000, 4000) - FAIRWAY.buffer(width / 2)
    return SEA.chart(land, size=4000), rp.Vessel(**{"speed": 10, "clearance": 10} | vessel)


@cache
def lanes():
    """Twenty ships that came down the channel at ten knots."""
    rng, rows = np.random.default_rng(0), []
    for number in range(20):
        line = FAIRWAY.offset_curve(rng.uniform(-30, 30))
        for second in range(0, int(line.length / 10 / KNOT), 20):
            place = SEA.at(*line.interpolate(second * 10 * KNOT).coords[0])
            rows.append((211000001 + number, 1.7e9 + second, place.lat, place.lon))
    return rp.build_kde(pd.DataFrame(rows, columns=["mmsi", "timestamp", "lat", "lon"]))


def ship(x, y, cog, sog=10, **more):
    return SEA.at(x, y).to_dict() | {"sog": sog, "cog": cog, "length": 40} | more


def test_the_distance_suits_the_room_and_the_route_stays_afloat():
    required = []
    for width in (400, 1200):
        router, other = rp.Router(*channel(width)), ship(0, -700, 180)
        route = router.plan(SEA.at(0, -3200), SEA.at(0, -600), targets=[other])
        (encounter,), seen = route.encounters, score_route(route, 0, other)
        assert route.report.ok and router.check(route).ok and 9 in encounter.rules
        assert seen.cpa >= encounter.required - 1 and seen.side == "port"
        required.append(encounter.required)
    assert 35 < required[0] < required[1] < 400


def test_with_no_room_to_turn_we_slow_down():
    other = ship(0, -2800, 0, 5)
    route = rp.Router(*channel(100)).plan(
        SEA.at(0, -3200), SEA.at(0, -700), targets=[other], cpa=150
    )
    assert route.report.ok and min(route.leg_speeds) < 10 and "low to" in route.encounters[0].advice
    assert score_route(route, 0, other).cpa >= 149


def test_the_default_distance_parts_long_hulls_end_on():
    router = rp.Router(*channel(400, length=120))
    route = rp.Itinerary(waypoints=(SEA.at(0, -3200), SEA.at(0, -1000)))
    assert not router.check(route, targets=[ship(0, -3030, 0, length=250)]).ok


@pytest.mark.parametrize(("length", "role"), [(12, "give-way"), (40, "stand-on")])
def test_small_craft_do_not_impede_a_ship_in_a_channel(length, role):
    router = rp.Router(*channel(400, length=length, speed=5))
    ends = SEA.at(0, -2800), SEA.at(0, -700)
    where = router.plan(*ends).coordinates[1]
    other = ship(0, -3400, 0, 12, length=150) | {"lon": (where[0] + ends[0].lon) / 2}
    assert router.plan(*ends, targets=[other]).encounters[0].role == role


@pytest.mark.parametrize(("has_trips", "share"), [(True, 0.15), (False, 0.5)])
def test_a_ship_is_predicted_round_the_bend_with_growing_doubt(has_trips, share):
    router = rp.Router(*channel(400), kde=lanes())
    waters = router._workspace(router.chart.area())
    predictor = aids_of(waters)[1]
    if not has_trips:
        predictor = type(predictor)(waters.traffic.kde, None, waters.scene)
    truth = SEA.at(*FAIRWAY.interpolate(2000 + 600 * 10 * KNOT).coords[0])
    here, truth, far = waters.points([SEA.at(1500, 0), truth, SEA.at(3000, 3000)]) @ (1, 1j)
    rows, ways, spreads = predictor.predict(np.array([here, far]), np.full(2, -10 * KNOT + 0j))
    error = abs(ways[0, TIMES.tolist().index(600)] - truth)
    assert rows.tolist() == [0] and error < share * abs(here - 600 * 10 * KNOT - truth)
    assert (np.diff(spreads[0]) > 0).all()


def test_only_the_traffic_shows_that_she_will_meet_us():
    straight, other = (
        rp.Itinerary(waypoints=(SEA.at(0, -3300), SEA.at(0, -600))),
        [ship(1200, 0, 270)],
    )
    assert rp.Router(*channel(400)).check(straight, targets=other).ok
    router = rp.Router(*channel(400), kde=lanes())
    assert not router.check(straight, targets=other).ok
    route = router.plan(*straight.waypoints, targets=other)
    assert route.report.ok and route.encounters[0].situation == "head-on"


def test_her_straight_course_counts_in_the_near_term():
    across = rp.Itinerary(waypoints=(SEA.at(-350, 50), SEA.at(-350, -50)), speed=1)
    router = rp.Router(channel(1600)[0], rp.Vessel(), kde=lanes())
    assert not router.check(across, targets=[ship(450, 0, 270)], cpa=100).ok
