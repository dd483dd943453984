import sys

import numpy as np
import pytest
import shapely

from routeplan.charts import raster_files
from routeplan.charts.reading import read_chart
from routeplan.core.errors import InputError, MissingExtraError
from routeplan.marine.check.checker import Checker
from routeplan.marine.vessel import Vessel
from tests.charts.making import box, errors, is_free, route, scene_of, sea, table
from tests.charts.s57 import write_cell

rasterio = pytest.importorskip("rasterio")
ACROSS = (5, 10.5), (35, 10.5)


def write_raster(path, values, *, west=-30, size=0.001, crs=4326, tags=None, unit=None):
    """A grid whose south-western corner is at `west` on the equator."""
    height, width = values.shape
    transform = rasterio.Affine(size, 0, west, 0, -size, size * height)
    profile = {"width": width, "height": height, "count": 1, "dtype": "float32", "nodata": -9999}
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=transform, **profile) as dataset:
        dataset.write(values.astype("float32"), 1)
        dataset.update_tags(1, **(tags or {}))
        dataset.units = [unit]
    return path


def with_pixel(value, depth=20.0):
    depths = np.full((20, 40), depth)
    depths[9, 20] = value
    return depths


@pytest.fixture(autouse=True)
def west_is_land(monkeypatch):
    """A coastline at the twentieth column, in place of the world's, which is slow to load."""
    monkeypatch.setattr(raster_files, "on_land", lambda points: points[:, 0] < -29.98)


@pytest.mark.parametrize(
    ("value", "found"),
    [
        (6.1, None),
        (6, "shallow"),
        (0, "land"),
        (-9999, "uncharted"),
        (np.nan, "uncharted"),
        (1e6, "uncharted"),
    ],
)
def test_one_pixel_decides(tmp_path, value, found):
    path = write_raster(tmp_path / "a.tif", with_pixel(value))
    scene = scene_of(path, raster_values="depth", vessel=Vessel(draught=6.1, ukc=0, clearance=10))
    assert errors(scene, *ACROSS) == ({found} - {None})
    assert errors(scene, (5, 11.1), (35, 11.1)) == set()


def test_random_grids_match_pixel_for_pixel(tmp_path):
    depths = np.random.default_rng(0).uniform(-3, 14, (20, 40)).round(1)
    scene = scene_of(write_raster(tmp_path / "a.tif", -depths), raster_values="elevation")
    rows, columns = np.indices(depths.shape).reshape(2, -1)
    centres = scene.frame.to_metres(np.column_stack([columns + 0.5, 19.5 - rows]) / 1000 - (30, 0))
    assert (shapely.contains_xy(scene.water, *centres.T) == (depths.ravel() >= 5)).all()
    pixels, areas = scene.depths.sindex.query(shapely.points(centres), predicate="within")
    assert len(pixels) == (depths > 0).sum()
    assert (scene.depths["depth"].to_numpy()[areas] <= depths.ravel()[pixels]).all()


def test_units_and_least_depth(tmp_path):
    path = write_raster(
        tmp_path / "a.tif", with_pixel(20, 60), unit="ft", tags={"positive": "down"}
    )
    (leg,) = Checker(scene_of(path)).soundings(route(*ACROSS))
    assert leg.least_depth == pytest.approx(6.096)


@pytest.mark.parametrize(
    ("west", "east", "tags", "meaning"),
    [
        (-5, -20, {}, "elevation"),
        (30, -20, {}, "elevation"),
        (-30, 20, {}, "depth"),
        (-9999, 20, {}, "depth"),
        (5, 20, {"long_name": "Sea floor depth"}, "depth"),
        (-5, -20, {"long_name": "depth"}, "elevation"),
        (5, 20, {"long_name": "elevation"}, "elevation"),
        (30, -9999, {}, None),
        (30, np.tile([-20, 20], 10), {}, None),
    ],
)
def test_the_sign_is_told_or_refused(tmp_path, west, east, tags, meaning):
    values = np.hstack([np.full((20, 20), west), np.full((20, 20), east)])
    path = write_raster(tmp_path / "a.tif", values, tags=tags)
    if meaning:
        assert read_chart(path).describe()["sources"][0]["values"] == meaning
    else:
        with pytest.raises(InputError, match=r"sign.*`raster_values`"):
            read_chart(path)


def test_a_raster_with_no_crs_or_cut_off_is_refused(tmp_path):
    path = write_raster(tmp_path / "a.tif", -with_pixel(1), crs=None)
    with pytest.raises(InputError, match="`crs`"):
        read_chart(path)
    assert errors(scene_of(path, crs="EPSG:4326"), *ACROSS) == {"shallow"}
    path.write_bytes(path.read_bytes()[:1500])
    with pytest.raises(InputError, match="Cannot read"):
        scene_of(path, crs="EPSG:4326")


def test_a_missing_extra_gives_the_install_command(tmp_path, monkeypatch):
    path = write_raster(tmp_path / "a.tif", with_pixel(1))
    for module, source, extra in (
        ("rasterio", path, "raster"),
        ("roaring_landmask", "world", "coast"),
    ):
        monkeypatch.setitem(sys.modules, module, None)
        with pytest.raises(MissingExtraError, match=rf"pip install.*{extra}"):
            read_chart(source)


def test_a_raster_with_a_coastline(tmp_path):
    path = write_raster(tmp_path / "a.tif", -with_pixel(1))
    scene = scene_of(
        path, table(box(10, 2, 10.2, 6)), polygons="land", bbox=box(0, 0, 60, 20).bounds
    )
    assert errors(scene, (5, 4), (35, 4)) == {"land"}
    assert errors(scene, *ACROSS) == {"shallow"}
    assert errors(scene, (5, 15), (50, 15)) == {"uncharted"}


@pytest.mark.parametrize(("scale", "found"), [(20_000, set()), (500_000, {"shallow"})])
def test_only_a_finer_raster_adds_shallows_to_a_cell(tmp_path, scale, found):
    cell = write_cell(tmp_path / "A.000", sea(box(0, 0, 30, 20)), scale=scale)
    assert (
        errors(scene_of(cell, write_raster(tmp_path / "a.tif", -with_pixel(1))), *ACROSS) == found
    )


def test_longitudes_past_180(tmp_path):
    scene = scene_of(write_raster(tmp_path / "a.tif", -with_pixel(1), west=179.99))
    assert is_free(scene, 179.995, 0.0105) and is_free(scene, -179.98, 0.0105)
    assert not is_free(scene, -179.9895, 0.0105)


def test_a_mark_of_missing_data_beside_the_declared_one_is_not_deep_water(tmp_path):
    scene = scene_of(write_raster(tmp_path / "a.tif", with_pixel(9999)), raster_values="depth")
    assert errors(scene, *ACROSS) == {"uncharted"}


@pytest.mark.parametrize(("unit", "metres"), [(None, 6.096), ("m", 20)])
def test_values_with_no_unit_on_a_grid_in_feet_are_feet(tmp_path, unit, metres):
    path = write_raster(tmp_path / "a.tif", with_pixel(20), west=1e6, size=99, crs=2263, unit=unit)
    scene = scene_of(path, raster_values="depth")
    assert scene.depths["depth"].tolist() == pytest.approx([metres], abs=1e-3)
    assert any("taken as feet" in note for note in scene.warnings) == (unit is None)
