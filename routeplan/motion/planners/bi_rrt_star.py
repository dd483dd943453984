"""Bi-RRT*: trees from both ends take turns, and go on as one once they meet."""

from functools import partial

import numpy as np

from routeplan.core.jit import jit_entry
from routeplan.motion.planners.forest import has_route
from routeplan.motion.planners.kdtree import START
from routeplan.motion.planners.problem import Planner
from routeplan.motion.planners.tree_ops import Growth, goes_on, grow_towards, rewire_merged


@jit_entry
def _step(growth: Growth, samples: np.ndarray, node_limit: int) -> int:
    used, had_route = 0, has_route(growth.forest)
    while used < len(samples) and goes_on(growth, node_limit, had_route):
        rewire_merged(growth)
        tree = START if had_route else growth.forest.tally[0].samples % 2
        grow_towards(growth, tree, samples[used])
        used += 1
    return used


BI_RRT_STAR = Planner(lambda growth, *_: partial(_step, growth))
