"""The exact shortest path through a mesh.

It is A* over the corners of the free space. As in Polyanya (Cui, Harabor and Grastien, 2017), no
visibility graph is built: a corner finds what it sees by pushing cones through the triangles,
and looks only where a taut string could go on.
"""

from typing import NamedTuple

import numpy as np

from routeplan.core.jit import jit, jit_entry, record
from routeplan.motion.spaces.heap import Heap, new_heap, pop, push, waiting
from routeplan.motion.spaces.planar.mesh import (
    NONE,
    Mesh,
    cross,
    following,
    free_triangle,
    is_wall,
    off_lattice,
    offset,
    preceding,
)
from routeplan.motion.spaces.space import rows

Vector = tuple[float, float]

# A corner's `wall` is the half-edge that starts there, and `wall_in` the one that ends there.
_CORNER = record([("x", "f8"), ("y", "f8"), ("parent", "i8"), ("wall", "i8"), ("wall_in", "i8")])
# Waypoints stand this many lattice steps off their corners, so that they are in the free space.
_STAND_OFF = 2.0


class _Search(NamedTuple):
    """Corners are numbered as the mesh's vertices, and then come the start and the goal."""

    lengths: np.ndarray
    corners: np.ndarray
    heap: Heap
    cone_edges: np.ndarray
    cone_sides: np.ndarray


def shortest_path(mesh: Mesh, start: np.ndarray, goal: np.ndarray) -> np.ndarray | None:
    """The waypoints of the shortest path between two free points, or None if there is none."""
    count, cones = len(mesh.vertices) + 2, len(mesh.free) + 3
    search = _Search(
        np.full(count, np.inf),
        np.empty(count, _CORNER),
        new_heap(count),
        np.empty(cones, np.int64),
        np.empty((cones, 4)),
    )
    if not _search(mesh, search, rows(start), rows(goal)):
        return None
    parents, turns = search.corners["parent"], []
    corner = parents[count - 1]
    while corner != count - 2:
        turns.append(corner)
        corner = parents[corner]
    return np.vstack([start, _stood_off(mesh, search.corners[turns[::-1]]), goal])


def _stood_off(mesh: Mesh, corners: np.ndarray) -> np.ndarray:
    points = np.column_stack([corners["x"], corners["y"]])
    leaving = mesh.vertices[mesh.corners[mesh.twins[corners["wall"]]]] - points
    arriving = points - mesh.vertices[mesh.corners[corners["wall_in"]]]
    outwards = _unit(_unit(leaving) + _unit(arriving))[:, ::-1] * (-1, 1)
    return points + _STAND_OFF * mesh.lattice * outwards


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


@jit_entry
def _search(mesh: Mesh, search: _Search, start: np.ndarray, goal: np.ndarray) -> bool:
    first, last = len(search.lengths) - 2, len(search.lengths) - 1
    x, y = off_lattice(mesh, start)
    search.corners[first].x, search.corners[first].y = x, y
    search.corners[last].x, search.corners[last].y = off_lattice(mesh, goal)
    source = free_triangle(mesh, x, y)
    target = free_triangle(mesh, search.corners[last].x, search.corners[last].y)
    if source == NONE or target == NONE:
        return False
    search.lengths[first] = 0.0
    if source == target:
        search.corners[last].parent = first
        return True
    for edge in range(3 * source, 3 * source + 3):
        _reach(mesh, search, first, edge)
        right, left = offset(mesh, edge, x, y), offset(mesh, following(edge), x, y)
        _expand_cone(mesh, search, first, edge, right, left, target)
    while waiting(search.heap):
        corner = pop(search.heap)
        if corner == last:
            return True
        _expand_corner(mesh, search, corner, target)
    return False


@jit(inline="llvm")
def _between(right: Vector, left: Vector, ray: Vector) -> bool:
    return cross(right, ray) >= 0 and cross(ray, left) >= 0


