import numpy as np
import pytest

from routeplan.traffic.flow import layers
from routeplan.traffic.flow.cloud import Obstacles
from routeplan.traffic.flow.views import Atlas
from tests.traffic.flow.making import random_weights


def query(dimension, count=60):
    """Weights, the conditions of two queries among random obstacles, and points for each."""
    rng = np.random.default_rng(1)
    bounds = np.array([[0.0] * dimension, [1.0] * dimension])
    atlas = Atlas([Obstacles.of_cloud(rng.random((30_000, 2)), bounds)])
    views = atlas.views(np.zeros(2, int), rng.uniform(-0.4, 0.4, (2, 2, dimension)))
    return random_weights(dimension), views.conditions, rng.normal(0, 1.8, (2, count, dimension))


@pytest.mark.parametrize("dimension", [2, 3, 4, 7])
def test_the_flow_inverts(dimension):
    weights, conditions, points = query(dimension)
    encoding = layers.encode(np, weights, conditions)
    latent, _ = layers.to_latent(np, weights, encoding, points)
    assert np.abs(latent - points).mean(axis=(0, 1)).min() > 0.05
    np.testing.assert_allclose(layers.from_latent(np, weights, encoding, latent), points, atol=2e-3)


@pytest.mark.parametrize("dimension", [2, 3, 6])
def test_the_log_determinant_is_that_of_a_numerical_jacobian(dimension):
    weights, conditions, points = query(dimension)
    encoding = layers.encode(np, weights, conditions)
    latent, log_determinant = layers.to_latent(np, weights, encoding, points)
    columns = [
        (layers.to_latent(np, weights, encoding, points + step)[0] - latent) / 1e-8
        for step in 1e-8 * np.eye(dimension)
    ]
    signs, expected = np.linalg.slogdet(np.stack(columns, axis=-1))
    assert (signs == 1).all()
    np.testing.assert_allclose(log_determinant, expected, atol=1e-3)


def test_the_density_sums_to_one():
    weights, conditions, _ = query(2)
    side = np.linspace(-8, 8, 250)
    grid = np.stack(np.meshgrid(side, np.sinh(side * 3 / 8)), axis=-1)
    areas = (side[1] - side[0]) * np.gradient(grid[..., 1], axis=0).ravel()
    density = np.exp(layers.log_density(np, weights, conditions, grid.reshape(1, -1, 2)[[0, 0]]))
    np.testing.assert_allclose(density @ areas, 1, atol=0.03)


def test_numpy_and_jax_agree():
    jax = pytest.importorskip("jax")
    weights, (_, conditions, points) = random_weights(3, (1, 8, 8)), query(3)

    def both_ways(xp, weights, conditions, points):
        drawn = layers.from_latent(xp, weights, layers.encode(xp, weights, conditions), points)
        return drawn, layers.log_density(xp, weights, conditions, points)

    ours = both_ways(np, weights, conditions, points)
    theirs = jax.jit(both_ways, static_argnums=0)(jax.numpy, weights, conditions, points)
    for one, other in zip(ours, theirs, strict=True):
        np.testing.assert_allclose(one, other, atol=2e-3, rtol=2e-3)
