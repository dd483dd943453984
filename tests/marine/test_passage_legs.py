"""Passage plans on charts of land alone: the legs, the limits, and what gives way."""

import re

import numpy as np
import pytest
import shapely

import routeplan as rp
from tests.marine.harbours import said
from tests.shapes import Sea

SEA = Sea()
ISLANDS = shapely.buffer(shapely.points([(-1500, 100), (0, -500), (1500, 400)]), 600, quad_segs=8)
ACROSS = SEA.at(-4000, 0), SEA.at(4000, 0)


def router(*land, **vessel):
    return rp.Router(SEA.chart(*land), rp.Vessel(**vessel))


def wall_with_gap(width):
    return shapely.box(-100, width / 2, 100, 9000), shapely.box(-100, -9000, 100, -width / 2)


def elbow(width):
    """A canal that comes from the west and turns north."""
    canal = shapely.LineString([(-3000, 0), (0, 0), (0, 3000)])
    return shapely.box(-9000, -9000, 9000, 9000) - canal.buffer(width / 2, join_style="mitre")


def turns(route):
    return np.abs((np.diff([leg.course for leg in route.legs]) + 180) % 360 - 180)


@pytest.mark.parametrize("length", [12, 80, 250])
def test_legs_are_few_and_long_with_room_to_steer(length):
    planner = router(*ISLANDS, length=length)
    route, ship = planner.plan(*ACROSS), planner.vehicle
    assert 2 <= len(route.legs) <= 5
    assert turns(route).min() > 5
    leads = np.pad(ship.turn_radius * np.tan(np.radians(turns(route)) / 2), 1)
    land = shapely.union_all(ISLANDS)
    lines = shapely.linestrings(np.stack([SEA.points(route)[:-1], SEA.points(route)[1:]], axis=1))
    for leg, line, needed in zip(route.legs, lines, leads[:-1] + leads[1:], strict=True):
        assert leg.distance >= max(length, needed)
        assert min(leg.xtd_port, leg.xtd_starboard) >= ship.beam
        for width in (leg.xtd_port, -leg.xtd_starboard):
            assert line.buffer(width, single_sided=True).distance(land) >= ship.clearance
    assert route.waypoint_names == tuple(f"WP{at + 1}" for at in range(len(route.waypoints)))


def test_open_water_takes_one_leg():
    assert len(router(length=150).plan(*ACROSS).legs) == 1


def test_a_ship_keeps_to_starboard_between_banks_unless_asked_for_the_middle():
    banks = shapely.box(-9000, 300, 9000, 9000), shapely.box(-9000, -9000, 9000, -300)
    planner, middle = router(*banks, length=100), shapely.LineString([(0, -300), (0, 300)])
    assert -200 < (SEA.line(planner.plan(*ACROSS)) & middle).y < -60
    assert 60 < (SEA.line(planner.plan(*ACROSS[::-1])) & middle).y < 200
    assert len(planner.plan(*ACROSS, mid_channel=True).legs) == 1


def test_via_points_stay_and_passing_obstacles_are_kept_clear_of():
    via, wreck = SEA.at(0, 2000), shapely.Point(-2000, 1000).buffer(300)
    planner = router(*ISLANDS, length=100)
    route = planner.plan(*ACROSS, via=[via], obstacles=SEA.table(wreck))
    assert via in route.waypoints
    assert SEA.line(route).distance(wreck) > 2 * planner.vehicle.clearance


def test_a_ship_sweeps_round_to_turn_back_at_a_via_point():
    route = router(length=100).plan(SEA.at(-3000, 0), SEA.at(-3000, 50), via=[SEA.at(0, 0)])
    assert set(route.turn_radii[1:-1]) == {300}
    assert min(leg.distance for leg in route.legs) >= 100


def test_a_passage_follows_the_traffic():
    lane = [(-4000, 0), (-2000, 1200), (2000, 1200), (4000, 0)]
    route = rp.Router(SEA.chart(), rp.Vessel(length=60), kde=SEA.kde(lane)).plan(*ACROSS)
    assert SEA.line(route).hausdorff_distance(shapely.LineString(lane)) < 200
    assert len(route.legs) <= 4


def test_a_default_clearance_gives_way_with_a_warning_and_a_given_one_does_not():
    route = router(*wall_with_gap(34), length=100, beam=20).plan(*ACROSS)
    assert 12 <= route.min_clearance <= 17.1
    assert said(route, "The default clearance of 20 m cannot be had")
    assert said(route, "a cross-track limit of less than 10 m")
    # The limits take all that the hull's 12 m leave of the gap, less the bow of a long leg.
    limits = [min(leg.xtd_port, leg.xtd_starboard) for leg in route.legs]
    assert min(limits) == pytest.approx(route.min_clearance - 12, abs=0.01)
    assert min(limits) > 3
    with pytest.raises(rp.NoRouteError, match="too narrow"):
        router(*wall_with_gap(34), length=100, beam=20, clearance=20).plan(*ACROSS)


def test_a_default_clearance_does_not_give_way_for_a_short_cut():
    walls = shapely.box(-100, 17, 100, 4700), shapely.box(-100, -9000, 100, -17)
    route = router(*walls, length=100, beam=20).plan(SEA.at(-400, 0), SEA.at(400, 0))
    assert route.min_clearance >= 20
    assert not said(route, "cannot be had")


@pytest.mark.parametrize("clearance", [{}, {"clearance": 0}])
def test_a_ship_wider_than_a_gap_is_told_where_and_what_would_pass(clearance):
    with pytest.raises(rp.NoRouteError, match=r"too narrow at 5[56]\.\d+,(10|9)\.") as caught:
        router(*wall_with_gap(24), length=200, beam=30, **clearance).plan(*ACROSS)
    beam = float(re.search(r"a beam of ([\d.]+) m would pass", str(caught.value))[1])
    assert router(*wall_with_gap(24), length=200, beam=beam, **clearance).plan(*ACROSS).report.ok


def test_a_default_radius_gives_way_and_a_given_one_is_told_what_would_pass():
    ends = SEA.at(-2500, 0), SEA.at(0, 2500)
    route = router(elbow(110), length=100, beam=20).plan(*ends)
    assert 100 <= max(route.turn_radii) < 300
    assert said(route, "The default turn radius of 300 m cannot be had")
    with pytest.raises(rp.NoRouteError, match="no room for a turn radius of 600 m near") as caught:
        router(elbow(110), length=100, beam=20, turn_radius=600).plan(*ends)
    radius = float(re.search(r"radius of ([\d.]+) m would pass", str(caught.value))[1])
    assert router(elbow(110), length=100, beam=20, turn_radius=radius).plan(*ends).report.ok


def test_a_voyage_shorter_than_the_ship_is_planned_with_a_warning():
    route = router(length=200).plan(SEA.at(0, 0), SEA.at(50, 0))
    assert len(route.legs) == 1
    assert said(route, "shorter than the ship")
