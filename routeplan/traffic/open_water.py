"""Where a vessel has so much room that it holds its course, whatever others did."""

from dataclasses import dataclass

import numpy as np

from routeplan.motion.spaces.space import Space

# Water is open where no hazard is nearer than this share of the span from the start to the goal.
_ROOM = 0.1
_STATIONS = np.linspace(0, 1, 12)


@dataclass(frozen=True, eq=False)
class OpenWater:
    """For a query between two `ends` in plan. Air is never open: a lane there is deliberate."""

    space: Space
    ends: np.ndarray

    @property
    def span(self) -> float:
        return float(np.linalg.norm(self.ends[1] - self.ends[0]))

    @property
    def share(self) -> float:
        """How much of the straight line between the ends is open."""
        points = self.ends[0] + _STATIONS[:, None] * (self.ends[1] - self.ends[0])
        return float(self._contains(points).mean())

    def reaches(self, line: np.ndarray, run: np.ndarray) -> tuple[float, float]:
        """How far a line is open from its start and from its end. `run` is the metres along it."""
        along = _STATIONS * run[-1]
        points = np.column_stack([np.interp(along, run, line[:, axis]) for axis in (0, 1)])
        confined = along[~self._contains(points)]
        return confined.min(initial=run[-1]), run[-1] - confined.max(initial=0)

    def _contains(self, points: np.ndarray) -> np.ndarray:
        if self.space.dimension != 2 or not self.span:
            return np.zeros(len(points), bool)
        return self.space.room(points, _ROOM * self.span * np.eye(2)) >= 1
