"""RRT* (Karaman and Frazzoli, 2011) and Informed RRT* (Gammell, Srinivasa and Barfoot, 2014)."""

from functools import partial

import numpy as np

from routeplan.compiled import compiled
from routeplan.planners.chance import new_dice, roll
from routeplan.planners.forest import has_route
from routeplan.planners.growth import Growth, goes_on, grow_towards
from routeplan.planners.index import GOAL, START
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
        grow_towards(growth, START, target)
    return used


RRT_STAR = Planner(_begin, informed=False)
INFORMED_RRT_STAR = Planner(_begin)
