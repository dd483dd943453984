"""Compilation with numba: the decorators, and the time that compiling takes."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal, TypeVar, cast, overload

import numba
import numpy as np

from routeplan.core import jit_cache

F = TypeVar("F", bound=Callable[..., Any])
C = TypeVar("C", int, bool)

JIT_DISABLED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]
_LOG = logging.getLogger("routeplan")
_PLAIN: Any = {"error_model": "numpy"}


def _plain_entry(function: Any) -> Any:
    try:
        return numba.njit(cache=True, nogil=True, **_PLAIN)(function)
    except RuntimeError:  # No folder is writable: compile in every run.
        return numba.njit(nogil=True, **_PLAIN)(function)


def _choose_compiler() -> tuple[Callable[[Any], Any], Any, Any]:
    """The decorator of an entry, and the options of a callee and of an inlined one."""
    if JIT_DISABLED:
        # Compiled arithmetic overflows and divides by zero in silence.
        return lambda function: np.errstate(all="ignore")(function), {}, {}
    try:
        from routeplan.core import jit_tuning

        jit_cache.once(f"numba-{numba.__version__}", jit_tuning.self_test)
    except Exception as error:
        _LOG.info("This numba cannot be tuned, so planning will be slower: %r", error)
        return _plain_entry, _PLAIN, _PLAIN
    return jit_tuning.entry, jit_tuning.CALLEE_OPTIONS, jit_tuning.INLINE_OPTIONS


_entry, _CALLEE_OPTIONS, INLINE_OPTIONS = _choose_compiler()


def jit_entry(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    return cast(F, _entry(function))


@overload
def jit(function: F) -> F: ...
@overload
def jit(*, inline: Literal["llvm", "numba"]) -> Callable[[F], F]: ...
def jit(function: Any = None, *, inline: str | None = None) -> Any:
    """Compile a function for compiled callers only. A call from Python would crash.

    `inline="llvm"` is for a function so small or so hot that the call would be most of its cost.
    `inline="numba"` is for a part of one caller, which is then not compiled again on its own.
    """
    options = INLINE_OPTIONS if inline == "llvm" else _CALLEE_OPTIONS
    decorate = numba.njit(inline="always" if inline == "numba" else "never", **options)
    return decorate if function is None else decorate(function)


def constant(value: C) -> C:
    """A constant for compiled code. With a plain one, numba compiles a callee for each value."""
    return cast(C, np.asarray(value)[()])


def record(fields: list[Any]) -> np.dtype:
    """A structured type whose fields are attributes, also with NUMBA_DISABLE_JIT.

    There, numpy's own attributes (`size`, `flat`, `base`) hide the fields of those names.
    """
    plain = np.dtype(fields, align=True)
    return np.dtype((np.record, plain)) if JIT_DISABLED else plain


def clock() -> float:
    """Seconds on a clock that stops while this thread compiles, so that budgets mean search."""
    return time.perf_counter() - _STOPWATCH.seconds


class _Stopwatch(threading.local):
    seconds = 0.0
    depth = 0
    since = 0.0


def _listen_to_the_compiler() -> None:
    from numba.core import event

    class Timer(event.Listener):
        def on_start(self, _: Any) -> None:
            if _STOPWATCH.depth == 0:
                _STOPWATCH.since = time.perf_counter()
            _STOPWATCH.depth += 1

        def on_end(self, _: Any) -> None:
            _STOPWATCH.depth -= 1
            if _STOPWATCH.depth == 0:
                _STOPWATCH.seconds += time.perf_counter() - _STOPWATCH.since

    class Announcer(event.Listener):
        announced = False

        def on_start(self, started: Any) -> None:
            with suppress(LookupError, AttributeError):
                module = started.data["dispatcher"].py_func.__module__
                if module.startswith("routeplan.") and not self.announced:
                    self.announced = True
                    _LOG.info(
                        "Compiling for this computer. It takes some seconds, and is kept "
                        "for later runs."
                    )

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compiler_lock", Timer())
    event.register("numba:compile", Announcer())


_STOPWATCH = _Stopwatch()
with suppress(Exception):  # Without numba's events, compiling is silent and counts as search.
    _listen_to_the_compiler()
