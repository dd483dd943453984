"""From the roadmap's many short edges to a few long legs that stand off the land."""

from dataclasses import dataclass

import numpy as np

from routeplan.ocean.barriers import Barriers
from routeplan.ocean.coast import Coast
from routeplan.ocean.passages import gates_crossed
from routeplan.ocean.sea_room import rooms, trace
from routeplan.ocean.sphere import RADIUS, between, metres, unit

# A shortcut spans this many legs. A long one is tried from every second or fourth point, and so on.
_SPANS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512)
# Longer legs come near to joining antipodes, between which a great circle is not determined.
_LONGEST_LEG = 12_000_000.0
# A waypoint must save this share of the room round it, within these metres.
_WAYPOINT_SHARE, _WAYPOINT_COST = 0.3, (150.0, 2_000.0)
# For each round, the steps by which waypoints are moved, as shares of the room round them.
_ROUNDS = ((0.6, 0.4), (0.5, 0.25), (0.3, 0.12))


@dataclass(frozen=True)
class Smoother:
    """`closed` gates are never crossed, and `kept` ones stay crossed."""

    coast: Coast
    clearance: float
    closed: int = 0
    kept: int = 0
    barriers: Barriers | None = None

    def smoothed(self, path: np.ndarray) -> np.ndarray:
        """A cheaper path with the same ends as this free one."""
        path = self._shortcut(path)
        for number, steps in enumerate(_ROUNDS):
            if number:
                path = self._shortcut(self._with_corners_cut(path))
            for step in steps:
                for first in (1, 2):
                    path = self._moved(path, np.arange(first, len(path) - 1, 2), step)
        return self._shortcut(path)

    def costs(self, a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each leg's cost, and which of the kept gates it crosses."""
        gates = gates_crossed(a, b, self.closed | self.kept)
        costs = np.full(len(a), np.inf)
        usable = (gates & self.closed == 0) & (metres(a, b) < _LONGEST_LEG)
        if self.barriers:
            usable &= ~self.barriers.crossed(a, b)
        costs[usable] = trace(self.coast, a[usable], b[usable], self.clearance)[0]
        return costs, gates & self.kept

    def _shortcut(self, path: np.ndarray) -> np.ndarray:
        """The cheapest choice of the path's own points."""
        count = len(path)
        pairs = [
            (first, min(first + span, count - 1))
            for span in (1, *_SPANS)
            if span < 2 * count
            for first in range(0, count - 1, 1 << max(span.bit_length() - 2, 0))
        ]
        firsts, lasts = np.array(sorted(set(pairs))).T
        costs, gates = self.costs(path[firsts], path[lasts])
        own = lasts == firsts + 1
        # The path is free, though a trace may be too coarse to show that of a tight leg.
        costs[own] = np.minimum(costs[own], 20 * metres(path[:-1], path[1:]))
        so_far = np.bitwise_xor.accumulate(np.append(0, gates[own]))
        costs[gates != so_far[firsts] ^ so_far[lasts]] = np.inf
        costs += np.clip(_WAYPOINT_SHARE * rooms(self.coast, path), *_WAYPOINT_COST)[lasts]
        return path[self.cheapest_chain(firsts, lasts, costs)]

    def keeps_gates(self, old: np.ndarray, new: np.ndarray) -> bool:
        masks = [gates_crossed(path[:-1], path[1:], self.kept) for path in (old, new)]
        return not np.bitwise_xor.reduce(np.concatenate(masks))

    @staticmethod
    def cheapest_chain(firsts: np.ndarray, lasts: np.ndarray, costs: np.ndarray) -> list[int]:
        """The points from 0 to the highest, by legs that go forwards and are given in order."""
        count = int(lasts.max()) + 1
        totals, parents = [0.0] + [np.inf] * (count - 1), [0] * count
        for first, last, cost in zip(firsts.tolist(), lasts.tolist(), costs.tolist(), strict=True):
            if totals[first] + cost < totals[last]:
                totals[last], parents[last] = totals[first] + cost, first
        chosen = [count - 1]
        while chosen[-1]:
            chosen.append(parents[chosen[-1]])
        return chosen[::-1]

    def _with_corners_cut(self, path: np.ndarray) -> np.ndarray:
        """The same line with two more points on each leg, between which a shortcut can choose."""
        a, b = path[:-1], path[1:]
        reach = 4 * rooms(self.coast, path)
        lengths = np.maximum(metres(a, b), 1e-3)
        early = between(a, b, np.minimum(reach[:-1] / lengths, 1 / 3))
        late = between(b, a, np.minimum(reach[1:] / lengths, 1 / 3))
        return np.vstack([np.stack([a, early, late], axis=1).reshape(-1, 3), path[-1:]])

    def _moved(self, path: np.ndarray, rows: np.ndarray, step: float) -> np.ndarray:
        """The path with each of these points, no two of them neighbours, at its best place near."""
        if not len(rows):
            return path
        before, here, after = path[rows - 1], path[rows], path[rows + 1]
        back, ahead = unit(before - here), unit(after - here)
        across = unit(np.cross(here, ahead - back))
        room = rooms(self.coast, here) - self.clearance
        shorter = np.minimum(metres(before, here), metres(here, after))
        side = (step * np.minimum(room, shorter) / RADIUS)[:, None]
        # Sliding along one leg swings only the other, so it can go much farther.
        slide = (step * np.minimum(5 * room, shorter) / RADIUS)[:, None]
        moves = [0 * here, side * across, -side * across, slide * back, slide * ahead]
        trials = unit(here + np.array(moves))
        flat, copies = trials.reshape(-1, 3), (len(moves), 1)
        a, b = np.vstack([np.tile(before, copies), flat]), np.vstack([flat, np.tile(after, copies)])
        costs, gates = (each.reshape(2, len(moves), -1) for each in self.costs(a, b))
        crossed = gates[0] ^ gates[1]
        totals = np.where(crossed == crossed[0], costs.sum(axis=0), np.inf)
        path = path.copy()
        path[rows] = trials[totals.argmin(axis=0), np.arange(len(rows))]
        return path
