import numpy as np
import pytest
import shapely
from KDEpy import NaiveKDE

import routeplan as rp
from routeplan.core.frame import Frame
from routeplan.motion.spaces.callback import CallbackSpace
from routeplan.motion.spaces.planar.plane import Plane
from routeplan.traffic.kde.kernels import KERNELS
from routeplan.traffic.kde.projected import ProjectedKDE
from routeplan.traffic.kde.sampler import KDESampler, weighted_for
from tests.shapes import random_water

TOY_BOUNDARY = shapely.Polygon([(-10, -10), (22, 3), (30, 27), (-12, 30), (-20, 0)])


def projected(points, **options):
    return ProjectedKDE.of(rp.build_kde(points, **options), Frame())


def draw(kde, count=30_000, mode="biased", **options):
    return KDESampler(weighted_for(kde, mode, **options)).draw(np.random.default_rng(1), count)


@pytest.fixture(scope="module")
def toy():
    """The example of section III-D of Enevoldsen and Galeazzi."""
    rng = np.random.default_rng(0)
    first = rng.multivariate_normal([0, 0], np.diag([10, 20]), 500)
    second = rng.multivariate_normal([20, 10], np.diag([45, 35]), 500)
    return projected(np.vstack([first, second]), bandwidth_matrix=2 * np.eye(2))


@pytest.mark.parametrize("near_hazards", ["shrink", "drop"])
@pytest.mark.parametrize("kernel", KERNELS)
def test_no_sample_leaves_random_polygons(kernel, near_hazards):
    for seed in range(6):
        rng, area = np.random.default_rng(seed), random_water(seed)
        root = rng.normal(0, 1, (2, 2))
        kde = projected(
            rng.uniform(-5, 105, (600, 2)),
            kernel=kernel,
            bandwidth_matrix=root @ root.T + 0.1 * np.eye(2),
        )
        assert not shapely.contains_xy(area, *draw(kde).T).all()
        cut = kde.cut_to(Plane.of_area(area), near_hazards)
        for mode in ("biased", "uniform"):
            assert shapely.contains_xy(area, *draw(cut, mode=mode).T).all()


def test_the_toy_example_keeps_exactly_the_centres_of_the_eroded_space(toy):
    inside = shapely.contains_xy(TOY_BOUNDARY, *toy.centres.T)
    eroded = inside & (TOY_BOUNDARY.boundary.distance(shapely.points(toy.centres)) >= np.sqrt(10))
    space = Plane.of_area(TOY_BOUNDARY)
    assert np.array_equal(toy.cut_to(space, "drop").centres, toy.centres[eroded])
    assert np.array_equal(toy.cut_to(space, "shrink").centres, toy.centres[inside])
    assert eroded.sum() < inside.sum() < len(toy)


def test_the_toy_example_grows_more_uniform_with_each_reweighting(toy):
    cut = toy.cut_to(Plane.of_area(TOY_BOUNDARY), "drop")
    support = shapely.multipoints(cut.centres).buffer(np.sqrt(10))
    xs, ys = np.arange(-20, 31, 2.0), np.arange(-10, 31, 2.0)
    x, y = np.meshgrid(xs[:-1], ys[:-1], indexing="ij")
    even = (
        shapely.area(shapely.intersection(shapely.box(x, y, x + 2, y + 2), support)) / support.area
    )

    def variation(**options):
        samples = draw(cut, 300_000, **options)
        assert shapely.contains_xy(TOY_BOUNDARY, *samples.T).all()
        return np.abs(np.histogram2d(*samples.T, [xs, ys])[0] / len(samples) - even).sum() / 2

    biased, once, iterated = (
        variation(),
        variation(mode="uniform", rounds=1),
        variation(mode="uniform"),
    )
    assert biased > 0.35
    assert once < 0.6 * biased
    assert iterated < 0.85 * once


@pytest.mark.parametrize("kernel", KERNELS)
def test_sampled_density_agrees_with_kdepy(kernel):
    points = np.random.default_rng(0).normal(0, 2, (8, 2))
    samples = draw(projected(points, kernel=kernel, bandwidth_matrix=1.5**2 * np.eye(2)), 400_000)
    fine = np.arange(-10, 10, 0.125) + 0.0625
    grid = np.stack(np.meshgrid(fine, fine, indexing="ij"), axis=-1).reshape(-1, 2)
    density = NaiveKDE(kernel=kernel, bw=1.5).fit(points).evaluate(grid)
    expected = density.reshape(20, 8, 20, 8).sum(axis=(1, 3)) / density.sum()
    found = np.histogram2d(*samples.T, [np.arange(-10, 11)] * 2)[0] / len(samples)
    assert np.abs(found - expected).sum() / 2 < 0.012


def test_the_guarantee_holds_in_five_dimensions():
    space = CallbackSpace([-2] * 5, [2] * 5, lambda a, b: True, lambda p: np.linalg.norm(p) - 1)
    kde = projected(np.random.default_rng(0).normal(0, 0.8, (500, 5)), bandwidth=0.6)
    for mode in ("biased", "uniform"):
        samples = draw(kde.cut_to(space), mode=mode)
        assert np.linalg.norm(samples, axis=1).min() > 1
        assert np.abs(samples).max() < 2
