"""RRdT* with Bayesian local sampling: Algorithm 1 of Lai, Morere, Ramos and Francis (2020)."""

from functools import partial

import numpy as np

from routeplan.core.jit import jit, jit_entry
from routeplan.motion.planners.forest import add_node, has_route
from routeplan.motion.planners.kdtree import GOAL, NONE, START
from routeplan.motion.planners.local_samplers import (
    LocalSamplers,
    idle_arm,
    new_local_samplers,
    pick_arm,
    start_arm,
    walk,
)
from routeplan.motion.planners.problem import Planner, Step
from routeplan.motion.planners.settings import Settings
from routeplan.motion.planners.tree_ops import (
    ONCE,
    Growth,
    accept_sample,
    goes_on,
    join,
    rewire,
    rewire_merged,
)
from routeplan.motion.spaces.space import distance


def _begin(growth: Growth, step: float, settings: Settings, rng: np.random.Generator) -> Step:
    samplers = new_local_samplers(settings.arms, len(growth.scratch), settings, rng)
    ends = samplers.arms[:2]
    ends["probability"], ends["step"], ends["node"] = 1.0, step, np.arange(len(ends))
    return partial(_step, growth, samplers, step)


@jit_entry
def _step(
    growth: Growth, samplers: LocalSamplers, step: float, samples: np.ndarray, node_limit: int
) -> int:
    used, had_route = 0, has_route(growth.forest)
    while used < len(samples) and goes_on(growth, node_limit, had_route):
        arm = idle_arm(samplers)
        if arm == NONE:
            _advance(growth, samplers, pick_arm(samplers))
        else:
            if accept_sample(growth, samples[used]):
                start_arm(samplers, arm, add_node(growth.forest, samples[used], NONE), step)
                join(growth, samplers.arms[arm].node)
            used += 1
        rewire_merged(growth)
    return used


@jit(inline="numba")
def _advance(growth: Growth, samplers: LocalSamplers, arm: int) -> None:
    node = walk(growth, samplers, arm)
    if node == NONE:
        return
    if growth.forest.index.trees[node] == START:
        rewire(growth, node, ONCE)
    if join(growth, node) or not _is_informed(growth, node):
        samplers.arms[arm].probability = 0.0


@jit(inline="numba")
def _is_informed(growth: Growth, node: int) -> bool:
    forest, points = growth.forest, growth.forest.points
    least = distance(points[START], points[node]) + distance(points[node], points[GOAL])
    return not has_route(forest) or least <= forest.nodes[GOAL].cost


RRDT_STAR = Planner(_begin)
