import gzip
import shutil
import struct
import zlib

import pytest

import routeplan as rp
from routeplan.charts.s57.iso8211 import fields_of, records_of
from routeplan.core.errors import InputError
from tests.charts import s57
from tests.charts.making import box, errors, line, point, scene_of, sea
from tests.charts.s57 import catalogue_bytes, cell_bytes, data_record, write_cell
from tests.fuzzing import fuzz

ACROSS = (5, 10), (35, 10)
WRECK = ("WRECKS", point(20, 10), {"VALSOU": 2})


def update_with(*fields):
    return cell_bytes([], update=1, base=False) + data_record(*fields)


def last_identity(data, tag):
    """The identity of a file's last record of a kind, as an update that modifies it gives it."""
    found = [dict(fields_of(record)).get(tag) for record in records_of(data)]
    return tag, [*filter(None, found)][-1][:-3] + struct.pack("<HB", 2, 3)


def bent(tmp_path, *points):
    """A cell with a breakwater, and an update that adds a vertex with no control field."""
    cell = write_cell(tmp_path / "A.000", [*sea(), ("SLCONS", line(*points), {})])
    vertex = s57.positions(point(20, 5).coords)
    (tmp_path / "A.001").write_bytes(update_with(last_identity(cell.read_bytes(), "VRID"), vertex))
    return cell


def test_an_update_bends_a_straight_edge(tmp_path):
    assert errors(scene_of(bent(tmp_path, (18, 15), (22, 15))), *ACROSS) == {"structure"}


def test_an_update_that_does_not_say_where_is_refused(tmp_path):
    with pytest.raises(InputError, match="without saying where"):
        scene_of(bent(tmp_path, (18, 15), (20, 16), (22, 15)))


@pytest.mark.parametrize(
    ("value", "found"), [(b"2", {"wreck"}), (b"\x7f", {"wreck"}), (b"8", set())]
)
def test_an_update_changes_or_removes_a_depth(tmp_path, value, found):
    cell = write_cell(tmp_path / "A.000", [*sea(), ("WRECKS", point(20, 10), {"VALSOU": 9})])
    change = ("ATTF", struct.pack("<H", 179) + value + s57.UNIT)
    (tmp_path / "A.001").write_bytes(update_with(last_identity(cell.read_bytes(), "FRID"), change))
    assert errors(scene_of(cell), *ACROSS) == found


def test_fuzzed_updates(tmp_path):
    cell = bent(tmp_path, (18, 15), (22, 15))

    def attempt(data):
        (tmp_path / "A.001").write_bytes(data)
        scene_of(cell)

    inserted = cell_bytes([WRECK], update=1, base=False)
    fuzz([(tmp_path / "A.001").read_bytes(), inserted], attempt, rounds=80)


def test_updates_are_found_in_folders_archives_and_packed_files(tmp_path):
    cell = write_cell(tmp_path / "set" / "A.000", sea())
    update = write_cell(tmp_path / "set" / "updates" / "june" / "a.001", [WRECK])
    archives = [shutil.make_archive(tmp_path / "A", kind, cell.parent) for kind in ("tar", "gztar")]
    (tmp_path / "packed").mkdir()
    for file in (cell, update):
        (tmp_path / "packed" / f"{file.name}.gz").write_bytes(gzip.compress(file.read_bytes()))
    for source in (cell, *archives, tmp_path / "packed", tmp_path / "packed" / "A.000.gz"):
        assert errors(scene_of(source), *ACROSS) == {"wreck"}, source


def test_a_checksum_is_verified(tmp_path):
    cell = write_cell(tmp_path / "ENC_ROOT" / "A" / "A.000", [*sea(), WRECK])
    checksum = f"{zlib.crc32(cell.read_bytes()):08X}"
    listed = catalogue_bytes([("A\\A.000", None)], checksum)
    (tmp_path / "ENC_ROOT" / "CATALOG.031").write_bytes(listed)
    assert rp.read_chart(cell).describe()["sources"][0]["checksums"] == "verified"
    write_cell(cell, [*sea(), ("WRECKS", point(20, 10), {"VALSOU": 9})])
    archive = shutil.make_archive(tmp_path / "set", "zip", tmp_path, "ENC_ROOT")
    for source in (cell, cell.parent, tmp_path / "ENC_ROOT", archive):
        with pytest.raises(InputError, match="checksum"):
            scene_of(source)


