"""RRT* (Karaman and Frazzoli, 2011) and Informed RRT* (Gammell, Srinivasa and Barfoot, 2014)."""

from functools import partial

import numpy as np

from routeplan.core.jit import jit_entry
from routeplan.motion.planners.forest import has_route
from routeplan.motion.planners.kdtree import GOAL, START
from routeplan.motion.planners.problem import Planner, Step
from routeplan.motion.planners.rng import new_rng, uniform
from routeplan.motion.planners.settings import Settings
from routeplan.motion.planners.tree_ops import Growth, goes_on, grow_towards


def _begin(growth: Growth, _: float, settings: Settings, rng: np.random.Generator) -> Step:
    return partial(_step, growth, float(settings.goal_bias), new_rng(rng))


@jit_entry
def _step(
    growth: Growth, goal_bias: float, rng: np.ndarray, samples: np.ndarray, node_limit: int
) -> int:
    used, had_route = 0, has_route(growth.forest)
    while used < len(samples) and goes_on(growth, node_limit, had_route):
        if not had_route and uniform(rng) < goal_bias:
            target = growth.forest.points[GOAL]
        else:
            target, used = samples[used], used + 1
        grow_towards(growth, START, target)
    return used


RRT_STAR = Planner(_begin, informed=False)
INFORMED_RRT_STAR = Planner(_begin)
