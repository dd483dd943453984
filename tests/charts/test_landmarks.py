import numpy as np
import pyogrio
import pytest

from tests.charts.making import box, line, point, scene_of, sea, sounding
from tests.charts.s57 import write_cell

GREEN = {"COLOUR": "4", "LITCHR": 2, "SIGGRP": "(2)", "SIGPER": 4}
FEATURES = [
    *sea(),
    ("BOYLAT", point(5, 5), {"OBJNAM": "Bar 1", "CATLAM": 1, "COLOUR": "4,3,4", "BOYSHP": 2}),
    ("LIGHTS", point(5, 5), GREEN),
    ("BCNCAR", point(9, 5), {"CATCAM": 3}),
    ("LIGHTS", point(9, 5), {"COLOUR": "1", "LITCHR": 25, "SIGGRP": "(6)(1)", "SIGPER": 15}),
    ("LNDMRK", point(30, 18), {"OBJNAM": "Old Tower"}),
    ("LIGHTS", point(30, 18), {"COLOUR": "3", "LITCHR": 1, "SIGGRP": "()"}),
    ("FAIRWY", box(0, 8, 40, 12), {"OBJNAM": "Reach", "ORIENT": 90, "TRAFIC": 3, "DRVAL1": 12}),
    ("RECTRC", line((0, 10), (40, 10)), {"ORIENT": 90, "TRAFIC": 4}),
    ("NAVLNE", line((0, 2), (40, 2)), {"CATNAV": 1}),
    ("BRIDGE", line((20, 0), (20, 20)), {"VERCLR": 31}),
    ("SOUNDG", sounding(15, 3, 22), {}),
    ("DEPCNT", line((0, 19), (40, 19)), {"VALDCO": 20}),
]


def rows(table, *columns):
    return sorted(table[list(columns)].itertuples(index=False, name=None))


@pytest.mark.parametrize("converted", [False, True])
def test_what_the_chart_shows(tmp_path, converted):
    path = cell = write_cell(tmp_path / "A.000", FEATURES)
    if converted:
        path = tmp_path / "copy.gpkg"
        for layer in {name for name, *_ in FEATURES}:
            table = pyogrio.read_dataframe(cell, layer=layer, LIST_AS_STRING="ON", LNAM_REFS="OFF")
            pyogrio.write_dataframe(table, path, layer=layer)
    for scene in (scene_of(path), scene_of(path)):  # The second comes from the cache.
        assert rows(scene.marks, "kind", "name", "category", "colours", "shape", "light") == [
            ("cardinal", "", 3, "", "beacon", "Q(6)+LFl 15s"),
            ("lateral", "Bar 1", 1, "green,red,green", "can", "Fl(2) G 4s"),
            ("light", "Old Tower", 0, "red", "", "F R"),
        ]
        assert rows(scene.fairways, "kind", "name", "bearing", "one_way") == [
            ("fairway", "Reach", 90, True),
            ("track", "", 90, False),
        ]
        np.testing.assert_equal(np.sort(scene.fairways["depth"]), [12, np.nan])
        assert rows(scene.spans, "height") == [(31,)]
        assert rows(scene.places, "name") == [("Old Tower",)]
        assert rows(scene.soundings, "depth") == [(22,)]
        assert rows(scene.contours, "depth") == [(20,)]


def test_only_the_finer_cell_shows_its_marks(tmp_path):
    buoys = [("BOYSAW", point(x, 10), {"OBJNAM": f"coarse {x}"}) for x in (10, 30)]
    write_cell(tmp_path / "A.000", [*sea(), *buoys], scale=80_000)
    fine = ("BOYSAW", point(11, 10), {"OBJNAM": "fine"})
    write_cell(tmp_path / "B.000", [*sea(box(0, 0, 20, 20)), fine])
    assert sorted(scene_of(tmp_path).marks["name"]) == ["coarse 30", "fine"]
