import json

import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.charts.volumes.limits import parse_height
from tests.aerial.making import circle, collection, feature, layer, limits, scene
from tests.fuzzing import fuzz

SQUARE = shapely.box(0, 0, 20, 20)
INF = np.inf


@pytest.mark.parametrize(
    ("text", "metres"),
    [("12.13 m", 12.13), ("40 feet", 12.192), ("10'6\"", 3.2004), ("12,5", 12.5), ("9;14", 14)],
)
def test_heights_as_text(text, metres):
    assert parse_height(text) == pytest.approx(metres)


@pytest.mark.parametrize("text", ["tall", "", None, "1,200", "nan", "9;tall", "1e999", [3]])
def test_other_text_is_unknown(text):
    assert np.isnan(parse_height(text))


@pytest.mark.parametrize(
    ("properties", "expected"),
    [
        ({"height": 12}, [-INF, 12]),
        ({"height_ft": 100}, [-INF, 30.48]),
        ({"Floor": 4, "height": 12}, [-INF, 12]),
        ({"floor": 10, "ceiling": "30 m"}, [10, 30]),
        ({"min_height": 6, "height": 9}, [6, 9]),
        ({"building:levels": "3", "roof:levels": 1, "height": None}, [-INF, 16]),
        ({"Height (ft)": "100"}, [-INF, 30.48]),
        ({"height": 0}, [-INF, INF]),
        ({"ceiling": 0, "floor": 5}, [-INF, INF]),
        ({"ceiling": -9999, "height": 30}, [-INF, 30]),
        ({"height": "tall"}, [-INF, INF]),
        ({"floor": 30, "ceiling": 10}, [-INF, INF]),
    ],
)
def test_columns(properties, expected):
    assert limits(feature(SQUARE, **properties)) == pytest.approx(expected)


def test_zones_in_feet_and_in_other_references():
    assert limits(feature(SQUARE, layer(100, 400, uom="ft"))) == pytest.approx([30.48, 121.92])
    high = feature(SQUARE, layer(450, 600, "AMSL"), name="Valley")
    assert limits(high, takeoff_elevation=400) == [50, 200]
    assert limits(high, altitude_reference="sea") == [450, 600]
    assert limits(high) == [-INF, INF]
    assert any("zone 'Valley'" in note and "takeoff" in note for note in scene(high).warnings)
    with pytest.raises(rp.InputError, match="above the ground, and the plan is above sea"):
        scene(feature(SQUARE, height=9), altitude_reference="sea")
    assert limits(feature(SQUARE, layer(300, 400, "WGS84")), altitude_reference="sea") == [214, 507]


def test_an_assumed_height_is_not_for_zones():
    assert limits(feature(SQUARE, layer(10, None)), assume_height=20) == [10, INF]


def test_a_ceiling_that_cannot_be_read_is_not_assumed():
    assert limits(feature(SQUARE, ceiling="UNL"), assume_height=20) == [-INF, INF]


def test_levels_stand_on_the_ground_in_any_reference():
    house = feature(SQUARE, levels=3, altitude_reference="sea")
    assert limits(house, altitude_reference="sea", takeoff_elevation=400) == [-INF, 412]


def test_a_zone_does_not_hide_the_columns_of_other_obstacles():
    cable = feature(SQUARE, floor=410, ceiling=430, altitude_reference="sea")
    both = collection(feature(SQUARE, layer(10, 20)), cable)
    assert limits(both, takeoff_elevation=400) == [10, 20, 10, 30]


def test_a_circle_is_covered_and_an_open_zone_is_left_out():
    name = [{"text": "Burg", "lang": "de"}, {"text": "Castle", "lang": "en-GB"}]
    found = scene(collection(circle(name=name), circle(type="NO_RESTRICTION")))
    assert found.hazards["name"].tolist() == ["zone 'Castle'"]
    assert 1 < found.hazards.area[0] / (np.pi * 300**2) < 1.01
    assert any("1 of 2 zones have no restriction" in note for note in found.warnings)


def test_real_zones_and_buildings(data):
    folder = data / "obstacles"
    assert limits(folder / "Example_GeoZone_2_Layers.json") == [50, 150, -INF, 50]
    assert limits(folder / "Example_GeoZone_Circle.json") == [50, 150]
    assert limits(folder / "cis_source_sample_ed318.json", takeoff_elevation=500)[0] == 60
    ceilings = scene(folder / "helsinki_buildings.geojson").hazards["ceiling"]
    assert 12.13 in ceilings.tolist() and np.isinf(ceilings).sum() > 300


def test_fuzzed_zones_and_heights(tmp_path):
    stacked = feature(SQUARE, layer(10, 40), name=[{"text": "A", "lang": "en"}])
    stacked["geometry"] = {"type": "GeometryCollection", "geometries": [stacked["geometry"]]}
    building = feature(SQUARE, height="12 m", min_height=3, levels="2")
    samples = [json.dumps(collection(each)).encode() for each in (circle(), stacked, building)]

    def attempt(content):
        (path := tmp_path / "zones.json").write_bytes(content)
        chart = rp.read_chart(obstacles=path, bbox=(7.99, 46.99, 8.01, 47.01))
        chart.scene(rp.Drone(altitude=(5, 50)), chart.area())

    fuzz(samples, attempt, rounds=150)
