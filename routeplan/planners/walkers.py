"""Local samplers: the mortal arms of the bandit, each walking where its proposal leads."""

from typing import NamedTuple

import numpy as np

from routeplan.compiled import inlined, inner, pasted
from routeplan.planners.chance import new_dice, roll
from routeplan.planners.growth import Growth, attach
from routeplan.planners.index import NONE
from routeplan.planners.proposal import Proposal, propose
from routeplan.planners.settings import Settings
from routeplan.spaces.space import copy_point, segment_free

# An arm's chance falls by this factor at each failure, and it dies below the threshold (eta).
DECAY, _THRESHOLD = 0.7, 0.01
_MOST_FAILURES = int(np.log(_THRESHOLD) / np.log(DECAY)) + 2
_ARM = np.dtype([("chance", "f8"), ("step", "f8"), ("node", "i8"), ("failures", "i8")], align=True)


class Walkers(NamedTuple):
    """An arm with no chance is idle. Each has its last good heading, and the failed ones since."""

    arms: np.ndarray
    headings: np.ndarray
    failed: np.ndarray
    proposal: Proposal
    dice: np.ndarray


def new_walkers(
    count: int, dimension: int, settings: Settings, rng: np.random.Generator
) -> Walkers:
    beta = settings.beta if settings.proposal == "bayesian" else 0.0
    return Walkers(
        np.zeros(count, _ARM),
        np.zeros((count, dimension)),
        np.zeros((count, _MOST_FAILURES, dimension)),
        Proposal(float(settings.kappa), float(beta), float(settings.length_scale)),
        new_dice(rng),
    )


@inlined
def idle_arm(walkers: Walkers) -> int:
    for arm in range(len(walkers.arms)):
        if walkers.arms[arm].chance == 0:
            return arm
    return NONE


@inner
def pick_arm(walkers: Walkers) -> int:
    """The bandit: an arm, in proportion to its chance."""
    total = 0.0
    for arm in range(len(walkers.arms)):
        total += walkers.arms[arm].chance
    left, picked = roll(walkers.dice) * total, NONE
    for arm in range(len(walkers.arms)):
        if walkers.arms[arm].chance and left >= 0:
            left, picked = left - walkers.arms[arm].chance, arm
    return picked


@inlined
def start_arm(walkers: Walkers, arm: int, node: int, step: float) -> None:
    state = walkers.arms[arm]
    state.chance, state.step, state.node, state.failures = 1.0, step, node, 0
    for axis in range(walkers.headings.shape[1]):
        walkers.headings[arm, axis] = 0.0


@pasted
def walk(growth: Growth, walkers: Walkers, arm: int) -> int:
    """Try one step with an arm: the new node, or NONE."""
    state, tally, point = walkers.arms[arm], growth.forest.tally[0], growth.scratch
    origin, direction = growth.forest.points[state.node], walkers.failed[arm, state.failures]
    failed = walkers.failed[arm, : state.failures]
    propose(walkers.proposal, walkers.dice, walkers.headings[arm], failed, direction)
    for axis in range(len(point)):
        point[axis] = origin[axis] + state.step * direction[axis]
    tally.samples += 1
    if not segment_free(growth.space, origin, point):
        tally.invalid_local += 1
        state.failures += 1
        state.chance = state.chance * DECAY if state.chance * DECAY >= _THRESHOLD else 0.0
        return NONE
    copy_point(direction, walkers.headings[arm])
    state.node, state.failures = attach(growth, point, state.node), 0
    return state.node
