"""RRF*: Algorithms 1 and 2 of Lai (2021). Two rooted trees, and local trees where they stall."""

from functools import partial

import numpy as np

from routeplan.compiled import compiled, inlined
from routeplan.planners.forest import add_node, has_route
from routeplan.planners.growth import (
    Growth,
    accept_sample,
    extend,
    goes_on,
    join,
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

# Free samples that fail to reach the same node form a cluster. This many propose a local tree.
_CLUSTER = 2
# A rooted tree is never given up.
_LEAST_CHANCE = 0.1


def _begin(growth: Growth, step: float, settings: Settings, rng: np.random.Generator) -> Step:
    """Arms 0 and 1 stand for the rooted trees of the same numbers."""
    walkers = new_walkers(settings.arms + 2, len(growth.scratch), settings, rng)
    walkers.arms["chance"][:2] = 1.0
    return partial(_step, growth, walkers, np.zeros(len(growth.forest.points), np.int32), step)


@compiled
def _step(
    growth: Growth,
    walkers: Walkers,
    failures: np.ndarray,
    step: float,
    samples: np.ndarray,
    node_limit: int,
) -> int:
    used, trees, had_route = 0, growth.forest.index.trees, has_route(growth.forest)
    while used < len(samples) and goes_on(growth, node_limit, had_route):
        # Rewiring cannot bring the first route any sooner, so it waits until there is one.
        if had_route:
            rewire_grafts(growth)
        arm, node = pick_arm(walkers), NONE
        if arm > GOAL:
            node = _walk_locally(growth, walkers, arm, step)
        else:
            if accept_sample(growth, samples[used]):
                node = _grow_rooted(growth, walkers, failures, arm, samples[used])
            used += 1
        if node != NONE:
            if trees[node] == START and had_route:
                rewire(growth, node, np.bool_(False))
            join(growth, node)
    return used


@inlined
def _walk_locally(growth: Growth, walkers: Walkers, arm: int, step: float) -> int:
    """An arm's work is done when its tree has joined a rooted one."""
    if growth.forest.index.trees[walkers.arms[arm].node] > GOAL:
        return walk(growth, walkers, arm, step)
    walkers.arms[arm].chance = 0.0
    return NONE


@inlined
def _grow_rooted(
    growth: Growth, walkers: Walkers, failures: np.ndarray, arm: int, sample: np.ndarray
) -> int:
    node, state = extend(growth, growth.forest.index.trees[arm], sample), walkers.arms[arm]
    state.chance = max(DECAY * state.chance + (1 - DECAY) * (node != NONE), _LEAST_CHANCE)
    if node == NONE:
        stalled = growth.forest.index.found[0]
        failures[stalled] += 1
        if failures[stalled] >= _CLUSTER and idle_arm(walkers) != NONE:
            failures[stalled] = 0
            founder = add_node(growth.forest, sample, NONE)
            if not join(growth, founder):
                start_arm(walkers, idle_arm(walkers), founder)
    return node


RRF_STAR = Planner(_begin)
