"""A configuration space whose collision test is the user's own function."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numba.extending import is_jitted

from routeplan.core.errors import InputError
from routeplan.core.jit import jit
from routeplan.motion.spaces.pointers import Pointer, call
from routeplan.motion.spaces.space import Space, register

SegmentTest = Callable[[np.ndarray, np.ndarray], bool]


class _Callback(NamedTuple):
    address: int
    bounds: np.ndarray


class CallbackSpace(Space):
    def __init__(
        self,
        low: Sequence[float],
        high: Sequence[float],
        segment_test: SegmentTest,
        clearance: Callable[[np.ndarray], float] | None = None,
    ) -> None:
        self.bounds = _checked_bounds(low, high)
        self._clearance = clearance
        self._errors: list[BaseException] = []
        if not callable(segment_test):
            raise InputError("`segment_free` must be a function of two points.")
        self._pointer = self.pointer_to(
            segment_test if is_jitted(segment_test) else lambda a, b: bool(segment_test(a, b))
        )
        self.form = _Callback(self._pointer.address, self.bounds)

    def cover(self) -> None:
        return None

    def room(self, points: np.ndarray, support: np.ndarray) -> np.ndarray:
        if self._clearance is None:
            raise InputError("A KDE can be cut only to a space that has a `clearance` function.")
        to_bounds = np.minimum(points - self.bounds[0], self.bounds[1] - points)
        within = (to_bounds / np.linalg.norm(support, axis=1)).min(axis=1)
        distances = np.array([self._clearance(point) for point in points.copy()])
        clear = distances / np.linalg.norm(support, 2)
        return np.clip(np.minimum(within, clear), 0, 1)

    def initial_paths(self, start: np.ndarray, goal: np.ndarray) -> list[np.ndarray]:
        return [np.array([start, goal])] if self.segments_free(start[None], goal[None])[0] else []

    def raise_deferred(self) -> None:
        if self._errors:
            raise self._errors.pop()

    def pointer_to(self, function: Callable[[np.ndarray, np.ndarray], float]) -> Pointer:
        """A function of two points for compiled code, whose errors `raise_deferred` raises."""
        return Pointer(function, self.bounds[0], self._errors)


def _checked_bounds(low: Sequence[float], high: Sequence[float]) -> np.ndarray:
    try:
        bounds = np.array([low, high], float)
        usable = (
            bounds.shape[1] >= 2 and np.isfinite(bounds).all() and (bounds[0] < bounds[1]).all()
        )
    except (ValueError, TypeError, IndexError):
        usable = False
    if not usable:
        raise InputError("`low` and `high` need the same two or more finite axes, with low < high.")
    return bounds


@jit
def _segment_free(space: _Callback, a: np.ndarray, b: np.ndarray) -> bool:
    for axis in range(len(a)):
        low, high = space.bounds[0, axis], space.bounds[1, axis]
        if not (low <= a[axis] <= high and low <= b[axis] <= high):
            return False
    return call(space.address, a, b) != 0


@jit(inline="llvm")
def _point_free(space: _Callback, point: np.ndarray) -> bool:
    return _segment_free(space, point, point)


register(_Callback, _point_free, _segment_free)
