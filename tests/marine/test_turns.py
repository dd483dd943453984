import numpy as np
import pytest
import shapely

import routeplan as rp
from tests.shapes import Sea

SEA = Sea()
EVERYTHING = shapely.box(-6000, -6000, 6000, 6000)
TIGHT = shapely.LineString([(-3000, 0), (0, 0), (0, 3000)]).buffer(60)


def sailed(points, radius):
    """The line that a ship would follow. Fails if a turn does not fit between its legs."""
    legs = np.diff(points[:, 0] + 1j * points[:, 1])
    turns = np.angle(legs[1:] / legs[:-1])
    leads = np.concatenate([[0], radius * np.tan(np.abs(turns) / 2), [0]])
    assert (leads[:-1] + leads[1:] <= np.abs(legs)).all()
    line = [complex(*points[0])]
    for corner, leg, turn, lead in zip(points[1:], legs, turns, leads[1:], strict=False):
        ahead = leg / abs(leg)
        spoke = -1j * np.sign(turn) * radius * ahead
        line += list(
            complex(*corner) - lead * ahead - spoke + spoke * np.exp(1j * np.linspace(0, turn, 200))
        )
    line = np.array([*line, complex(*points[-1])])
    return shapely.linestrings(line.real, line.imag)


def plan(land, start, goal, radius, **options):
    router = rp.Router(SEA.chart(land), rp.Vessel(clearance=20, turn_radius=radius))
    route = router.plan(SEA.at(*start), SEA.at(*goal), **options)
    line = sailed(SEA.points(route), radius)
    assert line.distance(land) >= 20
    assert set(route.turn_radii[1:-1]) <= {radius}
    return route, line


@pytest.mark.parametrize("radius", [5, 100, 600])
def test_a_hairpin_round_a_breakwater_swings_wide(radius):
    route, line = plan(shapely.box(-5, -6000, 5, 1000), (-100, -2000), (100, -2000), radius)
    assert line.length < 6150 + 2.5 * radius
    assert len(route.waypoints) <= 9


def test_a_bend_that_is_just_wide_enough_is_taken():
    # Between banks 80 m apart, a right angle has room for a radius of 273 m.
    assert plan(EVERYTHING - TIGHT, (-2900, 0), (0, 2900), 220)[1].length < 5800


def test_a_bend_that_is_too_tight_is_avoided_if_there_is_another_way():
    round_about = shapely.Point(0, 0).buffer(3000).exterior.buffer(300) - shapely.box(
        -4000, 200, -200, 4000
    )
    _, line = plan(EVERYTHING - TIGHT - round_about, (-2900, 0), (0, 2900), 900)
    assert line.length > 12_000


def test_a_bend_that_is_too_tight_is_named_if_there_is_no_other():
    with pytest.raises(rp.NoRouteError, match="turn radius of 900 m near") as refusal:
        plan(EVERYTHING - TIGHT, (-2900, 0), (0, 2900), 900)
    lat, lon = map(float, refusal.value.reason.split("near ")[1].split(", ")[0].split(","))
    assert (lat, lon) == pytest.approx((56, 10), abs=0.01)
    assert refusal.value.status == "unreachable"


def test_a_via_point_that_doubles_back_stays_a_waypoint():
    via = SEA.at(2000, 0)
    route, _ = plan(shapely.box(0, 3000, 9, 3009), (0, 50), (0, -50), 300, via=[via])
    assert via in route.waypoints


@pytest.mark.parametrize("seed", range(4))
def test_turns_fit_in_random_archipelagos(seed):
    rng = np.random.default_rng(seed)
    clouds = rng.uniform(-3500, 3500, (80, 1, 2)) + rng.normal(0, 200, (80, 4, 2))
    land = shapely.union_all(shapely.convex_hull(shapely.multipoints(clouds)))
    assert plan(land, (-4500, -4500), (4500, 4500), 150 * (seed + 1))[1].length < 14_000
