"""Compilation with numba: its options, its cache on disk, and the time that it takes."""

import hashlib
import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeVar, cast, overload

import numba
import numpy as np
from numba.core import event
from numba.core.caching import CompileResultCacheImpl, FunctionCache, UserProvidedCacheLocator
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from routeplan.core.cache_folder import cache_folder

F = TypeVar("F", bound=Callable[..., Any])
C = TypeVar("C", int, bool)

# The planners choose a collision test by the type of the space, so they can reach all of these.
_CALLED_FROM_ANYWHERE = ("core", "motion", "aerial/space")
# Without numba's runtime, compiled code cannot allocate, and does not count references to every
# array of a tuple at every call, which would cost more than the work itself.
_OPTIONS: Any = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _LinkOnlyLibrary(JITCodeLibrary):
    """Code that is only ever linked into its callers.

    numba would optimise it and make machine code of it at every level of every chain of calls,
    which slows the first run by half. Here that happens once, in the function that Python calls.
    """

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "linkonce_odr"
        self._shared_module = self._final_module.clone()
        super()._optimize_final_module()  # Nothing here calls the functions, so it drops them all.


class _WholeLibrary(JITCodeLibrary):
    """A function that Python calls, with its callees made private to it.

    numba passes a tuple of arrays as hundreds of words. Only from a private function can LLVM
    strike out those that are never read. "Internal" would not do: it leaves the changed function's
    name in the JIT's table of symbols, where other callers would find it.
    """

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage.name == "linkonce_odr":
                function.linkage = "private"
        super()._optimize_final_module()


def _compiler(library: type[JITCodeLibrary]) -> type[Compiler]:
    class Into(Compiler):
        def compile_extra(self, function: Any) -> Any:
            self.state.library = library(self.state.targetctx.codegen(), function.__name__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

    return Into


_OUTER: Any = {**_OPTIONS, "nogil": True, "pipeline_class": _compiler(_WholeLibrary)}
_INNER: Any = {
    **_OPTIONS,
    "no_cpython_wrapper": True,
    "pipeline_class": _compiler(_LinkOnlyLibrary),
}
INLINE_OPTIONS: Any = {**_INNER, "forceinline": True}


def jit_entry(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    dispatcher = numba.njit(**_OUTER)(function)
    with suppress(RuntimeError):  # No folder is writable: compile in every run.
        dispatcher._cache = _ForgivingCache(function)
    return cast(F, dispatcher)


@overload
def jit(function: F) -> F: ...
@overload
def jit(*, inline: Literal["llvm", "numba"]) -> Callable[[F], F]: ...
def jit(function: Any = None, *, inline: str | None = None) -> Any:
    """Compile a function for compiled callers only. A call from Python would crash.

    `inline="llvm"` is for a function so small or so hot that the call would be most of its cost.
    `inline="numba"` is for a part of one caller, which is then not compiled again on its own.
    """
    options = {None: _INNER, "llvm": INLINE_OPTIONS, "numba": {**_INNER, "inline": "always"}}
    decorate = numba.njit(**options[inline])
    return decorate if function is None else decorate(function)


def constant(value: C) -> C:
    """A constant for compiled code. With a plain one, numba compiles a callee for each value."""
    return cast(C, np.asarray(value)[()])


def clock() -> float:
    """Seconds on a clock that stops while this thread compiles, so that budgets mean search."""
    return time.perf_counter() - _STOPWATCH.seconds


@cache
def _source_digest(folder: str) -> str:
    """Names all the compiled source that a function in one of the package's folders can call.

    numba misses changes to a callee in another file, so we cannot leave this to it.
    """
    digest, package = hashlib.sha256(), Path(__file__).parents[1]
    for name in sorted({*_CALLED_FROM_ANYWHERE, folder}):
        for path in sorted((package / name).rglob("*.py")):
            source = path.read_bytes()
            if b"from routeplan.core.jit import" in source:
                digest.update(source)
    return digest.hexdigest()[:16]


class _ContentLocator(UserProvidedCacheLocator):
    """Finds machine code by its source's content, so that it outlives a reinstall or a move."""

    def __init__(self, function: Any, path: str) -> None:
        super().__init__(function, path)
        self._digest = _source_digest(function.__module__.split(".")[1])
        self._cache_path = str(cache_folder() / "compiled" / self._digest / function.__module__)

    def get_source_stamp(self) -> str:
        return self._digest

    @classmethod
    def from_function(cls, function: Any, path: str) -> "_ContentLocator | None":
        locator = cls(function, path)
        try:
            locator.ensure_cache_path()
        except OSError:
            return None
        return locator


class _ContentCacheImpl(CompileResultCacheImpl):
    _locator_classes = [_ContentLocator]  # noqa: RUF012


class _ForgivingCache(FunctionCache):
    """A damaged cache or a full disk costs a compilation, and nothing more."""

    _impl_class = _ContentCacheImpl

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


class _Stopwatch(threading.local):
    seconds = 0.0
    depth = 0
    since = 0.0


class _Timer(event.Listener):
    def on_start(self, _: Any) -> None:
        if _STOPWATCH.depth == 0:
            _STOPWATCH.since = time.perf_counter()
        _STOPWATCH.depth += 1

    def on_end(self, _: Any) -> None:
        _STOPWATCH.depth -= 1
        if _STOPWATCH.depth == 0:
            _STOPWATCH.seconds += time.perf_counter() - _STOPWATCH.since


class _Announcer(event.Listener):
    announced = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if module.startswith("routeplan.") and not self.announced:
            self.announced = True
            logging.getLogger("routeplan").info(
                "Compiling for this computer. It takes up to half a minute, and is kept for "
                "later runs."
            )

    def on_end(self, _: Any) -> None:
        pass


_STOPWATCH = _Stopwatch()
event.register("numba:compiler_lock", _Timer())
event.register("numba:compile", _Announcer())
