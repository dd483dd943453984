"""A connection to a Dask cluster, with its failures in words."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from routeplan.core.errors import InputError
from routeplan.core.extras import import_extra

_TIMEOUT = 20


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A `distributed.Client` of a cluster that has at least one worker."""
    distributed = import_extra("distributed", "cluster", "Working on a Dask cluster")
    try:
        client = distributed.Client(address, timeout=_TIMEOUT / 2, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, "
            "or leave out --scheduler."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_TIMEOUT)
        except TimeoutError as error:
            raise InputError(
                f"The scheduler at {address} has no workers. Start one: dask worker {address}"
            ) from error
        try:
            yield client
        except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
            raise InputError(
                f"The cluster at {address} did not finish the work ({error}). Check that it is "
                "running and that its workers have enough memory."
            ) from error
