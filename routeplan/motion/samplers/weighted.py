"""Points drawn by the weights on a grid, free or not."""

import numpy as np

from routeplan.motion.samplers.box import BoxSampler
from routeplan.motion.samplers.sampler import InformedSet
from routeplan.motion.spaces.grid import Grid


class GridSampler:
    """A cell by its weight, and a uniform point in it. Some weight must be positive."""

    def __init__(self, grid: Grid, bounds: np.ndarray) -> None:
        self._grid, self._box = grid, BoxSampler(bounds)
        self._running_weight = np.cumsum(grid.values / grid.values.max())

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        points, axes = self._box.draw(rng, count), len(self._grid.axes)
        picks = rng.random(count) * self._running_weight[-1]
        cells = np.searchsorted(self._running_weight, picks, side="right")
        points[:, :axes] = self._grid.points_in(cells, rng.random((count, axes)))
        return points

    def within(self, informed: InformedSet) -> "GridSampler":
        return self
