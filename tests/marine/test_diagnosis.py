import re

import numpy as np
import pytest

from routeplan.charts.reading import read_chart
from routeplan.marine.diagnosis.causes import diagnose
from routeplan.marine.vessel import Vessel
from tests.charts.making import ORIGIN, banks, box, line, route, sea, sounding, table
from tests.charts.s57 import write_cell

WALLS = [("LNDARE", box(19, 0, 21, 14), {}), ("LNDARE", box(19, 15, 21, 20), {})]
GATE = line((20, 14), (20, 15))


def explained(*sources, obstacles=(), start=(5, 10), **vessel):
    chart = read_chart(*sources, obstacles=obstacles)
    scene = chart.scene(Vessel(**{"draught": 8, "ukc": 0, "clearance": 10, **vessel}), chart.area())
    return diagnose(chart, scene, *scene.frame.to_metres(route(start, (35, 10)).coordinates))


def place_in(text):
    lat, lon = map(float, re.search(r"at (-?[\d.]+\d),(-?[\d.]+\d)", text).groups())
    return tuple((np.array([lon, lat]) - ORIGIN) * 1000)


@pytest.mark.parametrize(
    ("feature", "vessel", "words"),
    [
        (
            ("BRIDGE", GATE, {"VERCLR": 12, "OBJNAM": "Old"}),
            {"air_draught": 20},
            "bridge 'Old'.*under 12 m",
        ),
        (("RESARE", box(19.5, 13, 20.5, 16), {"RESTRN": 7}), {}, "restricted area.*prohibited"),
        (("GATCON", GATE, {}), {}, "a gate"),
        (("OBSTRN", GATE, {"VALSOU": 6.5}), {}, "obstruction.*draught that would pass is 6.5 m"),
        (("SOUNDG", sounding(20, 14.5, 7), {}), {"clearance": 40}, "sounding.*pass is 7 m"),
        (None, {"clearance": 80}, "too narrow.*clearance of 55 m would pass"),
    ],
)
def test_what_closes_a_gap_is_named_and_placed(tmp_path, feature, vessel, words):
    cell = write_cell(tmp_path / "A.000", [*sea(), *WALLS, *filter(None, [feature])])
    text = explained(cell, **vessel)
    assert re.search(words, text), text
    x, y = place_in(text)
    assert 18.5 < x < 21.5 and 14 < y < 15


@pytest.mark.parametrize(
    ("vessel", "draught"), [({}, 5.5), ({"ukc": None}, 5), ({"ukc": 1, "water_level": 0.5}, 5)]
)
def test_the_deepest_draught_is_that_of_the_sill(tmp_path, vessel, draught):
    text = explained(write_cell(tmp_path / "A.000", banks(20, 7, 5.5, 20)), **vessel)
    assert f"deepest draught that would pass is {draught:g} m" in text
    assert 20 < place_in(text)[0] < 30


def test_two_causes_are_both_named(tmp_path):
    bridge = ("BRIDGE", line((25, 0), (25, 20)), {"VERCLR": 9})
    text = explained(
        write_cell(tmp_path / "A.000", [*banks(20, 6, 20, 20), bridge]), air_draught=15
    )
    assert "a bridge" in text and "would pass is 6 m" in text


def test_an_end_shut_into_a_small_water(tmp_path):
    pond = table(box(4, 9, 6, 11).exterior.buffer(1e-5), name=["boom"])
    assert "obstacle 'boom'" in explained(write_cell(tmp_path / "A.000", sea()), obstacles=pond)
    shores = table(box(0, 0, 1, 1), box(39, 19, 40, 20), box(3, 8, 7, 12) - box(4, 9, 6, 11))
    assert "land keeps apart" in explained(shores)


def test_the_sill_of_a_raster(tmp_path):
    pytest.importorskip("rasterio")
    from tests.charts.test_rasters import write_raster

    depths = np.full((20, 40), 20.0)
    depths[:, 20], depths[4, 20] = 5.1, 6.7
    text = explained(write_raster(tmp_path / "a.tif", -depths))
    assert "would pass is 6.7 m" in text
    assert place_in(text) == pytest.approx((20.5, 15.5), abs=0.5)
