"""Seeded mutation fuzzing: each input must give a result or our own error, within caps."""

import faulthandler
import random
import sys
import tracemalloc

from routeplan.core.errors import RouteplanError

MEMORY_CAP = 500e6
HANG_SECONDS = 60
TOKENS = [b"\0", b"\xff", b"-", b"nan", b"1e999", b"9" * 30, b",", b'"', b"\n", b"<", b"[", b"null"]


def mutate(sample, rng):
    data = bytearray(sample)
    for _ in range(rng.randint(1, 4)):
        at = rng.randint(0, len(data))
        span = slice(at, at + rng.randint(0, 12))
        action = rng.randrange(10)
        if action == 0:
            del data[at:]
        elif action < 3:
            del data[span]
        elif action < 5:
            data[span] = data[span] * rng.randint(2, 20)
        elif action < 7:
            data[at : at + 1] = rng.randbytes(1)
        else:
            data[span] = rng.choice(TOKENS)
    return bytes(data)


def fuzz(samples, attempt, rounds=200, seed=0):
    """Call `attempt` on mutations of `samples`. A hang ends the run with a traceback."""
    rng = random.Random(seed)
    attempt(samples[0])  # Lazy imports are slow under tracemalloc, and are not the parser's doing.
    tracemalloc.start()
    try:
        for _ in range(rounds):
            data = mutate(rng.choice(samples), rng)
            faulthandler.dump_traceback_later(HANG_SECONDS, exit=True, file=sys.__stderr__)
            try:
                attempt(data)
            except RouteplanError:
                pass
            except Exception as error:
                raise AssertionError(f"{error!r} on {data[:2000]!r}") from error
            assert tracemalloc.get_traced_memory()[1] < MEMORY_CAP, data[:2000]
    finally:
        faulthandler.cancel_dump_traceback_later()
        tracemalloc.stop()
