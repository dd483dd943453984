"""Ceilings, the greatest height, the range, and what the terrain says of the take-off."""

import gc
import weakref

import numpy as np
import pytest
import shapely

import routeplan as rp
from benchmarks import flights
from tests.aerial.making import at, collection, feature, flown, layer, write_terrain

BAND = shapely.box(-100, -3000, 100, 3000)
BOX = (7.993, 46.996, 8.007, 47.004)
ENDS = at(-400, 0, 30), at(400, 0, 30)


def valley(x, y):
    return 500 - 200 * np.exp(-((x / 150) ** 2))


def router(drone, **chart):
    drone = rp.Drone(**{"altitude": (5, 120), "clearance": 3, **drone})
    return rp.Router(rp.read_chart(bbox=BOX, **chart), drone)


@pytest.fixture(scope="module")
def terrain(tmp_path_factory):
    return write_terrain(tmp_path_factory.mktemp("terrain") / "valley.tif", valley, pixel=40)


@pytest.mark.parametrize(
    "properties", [{"ceiling": 20}, {"max_height": 20}, {"Max. altitude (ft AGL)": 65.6}]
)
def test_a_route_goes_under_a_ceiling(properties):
    flyer = router({"assume_height": 5}, ceilings=feature(BAND, **properties))
    points = flown(flyer.plan(*ENDS))
    assert 15 < points[abs(points[:, 0]) <= 100, 2].max() <= 20
    straight = rp.Itinerary(waypoints=ENDS, altitude_reference="ground")
    assert [found.kind for found in flyer.check(straight).findings] == ["ceiling"]


def test_ceilings_that_are_spelt_as_the_faas_are_feet():
    found = router({}, ceilings=feature(BAND, CEILING=400)).layers().scene
    assert found.hazards["floor"].tolist() == [121.92]
    assert any("in feet" in note for note in found.warnings)


@pytest.mark.parametrize("limit", [0, "ask", None])
def test_a_ceiling_of_nothing_closes_its_area(limit):
    with pytest.raises(rp.NoRouteError, match="ceiling closes"):
        router({}, ceilings=feature(BAND, ceiling=limit)).plan(*ENDS)


def test_what_cannot_be_a_ceiling():
    with pytest.raises(rp.InputError, match="no column for the greatest height"):
        router({}, ceilings=feature(BAND, name="A")).plan(*ENDS)
    with pytest.raises(rp.InputError, match="needs an area"):
        router({}, ceilings=feature(shapely.Point(0, 0), ceiling=50))
    zone = router({}, ceilings=feature(BAND, layer(0, 50))).layers().scene.hazards
    assert zone[["kind", "ceiling"]].to_numpy().tolist() == [["zone", 50]]


@pytest.mark.parametrize("limit", ["max_height", "ceilings"])
def test_a_limit_above_the_ground_comes_down_into_a_valley(terrain, limit):
    drone = {"altitude": (-250, 120), "altitude_reference": "takeoff", "takeoff_elevation": 500}
    if limit == "max_height":
        flyer = router({**drone, "max_height": 100}, terrain=terrain)
    else:
        flyer = router(drone, terrain=terrain, ceilings=feature(BAND.buffer(200), ceiling=100))
    x, _, z = flown(flyer.plan(*ENDS)).T
    centres = np.arange(-580, 600, 40)
    heights = z + 500 - np.interp(x, centres, valley(centres, 0))
    assert heights.min() >= 3 and heights.max() <= 100


def test_a_valley_that_is_too_deep_is_unreachable_at_once(terrain):
    drone = {"altitude_reference": "takeoff", "takeoff_elevation": 500, "max_height": 100}
    with pytest.raises(rp.NoRouteError, match="max_height") as raised:
        router(drone, terrain=terrain).plan(*ENDS)
    assert raised.value.status == "unreachable"


def test_the_greatest_height_over_level_ground():
    wall = feature(BAND, height=50)
    assert flown(router({"max_height": 55}, obstacles=wall).plan(*ENDS))[:, 2].max() <= 55
    with pytest.raises(rp.NoRouteError):
        router({"max_height": 52}, obstacles=wall).plan(*ENDS)
    with pytest.raises(rp.InputError, match=r"above the `max_height` of 20 m"):
        router({"max_height": 20}).plan(*ENDS)
    with pytest.raises(rp.InputError, match=r"max_height.*takeoff_elevation"):
        router({"max_height": 50, "altitude_reference": "sea"}).plan(*ENDS)


def test_the_range_overrules_a_preference():
    wall = feature(shapely.box(-5, -150, 5, 150), height=60)
    drone = {"climb_cost": 20}
    assert router(drone, obstacles=wall).plan(*ENDS).length > 850
    assert router({**drone, "range": 820}, obstacles=wall).plan(*ENDS).length <= 820
    for most, status in ((801, "budget-exhausted"), (700, "unreachable")):
        with pytest.raises(rp.NoRouteError, match="range") as raised:
            router({"range": most}, obstacles=wall).plan(*ENDS)
        assert raised.value.status == status


def test_the_takeoff_elevation_is_compared_with_the_terrain(terrain):
    def plan(elevation, **more):
        drone = {"altitude_reference": "takeoff", "takeoff_elevation": elevation, **more}
        return router(drone, terrain=terrain).plan(*ENDS)

    for elevation in (560, 1640, 480):
        with pytest.raises(rp.InputError, match=f"{elevation} m.* (499|500) m.*confirm_takeoff"):
            plan(elevation)
    with pytest.raises(rp.InputError, match=r"500 m above sea level.*150 m"):
        plan(150)
    assert not [note for note in plan(500).warnings if "take-off elevation" in note]
    assert any("5 m lower" in note for note in plan(505).warnings)
    assert any("60 m lower" in note for note in plan(560, confirm_takeoff=True).warnings)


def test_a_surface_model_is_cleared_and_not_followed(tmp_path):
    path = write_terrain(tmp_path / "a.tif", lambda x, y: 500 + 40.0 * (abs(x) < 40))
    warnings = " ".join(router({}, terrain=path).plan(*ENDS).warnings)
    assert "its own terrain data" in warnings and "a step of 40 m" in warnings
    with pytest.raises(rp.InputError, match="surface model"):
        router({}, surface=path).plan(*ENDS)
    drone = {"altitude_reference": "takeoff", "takeoff_elevation": 500}
    points = flown(router(drone, surface=path).plan(*ENDS))
    assert points[abs(points[:, 0]) < 40, 2].min() >= 43


def test_a_zone_that_cannot_be_converted_stops_only_what_meets_it():
    far = feature(shapely.box(-50, 200, 50, 300), layer(900, 1500, "AMSL"), name="Far")
    flyer = router({}, obstacles=collection(far))
    assert flyer.plan(*ENDS).length == pytest.approx(800, abs=0.1)
    with pytest.raises(rp.InputError, match=r"inside zone 'Far'.*takeoff_elevation"):
        flyer.plan(ENDS[0], at(0, 250, 30))


def test_layers_do_not_keep_the_chart_alive(terrain):
    flyer = router({}, terrain=terrain, obstacles=feature(BAND, height=9))
    chart, layers = weakref.ref(flyer.chart), flyer.layers()
    del flyer
    gc.collect()
    assert chart() is None and layers.elevation(np.zeros((1, 2))) < 310


@pytest.mark.parametrize("site", flights.SITES, ids=lambda site: site.name)
def test_flights_over_real_data(data, site):
    pytest.importorskip("laspy")
    tally, _ = flights.fly(site, data / "obstacles", 2)
    assert (tally["flown"], tally["violations"]) == (2, 0)
