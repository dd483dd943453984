"""The ease of keeping near the past tracks that match a query."""

import numpy as np

from routeplan.core.jit import jit_entry
from routeplan.motion.costs.field import Corridor, Field, Levels, grid_over
from routeplan.motion.spaces.space import rows
from routeplan.traffic.cost import FULL_FOLLOW, by_altitude
from routeplan.traffic.matching import Matches, nearest_on_segment

# A track eases the water within this share of the span from the start to the goal.
_RADIUS = 0.06
# Sure matches count 3 to 1 against all traffic, which still shows the way round a new obstacle.
_SHARE = 0.75
_MOST_CELLS, _CELLS_IN_A_RADIUS = 60_000, 12
_STATIONS = np.linspace(0, 1, 50)


def with_corridor(field: Field, matches: Matches) -> Field:
    """The field of all traffic, with as much of its weight given to `matches` as they deserve."""
    share = _SHARE * matches.confidence
    weight = field.weight + share * (FULL_FOLLOW - field.weight)
    corridor = _corridor(matches, field.levels, min(share * FULL_FOLLOW / weight, 1.0))
    return field._replace(corridor=corridor, weight=weight)


def _corridor(matches: Matches, levels: Levels, share: float) -> Corridor:
    flat = np.vstack(matches.lines)[:, :2]
    radius = _RADIUS * float(np.linalg.norm(flat[-1] - flat[0]))
    bounds = np.array([flat.min(axis=0) - radius, flat.max(axis=0) + radius])
    shape, cell = grid_over(bounds, radius / _CELLS_IN_A_RADIUS, _MOST_CELLS)
    lines = [_in_cells(line, bounds[0], cell, levels) for line in matches.lines]
    progress = [_progress(line) for line in lines]
    weights = [np.full(len(line), each) for line, each in zip(lines, matches.weights, strict=True)]
    # Tracks fan out in a bend, and a route would cut it unless the ridge is as high all along.
    plain = _summed(lines, weights, (*shape, 1), radius / cell)[..., 0]
    ridge = np.max([_along(plain, *each) for each in zip(lines, progress, strict=True)], axis=0)
    for weight, shares in zip(weights, progress, strict=True):
        weight[:-1] /= np.interp((shares[:-1] + shares[1:]) / 2, _STATIONS, ridge)
    ease = _summed(lines, weights, (*shape, levels.number), radius / cell)
    if levels.number > 1:
        ease = ease.sum(axis=2, keepdims=True).clip(max=1) * by_altitude(ease)
    return Corridor(ease.clip(max=1), float(bounds[0, 0]), float(bounds[0, 1]), cell, share)


def _in_cells(line: np.ndarray, corner: np.ndarray, cell: float, levels: Levels) -> np.ndarray:
    """Rows of column, row and level, with at most one in a run through a cell."""
    heights = (line[:, -1] - levels.lowest) / levels.rise
    places = np.column_stack([(line[:, :2] - corner) / cell, heights.clip(0, levels.number - 1)])
    moved = np.diff(np.floor(places), axis=0).any(axis=1)
    return rows(places[np.r_[True, moved[:-1], True]])


def _progress(line: np.ndarray) -> np.ndarray:
    run = np.r_[0, np.cumsum(np.hypot(*np.diff(line[:, :2], axis=0).T))]
    return run / run[-1]


def _along(grid: np.ndarray, line: np.ndarray, progress: np.ndarray) -> np.ndarray:
    """The grid's value at each station on a line."""
    columns, lines = (np.rint(np.interp(_STATIONS, progress, line[:, i])) for i in range(2))
    return grid[lines.astype(int), columns.astype(int)]


def _summed(
    lines: list[np.ndarray], weights: list[np.ndarray], shape: tuple[int, ...], reach: float
) -> np.ndarray:
    ease, scratch = np.zeros(shape, np.float32), np.zeros((*shape[:2], 2))
    for line, weight in zip(lines, weights, strict=True):
        _mark(scratch, line, weight, reach, np.empty(2))
        _collect(ease, scratch)
    return ease


@jit_entry
def _mark(
    marks: np.ndarray, line: np.ndarray, weights: np.ndarray, reach: float, point: np.ndarray
) -> None:
    """Give each cell the greatest ease that a step of the line offers it, and that step's level.

    The kernel has a cusp, so that a sum of them peaks at the tracks' median, not at their mean.
    """
    for i in range(len(line) - 1):
        a, b = line[i], line[i + 1]
        west, east = int(min(a[0], b[0]) - reach) + 1, int(max(a[0], b[0]) + reach) + 1
        south, north = int(min(a[1], b[1]) - reach) + 1, int(max(a[1], b[1]) + reach) + 1
        for row in range(max(south, 0), min(north, marks.shape[0])):
            for column in range(max(west, 0), min(east, marks.shape[1])):
                point[0], point[1] = column, row
                share, gap = nearest_on_segment(a, b, point)
                ease = weights[i] * (reach - gap) / (reach + 2 * gap)
                if ease > marks[row, column, 0]:
                    marks[row, column, 0] = ease
                    marks[row, column, 1] = a[2] + share * (b[2] - a[2])


@jit_entry
def _collect(ease: np.ndarray, marks: np.ndarray) -> None:
    """Add the marks to the two levels round each, and clear them."""
    top = ease.shape[2] - 1
    for row in range(ease.shape[0]):
        for column in range(ease.shape[1]):
            if marks[row, column, 0]:
                mark, height = marks[row, column, 0], min(marks[row, column, 1], top)
                level = int(height)
                ease[row, column, level] += mark * (1 - (height - level))
                ease[row, column, min(level + 1, top)] += mark * (height - level)
                marks[row, column, 0] = 0
