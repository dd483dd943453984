"""Triangles that cover a square, some of them free, and exact collision tests on them.

Triangle t has the half-edges 3t, 3t + 1 and 3t + 2, counter-clockwise. A half-edge starts at the
vertex `corners[edge]`, and `twins[edge]` is the same edge as the next triangle has it.
"""

from typing import NamedTuple

import numpy as np

from routeplan.core.jit import constant, jit, jit_entry

NONE, ZERO = constant(-1), constant(0)


class Mesh(NamedTuple):
    """`hints` is a grid from (`west`, `south`) that names a triangle near each of its cells."""

    vertices: np.ndarray
    corners: np.ndarray
    twins: np.ndarray
    free: np.ndarray
    hints: np.ndarray
    west: float
    south: float
    cell: float
    lattice: float


def empty_mesh() -> Mesh:
    """A mesh in which nothing is free."""
    edges, hints = np.zeros(0, np.int64), np.zeros((0, 0), np.int64)
    return Mesh(np.eye(2), edges, edges, np.zeros(0, bool), hints, 0.0, 0.0, 1.0, 1.0)


@jit(inline="llvm")
def following(edge: int) -> int:
    return edge - 2 if edge % 3 == 2 else edge + 1


@jit(inline="llvm")
def preceding(edge: int) -> int:
    return edge + 2 if edge % 3 == 0 else edge - 1


@jit(inline="llvm")
def offset(mesh: Mesh, edge: int, x: float, y: float) -> tuple[float, float]:
    """The vector from (x, y) to the start of `edge`."""
    vertex = mesh.corners[edge]
    return mesh.vertices[vertex, 0] - x, mesh.vertices[vertex, 1] - y


@jit(inline="llvm")
def cross(a: tuple[float, float], b: tuple[float, float]) -> float:
    """Positive when `b` points to the left of `a`."""
    return a[0] * b[1] - a[1] * b[0]


@jit(inline="llvm")
def side(mesh: Mesh, edge: int, x: float, y: float) -> float:
    """Positive when (x, y) is on the same side of `edge` as its triangle."""
    return cross(offset(mesh, edge, x, y), offset(mesh, following(edge), x, y))


