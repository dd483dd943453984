import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from routeplan.charts import preparation
from routeplan.io import cache
from routeplan.marine.vessel import Vessel
from tests.charts.making import banks, errors, point, scene_of, sea, table
from tests.charts.s57 import write_cell

ACROSS = (5, 10), (35, 10)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ROUTEPLAN_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "prepared"


def fetch(key, value):
    return int(cache.cached(key, lambda: {"values": np.full(1000, value)})["values"][0])


def test_an_entry_is_kept_under_its_own_key():
    assert [fetch(["a", "b"], 1), fetch(["a", "b"], 2), fetch(["ab"], 3)] == [1, 1, 3]


def test_other_code_has_other_entries(monkeypatch):
    fetch(["a"], 1)
    monkeypatch.setattr(cache, "environment", lambda: "a newer routeplan")
    assert fetch(["a"], 2) == 2


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:-100], lambda b: b[:4000] + b"x" + b[4001:]]
)
def test_a_damaged_entry_is_rebuilt(folder, damage):
    fetch(["a"], 1)
    (path,) = folder.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [fetch(["a"], 2), fetch(["a"], 3)] == [2, 2]


def test_an_unwritable_folder_is_harmless(folder):
    folder.parent.write_text("a file in the way")
    assert [fetch(["a"], 1), fetch(["a"], 2)] == [1, 2]


def test_the_size_is_bounded_also_with_many_writers(folder, monkeypatch):
    monkeypatch.setattr(cache, "LARGEST_TOTAL", 40_000)
    with ThreadPoolExecutor(4) as pool:
        keys = [*range(10)] * 4
        assert list(pool.map(lambda key: fetch([str(key)], key), keys)) == keys
    assert 0 < sum(path.stat().st_size for path in folder.iterdir()) <= 40_000


def test_a_cached_scene_is_the_same_scene(tmp_path, monkeypatch):
    cell = write_cell(tmp_path / "A.000", [*banks(20, None, 3, 20), ("UWTROC", point(5, 5), {})])
    first = scene_of(cell)
    monkeypatch.setattr(preparation, "combine", lambda *_: pytest.fail("prepared again"))
    second = scene_of(cell)
    assert first.key == second.key and first.water == second.water
    assert first.hazards.equals(second.hazards) and first.depths.equals(second.depths)


def test_a_scene_is_never_stale(tmp_path):
    cell = write_cell(tmp_path / "A.000", sea(depth=20))
    assert errors(scene_of(cell), *ACROSS) == set()
    assert errors(scene_of(cell, vessel=Vessel(draught=19)), *ACROSS) == {"shallow"}
    assert errors(scene_of(cell, obstacles=table(point(9, 11), radius=[1])), *ACROSS) == set()
    assert errors(scene_of(cell, obstacles=table(point(9, 11), radius=[200])), *ACROSS)
    before = cell.stat()
    write_cell(cell, sea(depth="02"))
    os.utime(cell, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert cell.stat().st_size == before.st_size
    assert errors(scene_of(cell), *ACROSS) == {"shallow"}
    write_cell(tmp_path / "A.001", [("UWTROC", point(20, 10), {})])
    assert errors(scene_of(cell), *ACROSS) == {"shallow", "rock"}
