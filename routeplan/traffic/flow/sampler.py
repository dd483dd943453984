"""Points from a flow that has been conditioned on one query."""

from collections.abc import Callable

import numpy as np

from routeplan.motion.samplers.sampler import InformedSet
from routeplan.traffic.flow.cloud import Obstacles
from routeplan.traffic.flow.layers import Weights, encode, from_latent
from routeplan.traffic.flow.views import Atlas

# So many points at a time keep the hidden layers in the processor's cache.
_CHUNK = 512


class FlowSampler:
    """Its points lie within the bounds of `obstacles`, but can land on a hazard.

    An end of NaN is left out. `convert` takes points to the caller's coordinates.
    """

    def __init__(
        self,
        weights: Weights,
        obstacles: Obstacles,
        ends: np.ndarray,
        convert: Callable[[np.ndarray], np.ndarray],
    ) -> None:
        self._weights, self._obstacles, self._convert = weights, obstacles, convert
        self._view = Atlas([obstacles]).views(np.zeros(1, int), obstacles.to_units(ends)[None])
        self._encoding = encode(np, weights, self._view.conditions)

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        extent = self._obstacles.extent
        points = rng.standard_normal((1, count, len(extent)), np.float32)
        for chunk in np.split(points, range(_CHUNK, count, _CHUNK), axis=1):
            chunk[:] = from_latent(np, self._weights, self._encoding, chunk)
        units = self._view.from_view(np.nan_to_num(points))[0]
        # The tails are mirrored at the bounds, where they would be wasted.
        inside = np.abs((units - extent / 2) % (2 * extent) - extent) - extent / 2
        return self._convert(self._obstacles.from_units(inside))

    def within(self, informed: InformedSet) -> "FlowSampler":
        """Itself: it already keeps to the likely routes between the same ends."""
        return self
