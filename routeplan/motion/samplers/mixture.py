"""A learned sampler mixed with a uniform one, which keeps planners complete and optimal."""

from dataclasses import dataclass, replace

import numpy as np

from routeplan.motion.samplers.sampler import InformedSet, Sampler


@dataclass(frozen=True, eq=False)
class Mixture:
    """`share`, the papers' lambda, is the probability that a point comes from `learned`."""

    learned: Sampler
    uniform: Sampler
    share: float

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        learned = self.learned.draw(rng, int(rng.binomial(count, self.share)))
        points = np.concatenate([learned, self.uniform.draw(rng, count - len(learned))])
        return points.take(rng.permutation(len(points)), axis=0)

    def within(self, informed: InformedSet) -> "Mixture":
        learned, uniform = self.learned.within(informed), self.uniform.within(informed)
        return replace(self, learned=learned, uniform=uniform)
