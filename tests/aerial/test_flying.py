import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.core.choices import PLANNERS
from tests.aerial.making import at, collection, feature, flight, flown, gaps, layer, local

WALL = shapely.box(-2, -80, 2, 80)
DRONE = rp.Drone(altitude=(5, 40), clearance=3)
ENDS = at(-60, 0, 10), at(60, 0, 10)


def router(*features, drone=DRONE, **options):
    return rp.Router(rp.read_chart(obstacles=collection(*features)), drone, **options)


def test_over_a_low_wall():
    points = flown(router(feature(WALL, height=15)).plan(*ENDS))
    assert gaps(points, WALL, ceiling=15).min() >= 3
    assert 18 < points[:, 2].max() < 19.5 and np.abs(points[:, 1]).max() < 10


def test_round_a_tall_wall():
    route = router(feature(WALL, height=39)).plan(*ENDS)
    assert gaps(flown(route), WALL).min() >= 3
    assert route.length < 1.03 * 2 * np.hypot(60, 83)
    assert route.altitude_reference == route.to_dict()["altitude_reference"] == "ground"


def test_under_a_zone_with_a_floor():
    zone = shapely.box(-30, -300, 30, 300)
    route = router(feature(zone, layer(15, 120))).plan(at(-60, 0, 30), at(60, 0, 30))
    assert gaps(flown(route), zone, floor=15).min() >= 3
    assert route.length < 135


def test_dear_climbing_goes_round():
    drone = rp.Drone(altitude=(5, 40), clearance=3, climb_cost=30)
    route = router(feature(WALL, height=15), drone=drone).plan(*ENDS)
    assert route.coordinates[:, 2].max() < 11


def test_an_unknown_height_blocks_until_one_is_assumed():
    route = router(feature(WALL)).plan(*ENDS)
    assert route.length > 200 and any("--assume-height" in note for note in route.warnings)
    drone = rp.Drone(altitude=(5, 40), clearance=3, assume_height=12)
    assert router(feature(WALL), drone=drone).plan(*ENDS).length < 125


@pytest.mark.parametrize("goal", [(60, 0, 10), (-55, 0, 38), (-60, 0, 38)])
def test_the_climb_angle_holds_up_and_down(goal):
    drone = rp.Drone(altitude=(5, 40), clearance=3, max_climb_angle=10)
    route = router(feature(WALL, height=25), drone=drone).plan(ENDS[0], at(*goal))
    rises = np.abs(np.diff(route.coordinates[:, 2]))
    assert (rises <= np.sin(np.radians(10)) * np.array([leg.distance for leg in route.legs])).all()
    assert gaps(flown(route), WALL, ceiling=25).min() >= 3


@pytest.mark.parametrize("planner", [name for name in PLANNERS if name != "shortest"])
def test_every_planner_flies_through_a_window(planner):
    wall = shapely.box(48, -5, 52, 105)
    solids = [(wall, -np.inf, 8), (wall, 20, np.inf)]
    chart = local((wall, {"height": 8}), (wall, {"min_height": 20}))
    flyer = rp.Router(chart, rp.Drone(altitude=(0, 30), clearance=1))
    route = flyer.plan("10,50,2", "90,50,28", via=["70,20,5"], planner=planner, nodes=1500)
    assert min(gaps(flown(route), *solid).min() for solid in solids) >= 1
    assert [70, 20, 5] in route.coordinates.tolist() and route.length < 125


def test_auto_finds_a_narrow_door():
    wall = shapely.box(49, -5, 51, 105) - shapely.box(0, 90, 100, 90.1)
    route = rp.Router(local((wall, {})), rp.Drone(altitude=(0, 30))).plan("40,10,2", "60,10,9")
    assert gaps(flown(route), wall).min() > 0 and route.length < 165


def test_limits_in_feet_survive_rounding():
    drone = rp.Drone(altitude=(5, 18.2588), clearance=3)
    route = router(feature(WALL, height=15), drone=drone).plan(at(-60, 0, 18.2588), at(60, 0, 5))
    assert route.coordinates[:, 2].max() <= 18.2588


RING = shapely.box(40, -20, 80, 20) - shapely.box(45, -15, 75, 15)


@pytest.mark.parametrize(
    "walls",
    [
        [feature(RING, name="Keep", height=38)],
        [feature(RING, name="Keep", height=15), feature(RING.envelope, layer(20, 25))],
        [feature(RING, layer(0, 20), name="Keep"), feature(RING, layer(20, 90))],
    ],
)
def test_a_goal_that_is_walled_in_is_unreachable(walls):
    with pytest.raises(rp.NoRouteError, match=r"goal is closed off.*Keep") as raised:
        router(*walls).plan(*ENDS)
    assert raised.value.status == "unreachable"


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ((0, 0, 10), r"inside obstacle 'Mill'. The nearest free altitude there is 18.3 m"),
        ((3, 0, 10), r"1 m from obstacle 'Mill'"),
        ((200, 0, 35), r"inside zone 'Prison'"),
        ((-60, 0, 50), r"outside the altitudes allowed, 5 to 40 m above the ground"),
    ],
)
def test_a_bad_start_is_refused_by_name(start, message):
    zone = feature(shapely.box(150, -50, 250, 50), layer(30, 100), name="Prison")
    with pytest.raises(rp.InputError, match=message):
        router(feature(WALL, name="Mill", height=15), zone).plan(at(*start), ENDS[1])


def test_passing_obstacles_last_for_one_query():
    flyer = router(feature(shapely.Point(0, 150), height=5))
    crane = feature(shapely.Point(0, 0), radius=10, height=80)
    route = flyer.plan(*ENDS, obstacles=crane)
    assert gaps(flown(route), shapely.Point(0, 0)).min() >= 13
    straight = flyer.plan(*ENDS)
    assert len(straight.waypoints) == 2 and not flyer.check(straight, obstacles=crane).ok


def test_the_check_finds_each_fault_on_its_leg():
    drone = rp.Drone(altitude=(1, 40), clearance=3, max_climb_angle=30)
    zone = feature(shapely.box(100, -9, 110, 9), layer(15, 20), name="Pad")
    flyer = router(feature(WALL, height=15), zone, drone=drone)
    way = (-60, 0, 17), (60, 0, 17), (160, 0, 17), (160, 10, 39), (160, 99, 41), (60, 99, 2)
    report = flyer.check(flight(*way))
    assert [(found.leg, found.kind) for found in report.findings] == [
        (1, "obstacle"),
        (2, "zone"),
        (3, "climb"),
        (4, "altitude"),
        (5, "altitude"),
        (5, "terrain"),
    ]
    assert "2 m from" in report.findings[0].message and report.min_clearance == 0
    assert flyer.check(flight((-60, 0, 35), (60, 0, 35))).min_clearance == pytest.approx(20)


def test_the_check_converts_or_refuses_another_reference():
    route = flight((-60, 0, 417), (60, 0, 417), reference="sea")
    with pytest.raises(rp.InputError, match="`takeoff_elevation`"):
        router(feature(WALL, height=15)).check(route)
    drone = rp.Drone(altitude=(5, 40), takeoff_elevation=400)
    report = router(feature(WALL, height=15), drone=drone).check(route)
    assert report.ok and report.min_clearance == pytest.approx(2)
    assert [found.kind for found in report.findings] == ["reference"]


def test_the_check_refuses_a_route_with_no_altitudes():
    flat = rp.Itinerary(waypoints=(rp.Position(lat=47, lon=8), rp.Position(lat=47, lon=8.01)))
    with pytest.raises(rp.InputError, match="no altitudes"):
        router(feature(WALL)).check(flat)
