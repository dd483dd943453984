"""What the planner asks of the coast: how far off it is, and what a leg costs for nearing it."""

import numpy as np

from routeplan.core.jit import jit, jit_entry
from routeplan.ocean.coast import QUANTUM, Coast
from routeplan.ocean.sphere import RADIUS
from routeplan.ocean.vector import (
    Vector,
    arcs_cross,
    chord,
    cross,
    dot,
    minus,
    mix,
    pole_of,
    row,
    scaled,
)

# Land farther off than this costs nothing. It sets a route some 4 to 8 miles off a cape.
OFFING = 25_000.0
_WEIGHT = 0.1
# Land that looks smaller than this, in radians, is taken as its bounding sphere.
_BLUR, _ROUGH = 0.06, 0.2
_LEAST_STEP = 4.0


def new_stack() -> np.ndarray:
    """Room for a walk down the tree."""
    return np.empty(128, np.int64)


def rooms(coast: Coast, points: np.ndarray) -> np.ndarray:
    """Metres from each point to the coast: never too many, and at most an eighth too few."""
    result = np.empty(len(points))
    _rooms(coast, np.ascontiguousarray(points), new_stack(), result)
    return result


def trace(coast: Coast, a: np.ndarray, b: np.ndarray, clearance: float) -> np.ndarray:
    """For each leg its cost, infinite if it does not keep the clearance, and its least room."""
    result = np.empty((len(a), 2))
    a, b = np.ascontiguousarray(a), np.ascontiguousarray(b)
    _trace(coast, a, b, float(clearance), new_stack(), result)
    return result.T


def least_rooms(
    coast: Coast, a: np.ndarray, b: np.ndarray, most: np.ndarray, enough: float
) -> np.ndarray:
    """A lower bound on each short leg's room, up to `most`; or 0 if it has not `enough`.

    It is rougher than a trace, and several times as quick.
    """
    result = most.astype(float)
    a, b = np.ascontiguousarray(a), np.ascontiguousarray(b)
    _least_rooms(coast, a, b, float(enough), new_stack(), result)
    return result


def rates(room: np.ndarray) -> np.ndarray:
    """As `rate`."""
    return 1 + _WEIGHT * np.log(OFFING / np.clip(room, 1, OFFING)) ** 2


