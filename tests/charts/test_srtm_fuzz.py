"""Damaged SRTM tiles. A tile has no header, so its packing and its name are what can mislead."""

import gzip
import io
import zipfile

import numpy as np
import pytest

import routeplan as rp
from tests.fuzzing import fuzz

pytest.importorskip("rasterio")
TILE = np.full((1201, 1201), 300, ">i2").tobytes()
AREA = (7.499, 47.249, 7.501, 47.251)


def zipped():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("N47E007.hgt"), TILE, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def ground(path):
    chart = rp.read_chart(terrain=path, bbox=AREA)
    return chart.terrain.relief(chart.window(chart.area(), 3)).high


@pytest.mark.parametrize("name", ["N47E007.hgt.gz", "N47E007.hgt.zip"])
def test_a_packed_tile_gives_its_true_heights_or_is_refused(tmp_path, name):
    def attempt(content):
        (tmp_path / name).write_bytes(content)
        assert ground(tmp_path / name) == pytest.approx(300, abs=0.1)

    fuzz([gzip.compress(TILE, mtime=0) if name.endswith("gz") else zipped()], attempt, rounds=60)


def test_a_bare_tile_is_read_or_refused(tmp_path):
    def attempt(content):
        (tmp_path / "N47E007.hgt").write_bytes(content)
        ground(tmp_path / "N47E007.hgt")
        assert len(content) == len(TILE)

    fuzz([TILE], attempt, rounds=20)


@pytest.mark.parametrize("name", ["N90E000", "N47E181", "N89E180", "S89W180", "N4E007", "N47E008"])
def test_a_tile_named_for_another_place_gives_no_heights_here(tmp_path, name):
    (tmp_path / f"{name}.hgt").write_bytes(TILE)
    with pytest.raises(rp.InputError):
        ground(tmp_path / f"{name}.hgt")
