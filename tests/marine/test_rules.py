from datetime import date

import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.charts.periods import Period
from routeplan.charts.s57.attributes import ATTRIBUTES
from routeplan.charts.s57.classes import CLASSES
from routeplan.marine.check.checker import Checker
from routeplan.marine.rules.attributes import UNREAD
from routeplan.marine.rules.catalogue import IGNORED, RULES
from routeplan.route.itinerary import Itinerary
from tests.charts import s57
from tests.charts.judge import features_of
from tests.charts.making import box, errors, line, placed, point, route, scene_of, sea, table
from tests.charts.s57 import write_cell

ACROSS = (5, 10), (35, 10)
HERE, AREA, SPAN = point(20, 10), box(18, 8, 22, 12), line((20, 0), (20, 20))
SHIP = {"draught": 5, "ukc": 0, "clearance": 10}


def catalogue(name):
    """GDAL's table of S-57 and inland acronyms, without the military ones."""
    return {key.upper(): code for key, code in s57.codes(name).items() if 0 < code < 20_000}


def findings(scene, *points):
    return {each.severity: each.kind for each in Checker(scene).check(route(*points)).findings}


def test_every_class_has_one_treatment():
    stated = [*RULES, *" ".join(IGNORED.values()).split()]
    assert sorted(stated) == sorted(set(CLASSES.values()))
    for name, code in s57.codes("s57objectclasses.csv").items():
        assert not 0 < code < 20_000 or CLASSES[code] == name.upper(), name
    assert set(catalogue("s57objectclasses.csv")) <= set(stated)


def test_every_attribute_is_read_or_has_a_reason_not_to_be():
    unread = " ".join(UNREAD.values()).split()
    assert set(unread) == set(catalogue("s57attributes.csv")) - set(ATTRIBUTES.values())
    for name, code in s57.codes("s57attributes.csv").items():
        if 0 < code < 20_000 and name.upper() not in unread:
            assert ATTRIBUTES[code] == name.upper()


