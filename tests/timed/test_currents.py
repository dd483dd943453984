"""The quickest route in a current or a wind, against known optima and an independent clock."""

import pickle
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
import shapely

import routeplan as rp
from tests.charts.making import ORIGIN, box, sea
from tests.marine.harbours import at, buoyed_bend, chart_of, northing, said, ship
from tests.metocean.making import KNOT, NOON, write_field, write_json
from tests.timed.oracles import PROBLEMS, integrated, solved

LON, LAT = ORIGIN[0] + np.linspace(-0.02, 0.08, 101), np.linspace(-0.02, 0.05, 71)
AREA = (ORIGIN[0], 0, ORIGIN[0] + 0.06, 0.03)
ENDS = at(5, 10), at(55, 10)


def field(folder, velocity, lon=LON, **more):
    return write_field(folder / "field.nc", velocity, lon, LAT, **more)


def boat(*obstacles, **more):
    chart = rp.read_chart(bbox=AREA, obstacles=[*obstacles])
    return rp.Router(chart, rp.Vessel(speed=5, **more))


def jet(lon, lat, seconds):
    """Fair in the north, and foul in the south."""
    return 1.5 * np.tanh((lat - 0.015) / 0.004), 0 * lon


@pytest.mark.parametrize("turn", [0, 2.2])
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_known_optima_are_met(tmp_path, name, turn):
    route, least, velocity = solved(name, tmp_path, turn)
    assert route.duration == pytest.approx(least, rel=0.005)
    assert route.times == pytest.approx(integrated(route.coordinates, velocity), rel=0.005)


def test_a_leg_gives_the_triangle_of_velocities(tmp_path):
    path = field(tmp_path, lambda *_: (0.0, 3 * KNOT))
    route = boat().plan(*ENDS, currents=path, departure=NOON)
    (leg,) = route.to_dict()["legs"]
    found = [leg[key] for key in ("course_to_steer_deg", "sog_kn", "speed_kn", "drift_kn")]
    assert found == pytest.approx([126.87, 4, 5, 3], abs=0.01)
    assert route.legs[0].eta == NOON + timedelta(seconds=round(route.length / 4 / KNOT))
    assert pickle.loads(pickle.dumps(route)).legs == route.legs


@pytest.mark.parametrize("more", [{}, {"turn_radius": 200}, {"length": 30}])
def test_a_fair_current_takes_the_route_round_the_far_side_of_an_island(tmp_path, more):
    router, path = boat(box(20, 11, 40, 18), clearance=30, **more), field(tmp_path, jet)
    route = router.plan(*ENDS, currents=path, departure=NOON)
    assert northing(route, 30) > 18
    assert route.duration < 0.7 * integrated(router.plan(*ENDS).coordinates, jet)[-1]
    assert route.duration == pytest.approx(integrated(route.coordinates, jet)[-1], rel=0.005)
    assert router.check(route, currents=path).ok
    assert route.min_clearance >= 30


@pytest.mark.parametrize("seed", range(6))
def test_a_route_is_never_slower_than_the_shortest(tmp_path, seed):
    rng = np.random.default_rng(seed)
    waves, phases = rng.normal(0, [[200], [200], [1e-3]], (3, 2)), rng.uniform(0, 6, 2)

    def velocity(lon, lat, seconds):
        angles = [(lon + 30) * x + lat * y + seconds * t for x, y, t in waves.T]
        return [0.25 * seed * np.sin(it + phase) for it, phase in zip(angles, phases, strict=True)]

    corners = rng.uniform((10, 2), (44, 12), (4, 2))
    router = boat(*(box(*corner, *(corner + 4)) for corner in corners), clearance=20)
    given = {
        "currents": field(tmp_path, velocity, hours=np.arange(0, 4, 1 / 30)),
        "departure": NOON,
    }
    given["via"] = [at(30, 22)] * (seed % 2)
    route, shortest = (router.plan(*ENDS, planner=it, **given) for it in ("auto", "shortest"))
    assert route.duration <= shortest.duration
    assert route.duration == pytest.approx(integrated(route.coordinates, velocity)[-1], rel=0.005)
    assert set(given["via"]) <= set(route.waypoints)


