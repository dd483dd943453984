"""Taking over a signal for as long as training lasts."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def handling(number: signal.Signals, act: Callable[[], object]) -> Iterator[None]:
    """Call `act` on the signal. Off the main thread, which alone gets signals, do nothing."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(number, lambda *_: act())
    try:
        yield
    finally:
        signal.signal(number, earlier)
