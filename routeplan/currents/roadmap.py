"""A graph over the free space round a path, in which any departure can be tried quickly."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from routeplan.currents.search import Graph, graph_of
from routeplan.motion.costs.cost import Cost
from routeplan.motion.spaces.paths import length_of, subdivided
from routeplan.motion.spaces.space import Space

_POINTS, _IN_NARROWS, _NEIGHBOURS = 5000, 1500, 28
# The R2 sequence leaves fewer holes than chance would, and has more directions than a grid.
_R2 = np.array([0.7548776662466927, 0.5698402909980532])


def bounds_round(space: Space, path: np.ndarray, share: float) -> np.ndarray:
    """The level box that reaches `share` of a path's length beyond it, within the space."""
    reach = share * length_of(path)
    around = np.array([path.min(axis=0) - reach, path.max(axis=0) + reach])
    return np.clip(around, *space.bounds)[:, :2]


def roadmap(
    space: Space,
    cost: Cost,
    guides: Sequence[np.ndarray],
    bounds: np.ndarray,
    longest: float,
    more: Sequence[np.ndarray] = (),
) -> Graph:
    """Points and free edges between the ends of the `guides`, which are free paths.

    The guides carry it through gaps too narrow for its own points, and give a flight's altitudes.
    No point is taken that only a path over `longest` could pass. `more` are points to add.
    """
    start, goal = guides[0][0], guides[0][-1]
    chains = [subdivided(guide, length_of(guide) / 100)[0][1:-1] for guide in guides]

    def useful(level: np.ndarray) -> np.ndarray:
        by = np.hypot(*(level - start[:2]).T) + np.hypot(*(level - goal[:2]).T)
        level = level[(by <= longest) & ((level >= bounds[0]) & (level <= bounds[1])).all(axis=1)]
        guide = np.vstack([start, chains[0], goal])
        points = np.hstack([level, guide[KDTree(guide[:, :2]).query(level)[1], 2:]])
        return points[space.contains(points)]

    even = bounds[0] + np.outer(np.arange(8 * _POINTS), _R2) % 1 * (bounds[1] - bounds[0])
    narrows = [_thinned(useful(each), _IN_NARROWS) for each in (middles_of(space), *more)]
    points = np.vstack([start, *chains, useful(even)[:_POINTS], *narrows, goal])
    starts, ends = _neighbours(points)
    free = space.segments_free(points[starts], points[ends])
    known = _links(chains, len(points) - 1)
    pairs = np.hstack([[starts[free], ends[free]], [ends[free], starts[free]], known])
    starts, ends = np.divmod(np.unique(pairs[0] * len(points) + pairs[1]), len(points))
    return graph_of(points, starts, ends, penalties(cost, points[starts], points[ends]))


def penalties(cost: Cost, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """What edges cost beyond their length."""
    return np.maximum(cost.of_edges(starts, ends) - np.linalg.norm(ends - starts, axis=1), 0)


def middles_of(space: Space) -> np.ndarray:
    """The middles of a flat space's triangles, which crowd where it is narrow."""
    return getattr(space, "triangles", np.empty((0, 3, 2))).mean(axis=1)


def _thinned(points: np.ndarray, most: int) -> np.ndarray:
    """One point from each square of the finest grid that leaves no more than `most`."""
    side = float(np.ptp(points[:, :2], axis=0).max()) / 500 if len(points) > most else 0.0
    while len(points) > most and side:
        squares = (points[:, :2] // side) @ (1, 1j)
        points, side = points[np.unique(squares, return_index=True)[1]], 1.3 * side
    return points


def _neighbours(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of near points once."""
    near = KDTree(points).query(points, min(_NEIGHBOURS + 1, len(points)))[1]
    own = np.arange(len(points))[:, None]
    keys = np.unique(np.minimum(own, near) * len(points) + np.maximum(own, near))
    starts, ends = np.divmod(keys, len(points))
    apart = (points[starts] != points[ends]).any(axis=1)
    return starts[apart], ends[apart]


def _links(chains: list[np.ndarray], goal: int) -> np.ndarray:
    """The guides' own edges. They are free, though where one hugs a wall a test may fail."""
    firsts = np.cumsum([1, *map(len, chains)])
    orders = [
        np.r_[0, first : first + len(each), goal]
        for first, each in zip(firsts, chains, strict=False)
    ]
    return np.hstack([[order[:-1], order[1:]] for order in orders])
