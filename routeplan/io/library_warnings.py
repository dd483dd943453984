"""Catching the warnings that a library gives on this thread, and on no other.

`warnings.catch_warnings` swaps the state of the whole process and puts it back later, so threads
that overlap get each other's warnings, lose their own, or leave the process silenced. Here one
filter and one handler stay in place, and act only on a thread that is inside the block.
"""

import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

_caught: ContextVar[list[warnings.WarningMessage] | None] = ContextVar("caught", default=None)
_installing = threading.Lock()


@contextmanager
def caught_warnings() -> Iterator[list[warnings.WarningMessage]]:
    """Collect this thread's warnings in a list, whatever the filters say, and show none."""
    _install()
    caught: list[warnings.WarningMessage] = []
    token = _caught.set(caught)
    try:
        yield caught
    finally:
        _caught.reset(token)


class _WhileCatching(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return _caught.get() is not None


class _AnyCaughtWarning(Warning, metaclass=_WhileCatching):
    """As a filter's category, it matches every warning inside the block and none outside."""


@dataclass(frozen=True)
class _Handler:
    otherwise: Callable[..., None]

    def __call__(self, *details: Any, **named: Any) -> None:
        if (caught := _caught.get()) is None:
            self.otherwise(*details, **named)
        else:
            caught.append(warnings.WarningMessage(*details, **named))


def _install() -> None:
    """Put the filter first and the handler outermost, since the program may have set its own."""
    with _installing:
        is_first = bool(warnings.filters) and warnings.filters[0][2] is _AnyCaughtWarning
        # Appending a filter that is there only makes Python forget what it has already shown.
        warnings.simplefilter("always", _AnyCaughtWarning, append=is_first)
        if not isinstance(warnings.showwarning, _Handler):
            warnings.showwarning = _Handler(warnings.showwarning)
