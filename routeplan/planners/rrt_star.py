"""RRT* (Karaman and Frazzoli, 2011) and Informed RRT* (Gammell, Srinivasa and Barfoot, 2014)."""

from functools import partial

import numpy as np

from routeplan.compiled import compiled
from routeplan.planners.chance import new_dice, roll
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
)
from routeplan.planners.index import GOAL, NONE, START
from routeplan.planners.problem import Planner, Step
from routeplan.planners.settings import Settings


def _begin(growth: Growth, _: float, settings: Settings, rng: np.random.Generator) -> Step:
    return partial(_step, growth, float(settings.goal_bias), new_dice(rng))


@compiled
def _step(
    growth: Growth, goal_bias: float, dice: np.ndarray, samples: np.ndarray, node_limit: int
) -> int:
    used, had_route = 0, has_route(growth.forest)
    while used < len(samples) and goes_on(growth, node_limit, had_route):
        if not had_route and roll(dice) < goal_bias:
            target = growth.forest.points[GOAL]
        else:
            target, used = samples[used], used + 1
        if not accept_sample(growth, target):
            continue
        node = extend(growth, nearest_in(growth, START, target), target)
        if node != NONE:
            rewire(growth, node, ONCE)
            if not had_route:
                join(growth, node)
    return used


RRT_STAR = Planner(_begin, informed=False)
INFORMED_RRT_STAR = Planner(_begin)
