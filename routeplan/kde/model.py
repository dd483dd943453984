"""The learned model: weighted kernels with headings, tied to no chart and no frame."""

from dataclasses import dataclass

import numpy as np

from routeplan.bounds import Bounds


@dataclass(frozen=True, eq=False, kw_only=True)
class KDE:
    """A kernel density estimate of where traffic goes.

    Attributes:
        centres: A row a kernel: lon, lat[, alt], or any number of axes with no georeference.
        weights: Metres travelled at each centre, or a count of points.
        headings: Degrees clockwise from north (from +y with no georeference); NaN if unknown.
        support: The matrix S, in metres, such that a sample is a centre plus S @ u with |u| <= 1.
        kernel: The name of the kernel that u is drawn from.
        altitude_reference: What a third column is measured from, if it is an altitude.
    """

    centres: np.ndarray
    weights: np.ndarray
    headings: np.ndarray
    support: np.ndarray
    kernel: str = "epa"
    georeferenced: bool = True
    altitude_reference: str | None = None

    @property
    def dimension(self) -> int:
        return self.centres.shape[1]

    @property
    def bandwidth(self) -> float:
        """The farthest that a sample can fall from its centre, horizontally, in metres."""
        return float(np.linalg.norm(self.support[:2], 2))

    @property
    def bounds(self) -> Bounds:
        return Bounds.around(self.centres, georeferenced=self.georeferenced)
