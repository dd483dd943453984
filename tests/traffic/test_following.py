import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.core.choices import PLANNERS
from tests.shapes import Sea

SEA = Sea()
ISLAND = shapely.box(-500, -300, 500, 600)
EASTBOUND = [(-4000, 0), (-2000, -900), (2000, -900), (4000, 0)]
WESTBOUND = [(4000, 0), (2000, 1200), (-2000, 1200), (-4000, 0)]
WEST, EAST = SEA.at(-4000, 0), SEA.at(4000, 0)


@pytest.fixture(scope="module")
def router():
    return rp.Router(SEA.chart(ISLAND), rp.Vessel(clearance=20), kde=SEA.kde(EASTBOUND, WESTBOUND))


def strays(route, lane):
    return shapely.hausdorff_distance(SEA.line(route), shapely.LineString(lane), densify=0.05)


@pytest.mark.parametrize("planner", [name for name in PLANNERS if name != "shortest"])
def test_each_direction_keeps_to_its_own_lane(router, planner):
    for ends, lane in (((WEST, EAST), EASTBOUND), ((EAST, WEST), WESTBOUND)):
        route = router.plan(*ends, planner=planner, nodes=5000)
        assert strays(route, lane) < 120
        assert len(route.waypoints) < 12
        assert route.stats["invalid_obstacle"] == 0


def test_follow_zero_gives_the_shortest_route(router):
    shortest = router.plan(EAST, WEST, planner="shortest")
    assert router.plan(EAST, WEST, follow=0).waypoints == shortest.waypoints
    assert shortest.length < 8030 < router.plan(EAST, WEST).length


@pytest.mark.parametrize("sampler", ["kde", "kde-uniform"])
def test_sampling_stays_rejection_free_round_a_passing_obstacle(router, sampler):
    wreck = shapely.Point(0, -900).buffer(150)
    route = router.plan(WEST, EAST, sampler=sampler, obstacles=SEA.table(wreck))
    assert SEA.line(route).distance(wreck) >= 20
    assert route.stats["invalid_obstacle"] == 0 < route.stats["samples"]


@pytest.mark.parametrize("near_hazards", ["shrink", "drop"])
@pytest.mark.parametrize("mode", ["biased", "uniform"])
def test_samples_keep_the_clearance_from_a_new_obstacle(router, mode, near_hazards):
    wreck = shapely.box(-300, -950, 300, -880)
    options = {"mode": mode, "near_hazards": near_hazards, "learned_share": 0.9}
    samples = router.sample(50_000, obstacles=SEA.table(wreck), **options)
    points = SEA.table(*shapely.points(samples)).set_crs(4326, allow_override=True).to_crs(SEA.crs)
    assert 20 <= points.distance(wreck | ISLAND).min() < 60
    assert np.array_equal(samples, router.sample(50_000, obstacles=SEA.table(wreck), **options))


def test_tracks_that_miss_the_chart_are_left_out_with_a_warning():
    router = rp.Router(SEA.chart(ISLAND), kde=Sea(lon=-70, lat=40).kde(EASTBOUND))
    route = router.plan(WEST, EAST, sampler="kde")
    assert any("planned without them" in warning for warning in route.warnings)
    with pytest.raises(rp.InputError, match="miss the free space"):
        router.sample(10)


def test_a_local_kde_on_a_real_chart_is_refused():
    with pytest.raises(rp.InputError, match="georeferenced"):
        rp.Router(SEA.chart(ISLAND), kde=rp.build_kde(np.eye(2), bandwidth=1))


def test_scattered_tracks_are_followed_less_than_a_lane_unless_asked():
    ends = np.random.default_rng(0).uniform(-4500, 4500, (300, 2, 2))
    router = rp.Router(SEA.chart(ISLAND), kde=SEA.kde(*ends, copies=1))
    stops = SEA.at(-4000, -2500), SEA.at(4000, -2000)
    default, asked = router.plan(*stops), router.plan(*stops, follow=2)
    assert default.cost - default.length < (asked.cost - asked.length) / 2
    assert any("too thinly" in warning for warning in default.warnings)
    assert not any("too thinly" in warning for warning in asked.warnings)


def test_a_lane_of_few_tracks_is_followed_in_full(router):
    assert router.plan(WEST, EAST).cost == router.plan(WEST, EAST, follow=2).cost
