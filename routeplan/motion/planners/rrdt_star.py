"""RRdT* with Bayesian local sampling: Algorithm 1 of Lai, Morere, Ramos and Francis (2020).

The numbers in comments are its lines. Lines 9 to 18 and 22 to 25 are in `local_step`.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from routeplan.core.jit import jit, jit_entry
from routeplan.motion.planners.forest import add_node, has_path
from routeplan.motion.planners.kdtree import GOAL, NONE, START
from routeplan.motion.planners.local_samplers import (
    LocalSamplers,
    idle_arm,
    local_step,
    new_local_samplers,
    pick_arm,
    start_arm,
)
from routeplan.motion.planners.problem import Planner, Step
from routeplan.motion.planners.rng import uniform
from routeplan.motion.planners.settings import Settings
from routeplan.motion.planners.tree_ops import (
    ONCE,
    SearchState,
    accept_sample,
    connect,
    keeps_going,
    nearest_in,
    rewire,
    rewire_merged,
)
from routeplan.motion.samplers.box import ball_volume
from routeplan.motion.spaces.space import distance

# Until there is a path, this share of the restarts goes to the tree of the start or the goal.
_REVIVED_SHARE = 0.1


class _Options(NamedTuple):
    """`gamma` is the factor of Karaman and Frazzoli's connection radius for PRM*."""

    step: float
    gamma: float


def _begin(search: SearchState, step: float, settings: Settings, rng: np.random.Generator) -> Step:
    dimension, sides = len(search.scratch), np.ptp(search.forest.index.region[:2], axis=0)
    samplers = new_local_samplers(settings.arms, dimension, settings, rng)  # 1
    ends = samplers.arms[:2]
    ends["probability"], ends["step"], ends["node"] = 1.0, step, np.arange(len(ends))
    # The box stands in for the free volume, and its mean side cannot overflow in many dimensions.
    mean_side = np.exp(np.log(sides).mean())
    gamma = 2 * mean_side * ((1 + 1 / dimension) / ball_volume(dimension)) ** (1 / dimension)
    return partial(_step, search, samplers, _Options(step, float(gamma)))


@jit_entry
def _step(
    search: SearchState,
    samplers: LocalSamplers,
    options: _Options,
    samples: np.ndarray,
    node_limit: int,
) -> int:
    used, had_path = 0, has_path(search.forest)
    while used < len(samples) and keeps_going(search, node_limit, had_path):  # 2
        arm = idle_arm(samplers)  # 3: the idle arms are the restart queue.
        if arm != NONE:
            _restart(search, samplers, options, arm, samples[used])  # 4-6
            used += 1
        else:
            _advance(search, samplers, options, pick_arm(samplers))  # 8
        rewire_merged(search)
    return used


@jit(inline="numba")
def _restart(
    search: SearchState, samplers: LocalSamplers, options: _Options, arm: int, sample: np.ndarray
) -> None:
    """Put an arm on a new tree at `sample`. Until there is a path, only on unexplored ground."""
    forest, exploring = search.forest, not has_path(search.forest)
    if exploring and uniform(samplers.rng) < _REVIVED_SHARE:
        # In many dimensions no restart lands in the narrow passage round an end.
        tree = START if forest.nodes[START].members <= forest.nodes[GOAL].members else GOAL
        start_arm(samplers, arm, nearest_in(search, tree, sample), options.step)
    elif accept_sample(search, sample):
        node = add_node(forest, sample, NONE)
        if not (connect(search, node, search.radius) and exploring):
            start_arm(samplers, arm, node, options.step)
            _connect_far(search, options, node)


@jit(inline="numba")
def _advance(search: SearchState, samplers: LocalSamplers, options: _Options, arm: int) -> None:
    node = local_step(search, samplers, arm)  # 9-18, 22-25
    if node == NONE:
        return
    if search.forest.index.trees[node] == START:
        rewire(search, node, ONCE)
    if _connect_far(search, options, node) or not _is_informed(search, node):  # 19, 20
        samplers.arms[arm].probability = 0.0  # 21


@jit(inline="numba")
def _connect_far(search: SearchState, options: _Options, node: int) -> bool:
    """Connect within the paper's epsilon_n, the radius of PRM*, or the search's if that is more."""
    count = search.forest.counters[0].nodes
    radius = options.gamma * (np.log(count) / count) ** (1 / len(search.scratch))
    return connect(search, node, max(radius, search.radius))


@jit(inline="numba")
def _is_informed(search: SearchState, node: int) -> bool:
    forest, points = search.forest, search.forest.points
    least = distance(points[START], points[node]) + distance(points[node], points[GOAL])
    return not has_path(forest) or least <= forest.nodes[GOAL].cost


RRDT_STAR = Planner(_begin)