@jit
def _expand_corner(mesh: Mesh, search: _Search, number: int, target: int) -> None:
    """Look from a corner into the wedge between straight on and the wall that it can turn to."""
    corner = search.corners[number]
    x, y = corner.x, corner.y
    ahead = (x - search.corners[corner.parent].x, y - search.corners[corner.parent].y)
    wall, wall_in = offset(mesh, following(corner.wall), x, y), offset(mesh, corner.wall_in, x, y)
    turns_left = cross(ahead, wall) >= 0 and cross(ahead, wall_in) >= 0
    right, left = (ahead, wall_in) if turns_left else (wall, ahead)
    spoke = corner.wall
    while True:
        p, q = offset(mesh, following(spoke), x, y), offset(mesh, preceding(spoke), x, y)
        sees_p, sees_q = _between(right, left, p), _between(right, left, q)
        if sees_p:
            _reach(mesh, search, number, following(spoke))
        if sees_q:
            _reach(mesh, search, number, preceding(spoke))
        if spoke // 3 == target:
            _reach_goal(search, number)
        if (sees_p or _between(p, q, right)) and (sees_q or _between(p, q, left)):
            low, high = p if sees_p else right, q if sees_q else left
            _expand_cone(mesh, search, number, following(spoke), low, high, target)
        if preceding(spoke) == corner.wall_in:
            return
        spoke = mesh.twins[preceding(spoke)]


@jit
def _expand_cone(
    mesh: Mesh, search: _Search, observer: int, edge: int, right: Vector, left: Vector, target: int
) -> None:
    """Reach everything that the corner `observer` sees through `edge`, from `right` to `left`."""
    x, y = search.corners[observer].x, search.corners[observer].y
    goal = search.corners[len(search.lengths) - 1]
    size = 0
    while True:
        while cross(right, left) > 0 and not is_wall(mesh, edge):
            entry = mesh.twins[edge]
            if entry // 3 == target and _between(right, left, (goal.x - x, goal.y - y)):
                _reach_goal(search, observer)
            apex = offset(mesh, preceding(entry), x, y)
            if cross(right, apex) < 0:
                edge = preceding(entry)
            elif cross(apex, left) < 0:
                edge = following(entry)
            else:
                _reach(mesh, search, observer, preceding(entry))
                search.cone_edges[size], sides = preceding(entry), search.cone_sides[size]
                sides[0], sides[1], sides[2], sides[3] = apex[0], apex[1], left[0], left[1]
                size += 1
                edge, left = following(entry), apex
        if size == 0:
            return
        size -= 1
        edge, sides = search.cone_edges[size], search.cone_sides[size]
        right, left = (sides[0], sides[1]), (sides[2], sides[3])


@jit(inline="llvm")
def _reach(mesh: Mesh, search: _Search, observer: int, spoke: int) -> None:
    """Note that `observer` sees the vertex at the start of `spoke`."""
    ahead = offset(mesh, spoke, search.corners[observer].x, search.corners[observer].y)
    length = search.lengths[observer] + np.sqrt(ahead[0] ** 2 + ahead[1] ** 2)
    if length < search.lengths[mesh.corners[spoke]]:
        _improve(mesh, search, observer, spoke, ahead, length)


@jit
def _improve(
    mesh: Mesh, search: _Search, observer: int, spoke: int, ahead: Vector, length: float
) -> None:
    number = mesh.corners[spoke]
    x, y = offset(mesh, spoke, 0.0, 0.0)
    wall, wall_in = spoke, preceding(spoke)
    while not is_wall(mesh, wall):
        wall = following(mesh.twins[wall])
    while not is_wall(mesh, wall_in):
        wall_in = preceding(mesh.twins[wall_in])
    leaving, back = offset(mesh, following(wall), x, y), offset(mesh, wall_in, x, y)
    if cross(leaving, back) > 0:
        return  # No taut string turns in the corner of a recess.
    if cross(ahead, leaving) * cross(ahead, back) < 0:
        return  # It runs head on into the obstacle.
    corner, goal = search.corners[number], search.corners[len(search.lengths) - 1]
    corner.x, corner.y, corner.parent, corner.wall, corner.wall_in = x, y, observer, wall, wall_in
    search.lengths[number] = length
    push(search.heap, length + np.sqrt((goal.x - x) ** 2 + (goal.y - y) ** 2), number)


@jit
def _reach_goal(search: _Search, observer: int) -> None:
    last = len(search.lengths) - 1
    goal, corner = search.corners[last], search.corners[observer]
    length = search.lengths[observer] + np.sqrt((goal.x - corner.x) ** 2 + (goal.y - corner.y) ** 2)
    if length < search.lengths[last]:
        search.lengths[last], goal.parent = length, observer
        push(search.heap, length, last)