def test_catalogued_cells_are_described(tmp_path):
    for name in "AB":
        write_cell(tmp_path / f"{name}.000", sea(), datum=3, edition=7)
    entries = [(f"{name}.000", box(0, 0, 40, 20).bounds) for name in "ABC"]
    (tmp_path / "CATALOG.031").write_bytes(catalogue_bytes(entries))
    facts = rp.read_chart(tmp_path).describe()
    wanted = {
        "scale": 20_000,
        "edition": 7,
        "issued": "20240101",
        "sounding_datum": "mean sea level",
    }
    assert wanted.items() <= facts["sources"][0].items()
    assert "not there: C.000" in facts["warnings"][0]
    assert any("A are from mean sea level" in note for note in scene_of(tmp_path).warnings)


def test_other_units_are_refused(tmp_path):
    with pytest.raises(InputError, match="metres"):
        scene_of(write_cell(tmp_path / "A.000", sea(), unit=3))
    with pytest.raises(InputError, match="metres"):
        scene_of(
            write_cell(tmp_path / "B.000", [*sea(), ("M_UNIT", box(0, 0, 9, 9), {"DUNITS": 3})])
        )


@pytest.mark.parametrize(
    ("clear", "foul", "found", "warns"),
    [
        ({"scale": 10_000, "issued": 20160101}, {"scale": 12_000}, {"wreck"}, True),
        ({"scale": 12_000}, {"scale": 10_000, "issued": 20160101}, set(), True),
        ({"scale": 10_000}, {"scale": 12_000}, {"wreck"}, True),
        ({"scale": 40_000}, {"scale": 5_000, "issued": 20160101}, {"wreck"}, True),
        ({"scale": 5_000, "issued": 20160101}, {"scale": 40_000}, {"wreck"}, True),
        ({"scale": 20_000}, {"scale": 22_000, "band": 4}, set(), False),
    ],
)
def test_which_of_two_cells_counts(tmp_path, clear, foul, found, warns):
    write_cell(tmp_path / "CLEAR.000", sea(), **clear)
    write_cell(tmp_path / "FOUL.000", [*sea(), WRECK], **foul)
    scene = scene_of(tmp_path)
    assert errors(scene, *ACROSS) == found
    assert any("CLEAR" in note and "FOUL" in note for note in scene.warnings) == warns


def test_a_coarse_inset_hides_no_finer_cell(tmp_path):
    write_cell(tmp_path / "A.000", [*sea(), ("M_CSCL", box(15, 5, 25, 15), {"CSCALE": 80_000})])
    write_cell(
        tmp_path / "B.000", [*sea(), WRECK, ("UWTROC", point(30, 10), {})], scale=40_000, band=4
    )
    assert errors(scene_of(tmp_path), *ACROSS) == {"wreck"}


def test_boston_with_its_replacement(data):
    old, new = data / "enc" / "US5MA11M", data / "enc" / "boston_2026"
    vessel = rp.Vessel(draught=8, clearance=15)
    route = rp.Router(rp.read_chart(old, new), vessel).plan(
        "42.33272,-70.96081", "42.37598,-71.04716"
    )
    assert rp.Router(rp.read_chart(new), vessel).check(route).ok
    assert any("US5MA11M" in note and "US5BOSCD" in note for note in route.warnings)


def test_a_real_inland_cell(data):
    chart = rp.read_chart(data / "enc" / "inland")
    scene = chart.scene(rp.Vessel(draught=1, water_level=3), chart.area())
    assert chart.describe()["sources"][0]["kind"] == "Inland ENC"
    assert (scene.marks["kind"] == "lateral").sum() == 52
    assert (scene.hazards["name"].str.startswith("a pontoon")).sum() == 149
