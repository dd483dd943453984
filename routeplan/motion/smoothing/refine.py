"""From a planner's path of many nodes to one of a few waypoints, under the same cost."""

import numpy as np

from routeplan.motion.costs.cost import Cost
from routeplan.motion.smoothing.shortcut import shortcut
from routeplan.motion.smoothing.simplify import simplify
from routeplan.motion.spaces.space import Space

# The share of its cost that a path may give up for fewer waypoints. A penalty field bends a
# path in many small ways that nobody would steer, so it may give up more.
_LENGTH_ALLOWANCE, _PENALTY_ALLOWANCE = 2e-4, 1e-2


def refine(space: Space, cost: Cost, path: np.ndarray) -> np.ndarray:
    """A free path with the same ends."""
    return simplify(space, cost, shortcut(space, cost, path), allowance_for(cost))


def allowance_for(cost: Cost) -> float:
    has_field = cost.traffic.weight or cost.channel.weight or cost.user.is_set
    return _PENALTY_ALLOWANCE if has_field else _LENGTH_ALLOWANCE
