"""The cost of keeping to the edge of a channel instead of its middle."""

import numpy as np

from routeplan.core.units import NAUTICAL_MILE
from routeplan.motion.costs.field import Field, grid_over
from routeplan.motion.spaces.paths import length_of
from routeplan.motion.spaces.space import Space

# Beyond this much room, more is worth nothing. Short voyages settle for a tenth of their length.
AMPLE_ROOM = NAUTICAL_MILE / 2
_MOST_CELLS = 1_000_000
_WEIGHT = 4.0


def channel_field(space: Space, route: np.ndarray) -> Field:
    """The ease that room gives in the waters round `route`, a first answer in a flat space."""
    length = length_of(route)
    ample = min(AMPLE_ROOM, length / 10)
    around = np.array([route.min(axis=0) - length / 4, route.max(axis=0) + length / 4])
    bounds = np.clip(around, *space.bounds)
    shape, cell = grid_over(bounds, ample / 50, _MOST_CELLS)
    points = np.indices(shape)[::-1].reshape(2, -1).T * cell + bounds[0]
    room = space.room(points, ample * np.eye(2)).reshape(*shape, 1)
    ease = (1 - (1 - room) ** 2).astype(np.float32)
    return Field(ease, float(bounds[0, 0]), float(bounds[0, 1]), cell, _WEIGHT)
