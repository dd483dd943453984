"""The way from a stop to the roadmap, down whatever creek, dock or fjord it lies in."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from routeplan.ocean.globe import Globe
from routeplan.ocean.graph_search import Links
from routeplan.ocean.passages import gates_crossed
from routeplan.ocean.sea_room import changes_side, is_water, rooms, trace
from routeplan.ocean.sphere import RADIUS, metres, tangents, unit

# A port that is farther from the sea than this many metres is not taken to be on it.
FARTHEST_INLAND = 400_000.0
_BEARINGS = np.exp(2j * np.pi * np.arange(8) / 8)
_BATCH, _MOST_DISCS = 16, 40_000
_NEAR_NODES, _LINKED_POINTS = 10, 10
# Water is sought on rings round a port, each wider than the last by this share.
_RING_GROWTH, _FIRST_RING, _RINGS_AT_ONCE = 0.04, 60.0, 10


@dataclass(frozen=True)
class Fit:
    """What a vessel needs, in metres: her `clearance`, and `spare` room beyond it to move in."""

    clearance: float
    spare: float
    closed: int


@dataclass(frozen=True, eq=False)
class Exit:
    """A free line from a stop's water towards the sea. Link n leaves it at point `leaving[n]`."""

    line: np.ndarray
    links: Links
    leaving: np.ndarray

    def to(self, node: int) -> np.ndarray:
        return self.line[: self.leaving[self.links.nodes == node][0] + 1]


@lru_cache(4096)
def exit_from(globe: Globe, place: tuple[float, ...], fit: Fit, *, may_move: bool) -> Exit | None:
    """The way out from a vector. With `may_move`, from the nearest water that has one."""
    point, flood = np.array(place), _Flood(globe, fit)
    seeds = _water_near(globe, point, fit) if may_move else [point]
    return next(filter(None, map(flood.exit_from, seeds)), None)


def _water_near(globe: Globe, point: np.ndarray, fit: Fit) -> Iterator[np.ndarray]:
    """Points with room for the vessel, the nearest first."""
    coast, least = globe.coast, fit.clearance + 2 * fit.spare
    is_wet, room = is_water(coast, point[None])[0], rooms(coast, point[None])[0]
    if is_wet and room >= least:
        yield point
    east, north = tangents(point)
    turns = np.arange(0, 2 * np.pi, _RING_GROWTH)
    outwards = np.outer(np.cos(turns), east) + np.outer(np.sin(turns), north)
    radius = max(_FIRST_RING, 0 if is_wet else room)
    while radius < FARTHEST_INLAND:
        radii = radius * (1 + _RING_GROWTH) ** np.arange(_RINGS_AT_ONCE)
        radius, radii = radii[-1] * (1 + _RING_GROWTH), np.repeat(radii, len(turns))
        steps = np.tile(outwards, (_RINGS_AT_ONCE, 1)) * np.tan(radii / RADIUS)[:, None]
        points = unit(point + steps)
        wet = changes_side(coast, np.broadcast_to(point, points.shape).copy(), points) != is_wet
        # Far from the port, the head of a ditch is no better a start than the coast.
        yield from points[wet][rooms(coast, points[wet]) >= np.maximum(least, radii[wet] / 200)]


class _Flood:
    """Discs of free water, each grown from the rim of another, the widest first.

    That finds the widest way out, which is the one that ships take. What one seed has flooded in
    vain is not flooded again for the next.
    """

    def __init__(self, globe: Globe, fit: Fit) -> None:
        self._globe, self._fit = globe, fit
        self._seen: set[tuple[int, ...]] = set()
        self._points: list[np.ndarray] = []
        self._parents: list[int] = []
        self._waiting: list[tuple[float, int]] = []

    def exit_from(self, seed: np.ndarray) -> Exit | None:
        self._add(seed[None], np.array([-1]), least=1.0)
        while self._waiting and len(self._points) < _MOST_DISCS:
            batch = [heapq.heappop(self._waiting) for _ in self._waiting[:_BATCH]]
            spares, discs = -np.array(batch)[:, 0], np.array([disc for _, disc in batch])
            centres = np.array([self._points[disc] for disc in discs])
            costs = self._to_nodes(centres[:4], 3)[1].min(axis=1)
            if np.isfinite(costs).any():
                return self._exit(self._line_to(discs[costs.argmin()]))
            self._grow(centres, spares, discs)
        return None

    def _grow(self, centres: np.ndarray, spares: np.ndarray, discs: np.ndarray) -> None:
        east, north = tangents(centres)
        steps = (0.75 / RADIUS * spares[:, None] * _BEARINGS)[..., None]
        points = unit(centres[:, None] + steps.real * east[:, None] + steps.imag * north[:, None])
        points, origins = points.reshape(-1, 3), np.repeat(centres, len(_BEARINGS), axis=0)
        allowed = gates_crossed(origins, points, self._fit.closed) == 0
        self._add(points[allowed], np.repeat(discs, len(_BEARINGS))[allowed], self._fit.spare)

    def _add(self, points: np.ndarray, parents: np.ndarray, least: float) -> None:
        """Queue the discs that have room, one for each cell of about their own size."""
        spares = rooms(self._globe.coast, points) - self._fit.clearance
        roomy = spares >= least
        points, parents, spares = points[roomy], parents[roomy], spares[roomy]
        levels = np.floor(np.log2(0.7 * spares))[:, None]
        cells = np.hstack([levels, np.floor(points * RADIUS / 2**levels)]).astype(int).tolist()
        for index in np.argsort(-spares).tolist():
            if (cell := tuple(cells[index])) not in self._seen:
                self._seen.add(cell)
                heapq.heappush(self._waiting, (-spares[index], len(self._points)))
                self._points.append(points[index])
                self._parents.append(parents[index])

    def _line_to(self, disc: int) -> np.ndarray:
        line = []
        while disc >= 0:
            line.append(self._points[disc])
            disc = self._parents[disc]
        return np.array(line[::-1])

    def _to_nodes(self, points: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The nodes nearest to each point, and the cost of going straight to each."""
        globe, fit = self._globe, self._fit
        numbers, tree = globe.sea_nodes(fit.clearance)
        nodes = numbers[tree.query(points, count)[1]]
        a, b = np.repeat(points, count, axis=0), globe.roadmap.nodes[nodes.ravel()]
        costs = trace(globe.coast, a, b, fit.clearance)[0].copy()
        # A canal's sketch may run over land, so that to see one of its points proves nothing.
        in_canal = globe.roadmap.canal_of[nodes.ravel()] != 0
        costs[in_canal | (gates_crossed(a, b, fit.closed) != 0)] = np.inf
        return nodes, costs.reshape(-1, count)

    def _exit(self, line: np.ndarray) -> Exit:
        rows = np.unique(np.linspace(0, len(line) - 1, _LINKED_POINTS).round().astype(int))
        nodes, costs = self._to_nodes(line[rows], _NEAR_NODES)
        runs = np.append(0, np.cumsum(metres(line[:-1], line[1:])))
        costs, leaving = (costs + 1.5 * runs[rows, None]).ravel(), np.repeat(rows, _NEAR_NODES)
        order = np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]
        best = order[np.unique(nodes.ravel()[order], return_index=True)[1]]
        nodes, leaving = nodes.ravel()[best], leaving[best]
        so_far = np.bitwise_xor.accumulate(np.append(0, gates_crossed(line[:-1], line[1:])))
        gates = so_far[leaving] ^ gates_crossed(line[leaving], self._globe.roadmap.nodes[nodes])
        return Exit(line, Links(nodes, costs[best], gates), leaving)
