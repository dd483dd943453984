"""Local samplers: the arms of a mortal multi-armed bandit, each a Markov chain in free space."""

from typing import NamedTuple

import numpy as np

from routeplan.core.jit import jit, record
from routeplan.motion.planners.kdtree import NONE
from routeplan.motion.planners.proposal import Proposal, propose
from routeplan.motion.planners.rng import new_rng, uniform
from routeplan.motion.planners.settings import Settings
from routeplan.motion.planners.tree_ops import SearchState, attach
from routeplan.motion.spaces.space import copy_point, segment_free

# An arm's probability falls by this factor at each failure, and it ends below the threshold (eta).
DECAY, _THRESHOLD = 0.7, 0.01
_MOST_FAILURES = int(np.log(_THRESHOLD) / np.log(DECAY)) + 2
_ARM = record([("probability", "f8"), ("step", "f8"), ("node", "i8"), ("failures", "i8")])


class LocalSamplers(NamedTuple):
    """An arm of probability 0 is idle. Each has its last free heading, and the failures since."""

    arms: np.ndarray
    headings: np.ndarray
    failed: np.ndarray
    proposal: Proposal
    rng: np.ndarray


def new_local_samplers(
    count: int, dimension: int, settings: Settings, rng: np.random.Generator
) -> LocalSamplers:
    beta = settings.beta if settings.proposal == "bayesian" else 0.0
    return LocalSamplers(
        np.zeros(count, _ARM),
        np.zeros((count, dimension)),
        np.zeros((count, _MOST_FAILURES, dimension)),
        Proposal(float(settings.kappa), float(beta), float(settings.length_scale)),
        new_rng(rng),
    )


@jit(inline="llvm")
def idle_arm(samplers: LocalSamplers) -> int:
    for arm in range(len(samplers.arms)):
        if samplers.arms[arm].probability == 0:
            return arm
    return NONE


@jit
def pick_arm(samplers: LocalSamplers) -> int:
    """The bandit: an arm, in proportion to its probability."""
    total = 0.0
    for arm in range(len(samplers.arms)):
        total += samplers.arms[arm].probability
    left, picked = uniform(samplers.rng) * total, NONE
    for arm in range(len(samplers.arms)):
        if samplers.arms[arm].probability and left >= 0:
            left, picked = left - samplers.arms[arm].probability, arm
    return picked


@jit(inline="llvm")
def start_arm(samplers: LocalSamplers, arm: int, node: int, step: float) -> None:
    state = samplers.arms[arm]
    state.probability, state.step, state.node, state.failures = 1.0, step, node, 0
    for axis in range(samplers.headings.shape[1]):
        samplers.headings[arm, axis] = 0.0


@jit(inline="numba")
def local_step(search: SearchState, samplers: LocalSamplers, arm: int) -> int:
    """Try one step with an arm: the new node, or NONE at a collision.

    The numbers are the lines of Algorithm 1 of Lai, Morere, Ramos and Francis.
    """
    state, counters, point = samplers.arms[arm], search.forest.counters[0], search.scratch
    origin = search.forest.points[state.node]  # 9
    failed = samplers.failed[arm, : state.failures]  # 10
    direction = samplers.failed[arm, state.failures]  # Drawn in place, to stay there if it fails.
    propose(samplers.proposal, samplers.rng, samplers.headings[arm], failed, direction)  # 11-15
    for axis in range(len(point)):
        point[axis] = origin[axis] + state.step * direction[axis]  # 16
    counters.samples += 1
    if segment_free(search.space, origin, point):  # 17
        copy_point(direction, samplers.headings[arm])
        state.node, state.failures = attach(search, point, state.node), 0  # 18, 22
        return state.node
    counters.invalid_local += 1
    state.failures += 1  # 24
    lowered = state.probability * DECAY
    state.probability = lowered if lowered >= _THRESHOLD else 0.0  # 25, 3
    return NONE
