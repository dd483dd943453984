"""A KDE made ready for one space: its samplers and its cost, each built when first needed."""

from functools import cached_property

import numpy as np

from routeplan.costs.field import Field
from routeplan.costs.traffic import traffic_field
from routeplan.kde.evening import ROUNDS
from routeplan.kde.placed import PlacedKDE
from routeplan.sampling.kde import KDESampler, weighted_for
from routeplan.spaces.space import Space


class Traffic:
    """`tracks` is how many the KDE was learned from, if its weights are their metres."""

    def __init__(self, kde: PlacedKDE, space: Space, tracks: int = 0) -> None:
        self.kde, self._space, self._tracks = kde, space, tracks
        self._samplers: dict[tuple[str, str, int], KDESampler] = {}

    def sampler(
        self, mode: str = "biased", near_hazards: str = "shrink", rounds: int = ROUNDS
    ) -> KDESampler:
        key = (mode, near_hazards, rounds)
        if key not in self._samplers:
            self._samplers[key] = KDESampler(self._kernels(*key))
        return self._samplers[key]

    @property
    def is_empty(self) -> bool:
        """Whether none of the traffic lies in the free space."""
        return not len(self.sampler().kde)

    @cached_property
    def field(self) -> Field:
        kde = self.sampler().kde
        # A lane is narrower than the kernel that samples it well.
        radius = 0.7 * kde.flattened().radius
        return traffic_field(kde.centres, kde.weights, kde.headings, radius, self._tracks)

    def _kernels(self, mode: str, near_hazards: str, rounds: int) -> PlacedKDE:
        return weighted_for(self.kde.cut_to(self._space, near_hazards), mode, rounds)


class ObstructedTraffic(Traffic):
    """Traffic in a space that has lost something within `box`: only kernels there are cut again."""

    def __init__(self, whole: Traffic, space: Space, box: np.ndarray) -> None:
        super().__init__(whole.kde, space)
        self._whole, self._box = whole, box

    @cached_property
    def field(self) -> Field:
        return self._whole.field

    def _kernels(self, mode: str, near_hazards: str, rounds: int) -> PlacedKDE:
        kde = self._whole.sampler(mode, near_hazards, rounds).kde
        west, south, east, north = self._box + kde.radius * np.array([-1, -1, 1, 1])
        x, y = kde.centres[:, 0], kde.centres[:, 1]
        near = (x >= west) & (x <= east) & (y >= south) & (y <= north)
        return kde.cut_to(self._space, near_hazards, near)
