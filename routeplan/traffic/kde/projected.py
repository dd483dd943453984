"""A KDE in the metres of one frame, and cut to a free space (Enevoldsen and Galeazzi)."""

from dataclasses import dataclass, replace

import numpy as np

from routeplan.core.bounds import Bounds
from routeplan.core.choices import NEAR_HAZARDS
from routeplan.core.errors import require_choice
from routeplan.core.frame import Frame
from routeplan.motion.spaces.space import Space
from routeplan.traffic.kde.kernels import Kernel, kernel_named
from routeplan.traffic.kde.model import KDE


@dataclass(frozen=True, eq=False)
class ProjectedKDE:
    """Kernel i covers centres[i] + scales[i] * support @ u for |u| <= 1.

    `headings` are degrees clockwise from the frame's y axis.
    """

    centres: np.ndarray
    weights: np.ndarray
    headings: np.ndarray
    scales: np.ndarray
    support: np.ndarray
    kernel: Kernel

    @classmethod
    def of(cls, kde: KDE, frame: Frame, area: Bounds | None = None) -> "ProjectedKDE":
        """The kernels of `kde` that lie in `area`, whole."""
        inside = kde.weights > 0
        if area is not None:
            inside &= area.contains(kde.centres)
        coordinates = kde.centres.compress(inside, axis=0)
        centres = frame.to_metres(coordinates)
        headings = kde.headings[inside] + frame.north_in(coordinates)
        weights, scales = kde.weights[inside].astype(float), np.ones(len(centres))
        return cls(centres, weights, headings, scales, kde.support, kernel_named(kde.kernel))

    def __len__(self) -> int:
        return len(self.centres)

    @property
    def radius(self) -> float:
        """The farthest that a sample can fall from its centre."""
        return float(np.linalg.norm(self.support, 2))

    def selected(self, which: np.ndarray) -> "ProjectedKDE":
        columns = ("centres", "weights", "headings", "scales")
        return replace(self, **{c: getattr(self, c).compress(which, axis=0) for c in columns})

    def flattened(self) -> "ProjectedKDE":
        """The same kernels seen from above."""
        horizontal = self.support[:2]
        support = np.linalg.cholesky(horizontal @ horizontal.T)
        return replace(self, centres=self.centres[:, :2], support=support)

    def cut_to(
        self, space: Space, near_hazards: str = "shrink", near: np.ndarray | None = None
    ) -> "ProjectedKDE":
        """Only kernels that lie wholly in the free space, so that no sample can miss it.

        "drop" keeps the centres in the eroded space, as the paper does. "shrink" keeps every
        free centre, with a kernel no larger than the room round it. `near` marks the only
        kernels that need a look, when the rest are known to fit.
        """
        require_choice("treatment near hazards", near_hazards, NEAR_HAZARDS)
        scales, which = self.scales.copy(), slice(None) if near is None else near
        scales[which] = space.room(self.centres[which], self.support)
        return replace(self, scales=scales).selected(
            scales >= 1 if near_hazards == "drop" else scales > 0
        )