def test_a_ship_keeps_to_the_buoyed_channel_though_the_current_is_fair_outside(tmp_path):
    router = rp.Router(chart_of(tmp_path, *buoyed_bend()), ship(speed=8))
    path = field(tmp_path, lambda lon, lat, t: (0.5 * np.tanh((0.013 - lat) / 0.002), 0 * lon))
    route = router.plan(at(2, 10), at(58, 10), currents=path, departure=NOON)
    assert 16.5 < northing(route, 30) < 19.5
    assert not [it for it in route.report.findings if it.kind == "wrong-side"]


def test_the_best_departure_is_at_the_strength_of_the_fair_stream(tmp_path):
    def stream(lon, lat, seconds):
        return -1.2 * np.cos(2 * np.pi * seconds / 43200), 0 * lon

    path = field(tmp_path, stream, hours=np.arange(0, 20, 0.25))
    route = boat().plan(*ENDS, currents=path, departure=NOON, depart_within="12h")
    middle = (route.departure - NOON).total_seconds() + route.duration / 2
    assert middle == pytest.approx(6 * 3600, abs=1500)
    late = boat().plan(*ENDS, currents=path, departure=NOON, depart_within="2d")
    assert said(late, "were not tried")


def test_a_current_that_cannot_be_stemmed_is_named_with_its_place(tmp_path):
    path = field(tmp_path, lambda lon, lat, t: (-3.0 * (abs(lon + 29.97) < 0.004), 0 * lat))
    words = r"cannot be stemmed near 0\.01\d*,-29\.97\d* .* sets 270°"
    with pytest.raises(rp.NoRouteError, match=words):
        boat().plan(*ENDS, currents=path, departure=NOON)
    report = boat().check(rp.Itinerary(waypoints=ENDS), currents=path, departure=NOON)
    assert [(it.severity, it.kind) for it in report.findings] == [("error", "current")]


@pytest.mark.parametrize(
    ("more", "delay", "cause"),
    [
        ({"lon": LON[:50]}, 0, "does not cover the voyage: leg 1 is outside"),
        ({"lon": LON + 5}, 0, "does not cover the voyage: its corners"),
        ({"hours": (0, 0.2)}, 0, "ends at 2026-05-01T12:12Z"),
        ({}, -1, "covers 2026-05-01T12:00Z to"),
    ],
)
def test_a_field_that_does_not_cover_the_voyage_is_refused(tmp_path, more, delay, cause):
    given = {"currents": field(tmp_path, lambda *_: (0.1, 0.0), **more)}
    given["departure"] = NOON + timedelta(hours=delay)
    with pytest.raises(rp.InputError, match=cause):
        boat().plan(*ENDS, **given)
    with pytest.raises(rp.InputError, match=cause):
        boat().check(rp.Itinerary(waypoints=ENDS), **given)


def test_a_masked_cell_may_hinder_but_not_help(tmp_path):
    path = field(tmp_path, lambda lon, lat, t: (np.where(lat > 0.0125, KNOT, np.nan), 0 * lon))
    given = {"currents": path, "departure": NOON, "planner": "shortest"}
    out, back = boat().plan(*ENDS, **given), boat().plan(*ENDS[::-1], **given)
    assert [it.legs[0].ground_speed for it in (out, back)] == pytest.approx([5, 4], abs=1e-3)
    assert said(out, "a foul current counts in full")


