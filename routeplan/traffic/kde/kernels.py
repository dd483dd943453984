"""Radial kernels with finite support, scaled to the unit ball, in any dimension."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from routeplan.core.errors import require_choice


@dataclass(frozen=True)
class Kernel:
    """The kernel (1 - r ** power) ** order.

    `reach` is its support radius in standard deviations of its one-dimensional form, which is
    the unit of the paper's bandwidth matrix and of KDEpy's `bw`.
    """

    power: int
    order: int
    reach: float

    def profile(self, radius: np.ndarray) -> np.ndarray:
        """The unnormalised density at `radius` from the centre; zero from 1 outwards."""
        return np.where(radius < 1, (1 - np.minimum(radius, 1) ** self.power) ** self.order, 0.0)

    def sample(self, rng: np.random.Generator, count: int, dimension: int) -> np.ndarray:
        """Offsets within the unit ball, drawn directly: r ** power has a beta distribution."""
        radius = rng.beta(dimension / self.power, self.order + 1, count) ** (1 / self.power)
        offsets = rng.standard_normal((count, dimension))
        offsets *= (radius / np.sqrt(np.einsum("ij,ij->i", offsets, offsets)))[:, None]
        return offsets


KERNELS = {
    "epa": Kernel(2, 1, sqrt(5)),
    "box": Kernel(2, 0, sqrt(3)),
    "tri": Kernel(1, 1, sqrt(6)),
    "biweight": Kernel(2, 2, sqrt(7)),
    "triweight": Kernel(2, 3, 3.0),
    "tricube": Kernel(3, 3, sqrt(243 / 35)),
}


def kernel_named(name: str) -> Kernel:
    require_choice("kernel", name, KERNELS)
    return KERNELS[name]
