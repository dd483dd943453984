import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.core.frame import Frame
from routeplan.motion.samplers.box import BoxSampler
from routeplan.motion.samplers.free import uniform_sampler
from routeplan.motion.samplers.mixture import Mixture
from routeplan.motion.samplers.sampler import InformedSet
from routeplan.motion.spaces.planar.plane import Plane
from routeplan.traffic.kde.projected import ProjectedKDE
from routeplan.traffic.kde.sampler import KDESampler

SQUARE = Plane.of_area(shapely.box(0, 0, 100, 100))
INFORMED = InformedSet(np.array([20.0, 30.0]), np.array([80.0, 55.0]), 68.0)


def kde_sampler(points):
    return KDESampler(ProjectedKDE.of(rp.build_kde(points, bandwidth=3), Frame()))


@pytest.mark.parametrize("name", ["box", "free", "kde"])
def test_narrowing_wastes_little_and_changes_nothing_inside_the_informed_set(name):
    rng = np.random.default_rng(0)
    sampler = {
        "box": BoxSampler(SQUARE.bounds),
        "free": uniform_sampler(SQUARE),
        "kde": kde_sampler(rng.normal(40, 25, (2000, 2))),
    }[name]
    whole, narrowed = sampler.draw(rng, 400_000), sampler.within(INFORMED).draw(rng, 60_000)
    assert INFORMED.contains(narrowed).mean() > max(0.5, 2 * INFORMED.contains(whole).mean())
    expected, found = (points[INFORMED.contains(points)] for points in (whole, narrowed))
    quantiles = [0.01, 0.25, 0.5, 0.75, 0.99]
    assert np.quantile(found, quantiles, axis=0) == pytest.approx(
        np.quantile(expected, quantiles, axis=0), abs=0.5
    )


def test_a_mixture_has_the_share_lambda_of_learned_points():
    mixture = Mixture(kde_sampler(np.full((5, 2), -50.0)), uniform_sampler(SQUARE), 0.7)
    learned = mixture.draw(np.random.default_rng(0), 20_000)[:, 0] < 0
    assert learned[:10_000].mean() == pytest.approx(0.7, abs=0.02)


def test_a_mixture_goes_on_uniformly_when_no_kernel_is_left():
    mixture = Mixture(kde_sampler(np.full((5, 2), -50.0)), uniform_sampler(SQUARE), 0.9)
    points = mixture.within(INFORMED).draw(np.random.default_rng(0), 500)
    assert len(points) == 500
    assert SQUARE.contains(points).all()