@jit(inline="llvm")
def is_wall(mesh: Mesh, edge: int) -> bool:
    """Whether the triangle beyond `edge` is blocked. A free one is never at the mesh's rim."""
    return not mesh.free[mesh.twins[edge] // 3]


@jit(inline="llvm")
def off_lattice(mesh: Mesh, point: np.ndarray) -> tuple[float, float]:
    """`point`, moved by a hair so that it lies on no line between two vertices."""
    return point[0] + 7.3901e-4 * mesh.lattice, point[1] + 3.1417e-4 * mesh.lattice


@jit(inline="llvm")
def walk_to(mesh: Mesh, triangle: int, x: float, y: float) -> int:
    """The triangle that holds (x, y), found by walking from `triangle`; NONE beyond the mesh."""
    shuffle = 0
    while True:
        # Always trying the edges in one order could walk in a circle.
        shuffle = (shuffle * 1103515245 + 12345) & 0x7FFFFFFF
        edge = 3 * triangle + (shuffle >> 16) % 3
        for _ in range(3):
            if side(mesh, edge, x, y) < 0:
                break
            edge = following(edge)
        else:
            return triangle
        if mesh.twins[edge] == NONE:
            return NONE
        triangle = mesh.twins[edge] // 3


@jit
def free_triangle(mesh: Mesh, x: float, y: float) -> int:
    """The free triangle that holds (x, y), or NONE."""
    row, column = (y - mesh.south) / mesh.cell, (x - mesh.west) / mesh.cell
    if not (0 <= row < mesh.hints.shape[0] and 0 <= column < mesh.hints.shape[1]):
        return NONE
    triangle = walk_to(mesh, mesh.hints[int(row), int(column)], x, y)
    return triangle if triangle != NONE and mesh.free[triangle] else NONE


@jit(inline="llvm")
def mesh_point_free(mesh: Mesh, point: np.ndarray) -> bool:
    x, y = off_lattice(mesh, point)
    return free_triangle(mesh, x, y) != NONE


@jit
def mesh_segment_free(mesh: Mesh, a: np.ndarray, b: np.ndarray) -> bool:
    """Whether every triangle that the segment crosses is free.

    It starts a hair away from `a`, at `off_lattice`. A scene's margin covers that.
    """
    x, y = off_lattice(mesh, a)
    triangle = free_triangle(mesh, x, y)
    if triangle == NONE:
        return False
    ahead = (b[0] - x, b[1] - y)
    for edge in range(3 * triangle, 3 * triangle + 3):
        left = cross(ahead, offset(mesh, following(edge), x, y))
        if cross(ahead, offset(mesh, edge, x, y)) <= 0 < left:
            break
    else:
        return False
    while side(mesh, edge, b[0], b[1]) < 0:
        if is_wall(mesh, edge):
            return False
        entry = mesh.twins[edge]
        apex_on_left = cross(ahead, offset(mesh, preceding(entry), x, y)) > 0
        edge = following(entry) if apex_on_left else preceding(entry)
    return True


@jit_entry
def fill_hints(mesh: Mesh) -> None:
    triangle = row_start = ZERO
    for row in range(mesh.hints.shape[0]):
        triangle = row_start
        for column in range(mesh.hints.shape[1]):
            x, y = mesh.west + (column + 0.5) * mesh.cell, mesh.south + (row + 0.5) * mesh.cell
            found = walk_to(mesh, triangle, x, y)
            triangle = triangle if found == NONE else found
            mesh.hints[row, column] = triangle
        row_start = mesh.hints[row, 0]


@jit_entry
def locate(mesh: Mesh, points: np.ndarray, triangles: np.ndarray) -> None:
    for i in range(len(points)):
        x, y = off_lattice(mesh, points[i])
        triangles[i] = free_triangle(mesh, x, y)


@jit_entry
def label_components(mesh: Mesh, labels: np.ndarray, stack: np.ndarray) -> None:
    """Give free triangles the same label when they are joined. `labels` starts as NONE."""
    for first in range(len(labels)):
        if not mesh.free[first] or labels[first] != NONE:
            continue
        labels[first], stack[0], size = first, first, 1
        while size:
            size -= 1
            for edge in range(3 * stack[size], 3 * stack[size] + 3):
                beyond = mesh.twins[edge] // 3
                if mesh.free[beyond] and labels[beyond] == NONE:
                    labels[beyond], stack[size] = first, beyond
                    size += 1


@jit(inline="llvm")
def _edge_distance(mesh: Mesh, edge: int, x: float, y: float, metric: np.ndarray) -> float:
    p, q = offset(mesh, edge, x, y), offset(mesh, following(edge), x, y)
    ax, ay = metric[0, 0] * p[0] + metric[0, 1] * p[1], metric[1, 0] * p[0] + metric[1, 1] * p[1]
    bx, by = metric[0, 0] * q[0] + metric[0, 1] * q[1], metric[1, 0] * q[0] + metric[1, 1] * q[1]
    dx, dy = bx - ax, by - ay
    along = min(max(-(ax * dx + ay * dy) / (dx * dx + dy * dy), 0.0), 1.0)
    return np.sqrt((ax + along * dx) ** 2 + (ay + along * dy) ** 2)


@jit
def _room(mesh: Mesh, x: float, y: float, metric: np.ndarray, stack: np.ndarray) -> float:
    triangle = free_triangle(mesh, x, y)
    if triangle == NONE:
        return 0.0
    nearest, size = 1.0, 3
    stack[0], stack[1], stack[2] = 3 * triangle, 3 * triangle + 1, 3 * triangle + 2
    while size:
        size -= 1
        edge = stack[size]
        gap = _edge_distance(mesh, edge, x, y, metric)
        if gap >= nearest:
            continue
        if is_wall(mesh, edge) or size + 2 > len(stack):
            nearest = gap
        elif side(mesh, edge, x, y) >= 0:
            # Every vertex is on a wall, so one bounds the search, and it cannot circle an island.
            apex = offset(mesh, preceding(mesh.twins[edge]), x, y)
            u = metric[0, 0] * apex[0] + metric[0, 1] * apex[1]
            v = metric[1, 0] * apex[0] + metric[1, 1] * apex[1]
            nearest = min(nearest, np.sqrt(u * u + v * v))
            stack[size], stack[size + 1] = following(mesh.twins[edge]), preceding(mesh.twins[edge])
            size += 2
    return nearest


@jit_entry
def measure_room(
    mesh: Mesh, points: np.ndarray, metric: np.ndarray, room: np.ndarray, stack: np.ndarray
) -> None:
    """The least |metric @ v|, up to 1, over the vectors v from each point to a wall."""
    for i in range(len(points)):
        room[i] = _room(mesh, points[i, 0], points[i, 1], metric, stack)
