"""The baseline: uniform points in the bounding box, free or not."""

import math
from dataclasses import dataclass

import numpy as np

from routeplan.motion.samplers.sampler import InformedSet
from routeplan.motion.spaces.space import Box


@dataclass(frozen=True, eq=False)
class BoxSampler:
    """`bounds` has the rows low and high. Once it is smaller, `ellipsoid` is sampled instead."""

    bounds: np.ndarray
    ellipsoid: Box | None = None

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        low, high = self.bounds
        if self.ellipsoid is None:
            return low + (high - low) * rng.random((count, len(low)))
        centre, axes, radii = self.ellipsoid
        return centre + (_in_unit_ball(rng, count, len(low)) * radii) @ axes

    def within(self, informed: InformedSet) -> "BoxSampler":
        smaller = informed.box.radii.prod() * ball_volume(len(informed.start)) < self._volume
        return BoxSampler(self.bounds, informed.box) if smaller else self

    @property
    def _volume(self) -> float:
        return float(np.ptp(self.bounds, axis=0).prod())


def _in_unit_ball(rng: np.random.Generator, count: int, dimension: int) -> np.ndarray:
    radius = rng.beta(dimension / 2, 1, count) ** 0.5
    points = rng.standard_normal((count, dimension))
    return points * (radius / np.sqrt(np.einsum("ij,ij->i", points, points)))[:, None]


def ball_volume(dimension: int) -> float:
    return math.pi ** (dimension / 2) / math.gamma(dimension / 2 + 1)
