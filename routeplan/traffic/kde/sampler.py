"""Points from a KDE that has been cut to the free space: a centre plus noise, with no retry."""

from dataclasses import replace

import numpy as np

from routeplan.core.choices import MODES
from routeplan.core.errors import require_choice
from routeplan.motion.samplers.sampler import InformedSet
from routeplan.traffic.kde.projected import ProjectedKDE
from routeplan.traffic.kde.uniform_weights import ROUNDS, uniform_weights


def weighted_for(kde: ProjectedKDE, mode: str, rounds: int = ROUNDS) -> ProjectedKDE:
    """The kernels as they are for "biased", or with the weights that make them about uniform."""
    require_choice("mode", mode, MODES)
    if mode == "biased" or not len(kde):
        return kde
    return replace(kde, weights=uniform_weights(kde, rounds))


class KDESampler:
    def __init__(self, kde: ProjectedKDE) -> None:
        self.kde = kde
        self._running_weight = np.cumsum(kde.weights)

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        kde = self.kde
        if not len(kde):
            return kde.centres
        picks = rng.random(count) * self._running_weight[-1]
        chosen = np.searchsorted(self._running_weight, picks)
        offsets = kde.kernel.sample(rng, count, len(kde.support)) @ kde.support.T
        offsets *= kde.scales.take(chosen)[:, None]
        return kde.centres.take(chosen, axis=0) + offsets

    def within(self, informed: InformedSet) -> "KDESampler":
        kde = self.kde
        return KDESampler(kde.selected(informed.contains(kde.centres, slack=kde.radius)))
