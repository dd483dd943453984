"""A user's penalty per unit of length, in any dimension: a grid of cells, or a function."""

from typing import NamedTuple

import numpy as np

from routeplan.core.jit import jit
from routeplan.motion.spaces.grid import Grid
from routeplan.motion.spaces.pointers import call

# A share of an edge: enough to step over a cell's side, and too little to matter.
_NUDGE = 1e-9


class UserPenalty(NamedTuple):
    """With an `address`, the function there gives an edge's mean penalty, and not the grid."""

    grid: Grid = Grid.over(np.array([[0.0], [1.0]]), np.zeros(1))
    address: int = 0
    is_set: bool = True


NO_PENALTY = UserPenalty(is_set=False)


@jit
def user_penalty(penalty: UserPenalty, a: np.ndarray, b: np.ndarray) -> float:
    """The mean penalty from `a` to `b`. Each cell counts for exactly the length within it."""
    if penalty.address:
        return call(penalty.address, a, b)
    values, axes = penalty.grid
    total, entered = 0.0, 0.0
    while entered < 1:
        cell, leaves = 0, 1.0
        for i in range(len(axes)):
            axis = axes[i]
            start, step = (a[i] - axis.low) / axis.width, (b[i] - a[i]) / axis.width
            place = int(min(max(start + step * (entered + _NUDGE), 0.0), axis.cells - 1.0))
            cell = cell * axis.cells + place
            if (step > 0 and place < axis.cells - 1) or (step < 0 and place > 0):
                leaves = min(leaves, (place + (step > 0) - start) / step)
        leaves = max(leaves, entered + _NUDGE)
        total, entered = total + values[cell] * (leaves - entered), leaves
    return total
