"""A space whose segment test is the user's own function, called through a C pointer.

The planners therefore compile once for all such spaces, and stay in the disk cache.
"""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, is_jitted

from routeplan.core.errors import InputError
from routeplan.core.jit import jit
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
        wrap = self._compiled_pointer if is_jitted(segment_test) else self._python_pointer
        self._pointer = wrap(segment_test)
        address = ctypes.cast(getattr(self._pointer, "ctypes", self._pointer), ctypes.c_void_p)
        self.form = _Callback(address.value or 0, self.bounds)

    def cover(self) -> None:
        return None

    def room(self, points: np.ndarray, support: np.ndarray) -> np.ndarray:
        if self._clearance is None:
            raise InputError("A KDE can be cut only to a space that has a `clearance` function.")
        to_bounds = np.minimum(points - self.bounds[0], self.bounds[1] - points)
        within = (to_bounds / np.linalg.norm(support, axis=1)).min(axis=1)
        clear = np.array([self._clearance(point) for point in points]) / np.linalg.norm(support, 2)
        return np.clip(np.minimum(within, clear), 0, 1)

    def initial_paths(self, start: np.ndarray, goal: np.ndarray) -> list[np.ndarray]:
        return [np.array([start, goal])] if self.segments_free(start[None], goal[None])[0] else []

    def raise_deferred(self) -> None:
        if self._errors:
            raise self._errors.pop()

    def _compiled_pointer(self, test: SegmentTest) -> Any:
        size, pointer = self.dimension, numba.types.CPointer(numba.float64)
        # A compiled callback cannot raise, so let any fault in it show here first.
        test(self.bounds[0], self.bounds[0])
        wrap = numba.cfunc(numba.int8(pointer, pointer))
        return wrap(lambda a, b: test(numba.carray(a, size), numba.carray(b, size)))

    def _python_pointer(self, test: SegmentTest) -> Any:
        size, errors, pointer = self.dimension, self._errors, ctypes.POINTER(ctypes.c_double)

        def call(a: Any, b: Any) -> bool:
            try:
                return not errors and bool(test(np.array(a[:size]), np.array(b[:size])))
            except BaseException as error:
                errors.append(error)
                return False

        return ctypes.CFUNCTYPE(ctypes.c_int8, pointer, pointer)(call)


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


@intrinsic
def _call(_: Any, address: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = [
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args[1:], values[1:], strict=True)
        ]
        function = ir.FunctionType(ir.IntType(8), [pointer.type for pointer in data])
        return builder.call(builder.inttoptr(values[0], function.as_pointer()), data)

    return numba.int8(address, a, b), generate


@jit
def _segment_free(space: _Callback, a: np.ndarray, b: np.ndarray) -> bool:
    for axis in range(len(a)):
        low, high = space.bounds[0, axis], space.bounds[1, axis]
        if not (low <= a[axis] <= high and low <= b[axis] <= high):
            return False
    return _call(space.address, a, b) != 0  # type: ignore[call-arg]


@jit(inline="llvm")
def _point_free(space: _Callback, point: np.ndarray) -> bool:
    return _segment_free(space, point, point)


register(_Callback, _point_free, _segment_free)
