"""The threads that keep slow work off the event loop."""

import asyncio
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager

from fastapi import FastAPI, Request, Response

from routeplan.service.limits import Limits, RefusalError

_LOOK_EVERY = 0.25


class Workers:
    """A fixed number of threads. Work that nobody waits for any more is never started."""

    def __init__(self, limits: Limits) -> None:
        self._pool = ThreadPoolExecutor(limits.workers, thread_name_prefix="routeplan")
        self._seconds = limits.plan_seconds + limits.answer_seconds

    @asynccontextmanager
    async def lifespan(self, _: FastAPI) -> AsyncIterator[None]:
        yield
        self._pool.shutdown(wait=False, cancel_futures=True)

    async def run(self, work: Callable[[], Response], request: Request) -> Response:
        loop = asyncio.get_running_loop()
        deadline, job = loop.time() + self._seconds, self._pool.submit(work)
        answer = asyncio.wrap_future(job)
        while not (await asyncio.wait([answer], timeout=_LOOK_EVERY))[0]:
            # Work that has begun cannot be stopped, so it keeps its place until the deadline.
            if loop.time() > deadline or (not job.running() and await request.is_disconnected()):
                answer.cancel()
                raise RefusalError(503, f"No answer within {self._seconds:g} s. Ask for less.")
        return answer.result()
