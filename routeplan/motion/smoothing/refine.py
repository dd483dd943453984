"""From a planner's chain of nodes to a route of a few waypoints, under the same cost."""

import numpy as np

from routeplan.motion.costs.cost import Cost
from routeplan.motion.smoothing.shortcut import shortcut
from routeplan.motion.smoothing.simplify import simplify
from routeplan.motion.spaces.space import Space

# The share of its cost that a route may give up for fewer waypoints. Following traffic bends a
# route in many small ways that nobody would steer, so it may give up more.
_LENGTH_ALLOWANCE, _SURCHARGE_ALLOWANCE = 2e-4, 1e-2


def refine(space: Space, cost: Cost, route: np.ndarray) -> np.ndarray:
    """A free route with the same ends."""
    return simplify(space, cost, shortcut(space, cost, route), allowance_for(cost))


def allowance_for(cost: Cost) -> float:
    return _SURCHARGE_ALLOWANCE if cost.traffic.weight or cost.channel.weight else _LENGTH_ALLOWANCE
