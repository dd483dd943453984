"""What a planner asks of a sampler, and the informed set that a sampler narrows to."""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from routeplan.motion.spaces.space import Box


@dataclass(frozen=True, eq=False)
class InformedSet:
    """The points through which a path could cost less than `cost`: an ellipsoid."""

    start: np.ndarray
    goal: np.ndarray
    cost: float

    def contains(self, points: np.ndarray, slack: float = 0.0) -> np.ndarray:
        """Which points are inside. With `slack`, all those within that distance count too."""
        out, back = points - self.start, points - self.goal
        legs = np.sqrt(np.einsum("ij,ij->i", out, out)) + np.sqrt(np.einsum("ij,ij->i", back, back))
        return legs <= self.cost + 2 * slack

    @cached_property
    def box(self) -> Box:
        """The box that just holds the ellipsoid, with its first axis from start to goal."""
        line = self.goal - self.start
        radii = np.full(len(line), np.sqrt(max(self.cost**2 - line @ line, 0)) / 2)
        radii[0] = self.cost / 2
        return Box((self.start + self.goal) / 2, np.linalg.svd(line[None])[2], radii)


class Sampler(Protocol):
    """A source of points. It never changes, so that many searches can share one."""

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """`count` points, a row each; none if it has nothing left to draw from."""

    def within(self, informed: InformedSet) -> "Sampler":
        """A sampler that wastes few points outside `informed`. The planner drops those."""
