"""What level slices and initial paths need to know of a drone's space."""

from typing import Protocol

import numpy as np

from routeplan.aerial.space.collision import Air
from routeplan.aerial.space.height_field import HeightField
from routeplan.aerial.space.solids import Prisms


class AirLayout(Protocol):
    """`prisms` are all the solids but the terrain, `floor`, and the limit above it, `roof`."""

    form: Air
    bounds: np.ndarray
    prisms: Prisms
    floor: HeightField | None
    roof: HeightField | None
    climb_cost: float

    def contains(self, points: np.ndarray) -> np.ndarray: ...

    def segments_free(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray: ...
