"""`cost=`: a user's penalty per unit of length, as a function or a raster."""

from typing import Any

import numpy as np

from routeplan.core.frame import Frame
from routeplan.motion.costs.cost import Cost
from routeplan.motion.costs.user import UserPenalty
from routeplan.motion.spaces.callback import CallbackSpace
from routeplan.motion.spaces.space import Space
from routeplan.pipeline.user_fields import grid_of, values_at

# Beyond two dimensions a grid over a CustomSpace would be too coarse. A function is then called for
# every edge, and read this many times in the length of the space's diagonal.
_READINGS = 256


class UserCost:
    """One query's `cost=`, which may be None. It must outlive the search, which calls into it."""

    def __init__(self, given: Any) -> None:
        self._given = given
        self._penalty: UserPenalty | None = None

    def added_to(self, cost: Cost, space: Space, frame: Frame | None) -> Cost:
        """`cost` with the user's penalty, which is made once for all the stages of a query."""
        if self._given is None:
            return cost
        if self._penalty is None:
            self._penalty = self._penalty_in(space, frame)
        return cost._replace(user=self._penalty)

    def _penalty_in(self, space: Space, frame: Frame | None) -> UserPenalty:
        given = self._given
        if not (callable(given) and isinstance(space, CallbackSpace) and space.dimension > 2):
            return UserPenalty(grid_of(given, "cost", space.bounds, frame))
        spacing = np.linalg.norm(np.ptp(space.bounds, axis=0)) / _READINGS

        def mean_along(a: np.ndarray, b: np.ndarray) -> float:
            count = max(int(np.linalg.norm(b - a) / spacing), 4)
            shares = np.arange(0.5, count)[:, None] / count
            # Smoothing asks the cost of some edges that leave the space, before it rejects them.
            points = (a + shares * (b - a)).clip(*space.bounds)
            return values_at(given, "cost", points).sum() / count

        self._pointer = space.pointer_to(mean_along)
        return UserPenalty(address=self._pointer.address)
