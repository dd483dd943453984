"""RRdT* with Bayesian local sampling: Algorithm 1 of Lai, Morere, Ramos and Francis (2020)."""

from functools import partial

import numpy as np

from routeplan.compiled import compiled, pasted
from routeplan.planners.forest import add_node, has_route
from routeplan.planners.growth import (
    ONCE,
    Growth,
    accept_sample,
    goes_on,
    join,
    rewire,
    rewire_grafts,
)
from routeplan.planners.index import GOAL, NONE, START
from routeplan.planners.problem import Planner, Step
from routeplan.planners.settings import Settings
from routeplan.planners.walkers import Walkers, idle_arm, new_walkers, pick_arm, start_arm, walk
from routeplan.spaces.space import distance


def _begin(growth: Growth, step: float, settings: Settings, rng: np.random.Generator) -> Step:
    walkers = new_walkers(settings.arms, len(growth.scratch), settings, rng)
    ends = walkers.arms[:2]
    ends["chance"], ends["step"], ends["node"] = 1.0, step, np.arange(len(ends))
    return partial(_step, growth, walkers, step)


@compiled
def _step(
    growth: Growth, walkers: Walkers, step: float, samples: np.ndarray, node_limit: int
) -> int:
    used, had_route = 0, has_route(growth.forest)
    while used < len(samples) and goes_on(growth, node_limit, had_route):
        arm = idle_arm(walkers)
        if arm == NONE:
            _advance(growth, walkers, pick_arm(walkers))
        else:
            if accept_sample(growth, samples[used]):
                start_arm(walkers, arm, add_node(growth.forest, samples[used], NONE), step)
                join(growth, walkers.arms[arm].node)
            used += 1
        rewire_grafts(growth)
    return used


@pasted
def _advance(growth: Growth, walkers: Walkers, arm: int) -> None:
    node = walk(growth, walkers, arm)
    if node == NONE:
        return
    if growth.forest.index.trees[node] == START:
        rewire(growth, node, ONCE)
    if join(growth, node) or not _is_informed(growth, node):
        walkers.arms[arm].chance = 0.0


@pasted
def _is_informed(growth: Growth, node: int) -> bool:
    forest, points = growth.forest, growth.forest.points
    least = distance(points[START], points[node]) + distance(points[node], points[GOAL])
    return not has_route(forest) or least <= forest.nodes[GOAL].cost


RRDT_STAR = Planner(_begin)
