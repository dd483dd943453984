"""Depth and headroom on a tide of 0 m at noon and 3 m at 18:00, which is mean high water."""

import re
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
import rasterio

import routeplan as rp
from tests.charts.judge import Judge
from tests.charts.making import ORIGIN, box, point, sea
from tests.marine.harbours import at, chart_of, northing, said
from tests.metocean.making import KNOT, NOON, height, write_field, write_json, write_tide
from tests.timed.judge import sail

ENDS = at(5, 10), at(55, 10)
HOUR = timedelta(hours=1)
BRIDGE = ("BRIDGE", box(29, 0, 31, 30), {"VERCLR": 20})
SQUAT = 0.7 * 5**2 / 100


@pytest.fixture
def tide(tmp_path):
    return write_tide(tmp_path / "tide.csv")


def barred(north=30, layer="DEPARE", bars=((28, 32),), east=60):
    """Water of 20 m, with bars of 4 m that reach north from its southern edge."""
    whole, shoals = box(0, 0, east, 30), [box(west, 0, end, north) for west, end in bars]
    deep = whole
    for shoal in shoals:
        deep -= shoal
    areas = [("DEPARE", part, {"DRVAL1": 20}) for part in getattr(deep, "geoms", [deep])]
    return [
        ("M_COVR", whole, {"CATCOV": 1}),
        *areas,
        *((layer, it, {"DRVAL1": 4}) for it in shoals),
    ]


def router(folder, *features, water=None, **more):
    """The vessel needs 6 m and her squat."""
    vessel = rp.Vessel(**{"draught": 5.5, "ukc": 0.5, "speed": 5, "clearance": 20, **more})
    return rp.Router(chart_of(folder, *features, water=water or barred()), vessel)


def passing(route, x):
    seconds = np.interp(ORIGIN[0] + x / 1000, route.coordinates[:, 0], route.times)
    return route.departure + timedelta(seconds=seconds)


def errors(report):
    return [it.kind for it in report.findings if it.severity == "error"]


@pytest.mark.parametrize("more", [{}, {"length": 80}])
def test_a_ship_that_cannot_enter_at_low_water_is_sent_in_at_high(tmp_path, tide, more):
    ship = router(tmp_path, **more)
    route = ship.plan(*ENDS, tide=tide, departure=NOON, depart_within="12h")
    over_the_bar = height(passing(route, 28))
    assert 2 + SQUAT < over_the_bar < 2.8
    least = min(leg["least_ukc_m"] for leg in route.to_dict()["legs"])
    assert 0.5 <= least < 4 + over_the_bar - 5.5 - SQUAT
    assert route.to_dict()["departure"] == route.departure.isoformat()
    assert route.vehicle == ship.vehicle
    assert ship.check(route, tide=tide).ok
    assert set(errors(ship.check(route, tide=tide, departure=NOON))) == {"shallow"}
    assert "shallow" in errors(ship.check(route))


def test_a_ship_too_high_for_a_bridge_at_high_water_is_sent_at_low(tmp_path, tide):
    ship = router(tmp_path, BRIDGE, water=sea(box(0, 0, 60, 30)), air_draught=22)
    route = ship.plan(*ENDS, tide=tide, departure=NOON + 6 * HOUR, depart_within="12h")
    assert height(passing(route, 29)) < 1
    assert 0 < route.legs[0].least_headroom < 1 - height(passing(route, 29))
    assert errors(ship.check(route, tide=tide, departure=NOON + 6 * HOUR)) == ["overhead"]
    with pytest.raises(rp.NoRouteError, match=r"headroom under .*It opens"):
        ship.plan(*ENDS, tide=tide, departure=NOON + 6 * HOUR)


def test_a_height_from_another_datum_gains_nothing_at_low_water(tmp_path, tide):
    bridge = (*BRIDGE[:2], {"VERCLR": 20, "VERDAT": 12})
    ship = router(tmp_path, bridge, water=sea(box(0, 0, 60, 30)), air_draught=19)
    line = rp.Itinerary(waypoints=ENDS)
    assert ship.check(line, tide=tide, departure=NOON).ok
    assert errors(ship.check(line, tide=tide, departure=NOON + 3 * HOUR)) == ["overhead"]


def test_a_closed_way_says_when_it_opens_and_for_how_long(tmp_path, tide):
    ship = router(tmp_path)
    with pytest.raises(rp.NoRouteError, match=r"charted as 4 m.*stays open for 3 h") as caught:
        ship.plan(*ENDS, tide=tide, departure=NOON)
    times = re.search(r"opens for a departure at (\S+Z).* until (\S+Z)", str(caught.value))
    opens, closes = map(datetime.fromisoformat, times.groups())
    for departure in (opens, closes):
        assert ship.plan(*ENDS, tide=tide, departure=departure).departure == departure
    for departure in (opens - HOUR / 3, closes + HOUR / 3):
        with pytest.raises(rp.NoRouteError, match="The tide closes"):
            ship.plan(*ENDS, tide=tide, departure=departure)


def test_a_way_that_no_tide_opens_is_said_to_be_so(tmp_path, tide):
    with pytest.raises(rp.NoRouteError, match=r"deepest draught .* best of the tide"):
        router(tmp_path, draught=7).plan(*ENDS, tide=tide, departure=NOON)
    with pytest.raises(rp.NoRouteError, match="No opening was found"):
        router(tmp_path, BRIDGE, air_draught=22).plan(*ENDS, tide=tide, departure=NOON)


