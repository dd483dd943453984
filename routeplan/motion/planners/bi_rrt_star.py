"""Bi-RRT*: trees from both ends take turns, and go on as one once they meet."""

from functools import partial

import numpy as np

from routeplan.core.jit import jit_entry
from routeplan.motion.planners.forest import has_path
from routeplan.motion.planners.kdtree import START
from routeplan.motion.planners.problem import Planner
from routeplan.motion.planners.tree_ops import SearchState, grow_towards, keeps_going, rewire_merged


@jit_entry
def _step(search: SearchState, samples: np.ndarray, node_limit: int) -> int:
    used, had_path = 0, has_path(search.forest)
    while used < len(samples) and keeps_going(search, node_limit, had_path):
        rewire_merged(search)
        tree = START if had_path else search.forest.counters[0].samples % 2
        grow_towards(search, tree, samples[used])
        used += 1
    return used


BI_RRT_STAR = Planner(lambda search, *_: partial(_step, search))
