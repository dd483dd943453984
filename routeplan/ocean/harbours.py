"""The way from a stop to the roadmap, down whatever creek, dock or fjord it lies in."""

import heapq
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import count

import numpy as np

from routeplan.ocean.coast import Coast
from routeplan.ocean.globe import Globe
from routeplan.ocean.graph_search import Links
from routeplan.ocean.passages import gates_crossed
from routeplan.ocean.sea_room import changes_side, is_water, rooms, trace
from routeplan.ocean.sphere import RADIUS, metres, tangents, unit, vectors

# A port that is farther from the sea than this many metres is not taken to be on it.
FARTHEST_INLAND = 400_000.0
_BEARINGS = np.exp(2j * np.pi * np.arange(8) / 8)
_BATCH, _ALIKE, _MOST_DISCS = 128, 0.6, 150_000
_NEAR_NODES, _LINKED_POINTS = 10, 10
# Water is sought on rings round a port: coarsely, and then finely if it is some way off.
_FIRST_RING, _COARSE, _FINE, _UP_A_RIVER = 60.0, 0.04, 0.012, 3_000.0
# The coastline closes these rivers and canals at the shore, so that the nearest water to the ports
# on them would be some beach. Each is lat, lon in the fairway outside.
_ENTRANCES = (
    (51.995, 4.050),  # The Maasmond, for Rotterdam.
    (52.467, 4.520),  # IJmuiden, for Amsterdam.
    (51.355, 3.810),  # Terneuzen, for Ghent.
    (36.770, -6.440),  # The Guadalquivir, for Seville.
    (13.480, 100.590),  # The Chao Phraya, for Bangkok.
)
_AS_NEAR = 1.3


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
    point, coast = np.array(place), globe.coast
    if not may_move:
        return _first_exit(globe, fit, [point])
    found = _first_exit(globe, fit, _water_near(coast, point, fit))
    gap = float(metres(point, found.line[0])) if found else 0.0
    if gap > _UP_A_RIVER:
        return _first_exit(globe, fit, _water_about(coast, point, gap, fit)) or found
    return found


def _first_exit(globe: Globe, fit: Fit, seeds: Iterable[np.ndarray]) -> Exit | None:
    return next(filter(None, map(_Flood(globe, fit).exit_from, seeds)), None)


def _water_near(coast: Coast, point: np.ndarray, fit: Fit) -> Iterator[np.ndarray]:
    """Points with room for the vessel, the nearest first."""
    is_wet, room = is_water(coast, point[None])[0], rooms(coast, point[None])[0]
    if is_wet and room >= fit.clearance + 2 * fit.spare:
        yield point
    radius = max(_FIRST_RING, 0 if is_wet else room)
    while radius < FARTHEST_INLAND:
        yield from _water_on_rings(coast, point, (radius, 1.5 * radius), _COARSE, fit)
        radius *= 1.5


def _water_about(coast: Coast, point: np.ndarray, gap: float, fit: Fit) -> Iterator[np.ndarray]:
    """The water up to `gap` away, found finely. A known entrance about as near comes first."""
    entrances = vectors(np.array(_ENTRANCES)[:, ::-1])
    entrances = entrances[metres(point, entrances) < _AS_NEAR * gap]
    yield from entrances[is_water(coast, entrances)]
    yield from _water_on_rings(coast, point, (0.75 * gap, gap), _FINE, fit)


def _water_on_rings(
    coast: Coast, point: np.ndarray, between: tuple[float, float], spacing: float, fit: Fit
) -> np.ndarray:
    """Points with room, on rings whose `spacing` is a share of their radius, inner ones first."""
    radii = np.exp(np.arange(np.log(between[0]), np.log(between[1]), spacing))
    bearings = np.exp(1j * np.arange(0, 2 * np.pi, spacing))
    points = _round(np.tile(point, (len(radii), 1)), radii, bearings)
    # Each point is told from its neighbour on the ring, which is much nearer than the port.
    crossings = changes_side(coast, np.vstack([point, points[:-1]]), points)
    wet = np.logical_xor.accumulate(crossings) != is_water(coast, point[None])[0]
    # Far from the port, the head of a ditch is no better a start than the coast.
    least = np.maximum(fit.clearance + 2 * fit.spare, np.repeat(radii, len(bearings))[wet] / 200)
    return points[wet][rooms(coast, points[wet]) >= least]


