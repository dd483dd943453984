import numba
import numpy as np
import pytest
from scipy.stats import ks_2samp, vonmises_fisher

from routeplan.motion.planners.proposal import Proposal, likelihood, propose
from routeplan.motion.planners.rng import new_rng

BAYESIAN = Proposal(kappa=2.0, beta=0.9, length_scale=np.pi / 4)
FAILED = np.array([0.2, -0.9, 1.0])


@numba.njit
def _fill(proposal, rng, mean, failed, out):
    for row in out:
        propose(proposal, rng, mean, failed, row)


@numba.njit
def _likelihood(proposal, direction, failed):
    return likelihood(proposal, direction, failed)


def directions(proposal, mean, failed, count=40_000):
    out = np.empty((count, len(mean)))
    _fill(proposal, new_rng(np.random.default_rng(0)), mean, failed, out)
    return out


def unit(angles):
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def equation_10(angles, beta):
    factors = 1 - beta * np.exp(-2 * np.sin((angles[:, None] - FAILED) / 2) ** 2 / (np.pi / 4) ** 2)
    return factors.prod(axis=1)


def test_the_update_is_equation_10():
    angles = np.linspace(-np.pi, np.pi, 50)
    found = [_likelihood(BAYESIAN, direction, unit(FAILED)) for direction in unit(angles)]
    assert found == pytest.approx(equation_10(angles, 0.9))


@pytest.mark.parametrize("beta", [0.0, 0.9])
def test_directions_follow_the_posterior(beta):
    edges = np.linspace(-np.pi, np.pi, 37)
    angles = (edges[1:] + edges[:-1]) / 2
    posterior = np.exp(2 * np.cos(angles - 0.5)) * equation_10(angles, beta)
    drawn = directions(BAYESIAN._replace(beta=beta), unit(0.5), unit(FAILED))
    found = np.histogram(np.arctan2(drawn[:, 1], drawn[:, 0]), edges)[0] / len(drawn)
    assert np.abs(found - posterior / posterior.sum()).sum() / 2 < 0.02


@pytest.mark.parametrize(("dimension", "kappa"), [(3, 2.0), (6, 30.0)])
def test_the_prior_agrees_with_scipys_in_any_dimension(dimension, kappa):
    mean = np.ones(dimension) / np.sqrt(dimension)
    ours = directions(BAYESIAN._replace(kappa=kappa), mean, np.empty((0, dimension)), 5000)
    theirs = vonmises_fisher(mean, kappa, seed=0).rvs(5000)
    assert np.linalg.norm(ours, axis=1) == pytest.approx(1)
    for axis in (mean, np.eye(dimension)[0]):
        assert ks_2samp(ours @ axis, theirs @ axis).pvalue > 0.001
