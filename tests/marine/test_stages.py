"""With via points, each stage has its own cost."""

from pathlib import Path

import pytest
import shapely

import routeplan as rp
from tests.shapes import Sea


def test_the_cost_is_the_sum_of_the_stages():
    chart = rp.read_chart(Path(__file__).parents[2] / "charts" / "new_york.gpkg")
    router = rp.Router(chart, rp.Vessel(clearance=30))
    start, via, goal = "40.60,-74.04", "40.66,-74.05", "40.765,-74.01"
    whole = router.plan(start, goal, via=[via], mid_channel=True)
    stages = [router.plan(*ends, mid_channel=True) for ends in ((start, via), (via, goal))]
    assert whole.cost == pytest.approx(sum(stage.cost for stage in stages), rel=0.02)
    assert whole.cost == pytest.approx(25_776, rel=0.03)


def test_mid_channel_is_kept_on_the_first_stage_with_a_turn_radius():
    sea, cape = Sea(), shapely.Polygon([(-4000, -9000), (-3000, 300), (-2000, -9000)])
    router = rp.Router(sea.chart(cape), rp.Vessel(clearance=10, turn_radius=400))
    stops = sea.at(-4500, 0), sea.at(4500, -500)
    route = router.plan(*stops, via=[sea.at(3500, 0), sea.at(3600, -500)], mid_channel=True)
    assert sea.line(route).distance(cape) > 300