def _round(centres: np.ndarray, radii: np.ndarray, bearings: np.ndarray) -> np.ndarray:
    """For each centre in turn, the points at its radius in these complex directions."""
    east, north = tangents(centres)
    steps = (radii[:, None] / RADIUS * bearings)[..., None]
    points = centres[:, None] + steps.real * east[:, None] + steps.imag * north[:, None]
    return unit(points).reshape(-1, 3)


class _Flood:
    """Discs of free water, each grown from the rim of another, the widest first.

    That finds a wide way out, which is the one that ships take. What one seed has flooded in
    vain is not flooded again for the next.
    """

    def __init__(self, globe: Globe, fit: Fit) -> None:
        self._globe, self._fit, self._least = globe, fit, fit.spare
        self._seen: set[tuple[int, ...]] = set()
        self._points: list[np.ndarray] = []
        self._parents: list[int] = []
        self._waiting: list[tuple[float, int]] = []

    def exit_from(self, seed: np.ndarray) -> Exit | None:
        self._add(seed[None], np.array([-1]), least=1.0)
        first = len(self._points)
        while self._waiting and len(self._points) - first < _MOST_DISCS:
            spares, discs = self._widest()
            centres = np.array([self._points[disc] for disc in discs])
            nodes, costs = self._to_nodes(centres[:3], 3)
            # A canal's line serves only a voyage through the canal, so it is no way out for all.
            costs = np.where(self._globe.roadmap.canal_of[nodes], np.inf, costs).min(axis=1)
            if np.isfinite(costs).any():
                return self._exit(self._line_to(discs[costs.argmin()]))
            self._grow(centres, spares, discs)
        if self._waiting:
            # The way out of so large a basin is too narrow to find. Try only wider ones now.
            self._least = max(self._least, -2 * self._waiting[0][0])
            self._waiting.clear()
        return None

    def _widest(self) -> tuple[np.ndarray, np.ndarray]:
        """The spare room and the numbers of the next discs. Far narrower ones only line shores."""
        waiting = self._waiting
        batch = [heapq.heappop(waiting)]
        while waiting and len(batch) < _BATCH and waiting[0][0] < _ALIKE * batch[0][0]:
            batch.append(heapq.heappop(waiting))
        return -np.array([key for key, _ in batch]), np.array([disc for _, disc in batch])

    def _grow(self, centres: np.ndarray, spares: np.ndarray, discs: np.ndarray) -> None:
        points = _round(centres, 0.75 * spares, _BEARINGS)
        origins = np.repeat(centres, len(_BEARINGS), axis=0)
        allowed = gates_crossed(origins, points, self._fit.closed) == 0
        self._add(points[allowed], np.repeat(discs, len(_BEARINGS))[allowed], self._least)

    def _add(self, points: np.ndarray, parents: np.ndarray, least: float) -> None:
        """Queue the discs that have room, one for each cell of about their own size."""
        spares = rooms(self._globe.coast, points) - self._fit.clearance
        roomy = spares >= least
        points, parents, spares = points[roomy], parents[roomy], spares[roomy]
        levels = np.floor(np.log2(0.7 * spares))[:, None]
        cells = np.hstack([levels, np.floor(points * RADIUS / 2**levels)]).astype(int).tolist()
        new = []
        for index in np.argsort(-spares).tolist():
            if (cell := tuple(cells[index])) not in self._seen:
                self._seen.add(cell)
                new.append(index)
        for entry in zip((-spares[new]).tolist(), count(len(self._points))):
            heapq.heappush(self._waiting, entry)
        self._points += list(points[new])
        self._parents += parents[new].tolist()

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
        costs[gates_crossed(a, b, fit.closed) != 0] = np.inf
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
