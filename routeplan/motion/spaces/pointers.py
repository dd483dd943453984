"""Calling a user's function of two points from compiled code, through a C pointer.

The planners therefore compile once for all such functions, and stay in the disk cache.
"""

import ctypes
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, is_jitted

from routeplan.core.jit import JIT_DISABLED

_POINT = ctypes.POINTER(ctypes.c_double)
_FUNCTION = ctypes.CFUNCTYPE(ctypes.c_double, _POINT, _POINT)


class Pointer:
    """`address` is good for as long as this object lives.

    The function gets copies of the points, which are the planner's own nodes. An error cannot pass
    through compiled code, so it goes to `errors`, and every call gives 0 until it is taken out.
    """

    def __init__(
        self, function: Callable[..., Any], example: np.ndarray, errors: list[BaseException]
    ) -> None:
        if is_jitted(function):
            # A compiled callback cannot raise, so let any fault in it show here first.
            function(example.copy(), example.copy())
            self._callback = _compiled(function, len(example))
            self.address: int = self._callback.address
        else:
            self._callback = _interpreted(function, len(example), errors)
            self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0


def _compiled(function: Callable[..., Any], size: int) -> Any:
    point = numba.types.CPointer(numba.float64)
    wrap = numba.cfunc(numba.float64(point, point))
    return wrap(lambda a, b: function(numba.carray(a, size).copy(), numba.carray(b, size).copy()))


def _interpreted(function: Callable[..., Any], size: int, errors: list[BaseException]) -> Any:
    def callback(a: Any, b: Any) -> float:
        try:
            return 0.0 if errors else float(function(np.array(a[:size]), np.array(b[:size])))
        except BaseException as error:
            errors.append(error)
            return 0.0

    return _FUNCTION(callback)


@intrinsic
def _compiled_call(_: Any, address: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = [
            context.make_array(kind)(context, builder, value).data
            for kind, value in zip(signature.args[1:], values[1:], strict=True)
        ]
        function = ir.FunctionType(ir.DoubleType(), [pointer.type for pointer in data])
        return builder.call(builder.inttoptr(values[0], function.as_pointer()), data)

    return numba.float64(address, a, b), generate


def _interpreted_call(address: int, a: np.ndarray, b: np.ndarray) -> float:
    return _FUNCTION(address)(a.ctypes.data_as(_POINT), b.ctypes.data_as(_POINT))


# For compiled code: call(address, a, b).
call: Any = _interpreted_call if JIT_DISABLED else _compiled_call
