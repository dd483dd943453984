"""Plans prefer traffic that is like the vehicle and bound its way."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely

import routeplan as rp
from routeplan.core.frame import Frame
from routeplan.motion.spaces.planar.plane import Plane
from routeplan.traffic.history import History
from routeplan.traffic.kde.stretches import Stretches
from routeplan.traffic.likeness import likeness_of
from routeplan.traffic.matching import find_matches
from routeplan.traffic.open_water import OpenWater
from tests.shapes import Sea

SEA = Sea()
WEST, EAST = SEA.at(-4000, 0), SEA.at(4000, 0)
NORTHERN = [(-4000, 0), (-2000, 700), (2000, 700), (4000, 0)]
SOUTHERN = [(-4000, 0), (-2000, -900), (2000, -900), (4000, 0)]


def trips(lane, count, speed=5, **facts):
    """Rows for vessels that sail a lane at `speed` metres a second."""
    rng, tables = np.random.default_rng([count, len(lane)]), []
    for _ in range(count):
        line = shapely.LineString(np.add(lane, rng.normal(0, 15, 2)))
        run = np.linspace(0, line.length, 60)
        lon, lat = pyproj.Proj(SEA.crs)(*shapely.get_coordinates(line.interpolate(run)).T, True)
        times = pd.Timestamp("2026-01-01") + pd.to_timedelta(run / speed, "s")
        ids = {"mmsi": rng.integers(219_000_000, 219_999_999)}
        tables.append(pd.DataFrame({**ids, "time": times, "lon": lon, "lat": lat, **facts}))
    return pd.concat(tables)


def learned(*tables):
    return rp.build_kde(pd.concat(tables), bandwidth=100)


def abeam(kde, vessel=None, chart=None, ends=(WEST, EAST), **options):
    """How far north the route is half way."""
    route = rp.Router(chart or SEA.chart(), vessel, kde=kde).plan(*ends, nodes=500, **options)
    return np.interp(0, *SEA.points(route).T)


@pytest.fixture(scope="module")
def mixed():
    """Many fast little ferries to the north, and a few slow tankers to the south."""
    ferries = trips(NORTHERN, 30, speed=12, ship_type=60, length=25)
    return learned(ferries, trips(SOUTHERN, 4, ship_type=80, length=170))


@pytest.mark.parametrize(
    ("facts", "north"),
    [
        ({}, 700),
        ({"kind": "ferry"}, 700),
        ({"kind": "tanker"}, -900),
        ({"kind": "cargo"}, -900),
        ({"speed": 10}, -900),
        ({"speed": 23}, 700),
        ({"length": 150}, -900),
        ({"kind": "fishing"}, 700),  # Like none of them, so it follows all the traffic.
    ],
)
def test_a_vessel_follows_its_own_kind(mixed, facts, north):
    assert abeam(mixed, rp.Vessel(**facts)) == pytest.approx(north, abs=60)


def test_without_stretches_every_vessel_takes_the_busiest_lane(mixed):
    plain = replace(mixed, stretches=None)
    assert abeam(plain, rp.Vessel(kind="tanker")) == pytest.approx(700, abs=60)


def test_a_few_tracks_bound_our_way_outweigh_a_crowd_bound_elsewhere():
    crowd = trips([(-4000, 0), (-2000, 300), (1500, 300), (1700, 4500)], 40)
    kde = learned(crowd, trips(SOUTHERN, 3))
    assert abeam(kde) == pytest.approx(-900, abs=60)
    assert abeam(replace(kde, stretches=None)) == pytest.approx(300, abs=60)


def test_in_open_water_a_parallel_track_makes_no_dog_leg():
    history = history_of([(x, 400) for x in range(-4500, 4501, 100)])
    at_sea, confined = (matched(history, (-4000, 0), (4000, 0), room) for room in (6000, 500))
    assert np.abs(np.vstack(at_sea.lines)[:, 1]).max() < 5
    assert np.vstack(confined.lines)[:, 1].max() > 350


def test_thin_traffic_bound_elsewhere_counts_for_little_in_open_water():
    scattered = [
        [(x, y), (x, y + 800)] for x in range(-4500, 4500, 300) for y in (1000, 2000, 3000)
    ]
    kde = SEA.kde(*scattered, [(-2000, -200), (1000, -200)], copies=1)
    ours, plain = (
        rp.Router(SEA.chart(), kde=each).plan(WEST, EAST, nodes=500)
        for each in (kde, replace(kde, stretches=None))
    )
    assert len(ours.waypoints) == 2
    assert ours.cost - ours.length < (plain.cost - plain.length) / 10


def test_with_no_track_between_the_ends_all_traffic_is_followed():
    halves = [(-4000, 0), (-2000, 700), (100, 700)], [(-100, 700), (2000, 700), (4000, 0)]
    kde = learned(trips(halves[0], 5), trips(halves[1], 6))
    assert abeam(kde) == abeam(replace(kde, stretches=None)) == pytest.approx(700, abs=60)


def test_tracks_over_a_bank_neither_prove_its_depth_nor_draw_a_ship_to_it(tmp_path):
    bank, sea = shapely.box(-2500, 600, -1200, 1200), shapely.box(-5000, -3000, 5000, 3000)
    SEA.table(sea - bank, bank).assign(DRVAL1=[20, 3]).to_crs(4326).to_file(tmp_path / "DEPARE.shp")
    chart = rp.read_chart(tmp_path)
    kde = learned(trips(NORTHERN, 30))
    assert abeam(kde, rp.Vessel(draught=2), chart) == pytest.approx(700, abs=60)
    assert abeam(kde, rp.Vessel(draught=9), chart) == pytest.approx(0, abs=20)
    route = rp.Router(chart, rp.Vessel(draught=9), kde=kde).plan(WEST, EAST, follow=50, nodes=500)
    assert SEA.line(route).distance(bank) > 0


@pytest.mark.parametrize("cruise", [20, 70])
def test_a_drone_climbs_to_the_altitude_of_the_flights(cruise):
    x = np.linspace(0, 1000, 101)
    z = np.interp(x, [0, 80, 920, 1000], [10, cruise, cruise, 10])
    flights = [pd.DataFrame({"id": n, "time": x / 10, "x": x, "y": n, "z": z}) for n in range(4)]
    kde = rp.build_kde(rp.read_tracks(pd.concat(flights), crs="local"), bandwidth=(15, 4))
    chart = rp.read_chart(
        obstacles=shapely.box(0, 80, 5, 85), bbox=(-50, -99, 1050, 99), crs="local"
    )
    route = rp.Router(chart, rp.Drone(altitude=(5, 90)), kde=kde).plan((0, 0, 10), (1000, 0, 10))
    assert np.interp(500, *route.coordinates[:, ::2].T) == pytest.approx(cruise, abs=4)


def history_of(*lines, kinds=None, lengths=None):
    count, points = len(lines), np.vstack(lines).astype(float)
    stretches = Stretches(
        points=points,
        speeds=np.full(len(points), np.nan),
        sizes=np.array([len(line) for line in lines]),
        kinds=np.array(kinds or [0] * count),
        lengths=np.array(lengths or [np.nan] * count),
    )
    return History.of(stretches, Frame())


def matched(history, start, goal, room=500):
    space = Plane.of_area(shapely.box(-6000, -room, 6000, room))
    return find_matches(history, np.ones(1), OpenWater(space, np.array([start, goal], float)))


def test_each_lap_of_a_shuttle_is_a_pass_and_the_way_back_is_none():
    out, back = [(0, 0), (50, 20), (100, 0)], [(50, -20)]
    history, ends = history_of(out + back + out + back + out), np.array([[0.0, 1], [100, 1]])
    matches = matched(history, *ends, room=2)
    assert len(matches.lines) == 3
    for line in matches.lines:
        np.testing.assert_allclose(line[[0, -1]], ends)
        assert line[:, 1].max() == pytest.approx(20)
    assert matched(history_of(out), *ends[::-1]) is None
    assert matched(history, ends[0], ends[0]) is None


def test_confidence_falls_smoothly_as_the_ends_move_off_a_track():
    history = history_of([(0, 0), (100, 0)])
    found = [matched(history, (0, y), (100, y)) for y in range(32)]
    confidence = np.array([each.confidence if each else 0 for each in found])
    assert confidence[0] > 0.5 and confidence[-1] == 0
    assert ((np.diff(confidence) <= 0) & (np.diff(confidence) > -0.1)).all()


def test_unknown_facts_rank_between_like_and_unlike():
    history = history_of(*[[(0, 0), (9, 0)]] * 3, kinds=[71, 0, 37], lengths=[140, np.nan, 9])
    for facts in (("cargo", None, None), (None, 150, None)):
        like, unknown, unlike = likeness_of(history, *facts)
        assert 1 == like > unknown > unlike > 0
    assert likeness_of(history, None, None, 5).tolist() == [1, 1, 1]


def test_launches_do_not_pull_a_ship_to_the_edge_of_the_ambrose_channel(data):
    chart = rp.read_chart(data / "bathymetry/newyork_3arcsec.tif")
    ship, ends = rp.Vessel(length=200, draught=9), ("40.49,-73.93", "40.606,-74.045")
    kde = rp.build_kde(data / "ais/new_york_2020-12_week.csv.gz")
    followed, alone = (rp.Router(chart, ship, kde=each).plan(*ends) for each in (kde, None))
    assert len(followed.legs) <= 6
    # The launches' lane is on the east side, just south of the Narrows.
    for lat in (40.575, 40.585, 40.595):
        ours, bare = (np.interp(lat, *each.coordinates.T[::-1]) for each in (followed, alone))
        assert ours < bare + 0.0005
