"""RRF*: Algorithms 1 and 2 of Lai (2021). Two rooted trees, and local trees where they stall."""

from functools import partial
from typing import NamedTuple

import numpy as np

from routeplan.core.jit import jit, jit_entry
from routeplan.motion.planners.forest import add_node, has_route
from routeplan.motion.planners.kdtree import GOAL, NONE, START
from routeplan.motion.planners.local_samplers import (
    DECAY,
    LocalSamplers,
    idle_arm,
    new_local_samplers,
    pick_arm,
    start_arm,
    walk,
)
from routeplan.motion.planners.problem import Planner, Step
from routeplan.motion.planners.rng import uniform
from routeplan.motion.planners.settings import Settings
from routeplan.motion.planners.tree_ops import (
    ONCE,
    Growth,
    accept_sample,
    extend,
    goes_on,
    join,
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
    """Being `keep_failed` keeps every sample that failed."""

    step: float
    keep_failed: bool
    open_share: float


def _begin(growth: Growth, step: float, settings: Settings, rng: np.random.Generator) -> Step:
    """Arms 0 and 1 stand for the rooted trees. With the paper's epsilon, it is the paper's RRF*."""
    samplers = new_local_samplers(settings.arms + 2, len(growth.scratch), settings, rng)
    samplers.arms["probability"][:2] = 1.0
    keep_failed = settings.step is None
    open_share = _OPEN_SHARE if keep_failed and growth.cost.is_length else 1.0
    return partial(_step, growth, samplers, _Options(step, keep_failed, open_share))


@jit_entry
def _step(
    growth: Growth, samplers: LocalSamplers, options: _Options, samples: np.ndarray, node_limit: int
) -> int:
    used, trees, had_route = 0, growth.forest.index.trees, has_route(growth.forest)
    while used < len(samples) and goes_on(growth, node_limit, had_route):
        # Rewiring cannot bring the first route any sooner, so it waits until there is one.
        if had_route:
            rewire_merged(growth)
        arm, node = pick_arm(samplers), NONE
        if arm <= GOAL:
            if accept_sample(growth, samples[used]):
                node = _grow_rooted(growth, samplers, options, arm, samples[used])
            used += 1
        elif trees[samplers.arms[arm].node] > GOAL:
            node = walk(growth, samplers, arm)
        else:
            samplers.arms[arm].probability = 0.0  # Its tree has joined a rooted one.
        if node != NONE:
            if trees[node] == START and had_route:
                rewire(growth, node, ONCE)
            join(growth, node)
    return used


@jit(inline="numba")
def _grow_rooted(
    growth: Growth, samplers: LocalSamplers, options: _Options, arm: int, sample: np.ndarray
) -> int:
    """A new node of a rooted tree; or, where that stalls, the founder of a local one; or NONE."""
    parent = nearest_in(growth, growth.forest.index.trees[arm], sample)
    origin, state = growth.forest.points[parent], samplers.arms[arm]
    gap = distance(origin, sample)
    if gap < growth.reach and uniform(samplers.rng) > options.open_share:
        for axis in range(len(sample)):
            growth.scratch[axis] = 3 * sample[axis] - 2 * origin[axis]
        if segment_free(growth.space, origin, growth.scratch):
            return NONE
    node = extend(growth, parent, sample)
    state.probability = max(
        DECAY * state.probability + (1 - DECAY) * (node != NONE), _LEAST_PROBABILITY
    )
    if node != NONE:
        return node
    stalled = growth.forest.nodes[parent]
    stalled.failures += 1
    local = idle_arm(samplers) if stalled.failures >= _CLUSTER else NONE
    if local != NONE or options.keep_failed:
        node = add_node(growth.forest, sample, NONE)
    if local != NONE:
        stalled.failures = 0
        start_arm(
            samplers,
            local,
            node,
            min(options.step, gap / 2) if options.keep_failed else options.step,
        )
    return node


RRF_STAR = Planner(_begin)
