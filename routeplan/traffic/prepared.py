"""A KDE made ready for one space: its samplers and its cost, each built when first needed."""

from functools import cached_property

import numpy as np

from routeplan.motion.costs.field import Field, Levels
from routeplan.motion.spaces.space import Space
from routeplan.traffic.corridor import with_corridor
from routeplan.traffic.cost import FULL_FOLLOW, levels_of, traffic_field
from routeplan.traffic.history import History
from routeplan.traffic.kde.projected import ProjectedKDE
from routeplan.traffic.kde.sampler import KDESampler, weighted_for
from routeplan.traffic.kde.uniform_weights import ROUNDS
from routeplan.traffic.likeness import likeness_at
from routeplan.traffic.matching import find_matches
from routeplan.traffic.open_water import OpenWater

# However few tracks are like the vehicle, a lane must hold a tenth of this many to be trusted.
_FEWEST_TRACKS = 10


class Traffic:
    """`tracks` is how many the KDE was learned from, if its weights are their metres.

    `likeness` says, from 0 to 1, how like the vehicle each stretch of `history` is.
    """

    def __init__(
        self,
        kde: ProjectedKDE,
        space: Space,
        tracks: int = 0,
        history: History | None = None,
        likeness: np.ndarray | None = None,
    ) -> None:
        self.kde, self._space, self._tracks, self.history = kde, space, tracks, history
        self._likeness = np.ones(len(history or ())) if likeness is None else likeness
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
        """The penalty for leaving traffic like the vehicle, wherever that was bound."""
        kde, tracks, likeness = self.sampler().kde, float(self._tracks), None
        if self.history is None:
            return traffic_field(kde, tracks, Levels())
        if self._likeness.min() < 1:
            likeness = likeness_at(kde, self.history, self._likeness)
            tracks = max(tracks * self._likeness.mean(), min(tracks, _FEWEST_TRACKS))
        levels = levels_of(kde) if self.history.points.shape[1] == 3 else Levels()
        return traffic_field(kde, tracks, levels, likeness)

    def field_for(self, start: np.ndarray, goal: np.ndarray, follow: float | None) -> Field:
        """The penalty for leaving the traffic between two stops. `follow` sets its weight."""
        field = self.field._replace(weight=FULL_FOLLOW) if follow else self.field
        if self.history:
            water = OpenWater(self._space, np.array([start[:2], goal[:2]], float))
            # Traffic too thin for lanes still shows a channel, but in open water it shows nothing.
            doubt = (1 - field.weight / FULL_FOLLOW) * water.share
            field = field._replace(weight=field.weight * (1 - doubt))
            if matches := find_matches(self.history, self._likeness, water):
                field = with_corridor(field, matches)
        return field._replace(weight=float(follow or field.weight))

    def default_weight_warnings(self) -> list[str]:
        """What to tell a user who gave no `follow`."""
        if self.field.weight >= FULL_FOLLOW / 2:
            return []
        like = " that is like this vehicle" if self._likeness.min(initial=1) < 0.5 else ""
        unless = ", but for tracks between the same ends" if self.history else ""
        return [
            f"The traffic here{like} is spread too thinly to show clear lanes, so it is followed "
            f"with a weight of only {self.field.weight:.2g}{unless}. Learn from more tracks, "
            f"or give --follow {FULL_FOLLOW:g}."
        ]

    def _kernels(self, mode: str, near_hazards: str, rounds: int) -> ProjectedKDE:
        return weighted_for(self.kde.cut_to(self._space, near_hazards), mode, rounds)


class ObstructedTraffic(Traffic):
    """Traffic in a space that has lost something within `box`: only kernels there are cut again."""

    def __init__(self, whole: Traffic, space: Space, box: np.ndarray) -> None:
        super().__init__(whole.kde, space, 0, whole.history, whole._likeness)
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
