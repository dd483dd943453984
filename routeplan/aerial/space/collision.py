"""Exact tests against prisms, by true distance in three dimensions."""

import math
from typing import NamedTuple

import numpy as np

from routeplan.aerial.space.solids import Solids
from routeplan.core.jit import jit, jit_entry

Triple = tuple[float, float, float]
_DIRECTIONS = 24


class Air(NamedTuple):
    """All within `bounds` that is farther than `reach` from every solid.

    `steepest` is the most that a segment may rise or fall in a metre.
    """

    bounds: np.ndarray
    fixed: Solids
    passing: Solids
    reach: float
    steepest: float


@jit(inline="llvm")
def air_point_free(air: Air, point: np.ndarray) -> bool:
    return air_segment_free(air, point, point)


@jit
def air_segment_free(air: Air, a: np.ndarray, b: np.ndarray) -> bool:
    for axis in range(3):
        low, high = air.bounds[0, axis], air.bounds[1, axis]
        if not (low <= a[axis] <= high and low <= b[axis] <= high):
            return False
    start, step = (a[0], a[1], a[2]), (b[0] - a[0], b[1] - a[1], b[2] - a[2])
    if abs(step[2]) / air.steepest > math.sqrt(step[0] ** 2 + step[1] ** 2):
        return False
    reach = air.reach
    return _clears(air.fixed, start, step, reach) and _clears(air.passing, start, step, reach)


@jit_entry
def measure_room(air: Air, points: np.ndarray, across: float, up: float, room: np.ndarray) -> None:
    """Lower `room` to the share of a spheroid with these radii that keeps clear of the solids."""
    for i in range(len(points)):
        point = (points[i, 0], points[i, 1], points[i, 2])
        room[i] = _room(air.fixed, point, across, up, air.reach, room[i])
        room[i] = _room(air.passing, point, across, up, air.reach, room[i])


@jit(inline="llvm")
def _after(node: int) -> int:
    """The next node that is not under this one, or 0 at the end."""
    while node & 1:
        node >>= 1
    return node + 1 if node else 0


@jit
def _clears(solids: Solids, start: Triple, step: Triple, reach: float) -> bool:
    boxes, leaves = solids.boxes, len(solids.boxes) // 2
    inverse = (1 / (step[0] or 1e-200), 1 / (step[1] or 1e-200), 1 / (step[2] or 1e-200))
    # A plain 1 would be a type of its own, for which every callee is compiled once more.
    node = min(leaves, 1)
    while node:
        enter, leave = 0.0, 1.0 if boxes[node, 0] <= boxes[node, 3] else -1.0
        for axis in range(3):
            first = (boxes[node, axis] - reach - start[axis]) * inverse[axis]
            last = (boxes[node, axis + 3] + reach - start[axis]) * inverse[axis]
            enter, leave = max(enter, min(first, last)), min(leave, max(first, last))
        if enter <= leave and node < leaves:
            node *= 2
        elif enter <= leave and _hits(solids, node, start, step, reach, (enter + leave) / 2):
            return False
        else:
            node = _after(node)
    return True


