"""A constrained Delaunay triangulation of points on a lattice, where every turn test is exact.

Points are inserted one by one (Lawson), and the walls are then recovered by flips (Sloan). GEOS
has one too, but its time grows with the square of the number of islands.
"""

from typing import NamedTuple

import numpy as np
import shapely

from routeplan.core.jit import jit, jit_entry
from routeplan.motion.spaces.planar.mesh import (
    NONE,
    Mesh,
    cross,
    fill_hints,
    following,
    offset,
    preceding,
    side,
    walk_to,
)
from routeplan.motion.spaces.z_order import z_order

# The first vertices of a mesh are the corners of a rectangle round all the others.
RIM_VERTICES = 4


class TangledWallsError(ArithmeticError):
    """The walls cross each other, or pass through a vertex."""


class _Work(NamedTuple):
    """`leaving` names a half-edge from each vertex; `fixed` marks the half-edges of walls."""

    leaving: np.ndarray
    fixed: np.ndarray
    stack: np.ndarray


def mesh_of(area: shapely.Geometry, lattice: float) -> Mesh:
    """The mesh whose free triangles make up `area`, a valid polygon with vertices on `lattice`."""
    mesh = _in_z_order(triangulate(walls_of(area), lattice))
    size = np.ptp(mesh.vertices[:RIM_VERTICES], axis=0)
    cell = float(max(np.sqrt(size.prod() / (2 * len(mesh.free))), size.max() / 4096))
    hints = np.zeros(np.ceil(size[::-1] / cell).astype(int), np.int64)
    mesh = mesh._replace(hints=hints, cell=cell)
    fill_hints(mesh)
    return mesh


def _in_z_order(mesh: Mesh) -> Mesh:
    """Number things that lie together alike, so that a walk stays in the processor's cache."""
    others = RIM_VERTICES + z_order(mesh.vertices[RIM_VERTICES:])
    vertices = np.concatenate([np.arange(RIM_VERTICES), others])
    corners = _inverse(vertices)[mesh.corners]
    triangles = np.argsort(np.maximum.reduce([corners[i::3] for i in range(3)]), kind="stable")
    edges = (3 * triangles[:, None] + np.arange(3)).ravel()
    twins = np.append(_inverse(edges), NONE)[mesh.twins[edges]]
    return mesh._replace(
        vertices=mesh.vertices[vertices],
        corners=corners[edges],
        twins=twins,
        free=mesh.free[triangles],
    )


def _inverse(order: np.ndarray) -> np.ndarray:
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.arange(len(order))
    return ranks


def walls_of(area: shapely.Geometry) -> np.ndarray:
    """The edges of an area's rings, with the shape (edges, 2, 2)."""
    rings = shapely.get_rings(shapely.get_parts(area))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    walls = np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]]
    return walls[(walls[:, 0] != walls[:, 1]).any(axis=1)]


