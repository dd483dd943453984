"""A penalty per metre, read from a grid that can depend on heading and altitude."""

from typing import NamedTuple

import numpy as np

from routeplan.core.jit import jit


class Corridor(NamedTuple):
    """One query's own grid, laid over a field that many share. It gives `share` of the ease.

    `ease` is from 0 to 1, by row, column and the field's level, on any heading.
    """

    ease: np.ndarray
    west: float
    south: float
    cell: float
    share: float


class Levels(NamedTuple):
    """`number` altitudes, from `lowest` up by `rise`. The first and last serve all beyond them."""

    number: int = 1
    lowest: float = 0.0
    rise: float = 1.0


NO_CORRIDOR = Corridor(np.zeros((1, 1, 1), np.float32), 0.0, 0.0, 1.0, 0.0)


class Field(NamedTuple):
    """A metre costs `weight` * (1 - ease) extra, and the ease is 0 beyond the grid.

    `ease` is from 0 to 1, by row, column and layer. The layers are the sectors of the compass,
    the first centred on north, for each of the `levels` in turn.
    """

    ease: np.ndarray
    west: float
    south: float
    cell: float
    weight: float
    levels: Levels = Levels()
    corridor: Corridor = NO_CORRIDOR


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
    """The mean penalty per metre from `a` to `b`."""
    own, ease = field.corridor, 0.0
    if own.share < 1:
        shared = _mean_ease(field.ease, field.west, field.south, field.cell, field.levels, a, b)
        ease += (1 - own.share) * shared
    if own.share > 0:
        ease += own.share * _mean_ease(own.ease, own.west, own.south, own.cell, field.levels, a, b)
    return field.weight * max(1 - ease, 0.0)


@jit
def _mean_ease(
    ease: np.ndarray,
    west: float,
    south: float,
    cell: float,
    levels: Levels,
    a: np.ndarray,
    b: np.ndarray,
) -> float:
    """The mean of a grid from `a` to `b`, read once in every cell's length and level's rise."""
    east, north = (b[0] - a[0]) / cell, (b[1] - a[1]) / cell
    per_level, up = ease.shape[2], 0.0
    if levels.number > 1:
        per_level, up = per_level // levels.number, (b[2] - a[2]) / levels.rise
    sectors, shares = (0, 0, 0), (1.0, 0.0, 0.0)
    if per_level > 1:
        sectors, shares = sectors_of(np.arctan2(east, north), per_level)
    steps = int(np.sqrt(east * east + north * north + up * up)) + 1
    total, layer, above = 0.0, 0, 0.0
    for step in range(steps):
        x = (a[0] - west) / cell + east * (step + 0.5) / steps
        y = (a[1] - south) / cell + north * (step + 0.5) / steps
        if not (0 <= x < ease.shape[1] - 1 and 0 <= y < ease.shape[0] - 1):
            continue
        if levels.number > 1:
            z = (a[2] - levels.lowest) / levels.rise + up * (step + 0.5) / steps
            z = min(max(z, 0.0), levels.number - 1.0)
            layer, above = int(z) * per_level, z - int(z)
        for i in range(3):
            if shares[i]:
                total += shares[i] * (1 - above) * _blend(ease, x, y, layer + sectors[i])
                if above:
                    total += shares[i] * above * _blend(ease, x, y, layer + per_level + sectors[i])
    return total / steps


@jit(inline="llvm")
def _blend(ease: np.ndarray, x: float, y: float, index: int) -> float:
    # Unsigned indices spare the test for negative ones, in the hottest lines of a traffic query.
    row, column, layer, one = np.uint64(y), np.uint64(x), np.uint64(index), np.uint64(1)
    u, v = x - column, y - row
    below = (1 - u) * ease[row, column, layer] + u * ease[row, column + one, layer]
    above = (1 - u) * ease[row + one, column, layer] + u * ease[row + one, column + one, layer]
    return (1 - v) * below + v * above
