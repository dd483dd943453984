"""What a planner asks of a space, in Python and in compiled code, in any dimension."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numba.extending import overload

from routeplan.core.errors import InputError
from routeplan.core.jit import INLINE_OPTIONS, jit, jit_entry


class Box(NamedTuple):
    """A box at any angle: the rows of `axes` are unit vectors, and `radii` its half sizes."""

    centre: np.ndarray
    axes: np.ndarray
    radii: np.ndarray


class Cover(Protocol):
    """Free space in pieces that can be sampled directly."""

    def sample(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Uniform points, all of them free."""

    def clipped(self, box: Box) -> "Cover":
        """A cover that still holds all of this one that lies in `box`, and little else."""


class Space(ABC):
    """A configuration space, and the part of it that is free of collision.

    Attributes:
        form: A named tuple of arrays and numbers, whose type has been given to `register`.
        bounds: The rows low and high of a box that holds all the free space.
        corner_count: About how many corners it has, which sets the planners' default budget.
    """

    form: Any
    bounds: np.ndarray
    corner_count: int = 0

    @property
    def dimension(self) -> int:
        return self.bounds.shape[1]

    @abstractmethod
    def cover(self) -> Cover | None:
        """The free space in pieces, or None when it can only be probed."""

    def contains(self, points: np.ndarray) -> np.ndarray:
        """Which rows of `points` are free."""
        free = np.empty(len(points), bool)
        _test_points(self.form, rows(points), free)
        self.raise_deferred()
        return free

    def segments_free(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Which of the segments from `starts` to `ends` are free all along."""
        free = np.empty(len(starts), bool)
        _test_segments(self.form, rows(starts), rows(ends), free)
        self.raise_deferred()
        return free

    def room(self, points: np.ndarray, support: np.ndarray) -> np.ndarray:
        """For each point p, an s from 0 to 1 such that p + s * support @ u is free if |u| <= 1."""
        raise InputError("This space cannot tell how far a hazard is, which a KDE needs.")

    def separates(self, start: np.ndarray, goal: np.ndarray) -> bool:
        """Whether it is certain that no path joins two free points."""
        return False

    def initial_paths(self, start: np.ndarray, goal: np.ndarray) -> list[np.ndarray]:
        """Free paths that the geometry suggests, to give `auto` a head start."""
        return []

    def raise_deferred(self) -> None:  # noqa: B027
        """Raise what went wrong during a compiled call, which cannot raise it itself."""


def rows(points: np.ndarray) -> np.ndarray:
    """Points in the one layout that compiled code takes: any other would be compiled anew."""
    points = np.ascontiguousarray(points, float)
    return points if points.flags.writeable else points.copy()


_POINT_TESTS: dict[type, Callable[..., bool]] = {}
_SEGMENT_TESTS: dict[type, Callable[..., bool]] = {}


def register(
    form: type, point_test: Callable[..., bool], segment_test: Callable[..., bool]
) -> None:
    """Name the compiled collision tests of a kind of space, so that every planner works in it."""
    _POINT_TESTS[form], _SEGMENT_TESTS[form] = point_test, segment_test


def point_free(space: Any, point: np.ndarray) -> bool:
    """In compiled code: whether `point` is free in the space with this form."""
    return _POINT_TESTS[type(space)](space, point)  # Runs only with NUMBA_DISABLE_JIT.


def segment_free(space: Any, a: np.ndarray, b: np.ndarray) -> bool:
    """In compiled code: whether the whole segment is free, its ends included."""
    return _SEGMENT_TESTS[type(space)](space, a, b)  # Runs only with NUMBA_DISABLE_JIT.


@overload(point_free, jit_options=INLINE_OPTIONS, strict=False)
def _choose_point_test(space: Any, point: Any) -> Callable[..., bool]:
    test = _POINT_TESTS[space.instance_class]
    return lambda space, point: test(space, point)


@overload(segment_free, jit_options=INLINE_OPTIONS, strict=False)
def _choose_segment_test(space: Any, a: Any, b: Any) -> Callable[..., bool]:
    test = _SEGMENT_TESTS[space.instance_class]
    return lambda space, a, b: test(space, a, b)


@jit(inline="llvm")
def distance(a: np.ndarray, b: np.ndarray) -> float:
    total = 0.0
    for axis in range(len(a)):
        total += (a[axis] - b[axis]) ** 2
    return np.sqrt(total)


@jit(inline="llvm")
def copy_point(source: np.ndarray, target: np.ndarray) -> None:
    for axis in range(len(source)):
        target[axis] = source[axis]


@jit_entry
def _test_points(space: Any, points: np.ndarray, free: np.ndarray) -> None:
    for i in range(len(points)):
        free[i] = point_free(space, points[i])


@jit_entry
def _test_segments(space: Any, starts: np.ndarray, ends: np.ndarray, free: np.ndarray) -> None:
    for i in range(len(starts)):
        free[i] = segment_free(space, starts[i], ends[i])
