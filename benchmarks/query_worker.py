"""Times queries for `benchmarks.queries` with whichever checkout is on the path.

It reads a request a line and answers each with a line, and uses the released interface only.
"""

import json
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Any

import routeplan as rp


@lru_cache(3)
def _router(place: str) -> rp.Router:
    charts, vessel = json.loads(place)
    router = rp.Router(rp.read_chart(*charts), rp.Vessel(**vessel))
    router.prepare()
    return router


def _outcome(router: rp.Router, ends: list, options: dict) -> float | str:
    """The route's length, or why there is none."""
    try:
        return router.plan(*ends, **options).cost
    except (rp.NoRouteError, rp.InputError) as error:
        return str(error)


def answer(place: list, ends: list, repeats: int = 1, threads: int = 1, **options: Any) -> dict:
    """The seconds a query, on the wall and of the processor, and the outcome."""
    router = _router(json.dumps(place))

    def work(_: int) -> float | str:
        return [_outcome(router, ends, options) for _ in range(repeats // threads)][-1]

    wall, cpu = time.perf_counter(), time.process_time()
    with ThreadPoolExecutor(threads) as pool:
        outcomes = list((pool.map if threads > 1 else map)(work, range(threads)))
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    return {"wall": wall / repeats, "cpu": cpu / repeats, "outcome": outcomes[0]}


if __name__ == "__main__":
    for line in sys.stdin:
        print(json.dumps(answer(**json.loads(line))), flush=True)
