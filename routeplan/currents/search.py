"""A* through a graph whose edges take a time that depends on when they are begun.

A path costs the metres that it runs through the water, and the penalties of its edges. In still
water that is the cost which the other planners use.
"""

from typing import NamedTuple

import numpy as np

from routeplan.core.jit import jit, jit_entry
from routeplan.currents.drift import LEAST_HEADWAY, Drift
from routeplan.motion.spaces.heap import Heap, new_heap, pop, push, waiting
from routeplan.motion.spaces.space import distance, rows

# The search keeps a little in hand, so that the finer reckoning can follow what it finds.
_MOST_ABEAM, _LEAST_HEADWAY = 0.99, 1.5 * LEAST_HEADWAY
_LEAST_STEPS, _MOST_STEPS = 100, 600


class Medium(NamedTuple):
    """A `Drift` and the vehicle's speed in it, for compiled code. With no `times` it is still.

    `lattice` has the column and row in `values`, and the cosine and sine of north's direction.
    `step` is the metres between readings, and `ease` the least that a metre can cost.
    """

    lattice: np.ndarray
    west: float
    south: float
    spacing: float
    values: np.ndarray
    times: np.ndarray
    last: float
    speed: float
    step: float
    ease: float


def medium_of(drift: Drift | None, speed: float, length: float) -> Medium:
    """For a voyage of about `length`, at `speed` metres a second."""
    if drift is None:
        nothing = np.zeros((1, 1, 1)), np.zeros((1, 1, 1, 1), np.float32)
        return Medium(nothing[0], 0.0, 0.0, 1.0, nothing[1], np.zeros(0), np.inf, speed, 1.0, 1.0)
    return Medium(
        rows(np.dstack([drift.patch.cells, np.cos(drift.north), np.sin(drift.north)])),
        float(drift.corner[0]),
        float(drift.corner[1]),
        drift.spacing,
        np.ascontiguousarray(drift.patch.values, np.float32),
        rows(drift.patch.times),
        float(drift.span[1]),
        speed,
        float(np.clip(drift.cell / 2, length / _MOST_STEPS, length / _LEAST_STEPS)),
        speed / (speed + drift.fastest),
    )


class Graph(NamedTuple):
    """The edges from point i are those from `firsts[i]` to `firsts[i + 1]`."""

    points: np.ndarray
    firsts: np.ndarray
    targets: np.ndarray
    penalties: np.ndarray


class Gates(NamedTuple):
    """Edges that are open only at times: while `low` reaches their floor and `high` is below their
    ceiling. Those two are by an edge's zone, and by `step` seconds since the moment `since`.
    """

    floors: np.ndarray
    ceilings: np.ndarray
    zones: np.ndarray
    low: np.ndarray
    high: np.ndarray
    since: float
    step: float


NO_GATES = Gates(
    np.zeros(0), np.zeros(0), np.zeros(0, np.int64), np.zeros((1, 1)), np.zeros((1, 1)), 0.0, 1.0
)


class TimedPoints(NamedTuple):
    """A path, the moment at each of its points, and its cost."""

    points: np.ndarray
    times: np.ndarray
    cost: float


def graph_of(
    points: np.ndarray, starts: np.ndarray, ends: np.ndarray, penalties: np.ndarray
) -> Graph:
    """`starts` must be in order."""
    firsts = np.searchsorted(starts, np.arange(len(points) + 1))
    return Graph(rows(points), firsts.astype(np.int64), ends.astype(np.int64), rows(penalties))


def quickest(
    medium: Medium, graph: Graph, departure: float, gates: Gates = NO_GATES
) -> TimedPoints | None:
    """The cheapest path from the graph's first point to its last. It never waits."""
    count = len(graph.points)
    costs, times, before = np.full(count, np.inf), np.empty(count), np.zeros(count, np.int64)
    costs[0], times[0] = 0.0, departure
    if not _search(medium, graph, gates, costs, times, before, new_heap(count)):
        return None
    chain = [count - 1]
    while chain[-1]:
        chain.append(before[chain[-1]])
    return TimedPoints(graph.points[chain[::-1]], times[chain[::-1]], float(costs[-1]))


def edge_times(
    medium: Medium, starts: np.ndarray, ends: np.ndarray, departures: np.ndarray
) -> np.ndarray:
    """The seconds for each edge, or infinity if it cannot be held."""
    seconds = np.empty(len(starts))
    _edge_times(medium, rows(starts), rows(ends), rows(departures), seconds)
    return seconds


@jit_entry
def _edge_times(
    medium: Medium, starts: np.ndarray, ends: np.ndarray, begun: np.ndarray, seconds: np.ndarray
) -> None:
    for i in range(len(starts)):
        seconds[i] = _edge_time(medium, starts[i], ends[i], begun[i])


