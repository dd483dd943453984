from dataclasses import replace

import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.motion.planners.registry import SAMPLING_PLANNERS
from routeplan.motion.spaces.callback import CallbackSpace
from tests.shapes import Sea
from tests.traffic.flow.making import EAST, ISLAND, WEST, local_chart, untrained

ROCK = shapely.Point(0, 0).buffer(900)


@pytest.fixture(scope="module")
def flow():
    return untrained(local_chart(ISLAND))


def plan(chart, flow, start=WEST, goal=EAST, vehicle=None, planner="rrt-star", **options):
    router = rp.Router(chart, vehicle, flow=flow)
    return router.plan(start, goal, planner=planner, nodes=1500, **options)


@pytest.mark.parametrize("planner", SAMPLING_PLANNERS)
def test_every_sampling_planner_plans_with_a_flow(flow, planner):
    route = plan(local_chart(ISLAND), flow, planner=planner)
    assert not shapely.linestrings(route.coordinates).intersects(ISLAND)
    assert route.length < 900


def test_samples_on_hazards_are_counted_and_drawn(flow):
    rock = shapely.box(200, 300, 330, 700)
    route = plan(local_chart(ISLAND), flow, obstacles=rock)
    assert route.layers.sampler == "flow"
    used = route.layers.samples[: route.stats["samples"]]
    on_hazards = shapely.contains_xy(rock | ISLAND, *used.T).sum()
    assert route.stats["invalid_obstacle"] == pytest.approx(on_hazards, rel=0.1)
    assert on_hazards > 50


def test_samples_stay_within_the_bounds_whichever_end_is_left_out(flow):
    queries = [{"start": (5, 5), "goal": (5, 990)}, {"start": WEST}, {"goal": EAST}, {}]
    drawn = np.array([flow.sample(1500, **ends) for ends in queries])
    assert drawn.min() > -1 and drawn.max() < 1001
    assert len(np.unique(drawn.mean(axis=1).round(-1), axis=0)) == 4


def test_another_map_of_the_same_size_is_other_waters(flow):
    with pytest.raises(rp.InputError, match="other waters"):
        plan(local_chart(shapely.box(300, 0, 400, 700)), flow)


def test_another_clearance_is_the_same_waters(flow):
    assert plan(local_chart(ISLAND), flow, vehicle=rp.Vessel(clearance=80)).length > 900


def test_on_the_earth_the_ends_tell_other_waters(flow):
    home, away = Sea(), Sea(lon=10.5)
    ends = [[sea.at(-3000, 0), sea.at(3000, 0)] for sea in (home, away)]
    for other in (flow, untrained(home.chart(ROCK))):
        with pytest.raises(rp.InputError, match="other waters"):
            plan(away.chart(ROCK), other, *ends[1])
    assert plan(away.chart(ROCK), untrained(), *ends[1]).length > 6000


@pytest.mark.parametrize("lon", [10, 180])
def test_a_flow_draws_the_same_places_in_another_frame(lon):
    sea, shifted = Sea(lon=lon), Sea(lon=lon - 0.02)
    flow, ends = untrained(sea.chart(ROCK)), [sea.at(-3000, 0), sea.at(2000, 500)]
    chart = shifted.chart()
    workspace = rp.Router(chart)._workspace(chart.area())
    drawn = flow.sampler(workspace.scene, workspace.space, *workspace.points(ends)).draw(
        np.random.default_rng(0), 9
    )
    expected = flow.sample(9, start=ends[0], goal=ends[1])
    np.testing.assert_allclose(workspace.coordinates(drawn), expected, atol=1e-5, rtol=0)


def test_another_dimension_is_refused():
    with pytest.raises(rp.InputError, match="trained in 3 dimensions, and this plan has 2"):
        plan(local_chart(ISLAND), untrained(dimension=3))


def test_a_flow_trained_on_clouds_asks_for_one():
    flow, space = replace(untrained(), needs_cloud=True), CallbackSpace([0, 0], [1, 1], np.allclose)
    with pytest.raises(rp.InputError, match="`cloud`"):
        flow.sampler(None, space, None, None)
    with pytest.raises(rp.InputError, match="finite numbers"):
        flow.sampler(None, space, None, None, cloud=[[0.5, np.nan]])