@jit
def _hits(
    solids: Solids, node: int, start: Triple, step: Triple, reach: float, share: float
) -> bool:
    """Whether a segment is within `reach` of a leaf. At `share` it is in the leaf's grown box."""
    box, span = solids.boxes[node], solids.spans[node - len(solids.boxes) // 2]
    if span[0] == span[1]:
        low, high = (box[0], box[1], box[2]), (box[3], box[4], box[5])
        return _squared_gap(start, step, low, high) <= reach**2
    for edge in range(span[0], span[1]):
        x, y, east, north, length = _from_edge(solids.edges[edge], start)
        aside, drift = y * east - x * north, step[1] * east - step[0] * north
        if min(aside, aside + drift) > reach or max(aside, aside + drift) < -reach:
            continue
        # In the axes of its own edge, a wall is a box with no thickness.
        origin = (x * east + y * north, aside, start[2])
        heading = (step[0] * east + step[1] * north, drift, step[2])
        if _squared_gap(origin, heading, (0.0, 0.0, box[2]), (length, 0.0, box[5])) <= reach**2:
            return True
    # Clear of the walls, the part in the grown box is either all over the footprint or all off it.
    return _encloses(solids.edges, span, start[0] + share * step[0], start[1] + share * step[1])


@jit(inline="llvm")
def _from_edge(edge: np.ndarray, point: Triple) -> tuple[float, float, float, float, float]:
    """A point's offset from the start of an edge, and the edge's direction and length."""
    east, north = edge[2] - edge[0], edge[3] - edge[1]
    length = math.sqrt(east**2 + north**2)
    east, north = (east / length, north / length) if length else (1.0, 0.0)
    return point[0] - edge[0], point[1] - edge[1], east, north, length


@jit
def _encloses(edges: np.ndarray, span: np.ndarray, x: float, y: float) -> bool:
    inside = False
    for i in range(span[0], span[1] if span[2] else span[0]):
        if (edges[i, 1] > y) != (edges[i, 3] > y):
            share = (y - edges[i, 1]) / (edges[i, 3] - edges[i, 1])
            inside ^= x < edges[i, 0] + share * (edges[i, 2] - edges[i, 0])
    return inside


@jit
def _squared_gap(start: Triple, step: Triple, low: Triple, high: Triple) -> float:
    """The least squared distance from a segment to a box.

    It is convex along the segment, and its slope is linear between the planes of the box's faces.
    """
    first, last = 0.0, 1.0
    for face in range(6):
        axis = face // 2
        share = ((high[axis] if face & 1 else low[axis]) - start[axis]) / step[axis]
        if first < share < last:
            if _gap_at(start, step, low, high, share)[1] < 0:
                first = share
            else:
                last = share
    before, after = _gap_at(start, step, low, high, first), _gap_at(start, step, low, high, last)
    if before[1] >= 0 or after[1] <= 0:
        return min(before[0], after[0])
    share = first + (last - first) * before[1] / (before[1] - after[1])
    return _gap_at(start, step, low, high, share)[0]


@jit
def _gap_at(
    start: Triple, step: Triple, low: Triple, high: Triple, share: float
) -> tuple[float, float]:
    """The squared distance to a box from a point of a segment, and half of its slope there."""
    squared = slope = 0.0
    for axis in range(3):
        value = start[axis] + share * step[axis]
        beyond = value - min(max(value, low[axis]), high[axis])
        squared, slope = squared + beyond**2, slope + beyond * step[axis]
    return squared, slope


@jit
def _room(
    solids: Solids, point: Triple, across: float, up: float, reach: float, room: float
) -> float:
    boxes, leaves = solids.boxes, len(solids.boxes) // 2
    node = min(leaves, 1)
    while node and room > 0:
        east = max(boxes[node, 0] - point[0], point[0] - boxes[node, 3], 0.0)
        north = max(boxes[node, 1] - point[1], point[1] - boxes[node, 4], 0.0)
        above = max(boxes[node, 2] - point[2], point[2] - boxes[node, 5], 0.0)
        aside = math.sqrt(east**2 + north**2)
        near = aside < reach + room * across and above < reach + room * up
        if near and node < leaves:
            node *= 2
            continue
        if near:
            span = solids.spans[node - leaves]
            aside = aside if span[0] == span[1] else _aside(solids.edges, span, point)
            room = min(room, _fit(aside, above, across, up, reach))
        node = _after(node)
    return room


@jit(inline="llvm")
def _aside(edges: np.ndarray, span: np.ndarray, point: Triple) -> float:
    """The horizontal distance to a footprint."""
    least = 0.0 if _encloses(edges, span, point[0], point[1]) else np.inf
    for edge in range(span[0], span[1]):
        x, y, east, north, length = _from_edge(edges[edge], point)
        along = min(max(x * east + y * north, 0.0), length)
        least = min(least, (x - along * east) ** 2 + (y - along * north) ** 2)
    return math.sqrt(least)


@jit(inline="llvm")
def _fit(aside: float, above: float, across: float, up: float, reach: float) -> float:
    """The largest share of the spheroid that one of several planes parts from a dilated solid.

    Any plane gives a share that is safe. The first faces the solid, so a free point has room.
    """
    best, x, z = 0.0, aside, above
    for turn in range(_DIRECTIONS + 2):
        if x or z:
            spare = aside * x + above * z - reach * math.sqrt(x**2 + z**2)
            best = max(best, spare / math.sqrt((across * x) ** 2 + (up * z) ** 2))
        x, z = (_DIRECTIONS - turn) / across, turn / up
    return best