@jit_entry
def _search(
    medium: Medium,
    graph: Graph,
    gates: Gates,
    costs: np.ndarray,
    times: np.ndarray,
    before: np.ndarray,
    queue: Heap,
) -> bool:
    points, goal = graph.points, len(graph.points) - 1
    push(queue, 0.0, 0)
    while waiting(queue):
        node = pop(queue)
        if node == goal:
            return True
        for edge in range(graph.firsts[node], graph.firsts[node + 1]):
            other, paid = graph.targets[edge], costs[node] + graph.penalties[edge]
            if paid + medium.ease * distance(points[node], points[other]) >= costs[other]:
                continue
            seconds = _edge_time(medium, points[node], points[other], times[node])
            total = paid + medium.speed * seconds
            if total < costs[other] and _is_open(gates, edge, times[node], times[node] + seconds):
                costs[other], times[other], before[other] = total, times[node] + seconds, node
                push(queue, total + medium.ease * distance(points[other], points[goal]), other)
    return False


@jit
def _is_open(gates: Gates, edge: int, begun: float, ended: float) -> bool:
    if not len(gates.floors):
        return True
    first, last = int((begun - gates.since) / gates.step), int((ended - gates.since) / gates.step)
    if last >= gates.low.shape[1]:
        return False
    zone = gates.zones[edge]
    for at in range(first, last + 1):
        if not (gates.low[zone, at] >= gates.floors[edge]):
            return False
        if not (gates.high[zone, at] < gates.ceilings[edge]):
            return False
    return True


@jit
def _edge_time(medium: Medium, a: np.ndarray, b: np.ndarray, begun: float) -> float:
    """By the midpoint rule. The edge's ends are read too, to see that they can be held."""
    length = distance(a, b)
    if not len(medium.times) or not length:
        return length / medium.speed
    dx, dy, steps = b[0] - a[0], b[1] - a[1], int(length / medium.step) + 1
    now, pace = begun, 0.0
    for reading in range(steps + 2):
        share = min(max((reading - 0.5) / steps, 0.0), 1.0)
        run = length / steps if 0 < reading <= steps else 0.0
        x, y = a[0] + share * dx, a[1] + share * dy
        pace = _pace(medium, x, y, now + pace * run / 2, dx / length, dy / length)
        if pace == np.inf:
            return np.inf
        now += pace * run
    return now - begun


@jit(inline="llvm")
def _pace(medium: Medium, x: float, y: float, time: float, dx: float, dy: float) -> float:
    """Seconds for a metre in the direction whose level part is `dx`, `dy`."""
    lattice, values, speed = medium.lattice, medium.values, medium.speed
    x, y = (x - medium.west) / medium.spacing, (y - medium.south) / medium.spacing
    if time > medium.last or not (0 <= x <= lattice.shape[1] - 1 and 0 <= y <= len(lattice) - 1):
        return np.inf
    column, row, cosine = _blend(lattice, x, y)
    sine = lattice[int(y + 0.5), int(x + 0.5), 3]
    if not (-0.5 <= column <= values.shape[2] - 0.5 and -0.5 <= row <= values.shape[1] - 0.5):
        return np.inf
    early, late, share = _bracket(medium.times, time)
    u, v, gap = _blend(values[early], column, row)
    later = _blend(values[late], column, row)
    u, v = u + share * (later[0] - u), v + share * (later[1] - v)
    gap = min(gap + share * (later[2] - gap), 1.0)
    u, v = u * cosine + v * sine, v * cosine - u * sine
    along = u * dx + v * dy
    if gap > 0 and along > 0:
        lost = gap * along / (dx * dx + dy * dy)
        u, v, along = u - lost * dx, v - lost * dy, along * (1 - gap)
    abeam = u * u + v * v - along * along
    if abeam > (_MOST_ABEAM * speed) ** 2:
        return np.inf
    made_good = along + np.sqrt(speed * speed - abeam)
    return 1 / made_good if made_good >= _LEAST_HEADWAY * speed else np.inf


@jit(inline="llvm")
def _bracket(times: np.ndarray, time: float) -> tuple[int, int, float]:
    early, late = 0, len(times) - 1
    while late - early > 1:
        middle = (early + late) >> 1
        early, late = (middle, late) if times[middle] <= time else (early, middle)
    share = (time - times[early]) / (times[late] - times[early]) if late > early else 0.0
    return early, late, min(max(share, 0.0), 1.0)


@jit(inline="llvm")
def _blend(grid: np.ndarray, x: float, y: float) -> tuple[float, float, float]:
    """The first three parts of a grid, between its cells."""
    x, y = min(max(x, 0.0), grid.shape[1] - 1.0), min(max(y, 0.0), grid.shape[0] - 1.0)
    i, j = int(x), int(y)
    k, m, s, t = min(i + 1, grid.shape[1] - 1), min(j + 1, grid.shape[0] - 1), x - i, y - j
    a, b, c, d = (1 - s) * (1 - t), s * (1 - t), (1 - s) * t, s * t
    return (
        a * grid[j, i, 0] + b * grid[j, k, 0] + c * grid[m, i, 0] + d * grid[m, k, 0],
        a * grid[j, i, 1] + b * grid[j, k, 1] + c * grid[m, i, 1] + d * grid[m, k, 1],
        a * grid[j, i, 2] + b * grid[j, k, 2] + c * grid[m, i, 2] + d * grid[m, k, 2],
    )
