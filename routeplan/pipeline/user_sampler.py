"""`sampler=` when it is no name: a user's function, object or raster."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from routeplan.core.errors import InputError
from routeplan.core.frame import Frame
from routeplan.motion.samplers.sampler import InformedSet, Sampler
from routeplan.motion.samplers.weighted import GridSampler
from routeplan.motion.spaces.space import Space
from routeplan.pipeline.user_fields import as_numbers, grid_of

_PROBES = 256


class UserSampler:
    """One query's `sampler=`. Its points need not be free, since the planners test every one."""

    def __init__(self, given: Any) -> None:
        self._given = given
        self._sampler: Sampler | None = None

    def in_space(self, space: Space, frame: Frame | None) -> Sampler:
        """It is made once for all the stages of a query."""
        self._sampler = self._sampler or _adapted(self._given, space, frame)
        return self._sampler

    def warnings(self, space: Space, frame: Frame) -> list[str]:
        """Try the sampler, so that a fault in it shows even if the planner draws no sample."""
        if len(self.in_space(space, frame).draw(np.random.default_rng(0), _PROBES)):
            return []
        return [
            "The sampler gave no point within the area, so uniform samples took their place. "
            "Its rows must be lon, lat[, alt], or x, y[, z] on a chart with no georeference."
        ]


def _adapted(given: Any, space: Space, frame: Frame | None) -> Sampler:
    draw = getattr(given, "draw", given)
    if callable(draw):
        return _FunctionSampler(draw, space.bounds, frame)
    grid = grid_of(given, "sampler", space.bounds, frame)
    if not grid.values.any():
        raise InputError("The sampler's raster has no weight above 0 in the area.")
    return GridSampler(grid, space.bounds)


@dataclass(frozen=True, eq=False)
class _FunctionSampler:
    function: Callable[[np.random.Generator, int], Any]
    bounds: np.ndarray
    frame: Frame | None

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Points beyond the bounds are left out, and a mixture draws uniform ones instead."""
        dimension = self.bounds.shape[1]
        points = as_numbers(self.function(rng, count) if count else [], "sampler")
        if points.shape == (0,):
            return np.empty((0, dimension))
        if points.shape[1:] != (dimension,) or not np.isfinite(points).all():
            raise InputError(
                f"The sampler must return rows of {dimension} finite numbers, a row a point. "
                f"It returned the shape {points.shape}"
                f"{'' if np.isfinite(points).all() else ', with NaN or infinity'}."
            )
        points = self.frame.to_metres(points[:count]) if self.frame else points[:count]
        return points[((points >= self.bounds[0]) & (points <= self.bounds[1])).all(axis=1)]

    def within(self, informed: InformedSet) -> "_FunctionSampler":
        return self
