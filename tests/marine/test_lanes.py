"""Traffic separation, on a scheme of our own: northbound to the east, southbound to the west."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.charts.scene import features
from routeplan.marine.scene import vessel_scene
from tests.shapes import Sea

SEA = Sea()
NORTHBOUND, SOUTHBOUND = shapely.box(200, -4000, 1200, 4000), shapely.box(-1200, -4000, -200, 4000)
ZONE = shapely.box(-200, -4000, 200, 4000)
ENDS_CLOSED = shapely.box(-1200, 4000, 1200, 9000), shapely.box(-1200, -9000, 1200, -4000)


@pytest.fixture(autouse=True)
def scheme(monkeypatch):
    def with_lanes(chart, vehicle, area):
        scene = vessel_scene(chart, vehicle, area)
        degrees = SEA.table(NORTHBOUND, SOUTHBOUND, ZONE).to_crs(4326).geometry.to_numpy()
        lanes = features(
            scene.frame.project(degrees),
            kind=["lane", "lane", "separation"],
            name="the scheme",
            bearing=[0.0, 180.0, np.nan],
            one_way=[True, True, False],
        )
        return replace(scene, lanes=lanes)

    monkeypatch.setattr("routeplan.marine.waters.vessel_scene", with_lanes)


def plan(start, goal, *land, **options):
    return rp.Router(SEA.chart(*land, size=8000)).plan(SEA.at(*start), SEA.at(*goal), **options)


@pytest.mark.parametrize("planner", ["auto", "rrf-star"])
@pytest.mark.parametrize(("sign", "lane"), [(1, NORTHBOUND), (-1, SOUTHBOUND)])
def test_a_ship_moves_over_to_the_right_lane(sign, lane, planner):
    line = SEA.line(
        plan((-700 * sign, -7000 * sign), (-700 * sign, 7000 * sign), planner=planner, nodes=10_000)
    )
    assert (line & lane.buffer(2)).length > 7800


@pytest.mark.parametrize("sign", [1, -1])
def test_a_passage_stays_well_inside_its_lane(sign):
    router = rp.Router(SEA.chart(size=8000), rp.Vessel(length=150))
    route = router.plan(SEA.at(-700 * sign, -7000 * sign), SEA.at(-700 * sign, 7000 * sign))
    inside = SEA.line(route) & shapely.box(-9000, -3000, 9000, 3000)
    assert (np.abs(sign * shapely.get_coordinates(inside)[:, 0] - 700) < 250).all()


def test_a_ship_crosses_near_a_right_angle():
    line = SEA.line(plan((-5000, -1200), (5000, 1200), *ENDS_CLOSED))
    for lane in (NORTHBOUND, SOUTHBOUND):
        east, north = np.ptp(shapely.get_coordinates(line & lane), axis=0)
        assert np.degrees(np.arctan2(north, east)) < 10


@pytest.mark.parametrize("planner", ["auto", "shortest"])
def test_there_is_no_route_against_a_lane_that_fills_the_channel(planner):
    banks = shapely.box(-9000, -3000, 250, 3000), shapely.box(1150, -3000, 9000, 3000)
    assert plan((700, -6000), (700, 6000), *banks, planner=planner).length == pytest.approx(12_000)
    with pytest.raises(rp.NoRouteError, match="against a one-way traffic lane"):
        plan((700, 6000), (700, -6000), *banks, planner=planner)
