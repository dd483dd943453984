"""Uniform points in the free space, drawn directly from its pieces."""

from dataclasses import dataclass

import numpy as np

from routeplan.motion.samplers.box import BoxSampler
from routeplan.motion.samplers.sampler import InformedSet, Sampler
from routeplan.motion.spaces.space import Cover, Space


@dataclass(frozen=True, eq=False)
class FreeSampler:
    cover: Cover

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        return self.cover.sample(rng, count)

    def within(self, informed: InformedSet) -> "FreeSampler":
        return FreeSampler(self.cover.clipped(informed.box))


def uniform_sampler(space: Space) -> Sampler:
    """The free sampler, or the box for a space that can only be probed."""
    cover = space.cover()
    return BoxSampler(space.bounds) if cover is None else FreeSampler(cover)