@pytest.mark.parametrize(
    ("feature", "vessel", "error", "warning"),
    [
        (("DMPGRD", AREA, {"RESTRN": "7"}), {}, "restricted", "caution"),
        (("CBLARE", AREA, {"RESTRN": "1,14"}), {}, "restricted", None),
        (("SEAARE", AREA, {"RESTRN": "7"}), {}, "restricted", None),
        (("resare", AREA, {"restrn": "7"}), {}, "restricted", None),
        (("RESARE", AREA, {"RESTRN": "99"}), {}, None, "restricted"),
        (("RESARE", AREA, {}), {}, None, "restricted"),
        (("RESARE", AREA, {"CATREA": "1"}), {}, "restricted", None),
        (("RESARE", AREA, {"CATREA": "1", "RESTRN": "8"}), {}, None, "restricted"),
        (("RESARE", AREA, {"CATREA": "28"}), {}, None, "restricted"),
        (("RESARE", AREA, {"RESTRN": "7", "DATEND": "20200101"}), {}, None, "restricted"),
        (("RESARE", AREA, {"RESTRN": "7", "DATEND": "soon"}), {}, "restricted", None),
        (("BRIDGE", SPAN, {"CATBRG": "6", "VERCLR": 50}), {}, "structure", None),
        (("BRIDGE", SPAN, {"HORCLR": 9}), {"length": 50, "beam": 10}, "structure", None),
        (("bridge", AREA, {"VERCLR": 5}), {"air_draught": 6}, "bridge", None),
        (("CRANES", AREA, {"VERCLR": 20}), {"air_draught": 21}, "overhead", None),
        (("TUNNEL", SPAN, {}), {"air_draught": 21}, None, None),
        (("PIPSOL", SPAN, {"DRVAL1": 4}), {}, "obstruction", None),
        (("CBLSUB", SPAN, {"DRVAL1": 4}), {}, "obstruction", None),
        (("PIPSOL", SPAN, {}), {}, None, None),
        (("FAIRWY", AREA, {"TRAFIC": 3, "ORIENT": 270}), {}, "wrong-way", None),
        (("FAIRWY", AREA, {"TRAFIC": 4, "ORIENT": 270}), {}, None, None),
        (("FAIRWY", AREA, {"DRVAL1": 4}), {}, None, "caution"),
        (("WRECKS", HERE, {"VALSOU": 12, "QUASOU": "2"}), {}, "wreck", None),
        (("WRECKS", HERE, {"VALSOU": 12, "QUASOU": "9"}), {}, None, "wreck"),
        (("WRECKS", HERE, {"VALSOU": 12, "CATWRK": 4}), {}, "wreck", None),
        (("WRECKS", HERE, {"CATWRK": 1, "EXPSOU": 2}), {}, "wreck", None),
        (("NEWOBJ", HERE, {"CLSNAM": "Virtual AtoN, Wreck Marking"}), {}, "obstruction", None),
        (("NEWOBJ", HERE, {"CLSNAM": "Virtual AtoN, Safe Water"}), {}, None, "caution"),
        (("LNDMRK", HERE, {}), {}, "structure", None),
        (("BOYCAR", point(20, 12), {"CATCAM": 1}), {}, None, "wrong-side"),
        (("BOYCAR", point(20, 12), {"CATCAM": 3}), {}, None, None),
        (("M_SDAT", AREA, {"VERDAT": 3}), {}, None, "survey"),
        (("M_CSCL", AREA, {"CSCALE": 1_500_000}), {}, None, "survey"),
        ((17033, HERE, {"VALSOU": 2}), {}, "rock", None),
        ((17033, HERE, {"VALSOU": 9}), {}, None, None),
        ((18001, AREA, {18005: 4}), {}, "restricted", None),
        ((9999, AREA, {}), {}, None, "unknown"),
        ((9999, HERE, {"VALSOU": 2}), {}, "obstruction", None),
    ],
)
def test_treatments(tmp_path, feature, vessel, error, warning):
    cell = write_cell(tmp_path / "A.000", [*sea(depth=30), feature])
    found = findings(scene_of(cell, vessel=rp.Vessel(**SHIP | vessel)), *ACROSS)
    assert (found.get("error"), found.get("warning")) == (error, warning)


def test_a_restriction_counts_on_any_copied_layer(tmp_path):
    table(box(0, 0, 40, 20), DRVAL1=[20]).to_file(tmp_path / "DEPARE.shp")
    table(AREA, OBJL=[48], RESTRN=["7"]).to_file(tmp_path / "spoil.shp")
    report = Checker(scene_of(tmp_path)).check(route(*ACROSS))
    assert (report.ok, report.checked) == (False, ("land", "depth"))


def test_what_was_checked(tmp_path):
    def checked(*sources, bbox=None, **vessel):
        scene = scene_of(*sources, vessel=rp.Vessel(**SHIP | vessel), bbox=bbox)
        return " ".join(Checker(scene).check(route(*ACROSS)).checked)

    cell = write_cell(tmp_path / "A.000", sea())
    assert checked(bbox=box(0, 0, 40, 20).bounds) == ""
    assert checked(table(box(0, 0, 1, 1), box(39, 19, 40, 20)), length=20) == "land"
    assert checked(cell) == "land depth hazards schemes"
    assert checked(cell, length=20, air_draught=9) == "land depth hazards overhead marks schemes"


def test_a_route_that_stands_still_is_judged(tmp_path):
    scene = scene_of(write_cell(tmp_path / "A.000", [*sea(), ("LNDARE", AREA, {})]))
    assert errors(scene, (20, 10), (20, 10)) == {"land"}
    assert errors(scene, (20, 10), (20, 10), (20, 10), turn_radii=(0, 9, 0)) == {"land"}
    assert errors(scene, (5, 10), (5, 10), (9, 10), (9, 10)) == set()


