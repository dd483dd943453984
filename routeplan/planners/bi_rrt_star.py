"""Bi-RRT*: trees from both ends take turns, and go on as one once they meet."""

from functools import partial

import numpy as np

from routeplan.compiled import compiled
from routeplan.planners.forest import has_route
from routeplan.planners.growth import (
    ONCE,
    Growth,
    accept_sample,
    extend,
    goes_on,
    join,
    nearest_in,
    rewire,
    rewire_grafts,
)
from routeplan.planners.index import NONE, START
from routeplan.planners.problem import Planner


@compiled
def _step(growth: Growth, samples: np.ndarray, node_limit: int) -> int:
    used, had_route = 0, has_route(growth.forest)
    while used < len(samples) and goes_on(growth, node_limit, had_route):
        rewire_grafts(growth)
        tree = START if had_route else growth.forest.tally[0].samples % 2
        target, used = samples[used], used + 1
        if not accept_sample(growth, target):
            continue
        node = extend(growth, nearest_in(growth, tree, target), target)
        if node != NONE:
            rewire(growth, node, ONCE)
            if not had_route:
                join(growth, node)
    return used


BI_RRT_STAR = Planner(lambda growth, *_: partial(_step, growth))
