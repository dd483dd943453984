"""Vectors as tuples, for compiled code that allocates nothing."""

import numpy as np

from routeplan.core.jit import jit

Vector = tuple[float, float, float]


@jit(inline="llvm")
def row(array: np.ndarray, index: int | np.int64) -> Vector:
    return np.float64(array[index, 0]), np.float64(array[index, 1]), np.float64(array[index, 2])


@jit(inline="llvm")
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@jit(inline="llvm")
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@jit(inline="llvm")
def mix(a: Vector, of_a: float, b: Vector, of_b: float) -> Vector:
    return a[0] * of_a + b[0] * of_b, a[1] * of_a + b[1] * of_b, a[2] * of_a + b[2] * of_b


@jit(inline="llvm")
def scaled(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@jit(inline="llvm")
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@jit(inline="llvm")
def chord(a: Vector, b: Vector) -> float:
    step = minus(a, b)
    return np.sqrt(dot(step, step))


@jit(inline="llvm")
def normalised(a: Vector) -> Vector:
    return scaled(a, 1 / max(np.sqrt(dot(a, a)), 1e-300))


@jit(inline="llvm")
def pole_of(a: Vector, b: Vector) -> Vector:
    """The unit vector to the left of the way from `a` to `b`."""
    return normalised(cross(a, minus(b, a)))


@jit
def arcs_cross(a: Vector, b: Vector, c: Vector, d: Vector) -> bool:
    """An end that lies on the other arc counts as being to its right, so no crossing is doubled."""
    left = cross(a, minus(b, a))
    c_left = dot(left, c) > 0
    if c_left == (dot(left, d) > 0):
        return False
    other = cross(c, minus(d, c))
    return (dot(other, b) > 0) == c_left and (dot(other, a) > 0) != c_left
