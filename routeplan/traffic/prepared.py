"""A KDE made ready for one space: its samplers and its cost, each built when first needed."""

from functools import cached_property

import numpy as np

from routeplan.motion.costs.field import Field
from routeplan.motion.spaces.space import Space
from routeplan.traffic.cost import FULL_FOLLOW, traffic_field
from routeplan.traffic.kde.projected import ProjectedKDE
from routeplan.traffic.kde.sampler import KDESampler, weighted_for
from routeplan.traffic.kde.uniform_weights import ROUNDS


class Traffic:
    """`tracks` is how many the KDE was learned from, if its weights are their metres."""

    def __init__(self, kde: ProjectedKDE, space: Space, tracks: int = 0) -> None:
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

    def field_for(self, start: np.ndarray, goal: np.ndarray, follow: float | None) -> Field:
        """The penalty for leaving the traffic between two stops. `follow` sets its weight."""
        return self.field._replace(weight=float(follow or self.field.weight))

    def default_weight_warnings(self) -> list[str]:
        """What to tell a user who gave no `follow`."""
        if self.field.weight >= FULL_FOLLOW / 2:
            return []
        return [
            "The traffic here is spread too thinly to show clear lanes, so it is followed "
            f"with a weight of only {self.field.weight:.2g}. Learn from more tracks, "
            f"or give --follow {FULL_FOLLOW:g}."
        ]

    def _kernels(self, mode: str, near_hazards: str, rounds: int) -> ProjectedKDE:
        return weighted_for(self.kde.cut_to(self._space, near_hazards), mode, rounds)


class ObstructedTraffic(Traffic):
    """Traffic in a space that has lost something within `box`: only kernels there are cut again."""

    def __init__(self, whole: Traffic, space: Space, box: np.ndarray) -> None:
        super().__init__(whole.kde, space)
        self._whole, self._box = whole, box

    @cached_property
    def field(self) -> Field:
        return self._whole.field

    def _kernels(self, mode: str, near_hazards: str, rounds: int) -> ProjectedKDE:
        kde = self._whole.sampler(mode, near_hazards, rounds).kde
        west, south, east, north = self._box + kde.radius * np.array([-1, -1, 1, 1])
        x, y = kde.centres[:, 0], kde.centres[:, 1]
        near = (x >= west) & (x <= east) & (y >= south) & (y <= north)
        return kde.cut_to(self._space, near_hazards, near)
