import shutil
import zipfile

import pyogrio
import pytest
import shapely

from routeplan.charts.reading import read_chart
from routeplan.charts.s57.attributes import codes
from routeplan.charts.s57.iso8211 import read_catalogue
from routeplan.core.errors import InputError
from routeplan.marine.check.checker import Checker
from routeplan.marine.vessel import Vessel
from tests.charts import s57
from tests.charts.making import (
    banks,
    box,
    errors,
    line,
    placed,
    point,
    route,
    scene_of,
    sea,
    sounding,
    table,
)
from tests.charts.s57 import catalogue_bytes, cell_bytes, write_cell
from tests.fuzzing import fuzz

ACROSS = (5, 10), (35, 10)
HERE, AREA, SPAN = point(20, 10), box(18, 8, 22, 12), line((20, 0), (20, 20))
ROCK = ("UWTROC", HERE, {})


@pytest.mark.parametrize(
    ("feature", "vessel", "error", "warning"),
    [
        (ROCK, {}, "rock", None),
        (("UWTROC", HERE, {"VALSOU": ""}), {}, "rock", None),
        (("UWTROC", HERE, {"VALSOU": 4.9}), {}, "rock", None),
        (("UWTROC", HERE, {"VALSOU": 5}), {}, None, None),
        (("UWTROC", HERE, {"VALSOU": 5.4}), {"ukc": None}, "rock", None),
        (("UWTROC", HERE, {"VALSOU": 4}), {"water_level": 1}, None, None),
        (("WRECKS", AREA, {"CATWRK": 2}), {}, "wreck", None),
        (("WRECKS", HERE, {"CATWRK": 1}), {}, None, None),
        (("WRECKS", HERE, {"CATWRK": 1}), {"draught": 21}, "wreck", None),
        (("WRECKS", HERE, {"CATWRK": 1, "WATLEV": 4}), {}, "wreck", None),
        (("OSPARE", AREA, {}), {}, None, "caution"),
        (("OBSTRN", SPAN, {}), {}, "obstruction", None),
        (("OBSTRN", AREA, {"CATOBS": 7}), {}, None, "obstruction"),
        (("OBSTRN", AREA, {"CATOBS": 7, "VALSOU": 2}), {}, "obstruction", None),
        (("OBSTRN", HERE, {"VALSOU": 9, "WATLEV": 7}), {}, "obstruction", None),
        (("SOUNDG", sounding(20, 10, 4.5), {}), {}, "sounding", None),
        (("SOUNDG", sounding(20, 10, 5.5), {}), {}, None, None),
        (("LNDARE", HERE, {}), {}, "land", None),
        (("SLCONS", SPAN, {}), {}, "structure", None),
        (("BOYCAR", HERE, {}), {}, "buoy", None),
        (("UNSARE", AREA, {}), {}, "unsurveyed", None),
        (("BRIDGE", SPAN, {"VERCLR": 10}), {}, None, "bridge"),
        (("BRIDGE", SPAN, {"VERCLR": 10}), {"air_draught": 11}, "bridge", None),
        (("BRIDGE", SPAN, {"VERCCL": 10}), {"air_draught": 9}, None, "bridge"),
        (("BRIDGE", SPAN, {"VERCLR": 10}), {"air_draught": 9, "water_level": 2}, "bridge", None),
        (("BRIDGE", SPAN, {}), {"air_draught": 1}, "bridge", None),
        (("CBLOHD", SPAN, {"VERCLR": 30, "VERCSA": 25}), {"air_draught": 27}, "overhead", None),
        (("RESARE", AREA, {"RESTRN": "1,7"}), {}, "restricted", None),
        (("RESARE", AREA, {"RESTRN": "14"}), {}, "restricted", None),
        (("RESARE", AREA, {"CATREA": "14"}), {}, "restricted", None),
        (("RESARE", AREA, {"RESTRN": "1,17,27"}), {}, None, None),
        (("RESARE", AREA, {"RESTRN": "8"}), {}, None, "restricted"),
        (("MIPARE", AREA, {}), {}, None, "military"),
        (("M_QUAL", AREA, {"CATZOC": 5}), {}, None, "survey"),
        (("M_QUAL", AREA, {"CATZOC": 2}), {}, None, None),
        (("TSSLPT", AREA, {"ORIENT": 270}), {}, "wrong-way", None),
        (("TSSLPT", AREA, {"ORIENT": 90}), {}, None, None),
        (("DWRTPT", AREA, {"ORIENT": 270, "TRAFIC": 4}), {}, None, None),
        (("TSEZNE", AREA, {}), {}, None, "separation"),
    ],
)
def test_hazard_rules(tmp_path, feature, vessel, error, warning):
    cell = write_cell(tmp_path / "A.000", [*sea(depth=30), feature])
    scene = scene_of(cell, vessel=Vessel(**{"draught": 5, "ukc": 0, "clearance": 10, **vessel}))
    found = {each.severity: each.kind for each in Checker(scene).check(route(*ACROSS)).findings}
    assert (found.get("error"), found.get("warning")) == (error, warning)