def test_each_shoal_is_judged_at_the_time_when_the_ship_is_there(tmp_path, tide):
    ship = router(tmp_path, water=barred(20, bars=((20, 24), (380, 384)), east=400))
    route = ship.plan(at(5, 10), at(398, 10), tide=tide, departure=NOON + 6 * HOUR)
    assert northing(route, 22) < 20 < northing(route, 382)
    route = ship.plan(at(5, 10), at(398, 10), tide=tide, departure=NOON + HOUR)
    assert northing(route, 382) < 20 < northing(route, 22)


def test_cross_track_limits_keep_off_what_the_tide_has_closed(tmp_path, tide):
    ship, ends = router(tmp_path, water=barred(9)), ENDS
    low, high = (ship.plan(*ends, tide=tide, departure=NOON + it * HOUR) for it in (0, 6))
    assert low.legs[0].xtd_starboard < 92 < 400 < high.legs[0].xtd_starboard
    assert low.min_clearance == pytest.approx(110.6, abs=1)


def test_a_wreck_is_passed_over_only_with_water_enough(tmp_path, tide):
    ship = router(tmp_path, ("WRECKS", point(30, 10), {"VALSOU": 4}), water=sea(box(0, 0, 60, 30)))
    low, high = (ship.plan(*ENDS, tide=tide, departure=NOON + it * HOUR) for it in (0, 6))
    assert len(low.legs) > len(high.legs) == 1


def test_squat_the_margin_and_a_surge_all_count(tmp_path, tide):
    line = rp.Itinerary(waypoints=(at(27, 10), at(33, 10)), departure=NOON + 4.5 * HOUR)
    assert router(tmp_path).check(line, tide=tide).ok
    assert not router(tmp_path, speed=9).check(line, tide=tide).ok
    assert not router(tmp_path, water_level=-0.5).check(line, tide=tide).ok
    assert not router(tmp_path).check(line, tide=rp.read_tide(tide, margin="1h")).ok
    assert router(tmp_path, speed=7).check(line, tide=tide).ok
    assert not router(tmp_path, water=barred(layer="DRGARE"), speed=7).check(line, tide=tide).ok


def test_a_timetable_counts_and_a_current_replaces_it(tmp_path, tide):
    line = rp.Itinerary(waypoints=(at(5, 10), at(25, 10), at(55, 10)), departure=NOON + 3 * HOUR)
    ship, slow = router(tmp_path), replace(line, arrival_times=(0, 9000, 10_400))
    assert not ship.check(line, tide=tide).ok
    assert ship.check(slow, tide=tide).ok
    axes = ORIGIN[0] + np.array([-1, 1]), np.array([-1, 1])
    foul = write_field(tmp_path / "foul.nc", lambda *_: (-4.3 * KNOT, 0.0), *axes)
    assert ship.check(line, tide=tide, currents=foul).ok
    route = ship.plan(*ENDS, tide=tide, currents=foul, departure=NOON, depart_within="6h")
    assert min(height(passing(route, x)) for x in (28, 32)) > 2 + SQUAT


def test_a_depth_raster_opens_on_the_tide(tmp_path, tide):
    depths = np.full((30, 60), 20, np.float32)
    depths[:, 28:32], depths[:10, 28:32] = 4.0, 3.3
    grid = {"width": 60, "height": 30, "count": 1, "dtype": "float32", "crs": "EPSG:4326"}
    corner = rasterio.Affine(0.001, 0, ORIGIN[0], 0, -0.001, 0.03)
    with rasterio.open(tmp_path / "depths.tif", "w", transform=corner, **grid) as raster:
        raster.write(depths, 1)
    chart = rp.read_chart(tmp_path / "depths.tif", raster_values="depth")
    ship = rp.Router(chart, router(tmp_path).vehicle)
    route = ship.plan(at(5, 25), at(55, 25), tide=tide, departure=NOON + 4.5 * HOUR)
    assert northing(route, 30) < 20


def test_a_tide_that_is_not_of_the_voyage_is_refused_or_warned_of(tmp_path):
    ship, given = router(tmp_path, draught=2), {"departure": NOON}
    with pytest.raises(rp.InputError, match="gives the tide from"):
        ship.plan(
            *ENDS, tide=write_tide(tmp_path / "short.csv", (-3, 1)), departure=NOON + HOUR / 2
        )
    assert ship.plan(*ENDS, tide=write_tide(tmp_path / "just.csv", (0, 2)), **given).report.ok
    gauge = {"units": "m", "lon": -30, "datums": {"MSL": 2, "MLLW": 0}}
    gauge["constituents"] = [{"name": "M2", "amplitude": 1, "phase": 0}]
    near, far = (write_json(tmp_path / f"{lat}.json", gauge | {"lat": lat}) for lat in (0.4, 2))
    assert said(ship.plan(*ENDS, tide=near, **given), "from the nearest tide gauge")
    with pytest.raises(rp.InputError, match="too far"):
        ship.plan(*ENDS, tide=far, **given)
    flat = rp.Router(rp.read_chart(bbox=(-30, 0, -29.9, 0.1)), ship.vehicle)
    assert said(flat.plan(*ENDS, tide=near, **given), "no depths, so the tide changes nothing")


def test_random_voyages_on_a_real_cell_keep_their_clearance(data):
    cell = data / "enc" / "US5MA11M" / "US5MA11M.000"
    ship = rp.Router(rp.read_chart(cell), rp.Vessel(draught=6, ukc=0.5, speed=6, clearance=10))
    constants = data / "metocean" / "noaa_tide_constants.json"
    spares = sail(ship, Judge([cell]), constants, np.random.default_rng(0), 3)[1]
    assert len(spares) == 3
    assert all(under >= 0 for under, _, _ in spares)
