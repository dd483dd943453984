"""A KDE's stretches in the metres of one frame, to be searched and followed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from routeplan.core.bounds import Bounds
from routeplan.core.frame import Frame
from routeplan.traffic.kde.stretches import Stretches

_MOST_RESAMPLED = 2_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class History:
    """Past stretches, one after another, each of two points or more in the order travelled.

    Attributes:
        points: Rows of x, y[, z] in the frame.
        speeds: Metres a second from each point to the next, or NaN.
        owners: The number of each point's stretch. They count up from 0.
        kinds: The AIS type code of each stretch's vessel, or 0.
        lengths: That vessel's rough length in metres, or NaN.
    """

    points: np.ndarray
    speeds: np.ndarray
    owners: np.ndarray
    kinds: np.ndarray
    lengths: np.ndarray

    @classmethod
    def of(
        cls, stretches: Stretches, frame: Frame, area: Bounds | None = None, dimension: int = 2
    ) -> "History":
        """The stretches within `area`. One that leaves it and comes back becomes two."""
        points = stretches.points[:, :dimension]
        sources = np.repeat(np.arange(len(stretches)), stretches.sizes)
        inside = np.isfinite(points).all(axis=1)
        if area is not None:
            inside &= area.contains(points)
        leads_on = np.r_[inside[:-1] & inside[1:] & (np.diff(sources) == 0), False]
        follows = np.roll(leads_on, 1)
        kept, begins = leads_on | follows, leads_on & ~follows
        return cls(
            points=np.ascontiguousarray(frame.to_metres(points[kept])),
            speeds=stretches.speeds[kept],
            owners=np.cumsum(begins[kept]) - 1,
            kinds=stretches.kinds[sources[begins]],
            lengths=stretches.lengths[sources[begins]],
        )

    def __len__(self) -> int:
        return len(self.kinds)

    @cached_property
    def firsts(self) -> np.ndarray:
        """The row at which each stretch begins, and then the number of rows."""
        return np.searchsorted(self.owners, np.arange(len(self) + 1))

    @cached_property
    def steps(self) -> np.ndarray:
        """The vector from each point to the next of its stretch; zero at the last."""
        steps = np.diff(self.points, axis=0, append=self.points[-1:])
        steps[self.firsts[1:] - 1] = 0
        return steps

    @cached_property
    def step_lengths(self) -> np.ndarray:
        return np.linalg.norm(self.steps, axis=1)

    @cached_property
    def run(self) -> np.ndarray:
        """The metres of all the steps before each point, and then of all."""
        return np.r_[0, np.cumsum(self.step_lengths)]

    def resampled(self, spacing: float) -> tuple[np.ndarray, np.ndarray]:
        """Points every `spacing` metres, or more if they would be too many, and each one's step."""
        count = int(min(self.run[-1] / spacing + 1, _MOST_RESAMPLED))
        along = (np.arange(count) + 0.5) * self.run[-1] / count
        rows = np.searchsorted(self.run[:-1], along, side="right") - 1
        shares = (along - self.run[rows]) / np.maximum(self.step_lengths[rows], 1e-9)
        return self.points[rows] + shares[:, None] * self.steps[rows], rows

    def onward(self, row: int) -> tuple[np.ndarray, np.ndarray]:
        """The points of a stretch from `row` to its end, and the seconds that it took to each."""
        end = self.firsts[self.owners[row] + 1]
        with np.errstate(all="ignore"):
            lapses = self.step_lengths[row : end - 1] / self.speeds[row : end - 1]
        return self.points[row:end], np.r_[0, np.cumsum(lapses)]

    def mean_by_stretch(self, values: np.ndarray) -> np.ndarray:
        """The mean by distance of a value for each step, over those that have one; else NaN."""
        metres = np.where(np.isnan(values), 0, self.step_lengths)
        sums = np.bincount(self.owners, metres * np.nan_to_num(values))
        with np.errstate(invalid="ignore"):
            return sums / np.bincount(self.owners, metres)