@pytest.mark.parametrize("value", ["7,17", ["7", "17"], '["7", "17"]', "(2:7,17)"])
def test_list_attributes_in_every_spelling(value):
    assert set(codes(value)) == {7, 17}


@pytest.mark.parametrize(("depth", "safe"), [(5, True), (4.9, False), (-1, False), (None, False)])
def test_depth_areas(tmp_path, depth, safe):
    scene = scene_of(write_cell(tmp_path / "A.000", banks(20, depth, 20, 20)))
    assert errors(scene, *ACROSS) == (set() if safe else {"shallow"})


def test_dredged_areas_are_water_but_only_inside_the_coverage(tmp_path):
    dredged = ("DRGARE", box(0, 0, 40, 20), {"DRVAL1": 9})
    covered = ("M_COVR", box(0, 0, 40, 20) - AREA, {"CATCOV": 1})
    cell = write_cell(tmp_path / "A.000", [covered, ("M_COVR", AREA, {"CATCOV": 2}), dredged])
    assert errors(scene_of(cell), (5, 3), (35, 3)) == set()
    assert errors(scene_of(cell), *ACROSS)


def test_a_draught_is_needed(tmp_path):
    with pytest.raises(InputError, match="`draught`"):
        scene_of(write_cell(tmp_path / "A.000", sea()), vessel=Vessel())


def test_the_environment_cannot_switch_updates_off(tmp_path, monkeypatch):
    monkeypatch.setenv("OGR_S57_OPTIONS", "UPDATES=IGNORE,PRESERVE_EMPTY_NUMBERS=ON")
    write_cell(tmp_path / "A.001", [("UWTROC", HERE, {"VALSOU": ""})])
    assert errors(scene_of(write_cell(tmp_path / "A.000", sea())), *ACROSS) == {"rock"}


def test_every_packaging_applies_the_updates(tmp_path):
    root = tmp_path / "flat" / "ENC_ROOT"
    base = write_cell(root / "A" / "A.000", sea())
    write_cell(root / "A" / "A.001", [])
    write_cell(root / "A" / "A.002", [ROCK])
    nested = write_cell(tmp_path / "nested" / "0" / "a.000", sea())
    write_cell(tmp_path / "nested" / "1" / "a.001", [ROCK])
    reissue = write_cell(tmp_path / "reissue" / "A.000", sea(), update=2)
    write_cell(tmp_path / "reissue" / "A.003", [ROCK])
    archive = shutil.make_archive(tmp_path / "zips" / "A", "zip", root.parent)
    for source in (base, root, archive, tmp_path / "zips", nested, tmp_path / "nested", reissue):
        assert errors(scene_of(source), *ACROSS) == {"rock"}, source


@pytest.mark.parametrize("name", ["chart.gpkg", "shapefiles"])
def test_the_same_layers_in_another_format(tmp_path, name):
    closed = ("RESARE", box(28, 8, 32, 12), {"RESTRN": "1,7"})
    open_to_all = ("RESARE", box(8, 0, 12, 20), {"RESTRN": "1,17,2,3,4,5,6"})
    soundings = [("SOUNDG", sounding(15, 10, 2), {}), ("SOUNDG", sounding(15, 3, 9), {})]
    cell = write_cell(tmp_path / "A.000", [*sea(), ROCK, closed, open_to_all, *soundings])
    (tmp_path / "shapefiles").mkdir()
    for layer in ("M_COVR", "DEPARE", "UWTROC", "RESARE", "SOUNDG"):
        target = tmp_path / name / ("" if "." in name else f"{layer}.shp")
        features = pyogrio.read_dataframe(cell, layer=layer, LIST_AS_STRING="ON", LNAM_REFS="OFF")
        pyogrio.write_dataframe(features, target, layer=layer)
    scene = scene_of(tmp_path / name)
    assert errors(scene, *ACROSS) == {"rock", "restricted", "sounding"}
    assert errors(scene, (5, 3), (35, 3)) == set()


def test_copied_layers_are_known_under_longer_names(tmp_path):
    table(box(0, 0, 40, 20), DRVAL1=[20]).to_file(tmp_path / "DEPARE.shp")
    table(HERE).to_file(tmp_path / "US5XX01M_wrecks_point.shp")
    table(AREA).to_file(tmp_path / "nets.shp")
    scene = scene_of(tmp_path)
    assert errors(scene, *ACROSS) == {"wreck"}
    assert any("were not read: nets." in note for note in scene.warnings)


@pytest.mark.parametrize("order", [1, -1])
def test_the_finer_cell_wins(tmp_path, order):
    coarse = [*banks(20, 2, 20, 20), ("UWTROC", point(25, 10), {}), ("UWTROC", point(35, 3), {})]
    slanted = placed(shapely.Polygon([(7, 6), (29, 5), (28, 15), (6, 14)]))
    fine = [*sea(slanted), ("WRECKS", point(25, 13), {})]
    cells = (
        write_cell(tmp_path / "A.000", coarse, scale=80_000),
        write_cell(tmp_path / "B.000", fine),
    )
    scene = scene_of(*cells[::order])
    assert errors(scene, (2, 10), (38, 10)) == set()
    assert errors(scene, (2, 13), (38, 13)) == {"wreck"}
    assert errors(scene, (2, 3), (38, 3)) == {"shallow", "rock"}


