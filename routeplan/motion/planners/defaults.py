"""Step lengths and budgets taken from the problem, so that nobody has to tune them."""

import numpy as np

from routeplan.motion.planners.problem import Problem
from routeplan.motion.planners.settings import Settings
from routeplan.motion.spaces.space import Space

_PROBES = 32
_HALVINGS = 12


def default_nodes(space: Space) -> int:
    """More for more dimensions, and for more corners, behind which a narrow passage can hide."""
    return min(max(10_000 * space.dimension, space.corner_count // 2), 200_000)


def step_lengths(
    problem: Problem, settings: Settings, rng: np.random.Generator
) -> tuple[float, float, float]:
    """A rooted tree's longest step, the radius within which nodes link, and a local step."""
    if settings.step is not None:
        return float(settings.step), 1.2 * settings.step, float(settings.step)
    visibility = _typical_visibility(problem, rng)
    return 4 * visibility, 4.8 * visibility, visibility


def _typical_visibility(problem: Problem, rng: np.random.Generator) -> float:
    """The geometric mean of how far one can go in a straight line from a free point."""
    space = problem.space
    drawn = problem.sampler.draw(rng, _PROBES * 4)
    origins = np.vstack([problem.start, problem.goal, drawn[space.contains(drawn)][:_PROBES]])
    directions = rng.standard_normal(origins.shape)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    lengths = np.linalg.norm(np.ptp(space.bounds, axis=0)) * 0.5 ** np.arange(1, _HALVINGS + 1)
    ends = (origins + lengths[:, None, None] * directions).reshape(-1, space.dimension)
    collides = ~space.segments_free(np.tile(origins, (_HALVINGS, 1)), ends)
    return float(lengths[0] * 0.5 ** (collides.sum() / len(origins)))
