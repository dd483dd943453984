"""All that reaches into numba's and LLVM's internals. If any of it fails, `jit` does without."""

import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import CompileResultCacheImpl, FunctionCache, _CacheLocator
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.runtime import rtsys

from routeplan.core import jit_ahead
from routeplan.core.jit_cache import folder_for


class _LinkOnlyLibrary(JITCodeLibrary):
    """Code that is only ever linked into its callers.

    numba would optimise it and make machine code of it at every level of calls, which makes the
    first run a sixth longer. Here that happens once, in the function that Python calls.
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


class _QuickFlags(Flags):
    """numba compares its flags at every look-up of a built-in, one property at a time."""

    __slots__ = ()

    def values(self) -> dict[str, Any]:
        return {**_DEFAULT_FLAGS, **self._values}


_DEFAULT_FLAGS = Flags().values()


def _compiler(library: type[JITCodeLibrary]) -> type[Compiler]:
    class Into(Compiler):
        def compile_extra(self, function: Any) -> Any:
            self.state.flags = _QuickFlags(self.state.flags)
            self.state.library = library(self.state.targetctx.codegen(), function.__name__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

    return Into


# Without numba's runtime, compiled code cannot allocate, and does not count references to every
# array of a tuple at every call, which would cost more than the work itself. The wrappers that
# nobody calls would take nearly as long to compile as all the rest.
_OPTIONS: Any = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_ENTRY_OPTIONS: Any = {**_OPTIONS, "nogil": True, "pipeline_class": _compiler(_WholeLibrary)}
CALLEE_OPTIONS: Any = {
    **_OPTIONS,
    "no_cpython_wrapper": True,
    "pipeline_class": _compiler(_LinkOnlyLibrary),
}
INLINE_OPTIONS: Any = {**CALLEE_OPTIONS, "forceinline": True}


def entry(function: Any) -> Any:
    """A function that Python calls, optimised as a whole and cached by its source's content."""
    dispatcher = numba.njit(**_ENTRY_OPTIONS)(function)
    with suppress(RuntimeError):  # No folder is writable: compile in every run.
        dispatcher._cache = _ForgivingCache(function)
    return dispatcher


def self_test() -> None:
    """Compile and run a small function in every way that this module has, or raise."""
    values = np.array([1.0, 2.0])
    if entry(_twice_the_first)(values) != 2.0:
        raise ArithmeticError("compiled code gave a wrong result")


@numba.njit(**INLINE_OPTIONS)
def _first(values: np.ndarray) -> float:
    return values[0]


def _twice_the_first(values: np.ndarray) -> float:
    return 2 * _first(values)


class _ContentLocator(_CacheLocator):
    """Finds machine code by its source's content, so that it outlives a reinstall or a move."""

    def __init__(self, function: Any, path: str) -> None:
        self._py_file, self._module = path, function.__module__
        self._line = function.__code__.co_firstlineno
        self._folder = folder_for(self._module.split(".")[1])

    def get_disambiguator(self) -> str:
        return str(self._line)

    def get_cache_path(self) -> str:
        return str(self._folder / self._module)

    def get_source_stamp(self) -> str:
        return self._folder.name

    @classmethod
    def from_function(cls, function: Any, path: str) -> "_ContentLocator | None":
        locator = cls(function, path)
        return locator if _is_writable(locator._folder) else None


@cache
def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


class _ContentCacheImpl(CompileResultCacheImpl):
    _locator_classes = [_ContentLocator]  # noqa: RUF012


class _ForgivingCache(FunctionCache):
    """A damaged cache or a full disk costs a compilation, and nothing more."""

    _impl_class = _ContentCacheImpl

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            # numba would first import all that it can compile, and scipy: a third of a second.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context) or self._awaited(sig, target_context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def _awaited(self, sig: Any, target_context: Any) -> Any:
        if jit_ahead.wait_for(self._py_func.__module__):
            return self._load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)
