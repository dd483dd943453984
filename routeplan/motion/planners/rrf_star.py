"""RRF*: Algorithms 1 and 2 of Lai (2021). Two rooted trees, and local trees where they stall.

The numbers in comments are the lines of Algorithm 1, and 2:n is line n of Algorithm 2.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from routeplan.core.jit import jit, jit_entry
from routeplan.motion.planners.forest import add_node, has_path
from routeplan.motion.planners.kdtree import GOAL, NONE, START
from routeplan.motion.planners.local_samplers import (
    DECAY,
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
    extend,
    keeps_going,
    nearest_in,
    rewire,
    rewire_merged,
)
from routeplan.motion.spaces.space import distance, segment_free

# Free samples that fail to reach the same node form a cluster. This many call for a local tree.
_CLUSTER = 3
# A rooted tree is never given up.
_LEAST_PROBABILITY = 0.1
# When only length counts, nodes matter near obstacles. This share of the others is enough.
_OPEN_SHARE = 0.1


class _Options(NamedTuple):
    """With `keep_failed`, every free sample that its tree could not reach becomes a node."""

    step: float
    keep_failed: bool
    open_share: float


def _begin(search: SearchState, step: float, settings: Settings, rng: np.random.Generator) -> Step:
    """Arms 0 and 1 stand for the rooted trees. With the paper's epsilon, it is the paper's RRF*."""
    samplers = new_local_samplers(settings.arms + 2, len(search.scratch), settings, rng)
    samplers.arms["probability"][:2] = 1.0
    keep_failed = settings.step is None
    open_share = _OPEN_SHARE if keep_failed and search.cost.is_length else 1.0
    return partial(_step, search, samplers, _Options(step, keep_failed, open_share))


@jit_entry
def _step(
    search: SearchState,
    samplers: LocalSamplers,
    options: _Options,
    samples: np.ndarray,
    node_limit: int,
) -> int:
    used, trees, had_path = 0, search.forest.index.trees, has_path(search.forest)
    while used < len(samples) and keeps_going(search, node_limit, had_path):  # 1
        # Rewiring cannot bring the first path any sooner, so it waits until there is one.
        if had_path:
            rewire_merged(search)
        arm, node = pick_arm(samplers), NONE  # 3
        if arm <= GOAL:  # 4
            if accept_sample(search, samples[used]):  # 5
                node = _extend_rooted(search, samplers, options, arm, samples[used])
            used += 1
        elif trees[samplers.arms[arm].node] > GOAL:
            node = local_step(search, samplers, arm)  # 9-11, 14-18
        else:
            samplers.arms[arm].probability = 0.0  # Its tree has joined a rooted one.
        if node != NONE:
            if trees[node] == START and had_path:
                rewire(search, node, ONCE)  # 13
            connect(search, node, search.radius)  # 12
    return used


@jit(inline="numba")
def _extend_rooted(
    search: SearchState, samplers: LocalSamplers, options: _Options, arm: int, sample: np.ndarray
) -> int:
    """A new node of a rooted tree, or NONE."""
    parent = nearest_in(search, search.forest.index.trees[arm], sample)  # 6
    origin, state = search.forest.points[parent], samplers.arms[arm]
    if distance(origin, sample) < search.reach and uniform(samplers.rng) > options.open_share:
        for axis in range(len(sample)):
            search.scratch[axis] = 3 * sample[axis] - 2 * origin[axis]
        if segment_free(search.space, origin, search.scratch):
            return NONE
    node = extend(search, parent, sample)  # 7, 11, 15
    success_rate = DECAY * state.probability + (1 - DECAY) * (node != NONE)
    state.probability = max(success_rate, _LEAST_PROBABILITY)  # 16
    if node == NONE:
        _propose_local_tree(search, samplers, options, parent, sample)  # 2
    return node


@jit(inline="numba")
def _propose_local_tree(
    search: SearchState, samplers: LocalSamplers, options: _Options, parent: int, sample: np.ndarray
) -> None:
    """Algorithm 2. The proposed location (2:3) is a free sample that `parent` could not reach."""
    stalled, arm = search.forest.nodes[parent], idle_arm(samplers)
    stalled.failures += 1
    proposed = arm != NONE and stalled.failures >= _CLUSTER  # 2:2, 2:4
    if not (proposed or options.keep_failed):
        return
    node = add_node(search.forest, sample, NONE)  # 2:7, 2:8
    joined = connect(search, node, search.radius)  # 2:5
    if proposed:
        stalled.failures = 0
        if not joined:  # 2:6
            half_way = distance(search.forest.points[parent], sample) / 2
            step = min(options.step, half_way) if options.keep_failed else options.step
            start_arm(samplers, arm, node, step)  # 2:9


RRF_STAR = Planner(_begin)