def test_cells_of_one_scale_must_agree(tmp_path):
    write_cell(tmp_path / "A.000", banks(20, 2, 20, 20))
    write_cell(tmp_path / "B.000", sea())
    assert errors(scene_of(tmp_path), *ACROSS) == {"shallow"}


@pytest.mark.parametrize(("gap", "found"), [(0, set()), (0.002, set()), (0.02, {"uncharted"})])
@pytest.mark.parametrize("scale", [20_000, 10_000])
def test_seams_do_not_block_but_real_gaps_do(tmp_path, gap, found, scale):
    west = shapely.Polygon([(0, 0), (17, 0), (23, 20), (0, 20)])
    east = shapely.Polygon([(17.9 + gap, 3), (40, 3), (40, 17), (22.1 + gap, 17)])
    write_cell(tmp_path / "A.000", sea(placed(west)))
    write_cell(tmp_path / "B.000", sea(placed(east)), scale=scale)
    assert errors(scene_of(tmp_path), *ACROSS) == found


def test_a_seam_between_shallows_is_no_channel(tmp_path):
    write_cell(tmp_path / "A.000", sea(box(0, 0, 40, 10), depth=1))
    write_cell(tmp_path / "B.000", sea(box(0, 10.002, 40, 20), depth=1))
    write_cell(tmp_path / "C.000", sea(box(-10, 0, 50, 20)), scale=90_000)
    scene = scene_of(tmp_path, vessel=Vessel(draught=5))
    assert len(scene.water.geoms) == 2


def test_a_large_folder_is_read_only_where_the_voyage_goes(tmp_path):
    far = shapely.box(10, 50, 10.1, 50.1)
    write_cell(tmp_path / "A" / "A.000", sea())
    write_cell(tmp_path / "B" / "B.000", sea(far))
    write_cell(tmp_path / "B" / "B.002", [])
    (tmp_path / "C.000").write_bytes(b"never opened")
    entries = [("A\\A.000", box(0, 0, 40, 20).bounds), ("C.000", (20, 40, 21, 41))]
    (tmp_path / "CATALOG.031").write_bytes(catalogue_bytes(entries))
    chart, vessel = read_chart(tmp_path), Vessel(draught=5)
    scene = chart.scene(vessel, chart.area(route(*ACROSS).coordinates))
    assert errors(scene, *ACROSS) == set()
    with pytest.raises(InputError, match=r"B\.001 is missing"):
        chart.scene(vessel, chart.area(shapely.get_coordinates(far)))


WHOLE = cell_bytes([*sea(), ROCK])


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"A.002": cell_bytes([], update=2, base=False)}, r"A\.001 is missing"),
        ({"CATALOG.031": catalogue_bytes([("A.001", None)])}, r"A\.001 is missing"),
        ({"A.001": cell_bytes([], update=1, base=False, edition=0)}, "cancelled"),
        ({"A.000": cell_bytes(sea(), edition=0)}, "cancelled"),
        ({"A.001": cell_bytes([], update=1, base=False, edition=2)}, "edition 2"),
        ({"A.001": cell_bytes([ROCK], update=1, base=False)[:-9]}, "cut off"),
        ({"A.000": WHOLE[:-5]}, "cut off"),
        ({"A.000": WHOLE[: WHOLE.rindex(b" D     ") - 5]}, "cut off"),
        ({"A.000": WHOLE[:300]}, "cut off"),
        ({"A.000": b""}, "empty"),
        ({"A.000": bytes(range(128, 256)) * 8}, "S-63"),
        (
            {"A.000": s57.description({"DSID": ("RCNM!RCID!ENSP!ENED!PRSP", "(b11,b14,3A)")})},
            "S-101",
        ),
    ],
)
def test_a_bad_cell_is_refused(tmp_path, files, cause):
    for name, data in {"A.000": WHOLE, **files}.items():
        (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_chart(tmp_path)


def test_an_update_or_a_broken_zip_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"Give A\.000"):
        read_chart(write_cell(tmp_path / "A.001", []))
    with zipfile.ZipFile(tmp_path / "A.zip", "w") as archive:
        archive.writestr("ENC_ROOT/A/A.000", WHOLE)
    (tmp_path / "A.zip").write_bytes((tmp_path / "A.zip").read_bytes()[:-40])
    with pytest.raises(InputError, match="cut off"):
        read_chart(tmp_path / "A.zip")


def test_fuzzed_cells_and_catalogues(tmp_path):
    def attempt(data):
        (tmp_path / "A.000").write_bytes(data)
        scene_of(tmp_path / "A.000")

    fuzz([WHOLE], attempt, rounds=80)
    fuzz([catalogue_bytes([("A.000", (1, 2, 3, 4)), ("A.001", None)])], read_catalogue)
