import numpy as np
import pytest
import rasterio
from click.testing import CliRunner

import routeplan as rp
from routeplan.cli import main
from routeplan.traffic.kde.kernels import KERNELS
from tests.tracks.making import GEOD, as_csv, fleet, learn, voyage, write

SLANTED = np.array([[4.0, 1.5], [1.5, 1]])


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_density_is_the_sum_of_normalised_kernels(kernel, dimension):
    rng = np.random.default_rng(dimension)
    centres, points = rng.normal(size=(30, dimension)), rng.normal(0, 2, (60, dimension))
    root = rng.normal(0, 0.2, (dimension, dimension)) + np.eye(dimension) / 2
    kde = rp.build_kde(centres, bandwidth_matrix=root @ root.T, kernel=kernel)
    radii = np.linalg.norm((points[:, None] - centres) @ np.linalg.inv(kde.support).T, axis=2)
    r, profile = (np.arange(10_000) + 0.5) / 10_000, KERNELS[kernel].profile
    mass = (profile(r) * r ** (dimension - 1)).mean() * (2, 2 * np.pi, 4 * np.pi)[dimension - 1]
    expected = profile(radii).mean(axis=1) / mass / np.linalg.det(kde.support)
    np.testing.assert_allclose(kde.density(points), expected, rtol=1e-5, atol=1e-14)
    assert kde.density([[99] * dimension]).tolist() == [0]


@pytest.mark.parametrize("at", [(10, 55.5), (179.99, -17), (-150, 77.999)])
def test_density_on_the_earth_is_per_square_metre(at):
    kde = learn(voyage(1, at=at, course=90), voyage(2, at=(60, 0)), bandwidth=200)
    along = [GEOD.fwd(*at, 90, metres)[:2] for metres in range(500, 2500, 20)]
    abeam = [[GEOD.fwd(*point, 0, metres)[:2] for point in along] for metres in (0, 100, 205)]
    # Half of the traffic runs 3 km, and a line of these kernels has the section below.
    section = 8 / (3 * np.pi * 200) * np.array([1, 0.75**1.5, 0])
    assert [kde.density(line).mean() for line in abeam] == pytest.approx(section / 6000, rel=0.01)


@pytest.mark.parametrize("points", [[[1, 2, 3]], [[10, 95]], [[np.nan, 1]], "55,10", [[1], [2, 3]]])
def test_bad_points(points):
    with pytest.raises(rp.InputError, match="lon, lat"):
        learn(voyage()).density(points)


@pytest.mark.parametrize(
    "kde",
    [
        lambda: learn(voyage(at=(179.99, 60), course=50), bandwidth=200),
        lambda: rp.build_kde([[0, 0], [3, 9], [4, 8]], bandwidth_matrix=SLANTED),
    ],
)
def test_the_geotiff_holds_the_density_where_it_is(kde, tmp_path):
    kde = kde()
    kde.density_grid(cell=kde.bandwidth / 30).save(tmp_path / "a.tif")
    with rasterio.open(tmp_path / "a.tif") as raster:
        values = raster.read(1)
        assert (raster.crs == "EPSG:4326") == kde.georeferenced
        rows, columns = (np.random.default_rng(0).integers(0, n, 500) for n in values.shape)
        expected = kde.density(np.column_stack(raster.xy(rows, columns)))
    assert 0 < np.count_nonzero(expected) < 500
    np.testing.assert_allclose(values[rows, columns], expected, atol=0.04 * values.max())


@pytest.mark.parametrize("cell", [0.5, 3, 500])
def test_no_size_of_cell_loses_traffic(cell):
    grid = rp.build_kde([[0, 0], [30, 90]], bandwidth=2).density_grid(cell)
    assert grid.values.sum() * cell**2 == pytest.approx(1)


@pytest.mark.parametrize("cell", [0, 1e-3])
def test_too_fine_a_grid_is_refused(cell):
    with pytest.raises(rp.InputError, match=r"at most .* cells"):
        learn(fleet()).density_grid(cell)


def test_rules_give_the_textbook_bandwidth_of_a_normal_sample():
    points = np.random.default_rng(0).normal(0, (1e-3, 50), (4000, 2))
    scott = 5**0.5 * np.array([1e-3, 50]) * 4000**-0.2
    for rule, factor, slack in (("scott", 1, 0.05), ("silverman", 1.06, 0.05), ("isj", 1.06, 0.6)):
        radii = np.diag(rp.build_kde(points, bandwidth=rule).support)
        assert radii == pytest.approx(factor * scott, rel=slack)


@pytest.mark.parametrize(
    ("bandwidth", "message"), [("isj", "finds no bandwidth"), ("silvermann", "silverman")]
)
def test_a_rule_that_cannot_serve(bandwidth, message):
    with pytest.raises(rp.InputError, match=message):
        rp.build_kde(np.ones((5, 2)), bandwidth=bandwidth)


def test_the_command_takes_a_rule_and_writes_a_grid(tmp_path):
    tracks = write(tmp_path / "a.csv", as_csv(fleet()))

    def build(*arguments):
        return CliRunner().invoke(main, ["build-kde", *map(str, (tracks, *arguments))])

    output = "-o", tmp_path / "a.kde"
    assert ".tif" in build(*output, "--density", tmp_path / "a.png").stderr
    assert not output[1].exists()
    result = build(*output, "--bandwidth", "scott", "--density", tmp_path / "a.tif", "--cell", 50)
    assert result.exit_code == 0, result.output
    assert rp.read_kde(output[1]).bandwidth == rp.build_kde(fleet(), bandwidth="scott").bandwidth
    with rasterio.open(tmp_path / "a.tif") as raster:
        assert raster.read(1).sum() * 50**2 == pytest.approx(1, rel=0.01)