def triangulate(walls: np.ndarray, lattice: float) -> Mesh:
    """A mesh with no hints that has every wall as an edge; free is inside an odd number of them.

    A wall from a point to itself only adds that point.
    """
    points, ends = np.unique(np.ascontiguousarray(walls).view(complex).ravel(), return_inverse=True)
    order = _insertion_order(points)
    rank = _inverse(order) + RIM_VERTICES
    mesh = _two_triangles(points[order].view(float).reshape(-1, 2), lattice)
    edges = len(mesh.corners)
    work = _Work(
        np.zeros(len(mesh.vertices), np.int64), np.zeros(edges, bool), np.empty(2 * edges, np.int64)
    )
    if not _build(mesh, work, rank[ends].reshape(-1, 2), np.zeros(edges // 3, bool)):
        raise TangledWallsError
    return mesh


def _insertion_order(points: np.ndarray) -> np.ndarray:
    """Random rounds keep the flips few; a snaking sweep within each keeps the walks short."""
    if not len(points):
        return np.zeros(0, int)
    shuffled = np.random.default_rng(0).permutation(len(points))
    rounds = np.log2(shuffled + 1).astype(int) // 2
    height = (points.imag - points.imag.min()) / (np.ptp(points.imag) or 1)
    rows = (height * 2.0 ** (rounds - 1)).astype(int)
    return np.lexsort((np.where(rows % 2, -points.real, points.real), rows, rounds))


def _two_triangles(points: np.ndarray, lattice: float) -> Mesh:
    """A rectangle round the points, with room for all the triangles to come."""
    held = points if len(points) else np.zeros((1, 2))
    pad = lattice * (1 + np.ceil(np.ptp(held, axis=0).max() / lattice / 16))
    (west, south), (east, north) = held.min(axis=0) - pad, held.max(axis=0) + pad
    vertices = np.vstack([[(west, south), (east, south), (east, north), (west, north)], points])
    triangles = 2 * len(points) + 2
    corners, twins = np.zeros(3 * triangles, np.int64), np.full(3 * triangles, NONE)
    corners[:6], twins[2], twins[3] = (0, 1, 2, 0, 2, 3), 3, 2
    free, hints = np.zeros(triangles, bool), np.zeros((1, 1), np.int64)
    return Mesh(vertices, corners, twins, free, hints, float(west), float(south), 1.0, lattice)


@jit_entry
def _build(mesh: Mesh, work: _Work, walls: np.ndarray, seen: np.ndarray) -> bool:
    for vertex in range(RIM_VERTICES, len(mesh.vertices)):
        _insert(mesh, work, vertex)
    for i in range(len(walls)):
        if walls[i, 0] != walls[i, 1] and not _recover(mesh, work, walls[i, 0], walls[i, 1]):
            return False
    # The flips above move half-edges about, so walls are marked only once all are in place.
    for i in range(len(walls)):
        if walls[i, 0] != walls[i, 1]:
            edge = _edge_between(mesh, work, walls[i, 0], walls[i, 1])
            if edge == NONE:
                return False
            work.fixed[edge] = work.fixed[mesh.twins[edge]] = not work.fixed[edge]
    _flood(mesh, work, seen)
    return True


@jit(inline="llvm")
def _set(mesh: Mesh, work: _Work, edge: int, vertex: int, twin: int) -> None:
    mesh.corners[edge], mesh.twins[edge], work.leaving[vertex] = vertex, twin, edge
    if twin != NONE:
        mesh.twins[twin] = edge


@jit
def _insert(mesh: Mesh, work: _Work, vertex: int) -> None:
    """Split the triangle that holds `vertex` in three, and flip until all is Delaunay again."""
    added = 6 * (vertex - RIM_VERTICES) + 6
    x, y = mesh.vertices[vertex, 0], mesh.vertices[vertex, 1]
    old = 3 * walk_to(mesh, added // 3 - 1, x, y)
    rim = (mesh.corners[old], mesh.corners[old + 1], mesh.corners[old + 2])
    beyond = (mesh.twins[old], mesh.twins[old + 1], mesh.twins[old + 2])
    bases = (old, added, added + 3)
    for i in range(3):
        _set(mesh, work, bases[i], rim[i], beyond[i])
        _set(mesh, work, bases[i] + 1, rim[(i + 1) % 3], bases[(i + 1) % 3] + 2)
        _set(mesh, work, bases[i] + 2, vertex, bases[(i + 2) % 3] + 1)
        work.stack[i] = bases[i]
    size = 3
    while size:
        size -= 1
        edge = work.stack[size]
        twin = mesh.twins[edge]
        # A vertex that fell on an edge made a flat triangle, which one flip removes.
        if twin != NONE and (side(mesh, edge, x, y) == 0 or _in_circle(mesh, edge)):
            _flip(mesh, work, edge)
            work.stack[size], work.stack[size + 1] = preceding(edge), following(twin)
            size += 2


@jit(inline="llvm")
def _in_circle(mesh: Mesh, edge: int) -> bool:
    """Whether the apex beyond `edge` is, beyond all rounding, in its triangle's circumcircle."""
    x, y = offset(mesh, preceding(mesh.twins[edge]), 0.0, 0.0)
    a, b = offset(mesh, edge, x, y), offset(mesh, following(edge), x, y)
    c = offset(mesh, preceding(edge), x, y)
    first = (a[0] * a[0] + a[1] * a[1]) * cross(b, c)
    second = (b[0] * b[0] + b[1] * b[1]) * cross(c, a)
    third = (c[0] * c[0] + c[1] * c[1]) * cross(a, b)
    return first + second + third > 1e-14 * (abs(first) + abs(second) + abs(third))


@jit
def _flip(mesh: Mesh, work: _Work, edge: int) -> None:
    """Turn the edge ab of the triangles abc and bad into the edge cd."""
    twin = mesh.twins[edge]
    bc, ca, ad, db = following(edge), preceding(edge), following(twin), preceding(twin)
    a, b, c, d = mesh.corners[edge], mesh.corners[bc], mesh.corners[ca], mesh.corners[db]
    beyond = (mesh.twins[ca], mesh.twins[ad], mesh.twins[db], mesh.twins[bc])
    _set(mesh, work, edge, d, twin)
    _set(mesh, work, twin, c, edge)
    _set(mesh, work, bc, c, beyond[0])
    _set(mesh, work, ca, a, beyond[1])
    _set(mesh, work, ad, d, beyond[2])
    _set(mesh, work, db, b, beyond[3])


@jit
def _edge_between(mesh: Mesh, work: _Work, a: int, b: int) -> int:
    """The half-edge from `a` to `b`, or NONE. `a` must not be on the rim."""
    edge = work.leaving[a]
    while mesh.corners[following(edge)] != b:
        edge = mesh.twins[preceding(edge)]
        if edge == work.leaving[a]:
            return NONE
    return edge


@jit
def _recover(mesh: Mesh, work: _Work, a: int, b: int) -> bool:
    """Flip away the edges that cross the wall from `a` to `b`."""
    if _edge_between(mesh, work, a, b) != NONE:
        return True
    x, y = mesh.vertices[a, 0], mesh.vertices[a, 1]
    ahead = (mesh.vertices[b, 0] - x, mesh.vertices[b, 1] - y)
    queue, head, tail = work.stack, 0, _list_crossings(mesh, work, a, b)
    if tail == NONE:
        return False
    while head < tail:
        low, high = divmod(queue[head % len(queue)], len(mesh.vertices))
        edge = _edge_between(mesh, work, high, low)
        head += 1
        cx, cy = offset(mesh, preceding(edge), 0.0, 0.0)
        diagonal = offset(mesh, preceding(mesh.twins[edge]), cx, cy)
        ends = offset(mesh, edge, cx, cy), offset(mesh, following(edge), cx, cy)
        if cross(diagonal, ends[0]) * cross(diagonal, ends[1]) < 0:
            _flip(mesh, work, edge)
        sides = cross(ahead, offset(mesh, edge, x, y))
        if sides * cross(ahead, offset(mesh, following(edge), x, y)) < 0:
            queue[tail % len(queue)] = _key(mesh, edge)
            tail += 1
    return True


@jit(inline="llvm")
def _key(mesh: Mesh, edge: int) -> int:
    """A name for an edge that outlives flips nearby."""
    a, b = mesh.corners[edge], mesh.corners[following(edge)]
    return min(a, b) * len(mesh.vertices) + max(a, b)


@jit
def _list_crossings(mesh: Mesh, work: _Work, a: int, b: int) -> int:
    """Put the edges that cross ab on the stack, and count them; NONE if a vertex is in the way."""
    x, y = mesh.vertices[a, 0], mesh.vertices[a, 1]
    ahead = (mesh.vertices[b, 0] - x, mesh.vertices[b, 1] - y)
    spoke = work.leaving[a]
    while not (
        cross(ahead, offset(mesh, following(spoke), x, y))
        < 0
        < cross(ahead, offset(mesh, preceding(spoke), x, y))
    ):
        spoke = mesh.twins[preceding(spoke)]
        if spoke == work.leaving[a]:
            return NONE
    edge, count = following(spoke), 0
    while True:
        work.stack[count] = _key(mesh, edge)
        count += 1
        entry = mesh.twins[edge]
        if mesh.corners[preceding(entry)] == b:
            return count
        turn = cross(ahead, offset(mesh, preceding(entry), x, y))
        if turn == 0:
            return NONE
        edge = following(entry) if turn > 0 else preceding(entry)


@jit
def _flood(mesh: Mesh, work: _Work, seen: np.ndarray) -> None:
    """Spread inwards from the rim, changing between blocked and free at every wall."""
    work.stack[0], size = work.leaving[0] // 3, 1
    seen[work.stack[0]] = True
    while size:
        size -= 1
        triangle = work.stack[size]
        for edge in range(3 * triangle, 3 * triangle + 3):
            beyond = mesh.twins[edge] // 3
            if mesh.twins[edge] != NONE and not seen[beyond]:
                seen[beyond], work.stack[size] = True, beyond
                mesh.free[beyond] = mesh.free[triangle] != work.fixed[edge]
                size += 1
