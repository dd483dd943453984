"""The obstacle point cloud, and the picture of it, seen along the first two axes, that is kept."""

import weakref
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from routeplan.core.errors import InputError
from routeplan.motion.spaces.space import Space

SIDE = 256
_PROBED: "weakref.WeakKeyDictionary[Space, Obstacles]" = weakref.WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Obstacles:
    """`picture` says which cells of `bounds`, the rows low and high, hold a point of the cloud."""

    bounds: np.ndarray
    picture: np.ndarray

    @classmethod
    def of_cloud(cls, cloud: Any, bounds: np.ndarray) -> Self:
        """From rows of points on obstacles. Only their first two axes are used."""
        shares = (as_points(cloud, "An obstacle cloud")[:, :2] - bounds[0, :2]) / _sides(bounds)[:2]
        inside = ((shares >= 0) & (shares < 1)).all(axis=1)
        picture = np.zeros((SIDE, SIDE), bool)
        picture[*(shares[inside] * SIDE).astype(int).T] = True
        return cls(bounds, picture)

    @classmethod
    def of_space(cls, space: Space) -> "Obstacles":
        """From the probes that a space refuses. A space is probed only once."""
        if space not in _PROBED:
            points = probes(space.bounds, SIDE)
            _PROBED[space] = cls.of_cloud(points[~space.contains(points)], space.bounds)
        return _PROBED[space]

    @cached_property
    def scale(self) -> np.ndarray:
        """The length of a unit on each axis. The first two share theirs, so shapes are kept."""
        scale = _sides(self.bounds)
        scale[:2] = scale[:2].max()
        return scale

    @cached_property
    def extent(self) -> np.ndarray:
        """The sides of the bounds, in units."""
        return _sides(self.bounds) / self.scale

    def to_units(self, points: np.ndarray) -> np.ndarray:
        """Points of the space, measured from its middle: its longer side runs from -0.5 to 0.5."""
        return (points - self.bounds.mean(axis=0)) / self.scale

    def from_units(self, points: np.ndarray) -> np.ndarray:
        return points * self.scale + self.bounds.mean(axis=0)


def probes(bounds: np.ndarray, side: int) -> np.ndarray:
    """A lattice on the first two axes. On the others, the same random values every time."""
    # This generator's stream is frozen, and flow files depend on these points.
    shares = np.random.RandomState(0).random_sample((side**2, bounds.shape[1]))
    shares[:, :2] = (np.indices((side, side)).reshape(2, -1).T + 0.5) / side
    return bounds[0] + shares * _sides(bounds)


def as_points(values: Any, subject: str) -> np.ndarray:
    try:
        points = np.asarray(values, float)
    except (ValueError, TypeError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] < 2 or not np.isfinite(points).all():
        raise InputError(f"{subject} must be rows of two or more finite numbers, a row a point.")
    return points


def _sides(bounds: np.ndarray) -> np.ndarray:
    return bounds[1] - bounds[0]