def test_dated_features_follow_the_voyage(tmp_path):
    old = ("TSSLPT", AREA, {"ORIENT": 270, "DATEND": "20200630"})
    new = ("TSSLPT", AREA, {"ORIENT": 90, "DATSTA": "20200701"})
    winter = ("RESARE", box(28, 8, 32, 12), {"RESTRN": "7", "PERSTA": "--1101", "PEREND": "--02"})
    chart = rp.read_chart(write_cell(tmp_path / "A.000", [*sea(), old, new, winter]))

    def scene(first, last=None):
        days = date.fromisoformat(first), date.fromisoformat(last or first)
        return chart.during(*days).scene(rp.Vessel(**SHIP), chart.area())

    assert errors(scene("2020-06-30"), *ACROSS) == {"wrong-way"}
    assert errors(summer := scene("2020-07-01"), *ACROSS) == set()
    assert errors(summer, *ACROSS[::-1]) == {"wrong-way"}
    assert errors(scene("2024-02-29"), *ACROSS) == {"restricted"}
    assert errors(scene("2024-10-30", "2024-11-01"), *ACROSS) == {"restricted"}
    assert summer.holds_during(date(2030, 5, 1), date(2030, 5, 9))
    assert not summer.holds_during(date(2030, 10, 30), date(2030, 11, 1))


@pytest.mark.parametrize("text", ["20200630", "202006", "2020-06-30", "20200630.0"])
def test_dates_in_every_spelling(text):
    period = Period.of({"DATEND": text})
    assert period.holds_on(date(2020, 6, 30)) and not period.holds_on(date(2020, 7, 1))


@pytest.mark.parametrize("part", [(0, 0, 40, 20), (0, 11, 40, 20)])
def test_a_roundabout_runs_anticlockwise(tmp_path, part):
    centre = shapely.Point(20, 10)
    ring = placed((centre.buffer(8) - centre.buffer(2)) & shapely.box(*part))
    scene = scene_of(write_cell(tmp_path / "A.000", [*sea(), ("TSSRON", ring, {})]))
    assert errors(scene, (5, 14), (35, 14)) == {"wrong-way"}
    assert errors(scene, (35, 14), (5, 14)) == set()
    east, north = shapely.get_coordinates(scene.lanes.centroid).T
    turn = (np.degrees(np.arctan2(east, north)) - scene.lanes["bearing"]) % 360
    assert np.allclose(turn, 90, atol=8)


def test_the_planner_goes_round_anticlockwise(tmp_path):
    centre = shapely.Point(20, 10)
    ring, island = placed(centre.buffer(9) - centre.buffer(2)), placed(centre.buffer(2))
    cell = write_cell(tmp_path / "A.000", [*sea(), ("TSSRON", ring, {}), ("TSEZNE", island, {})])
    router = rp.Router(rp.read_chart(cell), rp.Vessel(**SHIP))
    planned = router.plan(*route((5, 11), (35, 11)).waypoints)
    assert (shapely.LineString(planned.coordinates) & SPAN).y < HERE.y


def test_the_route_check_cells_of_the_iho(data):
    """Each hazard and special area in them is there to raise an alarm on a leg through it."""
    quiet = ("DEPARE", "DEPCNT", "DRGARE", "COALNE", "TOPMAR", "M_")
    for cell in sorted((data / "enc" / "iho_route_check").glob("*.000")):
        chart = rp.read_chart(cell)
        checker = Checker(chart.scene(rp.Vessel(draught=45, ukc=0, clearance=5), chart.area()))
        charted = features_of(cell)
        assert len(charted) > 20
        for feature in charted.itertuples():
            lon, lat = shapely.get_coordinates(feature.geometry.representative_point())[0]
            ends = tuple(rp.Position(lon=lon + step, lat=lat) for step in (-1e-4, 1e-4))
            kinds = {each.kind for each in checker.check(Itinerary(waypoints=ends)).findings}
            anchoring = feature.RESTRN == "1" and not feature.CATREA
            assert kinds - {"shallow"} or feature.layer.startswith(quiet) or anchoring, feature