def test_a_station_does_not_speak_across_land(tmp_path):
    stations = [
        {"lon": -29.97, "lat": lat, "flood_direction": 90, "mean_flow": knots}
        | {"constituents": [{"name": "M2", "amplitude": 1e-6, "phase": 0}]}
        for lat, knots in ((0.004, 1), (0.014, -3))
    ]
    path = write_json(tmp_path / "streams.json", {"units": "knots", "stations": stations})
    chart = chart_of(tmp_path, ("LNDARE", box(0, 11, 60, 13), {}), water=sea(box(0, 0, 60, 30)))
    router = rp.Router(chart, rp.Vessel(draught=2, speed=5))
    route = router.plan(at(26, 10), at(34, 10), currents=path, departure=NOON)
    assert route.legs[0].ground_speed == pytest.approx(6, abs=0.01)


def drone(reach, **more):
    vehicle = rp.Drone(altitude=(10, 50), speed=10 / KNOT, range=reach, clearance=3)
    return rp.Router(rp.read_chart(bbox=AREA, **more), vehicle)


ALOFT = [rp.Position(lat=end.lat, lon=end.lon, alt=20) for end in ENDS]


def test_a_drones_range_is_counted_through_the_air(tmp_path):
    given = {
        "wind": field(tmp_path, lambda *_: (5.0, 0.0), names=("u10", "v10")),
        "departure": NOON,
    }
    route = drone(4000).plan(*ALOFT, **given)
    assert route.length > 5500
    assert route.duration == pytest.approx(route.length / 15, rel=1e-3)
    assert drone(4000).check(route, **given).ok
    with pytest.raises(rp.NoRouteError, match=r"11,1\d\d m through the air"):
        drone(8000).plan(*ALOFT[::-1], **given)
    back = drone(8000).check(rp.Itinerary(waypoints=tuple(ALOFT[::-1])), **given)
    assert [it.kind for it in back.findings if it.severity == "error"] == ["range"]


def test_a_drone_goes_round_a_tower_on_the_side_of_the_fair_wind(tmp_path):
    path = field(tmp_path, lambda *at: 4 * np.array(jet(*at)), names=("u10", "v10"))
    router = drone(None, obstacles=[box(20, 9, 40, 18)])
    route = router.plan(*ALOFT, wind=path, departure=NOON, end="return")
    line = shapely.LineString((route.coordinates[:, :2] - ORIGIN) * 1000)
    out, back = sorted((line & shapely.LineString([(30, 0), (30, 30)])).geoms, key=line.project)
    assert out.y > 18
    assert back.y < 9


def test_options_that_cannot_be_used_are_refused(tmp_path):
    path, ship = field(tmp_path, jet), {"lat": 0.01, "lon": -29.9, "sog": 5, "cog": 0}
    for given, cause in [
        ({"currents": path, "departure": None}, "Give `departure`"),
        ({"wind": path}, "is for drones"),
        ({"depart_within": "3h"}, "chooses by the current"),
        ({"currents": path, "depart_within": "30d"}, "at most 7 days"),
        ({"currents": path, "targets": [ship]}, "cannot go with"),
        ({"tide": rp.read_currents(path)}, "what read_tide returns"),
    ]:
        with pytest.raises(rp.InputError, match=cause):
            boat().plan(*ENDS, **{"departure": NOON, **given})
    with pytest.raises(rp.InputError, match="Give `speed`"):
        rp.Router(boat().chart).plan(*ENDS, currents=path, departure=NOON)
    with pytest.raises(rp.InputError, match="are for ships"):
        drone(None).plan(*ALOFT, currents=path, departure=NOON)


def test_a_boat_gains_time_in_the_oresund(data):
    chart = rp.read_chart(data / "bathymetry" / "gebco_2020_n56.3_s55.2_w12.2_e13.1.nc")
    router = rp.Router(chart, rp.Vessel(draught=2, speed=4, clearance=30))
    given = {"currents": data / "metocean" / "dhi_oresund_currents_2018-03.nc"}
    given["departure"] = datetime(2018, 3, 8, tzinfo=UTC)
    ends = "56.15,12.42", "55.35,12.65"
    route, shortest = (router.plan(*ends, planner=it, **given) for it in ("auto", "shortest"))
    assert route.duration < shortest.duration
    assert said(route, "too long to show tidal streams")
