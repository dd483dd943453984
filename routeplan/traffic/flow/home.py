"""The one place that a flow was trained in, and how other waters are told from it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.core.frame import Frame
from routeplan.motion.spaces.space import Space
from routeplan.traffic.flow.cloud import Obstacles, probes

if TYPE_CHECKING:
    from routeplan.charts.scene import Scene

MARKS_SIDE = 32
# A map is another one when this share of its obstacles is new, and as much of the old has gone.
_CHANGED = 0.25
_REMEDY = "Train a flow on this chart with train-flow, or on several charts for use on any."


@dataclass(frozen=True, eq=False, kw_only=True)
class Home:
    """`marks` says which of a few fixed probes were blocked. They identify a map with no datum."""

    frame: Frame
    obstacles: Obstacles
    marks: np.ndarray
    altitude_reference: str | None = None

    @classmethod
    def of(cls, scene: "Scene | None", space: Space, obstacles: Obstacles) -> Self:
        return cls(
            frame=frame_of(scene),
            obstacles=obstacles,
            marks=~space.contains(probes(space.bounds, MARKS_SIDE)),
            altitude_reference=_altitude_reference(scene),
        )

    @property
    def area(self) -> Bounds:
        low, high = self.frame.to_degrees(self.obstacles.bounds[:, :2]).tolist()
        return Bounds(low[0], low[1], high[0], high[1], self.frame.georeferenced)

    def require_same(self, name: str, scene: "Scene | None", space: Space) -> None:
        """Refuse a place that cannot be this one. On the Earth, `require_inside` tells the rest."""
        if frame_of(scene).georeferenced != self.frame.georeferenced:
            ours, theirs = ("a", "none") if self.frame.georeferenced else ("no", "one")
            raise InputError(
                f"{name} is for other waters: its chart had {ours} georeference, and this chart "
                f"has {theirs}. {_REMEDY}"
            )
        if (reference := _altitude_reference(scene)) != self.altitude_reference:
            raise InputError(
                f"{name} has altitudes above {self.altitude_reference}, and this plan above "
                f"{reference}. Give the same --altitude-reference, or train another flow."
            )
        if not self.frame.georeferenced and self._is_other_map(space):
            raise InputError(f"{name} is for other waters: their obstacles differ. {_REMEDY}")

    def require_inside(self, name: str, ends: np.ndarray) -> None:
        """Refuse ends, in this frame, that lie outside the area. NaN is an end left out."""
        low, high = self.obstacles.bounds[:, :2]
        if ((ends[:, :2] < low) | (ends[:, :2] > high)).any():
            raise InputError(
                f"{name} is for other waters: it knows about {self.area} (W,S,E,N), and this "
                f"voyage starts or ends outside that. {_REMEDY}"
            )

    def _is_other_map(self, space: Space) -> bool:
        """Another clearance, a smaller area or a new obstacle changes a map in one way only."""
        points = probes(self.obstacles.bounds, MARKS_SIDE)
        shared = ((points >= space.bounds[0]) & (points <= space.bounds[1])).all(axis=1)
        then, now = self.marks[shared], ~space.contains(points[shared])
        gone, new = (then & ~now).sum(), (now & ~then).sum()
        return bool(gone > _CHANGED * then.sum() and new > _CHANGED * now.sum())


def frame_of(scene: "Scene | None") -> Frame:
    return Frame() if scene is None else scene.frame


def _altitude_reference(scene: "Scene | None") -> str | None:
    if scene is None or not scene.frame.georeferenced:
        return None
    return scene.vehicle.altitude_reference
