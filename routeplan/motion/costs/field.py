"""A penalty per metre, read from a grid that can depend on the heading."""

from typing import NamedTuple

import numpy as np

from routeplan.core.jit import jit


class Field(NamedTuple):
    """A metre costs `weight` * (1 - ease) extra, and the ease is 0 beyond the grid.

    `ease` is from 0 to 1, by row, column and sector of the compass, the first centred on north.
    """

    ease: np.ndarray
    west: float
    south: float
    cell: float
    weight: float


NO_FIELD = Field(np.zeros((1, 1, 1), np.float32), 0.0, 0.0, 1.0, 0.0)


def grid_over(bounds: np.ndarray, cell: float, most_cells: int) -> tuple[tuple[int, int], float]:
    """The rows and columns that cover `bounds`, and the cell size, grown if they are too many."""
    width, height = np.ptp(bounds, axis=0)
    cell = float(max(cell, np.sqrt(width * height / most_cells)))
    return (int(height / cell) + 2, int(width / cell) + 2), cell


@jit(inline="llvm")
def sectors_of(
    heading: float, sectors: int
) -> tuple[tuple[int, int, int], tuple[float, float, float]]:
    """The three sectors round a heading in radians, and their shares in a quadratic B-spline.

    Straight interpolation would peak at a sector's middle, and draw courses to those headings.
    """
    place = (heading / (2 * np.pi) + 2) * sectors + 0.5
    middle, part = int(place), place - int(place)
    shares = ((1 - part) ** 2 / 2, 0.5 + part * (1 - part), part**2 / 2)
    return ((middle - 1) % sectors, middle % sectors, (middle + 1) % sectors), shares


@jit
def field_penalty(field: Field, a: np.ndarray, b: np.ndarray) -> float:
    """The mean penalty per metre from `a` to `b`, read once in every cell's length."""
    ease = field.ease
    east, north = (b[0] - a[0]) / field.cell, (b[1] - a[1]) / field.cell
    sectors, shares = sectors_of(np.arctan2(east, north), ease.shape[2])
    steps = int(np.sqrt(east * east + north * north)) + 1
    total = 0.0
    for step in range(steps):
        x = (a[0] - field.west) / field.cell + east * (step + 0.5) / steps
        y = (a[1] - field.south) / field.cell + north * (step + 0.5) / steps
        if 0 <= x < ease.shape[1] - 1 and 0 <= y < ease.shape[0] - 1:
            for i in range(3):
                total += shares[i] * _blend(ease, x, y, sectors[i])
    return field.weight * max(1 - total / steps, 0.0)


@jit(inline="llvm")
def _blend(ease: np.ndarray, x: float, y: float, sector: int) -> float:
    # Unsigned indices spare the test for negative ones, in the hottest lines of a traffic query.
    row, column, layer, one = np.uint64(y), np.uint64(x), np.uint64(sector), np.uint64(1)
    u, v = x - column, y - row
    below = (1 - u) * ease[row, column, layer] + u * ease[row, column + one, layer]
    above = (1 - u) * ease[row + one, column, layer] + u * ease[row + one, column + one, layer]
    return (1 - v) * below + v * above
