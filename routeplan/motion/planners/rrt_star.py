"""RRT* (Karaman and Frazzoli, 2011) and Informed RRT* (Gammell, Srinivasa and Barfoot, 2014).

They differ only in their samples, which `SampleBatches` keeps to the informed set.
"""

from functools import partial

import numpy as np

from routeplan.core.jit import jit_entry
from routeplan.motion.planners.forest import has_path
from routeplan.motion.planners.kdtree import GOAL, START
from routeplan.motion.planners.problem import Planner, Step
from routeplan.motion.planners.rng import new_rng, uniform
from routeplan.motion.planners.settings import Settings
from routeplan.motion.planners.tree_ops import SearchState, grow_towards, keeps_going


def _begin(search: SearchState, _: float, settings: Settings, rng: np.random.Generator) -> Step:
    return partial(_step, search, float(settings.goal_bias), new_rng(rng))


@jit_entry
def _step(
    search: SearchState, goal_bias: float, rng: np.ndarray, samples: np.ndarray, node_limit: int
) -> int:
    used, had_path = 0, has_path(search.forest)
    while used < len(samples) and keeps_going(search, node_limit, had_path):
        if not had_path and uniform(rng) < goal_bias:
            target = search.forest.points[GOAL]
        else:
            target, used = samples[used], used + 1
        grow_towards(search, START, target)
    return used


RRT_STAR = Planner(_begin, informed=False)
INFORMED_RRT_STAR = Planner(_begin)
