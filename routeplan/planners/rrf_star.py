"""RRF*: Algorithms 1 and 2 of Lai (2021). Two rooted trees, and local trees where they stall."""

from functools import partial
from typing import NamedTuple

import numpy as np

from routeplan.compiled import compiled, pasted
from routeplan.planners.chance import roll
from routeplan.planners.forest import add_node, has_route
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
from routeplan.planners.index import GOAL, NONE, START
from routeplan.planners.problem import Planner, Step
from routeplan.planners.settings import Settings
from routeplan.planners.walkers import (
    DECAY,
    Walkers,
    idle_arm,
    new_walkers,
    pick_arm,
    start_arm,
    walk,
)
from routeplan.spaces.space import distance, segment_free

# Free samples that fail to reach the same node form a cluster. This many call for a local tree.
_CLUSTER = 3
# A rooted tree is never given up.
_LEAST_CHANCE = 0.1
# When only length counts, nodes matter near obstacles. This share of the others is enough.
_OPEN_SHARE = 0.1


class _Tactics(NamedTuple):
    """Being `frugal` keeps every sample that failed."""

    step: float
    frugal: bool
    open_share: float


def _begin(growth: Growth, step: float, settings: Settings, rng: np.random.Generator) -> Step:
    """Arms 0 and 1 stand for the rooted trees. With the paper's epsilon, it is the paper's RRF*."""
    walkers = new_walkers(settings.arms + 2, len(growth.scratch), settings, rng)
    walkers.arms["chance"][:2] = 1.0
    frugal = settings.step is None
    open_share = _OPEN_SHARE if frugal and growth.cost.is_length else 1.0
    return partial(_step, growth, walkers, _Tactics(step, frugal, open_share))


@compiled
def _step(
    growth: Growth, walkers: Walkers, tactics: _Tactics, samples: np.ndarray, node_limit: int
) -> int:
    used, trees, had_route = 0, growth.forest.index.trees, has_route(growth.forest)
    while used < len(samples) and goes_on(growth, node_limit, had_route):
        # Rewiring cannot bring the first route any sooner, so it waits until there is one.
        if had_route:
            rewire_grafts(growth)
        arm, node = pick_arm(walkers), NONE
        if arm <= GOAL:
            if accept_sample(growth, samples[used]):
                node = _grow_rooted(growth, walkers, tactics, arm, samples[used])
            used += 1
        elif trees[walkers.arms[arm].node] > GOAL:
            node = walk(growth, walkers, arm)
        else:
            walkers.arms[arm].chance = 0.0  # Its tree has joined a rooted one.
        if node != NONE:
            if trees[node] == START and had_route:
                rewire(growth, node, ONCE)
            join(growth, node)
    return used


@pasted
def _grow_rooted(
    growth: Growth, walkers: Walkers, tactics: _Tactics, arm: int, sample: np.ndarray
) -> int:
    """A new node of a rooted tree; or, where that stalls, the founder of a local one; or NONE."""
    parent = nearest_in(growth, growth.forest.index.trees[arm], sample)
    origin, state = growth.forest.points[parent], walkers.arms[arm]
    gap = distance(origin, sample)
    if gap < growth.reach and roll(walkers.dice) > tactics.open_share:
        for axis in range(len(sample)):
            growth.scratch[axis] = 3 * sample[axis] - 2 * origin[axis]
        if segment_free(growth.space, origin, growth.scratch):
            return NONE
    node = extend(growth, parent, sample)
    state.chance = max(DECAY * state.chance + (1 - DECAY) * (node != NONE), _LEAST_CHANCE)
    if node != NONE:
        return node
    stalled = growth.forest.nodes[parent]
    stalled.failures += 1
    local = idle_arm(walkers) if stalled.failures >= _CLUSTER else NONE
    if local != NONE or tactics.frugal:
        node = add_node(growth.forest, sample, NONE)
    if local != NONE:
        stalled.failures = 0
        start_arm(
            walkers, local, node, min(tactics.step, gap / 2) if tactics.frugal else tactics.step
        )
    return node


RRF_STAR = Planner(_begin)
