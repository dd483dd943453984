import re
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.motion.spaces.planar import plane
from tests.shapes import Sea

SEA = Sea()
ISLAND = shapely.box(-1000, -1000, 1000, 1500) - shapely.box(-200, -200, 200, 200)
WEST, EAST = SEA.at(-3000, 0), SEA.at(3000, 0)


@pytest.fixture(scope="module")
def router():
    return rp.Router(SEA.chart(ISLAND), rp.Vessel(clearance=50, speed=10))


def test_the_default_route_is_the_shortest_in_few_waypoints(router):
    route = router.plan(WEST, EAST)
    assert (route.waypoints[0], route.waypoints[-1]) == (WEST, EAST)
    assert route.length == pytest.approx(2000 + 2 * np.hypot(2000, 1000) + 100 * 0.475, rel=1e-3)
    assert route.cost == pytest.approx(route.length, rel=1e-4)
    assert len(route.waypoints) <= 6
    assert any("depth was not checked" in warning for warning in route.warnings)


def test_via_points_are_waypoints_in_their_order(router):
    via = [SEA.at(0, 3000), SEA.at(0, -3000)]
    route = router.plan(WEST, WEST, via=via, planner="rrf-star", nodes=1000)
    assert [point for point in route.waypoints if point in via] == via
    assert route.stats["nodes"] >= 1000


def test_a_departure_gives_each_leg_an_eta(router):
    departure = datetime(2026, 5, 1, 8, tzinfo=UTC)
    route = router.plan(WEST, EAST, departure=departure)
    hours = (route.legs[-1].eta - departure).total_seconds() / 3600
    assert hours == pytest.approx(route.length / 18_520, abs=1e-3)


def test_threads_share_a_router_and_one_seed_gives_one_route(router):
    def plan(seed):
        return router.plan(WEST, EAST, planner="rrf-star", nodes=1000, seed=seed).waypoints

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(plan, [1, 2, 1, 2])) == [plan(1), plan(2)] * 2
    assert plan(1) != plan(2)


def test_a_passing_obstacle_counts_once_and_prepares_nothing(router, monkeypatch):
    before, wreck = router.plan(WEST, EAST), shapely.box(-100, -3500, 100, -900)
    monkeypatch.setattr(plane, "mesh_of", None)
    route = router.plan(WEST, EAST, obstacles=SEA.table(wreck))
    assert SEA.line(route).distance(wreck | ISLAND) >= 50
    assert SEA.points(route)[:, 1].max() > 1500
    assert not router.check(before, obstacles=SEA.table(wreck)).ok
    assert router.plan(WEST, EAST).waypoints == before.waypoints


@pytest.mark.parametrize(
    ("x", "cause", "gap"), [(-900, "is on land", 150), (-1020, "too near", 30)]
)
def test_an_unsafe_start_is_refused_with_the_nearest_safe_position(router, x, cause, gap):
    with pytest.raises(rp.InputError, match=f"The start.*{cause}") as refusal:
        router.plan(SEA.at(x, 0), EAST)
    distance, position = re.search(r"is ([\d.]+) m away, at (\S+)\.", str(refusal.value)).groups()
    assert float(distance) == pytest.approx(gap, abs=1.5)
    assert SEA.points(router.plan(position, EAST))[0] == pytest.approx([-1050, 0], abs=1.5)


def test_swapped_coordinates_suggest_the_swap(router):
    with pytest.raises(rp.InputError, match=f"swapped.*{EAST}"):
        router.plan(WEST, (EAST.lon, EAST.lat))


@pytest.mark.parametrize("planner", ["auto", "rrt-star"])
def test_a_lake_is_unreachable_without_a_search(router, planner):
    with pytest.raises(rp.NoRouteError) as refusal:
        router.plan(WEST, SEA.at(0, 0), planner=planner)
    answer = refusal.value.to_dict()
    assert (answer["status"], answer["stats"]["samples"], answer["planner"]) == (
        "unreachable",
        0,
        planner,
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"planner": "a-star"}, "Choose one of: auto"),
        ({"sampler": "kde"}, "needs a KDE"),
        ({"sampler": "flow"}, "`flow`"),
        ({"nodes": 10**9}, "5,000,000"),
        ({"time": float("nan")}, "time"),
        ({"follow": -1}, "follow"),
        ({"seed": 1.5}, "whole number"),
        ({"via": [WEST]}, "same as the position before"),
        ({"via": ["56.02,10,30"]}, "has an altitude"),
    ],
)
def test_bad_options_are_refused(router, options, message):
    with pytest.raises(rp.InputError, match=message):
        router.plan(WEST, EAST, **options)


def test_mid_channel_keeps_off_the_inside_of_a_bend():
    channel = shapely.LineString([(-3000, 0), (0, 0), (0, 3000)]).buffer(200)
    router = rp.Router(
        SEA.chart(shapely.box(-6000, -6000, 6000, 6000) - channel), rp.Vessel(clearance=20)
    )
    ends = SEA.at(-2900, 0), SEA.at(0, 2900)
    assert router.plan(*ends).min_clearance < 22
    assert router.plan(*ends, mid_channel=True).min_clearance > 120


@pytest.mark.parametrize("name", ["little-belt", "bergen", "stockholm"])
def test_the_coast_cases(data, cases, name):
    case = cases[name]
    chart = rp.read_chart(*(data / path for path in case["charts"]))
    router = rp.Router(chart, rp.Vessel(clearance=case["clearance_m"]))
    exact = router.plan(case["from"], case["to"], planner="shortest")
    assert exact.length == pytest.approx(case["shortest_m"], rel=0.002)
    sampled = [router.plan(case["from"], case["to"], planner="rrf-star", seed=s) for s in range(3)]
    assert np.median([route.length for route in sampled]) < 1.01 * case["shortest_m"]


def test_a_passing_obstacle_that_is_not_used_is_told_of(router):
    lon, lat = SEA.at(-2000, 0).coordinates
    swapped = shapely.Point(lat, lon)
    route = router.plan(WEST, EAST, obstacles=swapped)
    for result in (route, router.check(router.plan(WEST, EAST), obstacles=swapped)):
        assert any("outside the area" in warning for warning in result.warnings)
    assert not any("outside the area" in warning for warning in router.plan(WEST, EAST).warnings)


def test_any_route_can_be_drawn_with_its_findings(router):
    page = router.explore(rp.Itinerary(waypoints=(WEST, EAST))).get_root().render()
    assert "Leg 1 runs into" in page


def test_the_json_has_the_same_keys_with_and_without_a_route(router):
    with pytest.raises(rp.NoRouteError) as failure:
        router.plan(WEST, SEA.at(0, 0))
    assert failure.value.to_dict().keys() == router.plan(WEST, EAST).to_dict().keys()
