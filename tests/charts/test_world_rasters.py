"""Depth grids of the whole Earth, of which only a window may ever be read."""

import numpy as np
import pytest

import routeplan as rp
from routeplan.core.bounds import Bounds
from tests.charts.making import is_free

rasterio = pytest.importorskip("rasterio")
SHIP = rp.Vessel(draught=10, clearance=100)
A_DEGREE = 240  # Pixels, as in GEBCO.


def write_world(path, meridian, *, west=-180, span=360, extra=0):
    """A sparse grid with sea only round a meridian at the equator, where a shoal lies across it.

    `extra` is 1 for a grid of points, whose outer pixels overlap.
    """
    size, width = 1 / A_DEGREE, span * A_DEGREE + extra
    transform = rasterio.Affine(size, 0, west - extra * size / 2, 0, -size, 90 + extra * size / 2)
    layout = {"width": width, "height": 180 * A_DEGREE + extra, "count": 1, "dtype": "int16"}
    storage = {"tiled": True, "sparse_ok": True, "compress": "deflate", "nodata": -32767}
    offsets = (np.arange(width) - (meridian - west) * A_DEGREE + 43_200) % 86_400 - 43_200
    columns = np.flatnonzero(np.abs(offsets) < A_DEGREE)
    with rasterio.open(path, "w", crs=4326, transform=transform, **layout, **storage) as grid:
        grid.update_tags(1, standard_name="height_above_mean_sea_level")
        for run in np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1):
            if len(run):
                heights = np.full((2 * A_DEGREE, len(run)), -4000, "int16")
                heights[A_DEGREE - 12 : A_DEGREE + 12, np.abs(offsets[run] + 0.5) < 12] = -5
                rows = 89 * A_DEGREE, 91 * A_DEGREE
                grid.write(heights, 1, window=(rows, (run[0], run[-1] + 1)))
    return path


def assert_goes_round_the_shoal(chart, meridian):
    ends = [rp.Position(lat=0, lon=(meridian + off + 180) % 360 - 180) for off in (-0.2, 0.2)]
    route = rp.Router(chart, SHIP).plan(*ends)
    assert 0.048 < np.abs(route.coordinates[:, 1]).max() < 0.056
    assert not [note for note in route.warnings if "outside the area" in note]


@pytest.mark.parametrize(
    ("meridian", "layout"),
    [
        (20, {}),
        (180, {}),
        (180, {"extra": 1}),
        (0, {"west": 0}),
        (180, {"west": 0}),
        (-20, {"west": 0}),
    ],
)
def test_a_route_anywhere_on_a_grid_the_size_of_gebco(tmp_path, meridian, layout):
    chart = rp.read_chart(write_world(tmp_path / "world.tif", meridian, **layout))
    assert_goes_round_the_shoal(chart, meridian)


def test_pixels_keep_their_places_across_the_edge(tmp_path):
    chart = rp.read_chart(write_world(tmp_path / "world.tif", 180))
    scene = chart.scene(SHIP, Bounds(179.8, -0.2, -179.8, 0.2))
    free = [is_free(scene, lon, 0) for lon in (179.949, 179.951, -179.951, -179.949)]
    assert free == [True, False, False, True]


@pytest.mark.parametrize("meridian", [90, 180])
def test_a_folder_of_tiles_is_one_chart(tmp_path, meridian):
    for west in range(-180, 180, 90):
        write_world(tmp_path / f"gebco_2024_w{west}.tif", meridian, west=west, span=90)
    (tmp_path / "gebco_2024_tid_w0.tif").write_bytes(b"codes")
    assert_goes_round_the_shoal(rp.read_chart(tmp_path), meridian)
    (tmp_path / "rocks.geojson").write_text("{}")
    assert any(
        "not rocks.geojson" in note for note in rp.read_chart(tmp_path).describe()["warnings"]
    )
    with pytest.raises(rp.InputError, match="holds no depths"):
        rp.read_chart(tmp_path / "gebco_2024_tid_w0.tif")
