"""Planning a table of voyages, from reading it to writing the results."""

import inspect
import logging
import math
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from numbers import Integral
from pathlib import Path
from typing import Any
from uuid import uuid4

import geopandas as gpd

from routeplan.batch import workers as sharing
from routeplan.batch.journal import Journal
from routeplan.batch.outcomes import ERROR, Outcome, VoyagePlanner
from routeplan.batch.results import as_table, writer_for
from routeplan.batch.voyages import Voyage, read_voyages
from routeplan.core.errors import InputError
from routeplan.core.validation import require_range
from routeplan.io.cache import digest, environment
from routeplan.io.files import PathLike, require_room
from routeplan.io.stamps import stamp
from routeplan.router import Router

_LOG = logging.getLogger("routeplan")


def plan_many(
    router: Router,
    table: Any,
    options: dict[str, Any],
    *,
    outputs: Sequence[PathLike],
    workers: int | None,
    scheduler: str | None,
    progress: Callable[[float], None] | None,
) -> gpd.GeoDataFrame:
    _require_options(options)
    require_range("number of workers", workers, 1, math.inf, Integral)
    _require_outputs(outputs, table)
    voyages, warnings = read_voyages(table, router.vehicle)
    for warning in warnings:
        _LOG.warning(warning)
    journal, job = Journal(outputs[0]) if outputs else None, sharing.Job.of(router, options)
    keys = _keys(router, job, voyages) if journal else []
    done = _done_before(journal, keys) if journal else {}
    # Voyages of one vehicle follow each other, so that its chart is prepared once.
    missing = (each for each in enumerate(voyages) if each[0] not in done)
    todo = deque(sorted(missing, key=lambda each: repr(each[1].vehicle)))
    if scheduler and todo:
        planned = sharing.on_cluster(job, todo, scheduler)
    else:
        planned = sharing.on_this_machine(VoyagePlanner(router, options), job, todo, workers)
    with closing(planned), _noting_interrupts() as interrupts:
        for number, outcome in planned:
            if interrupts:  # The search took it as "enough", so this route is not its best.
                raise KeyboardInterrupt
            done[number] = outcome
            if journal and outcome.record["status"] != ERROR:
                journal.add(keys[number], outcome.record)
            if progress:
                progress(len(done) / len(voyages))
    outcomes = [done[number] for number in range(len(voyages))]
    results = as_table(outcomes, georeferenced=router.chart.georeferenced)
    for path in outputs:
        writer_for(path)(results, path)
    if journal and ERROR not in set(results["status"]):
        journal.remove()
    return results


def _require_options(options: dict[str, Any]) -> None:
    known = inspect.signature(Router.plan).parameters.keys() - {"self", "start", "goal"}
    if options.get("targets") is not None:
        raise InputError("--targets is for one voyage, now. Plan each among them without --batch.")
    for name in options.keys() - known:
        raise InputError(f"`{name}` is not an option of `Router.plan` that voyages can share.")


def _require_outputs(outputs: Sequence[PathLike], table: Any) -> None:
    for path in outputs:
        writer_for(path)
        require_room(os.fspath(path))
        if isinstance(table, str | os.PathLike) and Path(path).resolve() == Path(table).resolve():
            raise InputError(f"{path} is the table of voyages. Write the results to another file.")


def _keys(router: Router, job: sharing.Job | None, voyages: list[Voyage]) -> list[str]:
    """A voyage's key changes with its row, the options, the files, and routeplan itself."""
    inputs = (job.origin, job.vehicle, job.models, job.options) if job else uuid4().hex
    shared = stamp([environment(), inputs])
    undated = "" if job and job.options.get("departure") else str(router.chart.voyage_days())
    return [
        digest([shared, repr(voyage), "" if "departure" in voyage.query else undated])[:32]
        for voyage in voyages
    ]


def _done_before(journal: Journal, keys: list[str]) -> dict[int, Outcome]:
    records = journal.read()
    done = {number: Outcome(records[key]) for number, key in enumerate(keys) if key in records}
    if done:
        _LOG.info("%s holds %d of the %d voyages. Going on.", journal.path, len(done), len(keys))
    elif records:
        _LOG.info("%s is of other inputs, or of another day. Starting anew.", journal.path)
    return done


@contextmanager
def _noting_interrupts() -> Iterator[list[int]]:
    noted: list[int] = []
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield noted
        return

    def interrupt(number: int, _: Any) -> None:
        noted.append(number)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield noted
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