def changes_side(coast: Coast, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Whether one end of each arc is on land and the other in water."""
    result = np.zeros(len(a), bool)
    _changes_side(coast, np.ascontiguousarray(a), np.ascontiguousarray(b), new_stack(), result)
    return result


def is_water(coast: Coast, points: np.ndarray) -> np.ndarray:
    """The sea by the North Pole is the one place taken on trust."""
    pole = np.broadcast_to(np.array([1e-3, 2e-3, 1]) / np.sqrt(1 + 5e-6), points.shape)
    return ~changes_side(coast, points, pole.copy())


@jit(inline="llvm")
def rate(room: float) -> float:
    """The cost of a metre. A logarithm seeks mid-channel in a creek as it does in a strait."""
    return 1.0 if room >= OFFING else 1.0 + _WEIGHT * np.log(OFFING / room) ** 2


@jit
def room_at(coast: Coast, point: Vector, most: float, stack: np.ndarray) -> float:
    """Metres to the coast, or `most` if it is farther."""
    spheres, leaves = coast.spheres, len(coast.runs)
    best, depth = most / RADIUS, 1
    stack[0] = 1
    while depth:
        depth -= 1
        node = stack[depth]
        radius = spheres[node, 3]
        gap = chord(row(spheres, node), point) - radius
        if gap >= best or radius < 0:
            continue
        if radius < _BLUR * gap:
            best = gap
        elif node >= leaves:
            best = min(best, _to_run(coast, node - leaves, point))
        else:
            left, right = (
                minus(row(spheres, 2 * node), point),
                minus(row(spheres, 2 * node + 1), point),
            )
            nearer = 2 * node + (dot(right, right) < dot(left, left))
            stack[depth], stack[depth + 1] = nearer ^ 1, nearer
            depth += 2
    return best * RADIUS


@jit(inline="numba")
def _to_run(coast: Coast, leaf: int, point: Vector) -> float:
    least = np.inf
    first, last = np.int64(coast.runs[leaf, 0]), np.int64(coast.runs[leaf, 1])
    start = minus(scaled(row(coast.points, first), QUANTUM), point)
    for vertex in range(first + 1, last + 1):
        end = minus(scaled(row(coast.points, vertex), QUANTUM), point)
        edge = minus(end, start)
        share = min(max(-dot(start, edge) / max(dot(edge, edge), 1e-300), 0.0), 1.0)
        nearest = mix(start, 1.0, edge, share)
        least, start = min(least, dot(nearest, nearest)), end
    return np.sqrt(least)


@jit_entry
def _rooms(coast: Coast, points: np.ndarray, stack: np.ndarray, result: np.ndarray) -> None:
    for index in range(len(points)):
        result[index] = room_at(coast, row(points, index), RADIUS, stack)


@jit_entry
def _trace(
    coast: Coast,
    starts: np.ndarray,
    ends: np.ndarray,
    clearance: float,
    stack: np.ndarray,
    result: np.ndarray,
) -> None:
    """Sphere tracing: no step is longer than the room that there is to spare."""
    for leg in range(len(starts)):
        a, b = row(starts, leg), row(ends, leg)
        length = 2 * RADIUS * np.arcsin(min(chord(a, b) / 2, 1.0))
        ahead = cross(pole_of(a, b), a)
        room = least = room_at(coast, a, length + 2 * OFFING + 2 * clearance, stack)
        run, cost, before = 0.0, 0.0, rate(room)
        while run < length and room >= clearance + _LEAST_STEP:
            step = min(max(0.6 * room, room - 0.6 * OFFING), room - clearance, length - run)
            run = min(run + step + 1e-6, length)
            point = mix(a, np.cos(run / RADIUS), ahead, np.sin(run / RADIUS))
            room = room_at(coast, point, 1.15 * (room + step), stack)
            after = rate(room)
            cost += step * (before + after) / 2
            least, before = min(least, room), after
        result[leg, 0] = cost if room >= clearance + _LEAST_STEP else np.inf
        result[leg, 1] = least


@jit(inline="llvm")
def _to_chord(point: Vector, a: Vector, b: Vector) -> float:
    step, seen = minus(b, a), minus(point, a)
    share = min(max(dot(seen, step) / max(dot(step, step), 1e-300), 0.0), 1.0)
    offset = mix(seen, 1.0, step, -share)
    return np.sqrt(dot(offset, offset))


@jit_entry
def _least_rooms(
    coast: Coast,
    starts: np.ndarray,
    ends: np.ndarray,
    enough: float,
    stack: np.ndarray,
    result: np.ndarray,
) -> None:
    spheres, leaves = coast.spheres, len(coast.runs)
    for leg in range(len(starts)):
        a, b = row(starts, leg), row(ends, leg)
        # The chord lies this far under the arc, and no more to its side.
        sag = chord(a, b) ** 2 / 8
        best, least, depth = result[leg] / RADIUS, enough / RADIUS, 1
        stack[0] = 1
        while depth and best >= least:
            depth -= 1
            node = stack[depth]
            radius = spheres[node, 3]
            gap = _to_chord(row(spheres, node), a, b) - radius - sag
            if gap >= best or radius < 0:
                continue
            if radius < _ROUGH * gap and gap > least:
                best = gap
            elif node < leaves:
                stack[depth], stack[depth + 1] = 2 * node, 2 * node + 1
                depth += 2
            else:
                for vertex in range(coast.runs[node - leaves, 0], coast.runs[node - leaves, 1]):
                    c = scaled(row(coast.points, vertex), QUANTUM)
                    d = scaled(row(coast.points, vertex + 1), QUANTUM)
                    best = 0.0 if arcs_cross(a, b, c, d) else min(best, _to_chord(c, a, b) - sag)
        result[leg] = best * RADIUS if best >= least else 0.0


@jit_entry
def _changes_side(
    coast: Coast, starts: np.ndarray, ends: np.ndarray, stack: np.ndarray, result: np.ndarray
) -> None:
    spheres, leaves = coast.spheres, len(coast.runs)
    for arc in range(len(starts)):
        a, b = row(starts, arc), row(ends, arc)
        pole, middle = pole_of(a, b), mix(a, 0.5, b, 0.5)
        reach, depth = chord(a, middle), 1
        stack[0] = 1
        while depth:
            depth -= 1
            node = stack[depth]
            centre, radius = row(spheres, node), spheres[node, 3]
            if abs(dot(centre, pole)) > radius or chord(centre, middle) > reach + radius:
                continue
            if node < leaves:
                stack[depth], stack[depth + 1] = 2 * node, 2 * node + 1
                depth += 2
                continue
            for vertex in range(coast.runs[node - leaves, 0], coast.runs[node - leaves, 1]):
                c, d = row(coast.points, vertex), row(coast.points, vertex + 1)
                result[arc] ^= arcs_cross(a, b, scaled(c, QUANTUM), scaled(d, QUANTUM))
