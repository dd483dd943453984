"""The cost of an edge: its length, and the penalties that apply to it.

No metre costs less than 1, so the straight line is a lower bound and the informed set is sound.
"""

from typing import NamedTuple

import numpy as np

from routeplan.core.jit import jit, jit_entry
from routeplan.motion.costs.field import NO_FIELD, Field, field_penalty
from routeplan.motion.costs.lanes import NO_LANES, lane_penalty
from routeplan.motion.costs.user import NO_PENALTY, UserPenalty, user_penalty
from routeplan.motion.spaces.space import distance, rows


class Cost(NamedTuple):
    """Plain length by default. Every mix is this one type, so planners compile once for all.

    `climb` is the extra cost of a metre gained along the third axis.
    """

    traffic: Field = NO_FIELD
    channel: Field = NO_FIELD
    lanes: np.ndarray = NO_LANES
    climb: float = 0.0
    user: UserPenalty = NO_PENALTY

    @property
    def is_length(self) -> bool:
        fields = self.traffic.weight or self.channel.weight or self.user.is_set
        return not (fields or len(self.lanes) or self.climb)

    def of_edges(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        if self.is_length:  # An exact path then needs nothing more compiled.
            return np.sqrt(np.square(ends - starts).sum(axis=1))
        costs = np.empty(len(starts))
        _edge_costs(self, rows(starts), rows(ends), costs)
        return costs

    def of_route(self, path: np.ndarray) -> float:
        return float(self.of_edges(path[:-1], path[1:]).sum())


@jit(inline="llvm")
def edge_cost(cost: Cost, a: np.ndarray, b: np.ndarray) -> float:
    """The cost of going from `a` to `b`, which need not be the cost of coming back."""
    fields = cost.traffic.weight or cost.channel.weight or cost.user.is_set
    if fields or len(cost.lanes) or cost.climb:
        return _with_penalties(cost, a, b)
    return distance(a, b)


@jit
def _with_penalties(cost: Cost, a: np.ndarray, b: np.ndarray) -> float:
    rate = 1.0
    if cost.traffic.weight:
        rate += field_penalty(cost.traffic, a, b)
    if cost.channel.weight:
        rate += field_penalty(cost.channel, a, b)
    if len(cost.lanes):
        rate += lane_penalty(cost.lanes, a, b)
    if cost.user.is_set:
        rate += user_penalty(cost.user, a, b)
    return rate * distance(a, b) + (cost.climb * max(b[2] - a[2], 0.0) if cost.climb else 0.0)


@jit_entry
def _edge_costs(cost: Cost, starts: np.ndarray, ends: np.ndarray, costs: np.ndarray) -> None:
    for i in range(len(starts)):
        costs[i] = edge_cost(cost, starts[i], ends[i])
