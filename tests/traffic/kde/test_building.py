import numpy as np
import polars as pl
import pytest

from routeplan.core.errors import InputError
from routeplan.tracks.cleaning import partition
from routeplan.tracks.readers import base
from routeplan.traffic.kde import lattice
from routeplan.traffic.kde.building import build_kde
from routeplan.traffic.kde.kernels import KERNELS
from tests.tracks.making import GEOD, assert_same, fleet, learn, voyage


@pytest.mark.parametrize(
    "at", [(10, 55.5), (179.98, -17), (-150, 78), (0.001, 0.001), (-70, -52.999)]
)
@pytest.mark.parametrize("course", [90, 157])
def test_centres_follow_the_track_and_weigh_its_length(at, course):
    kde = learn(voyage(at=at, course=course, step=500))
    count = len(kde.centres)
    bearings, _, ranges = GEOD.inv([at[0]] * count, [at[1]] * count, *kde.centres.T.tolist())
    assert np.abs(np.sin(np.radians(np.array(bearings) - course)) * ranges).max() < 0.5
    assert np.diff(np.sort([0, *ranges, 5000])).max() < kde.bandwidth
    assert kde.weights.sum() == pytest.approx(5000, rel=1e-3)
    assert kde.headings == pytest.approx(course, abs=0.3)
    assert kde.bounds.width < 1


def test_weight_does_not_depend_on_how_often_a_ship_reports():
    often, seldom = learn(voyage(fixes=301, step=10, lapse=2)), learn(voyage())
    assert often.weights.sum() == pytest.approx(seldom.weights.sum(), rel=1e-3)


def test_opposite_lanes_in_one_cell_stay_distinct():
    north, south = voyage(1, course=0), voyage(2, at=(10.0001, 55.527), course=180)
    kde = learn(north, south)
    northbound = np.cos(np.radians(kde.headings)) > 0
    assert kde.centres[northbound, 0] == pytest.approx(10, abs=1e-5)
    assert kde.centres[~northbound, 0] == pytest.approx(10.0001, abs=1e-5)


def test_the_result_does_not_depend_on_order_files_or_batches(monkeypatch):
    table = fleet(20, fixes=30)
    table = pl.concat([table, table[::7].with_columns(pl.col("lon") + 1e-4)])
    whole = build_kde(table)
    monkeypatch.setattr(base, "BATCH_ROWS", 90)
    monkeypatch.setattr(partition, "RUN_ROWS", 100)
    monkeypatch.setattr(partition, "GROUP_ROWS", 70)
    monkeypatch.setattr(lattice, "_PENDING_ROWS", 200)
    mixed = table.sample(fraction=1, shuffle=True, seed=0)
    split = build_kde([mixed[:250], mixed[250:]])
    assert_same(split, whole)
    assert split.summary == whole.summary


def test_too_many_centres_double_the_cells_exactly(monkeypatch):
    table = fleet(20, fixes=30)
    fine = learn(table)
    monkeypatch.setattr(lattice, "MOST_CENTRES", 1500)
    coarse = learn(table)
    assert len(coarse.centres) <= 1500 < len(fine.centres)
    assert coarse.weights.sum() == fine.weights.sum()
    mean = np.average(fine.centres, axis=0, weights=fine.weights)
    assert np.average(coarse.centres, axis=0, weights=coarse.weights) == pytest.approx(
        mean, abs=1e-7
    )
    assert "--bbox" in coarse.warnings[0]
    monkeypatch.setattr(partition, "GROUP_ROWS", 70)
    monkeypatch.setattr(lattice, "_PENDING_ROWS", 200)
    assert_same(learn(table), coarse)


def test_the_default_bandwidth_grows_with_the_data_and_ignores_strays():
    small, large = (build_kde(fleet(step=step)).bandwidth for step in (50, 1500))
    assert 10 < small < large < 500
    stray = voyage(9, at=(100, 5), fixes=1)
    assert build_kde([fleet(step=1500), stray]).bandwidth == pytest.approx(large, rel=0.25)


@pytest.mark.parametrize("dimension", [1, 2, 3, 6])
@pytest.mark.parametrize("kernel", KERNELS)
def test_arrays_in_any_dimension(dimension, kernel):
    points = np.random.default_rng(0).normal(size=(50, dimension))
    kde = build_kde(np.vstack([points, np.full(dimension, np.nan)]), kernel=kernel)
    np.testing.assert_array_equal(kde.centres, points)
    assert (kde.kernel, kde.georeferenced, kde.support.shape) == (kernel, False, (dimension,) * 2)
    assert kde.describe()["dropped"] == {"damaged": 1}


def test_points_too_far_out_to_measure_are_damaged():
    assert build_kde(np.array([[1e300, 1], [0, 2]])).summary.dropped == {"damaged": 1}


def test_the_bandwidth_matrix_is_the_papers():
    points = [[0, 0], [1, 2]]
    assert build_kde(points, bandwidth_matrix=2 * np.eye(2)).bandwidth == pytest.approx(10**0.5)
    matrix = np.array([[400.0, 150], [150, 100]])
    for data in (points, fleet()):
        support = build_kde(data, bandwidth_matrix=matrix, kernel="box").support
        np.testing.assert_allclose(support @ support.T, 3 * matrix)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bandwidth": 0}, "positive"),
        ({"bandwidth": float("nan")}, "not a length"),
        ({"bandwidth": [[1], [2, 3]]}, "not a length"),
        ({"bandwidth": 1e-5}, "too small"),
        ({"bandwidth": "1,2,3"}, "H,V"),
        ({"bandwidth": (100, 5)}, "H,V"),
        ({"bandwidth_matrix": [[1, 2], [2, 1]]}, "positive definite"),
        ({"bandwidth": 1, "bandwidth_matrix": np.eye(2)}, "not both"),
        ({"kernel": "gaussian"}, "Choose one of"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        build_kde(fleet(), **options)
