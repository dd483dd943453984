"""From a roadmap's path to the quickest one near it, by iterative dynamic programming.

Each round offers every waypoint some places near its own, and every leg a new waypoint, and takes
the quickest chain. Every chain is timed from the departure, so nothing is frozen in time.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from routeplan.currents.roadmap import penalties
from routeplan.currents.search import Medium, TimedPoints, edge_times, graph_of, quickest
from routeplan.motion.costs.cost import Cost
from routeplan.motion.spaces.paths import length_of, subdivided
from routeplan.motion.spaces.space import Space

# What a waypoint must save, as a share of the path's length.
_WAYPOINT = 1e-4
# How far a round moves a waypoint, as a share of its shorter leg.
_STEPS = (0.3, 0.15, 0.3, 0.1, 0.2, 0.05, 0.1, 0.03, 0.2, 0.05, 0.015, 0.1, 0.03, 0.008, 0.002)
_MOST_PASSES, _WORTH_A_PASS = 4, 3e-4
_GOLDEN_ANGLE = 2.399963
# The cost of an edge that cannot be held, where infinity would hide the best of bad choices.
_UNHELD = 1e8


def refined(
    space: Space, cost: Cost, medium: Medium, path: np.ndarray, departure: float
) -> TimedPoints | None:
    """A free path near the free `path`, or None if that cannot be followed at all."""
    points = subdivided(path, length_of(path) / 24)[0]
    order = np.arange(len(points))
    price = _WAYPOINT * length_of(path)
    chains = _Chains(space, cost, medium, departure, price)
    best = chains.cheapest(points, order, order, 8)
    if best is None:
        return None
    for attempt in range(_MOST_PASSES):
        before = best.cost
        for number, share in enumerate(_STEPS, attempt * len(_STEPS)):
            moved = chains.cheapest(*_choices(best.points, share, number), 4)
            best = moved if moved and moved.cost < best.cost else best
        if before - best.cost < _WORTH_A_PASS * before:
            break
    order = np.arange(len(best.points))
    return chains.cheapest(best.points, order, order, len(order)) or best


def _choices(
    path: np.ndarray, share: float, number: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points, the layer of each, and the rows of the path's own."""
    steps = np.diff(path, axis=0)
    level = steps[:, :2] @ (1, 1j)
    sizes = np.minimum(np.abs(level[:-1]), np.abs(level[1:]))[:, None]
    across = 1j * np.exp(1j * np.angle(level[:-1] + level[1:]))[:, None]
    aslant = np.exp(1j * number * _GOLDEN_ANGLE)
    rings = share * sizes * across * np.array([0, 1, -1, 0.3, -0.3, aslant, -aslant])
    slides = share * np.stack([-steps[:-1], steps[1:]], axis=1)
    corners = path[1:-1, None] + np.concatenate([_lifted(rings, path), slides], axis=1)
    bows = _lifted(0.3j * share * np.outer(level, [1, -1]), path)
    middles = (path[:-1] + steps / 2)[:, None] + bows
    layers = [path[:1]]
    for leg, middle in enumerate(middles):
        layers += [middle, corners[leg] if leg < len(corners) else path[-1:]]
    layer = np.arange(len(layers)).repeat([len(each) for each in layers])
    return np.vstack(layers), layer, np.searchsorted(layer, 2 * np.arange(len(path)))


def _lifted(moves: np.ndarray, path: np.ndarray) -> np.ndarray:
    """Level moves, as x + iy, in the dimension of the path."""
    return np.stack([moves.real, moves.imag, 0 * moves.real][: path.shape[1]], axis=-1)


@dataclass(frozen=True, eq=False)
class _Chains:
    space: Space
    cost: Cost
    medium: Medium
    departure: float
    price: float

    def cheapest(
        self, points: np.ndarray, layer: np.ndarray, known: np.ndarray, skip: int
    ) -> TimedPoints | None:
        """The best chain that goes on by at most `skip` layers. The chain `known` is free."""
        gaps = layer - layer[:, None]
        # Only the path's own points are offered the longer skips, or there would be too many.
        own = np.isin(np.arange(len(points)), known)
        starts, ends = np.nonzero((gaps > 0) & (gaps <= np.where(own | own[:, None], skip, 2)))
        free = self.space.segments_free(points[starts], points[ends])
        free |= np.isin(starts * len(points) + ends, known[:-1] * len(points) + known[1:])
        free &= (points[starts] != points[ends]).any(axis=1)
        starts, ends = starts[free], ends[free]
        extra = penalties(self.cost, points[starts], points[ends]) + self.price
        return quickest(self.medium, graph_of(points, starts, ends, extra), self.departure)


class FrozenCost:
    """A cost for fitting legs near a timed path: an edge is begun when the path is nearest."""

    def __init__(self, cost: Cost, medium: Medium, path: TimedPoints) -> None:
        self._cost, self._medium = cost, medium
        run = np.append(0, np.cumsum(np.linalg.norm(np.diff(path.points, axis=0), axis=1)))
        along = np.linspace(0, run[-1], 500)
        self._times = np.interp(along, run, path.times)
        self._tree = KDTree(np.column_stack([np.interp(along, run, x) for x in path.points.T]))

    def of_edges(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        begun = self._times[self._tree.query(starts)[1]]
        metres = self._medium.speed * edge_times(self._medium, starts, ends, begun)
        return penalties(self._cost, starts, ends) + np.minimum(metres, _UNHELD)
