"""Values on equal cells over a box, in any dimension."""

from typing import NamedTuple

import numpy as np

from routeplan.core.jit import record

_AXIS = record([("low", "f8"), ("width", "f8"), ("cells", "i8")])


class Grid(NamedTuple):
    """`values` is flat, so that grids of every dimension are one type to compiled code.

    It may have fewer `axes` than its space, and is then the same all along the others.
    """

    values: np.ndarray
    axes: np.ndarray

    @staticmethod
    def over(bounds: np.ndarray, values: np.ndarray) -> "Grid":
        """An array spread over the first axes of `bounds`, the rows low and high."""
        low, high = bounds[:, : values.ndim]
        axes = np.empty(values.ndim, _AXIS)
        axes["low"], axes["width"], axes["cells"] = low, (high - low) / values.shape, values.shape
        return Grid(np.array(values, float, order="C").ravel(), axes)

    def points_in(self, cells: np.ndarray, shares: np.ndarray) -> np.ndarray:
        """A point in each of the numbered cells, at `shares` of its sides."""
        places = np.column_stack(np.unravel_index(cells, self.axes["cells"]))
        return self.axes["low"] + (places + shares) * self.axes["width"]
