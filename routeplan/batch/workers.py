"""Sharing voyages out: in this process, among new ones, or on a Dask cluster.

A chart holds open files, so each worker reads it again from its `origin`.
"""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, wait
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any
from uuid import uuid4

from routeplan.batch.outcomes import Outcome, VoyagePlanner
from routeplan.batch.voyages import Voyage
from routeplan.charts.reading import read_chart
from routeplan.core.errors import InputError
from routeplan.core.option_names import is_on_the_command_line, on_the_command_line
from routeplan.io.cluster import connected
from routeplan.router import Router

Numbered = tuple[int, Voyage]
Done = tuple[int, Outcome]

# Seconds: of work that is worth starting processes for, and of work in one task.
_WORTH_SHARING, _TASK = 8.0, 0.5
_LARGEST_TASK = 50


@dataclass(frozen=True)
class Job:
    """What a worker needs to plan as the caller would. `token` alone tells jobs apart."""

    origin: tuple[tuple[Any, ...], dict[str, Any]] = field(compare=False)
    vehicle: Any = field(compare=False)
    models: dict[str, Any] = field(compare=False)
    options: dict[str, Any] = field(compare=False)
    with_flags: bool = field(compare=False, default_factory=is_on_the_command_line)
    token: str = field(default_factory=lambda: uuid4().hex)

    @classmethod
    def of(cls, router: Router, options: dict[str, Any]) -> "Job | None":
        models = {"kde": router.kde, "flow": router.flow}
        origin = router.chart.origin
        return cls(origin, router.vehicle, models, options) if origin else None


def on_this_machine(
    here: VoyagePlanner, job: Job | None, todo: deque[Numbered], workers: int | None
) -> Generator[Done, None, None]:
    """Begin here, which compiles and prepares once for all, and share what is left if it pays."""
    from loky import cpu_count

    count, spent = workers or cpu_count(), deque[float](maxlen=20)
    while todo:
        number, voyage = todo.popleft()
        began = time.perf_counter()
        outcome = here(voyage)
        spent.append(time.perf_counter() - began)
        yield number, outcome
        usual = sorted(spent)[(len(spent) - 1) // 2]
        pays = len(spent) > 2 and usual * len(todo) > _WORTH_SHARING
        if job and count > 1 and len(todo) > 1 and (workers or pays):
            yield from _in_processes(job, todo, min(count, len(todo)), usual)


def on_cluster(job: Job | None, todo: deque[Numbered], address: str) -> Generator[Done, None, None]:
    if job is None:
        raise InputError("A cluster needs a chart just as `read_chart` gave it.")
    with connected(address) as client:
        from distributed import as_completed

        # As a task's result, Dask makes it again for a worker that replaces a lost one.
        shared = client.submit(partial(_identity, job), key=f"job-{job.token}")
        size = min(_LARGEST_TASK, 1 + len(todo) // (20 * sum(client.nthreads().values()) + 1))
        tasks = (client.submit(_plan, shared, each, pure=False) for each in _tasks(todo, size))
        for future in as_completed(list(tasks), loop=client.loop):
            yield from future.result()


def _in_processes(job: Job, todo: deque[Numbered], count: int, usual: float) -> Iterator[Done]:
    from loky import ProcessPoolExecutor

    size = max(1, min(_LARGEST_TASK, int(_TASK / max(usual, 1e-3)), len(todo) // (4 * count)))
    pool = ProcessPoolExecutor(count, initializer=_begin, initargs=(job,))
    try:
        yield from _results(pool, _tasks(todo, size), 2 * count)
    except BrokenExecutor as error:
        raise InputError(
            "A planning process was ended, perhaps for lack of memory. Run the same again, with "
            "fewer --workers: with an output, the voyages done so far are kept."
        ) from error
    finally:
        pool.shutdown(kill_workers=True)


def _results(pool: Executor, tasks: Iterator[list[Numbered]], ahead: int) -> Iterator[Done]:
    running: set[Any] = set()
    while True:
        while len(running) < ahead and (task := next(tasks, None)):
            running.add(pool.submit(_plan_in_process, task))
        if not running:
            return
        finished, running = wait(running, return_when=FIRST_COMPLETED)
        for future in finished:
            yield from future.result()


def _tasks(todo: deque[Numbered], size: int) -> Iterator[list[Numbered]]:
    while todo:
        yield [todo.popleft() for _ in range(min(size, len(todo)))]


def _identity(job: Job) -> Job:
    return job


_PROCESS_JOB: list[Job] = []


def _begin(job: Job) -> None:
    _PROCESS_JOB.append(job)
    # Ctrl-C would end a search early here, and its route would pass for the final one.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A parent that was killed cannot stop its workers."""
    parent = os.getppid()
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _plan_in_process(voyages: list[Numbered]) -> list[Done]:
    return _plan(_PROCESS_JOB[0], voyages)


def _plan(job: Job, voyages: list[Numbered]) -> list[Done]:
    with on_the_command_line() if job.with_flags else nullcontext():
        planner = _planner(job)
        return [(number, planner(voyage)) for number, voyage in voyages]


@lru_cache(1)
def _planner(job: Job) -> VoyagePlanner:
    sources, arguments = job.origin
    router = Router(read_chart(*sources, **arguments), job.vehicle, **job.models)
    return VoyagePlanner(router, job.options)
