"""The Bayesian proposal of Lai, Morere, Ramos and Francis, in any dimension.

The prior is von Mises-Fisher about the last direction that worked, and each failure since then
multiplies it by a likelihood. The paper samples a grid of angles, which grows exponentially with
the dimension. Thinning the prior by the likelihood gives the same posterior with no grid.
"""

from typing import NamedTuple

import numpy as np

from routeplan.core.jit import jit
from routeplan.motion.planners.rng import any_direction, uniform

# A local sampler that is boxed in has little posterior left, and any direction will do.
_MOST_DRAWS = 500


class Proposal(NamedTuple):
    """The paper's kappa, beta and lambda. With `beta` 0 the proposal is the stationary one."""

    kappa: float
    beta: float
    length_scale: float


@jit(inline="llvm")
def _dot(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for axis in range(len(a)):
        total += a[axis] * b[axis]
    return total


@jit
def likelihood(proposal: Proposal, direction: np.ndarray, failed: np.ndarray) -> float:
    """The product of equation 10 over the rows of `failed`: 2 sin²(angle / 2) is 1 - cos(angle)."""
    product = 1.0
    for i in range(len(failed)):
        apart = 1 - _dot(direction, failed[i])
        product *= 1 - proposal.beta * np.exp(-apart / proposal.length_scale**2)
    return product


@jit
def propose(
    proposal: Proposal,
    rng: np.ndarray,
    mean: np.ndarray,
    failed: np.ndarray,
    direction: np.ndarray,
) -> None:
    """Fill `direction` from the posterior. A `mean` of zeros stands for a uniform prior."""
    for _ in range(_MOST_DRAWS):
        if _dot(mean, mean) == 0:
            any_direction(rng, direction)
        else:
            _von_mises_fisher(rng, mean, proposal.kappa, direction)
        if uniform(rng) < likelihood(proposal, direction, failed):
            return


@jit
def _von_mises_fisher(rng: np.ndarray, mean: np.ndarray, kappa: float, out: np.ndarray) -> None:
    """Wood's method (1994). A uniform direction gives both its beta variate and its tangent."""
    free = len(mean) - 1
    b = free / (2 * kappa + np.sqrt(4 * kappa**2 + free**2))
    peak = (1 - b) / (1 + b)
    while True:
        any_direction(rng, out)
        along = _dot(out, mean)
        z = (1 + along) / 2
        cosine = (1 - (1 + b) * z) / (1 - (1 - b) * z)
        odds = kappa * (cosine - peak) + free * np.log((1 - peak * cosine) / (1 - peak**2))
        if along**2 < 1 and odds >= np.log(uniform(rng)):
            break
    stretch = np.sqrt(max(1 - cosine**2, 0.0) / (1 - along**2))
    for axis in range(len(mean)):
        out[axis] = cosine * mean[axis] + stretch * (out[axis] - along * mean[axis])
