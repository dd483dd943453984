"""One run of one planner, in a process of its own so that its memory can be told."""

import ctypes
import json
import os
import re
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

# The seconds and the cost of each better route.
Trace = list[tuple[float, float]]
ANY_COST = 1e300


@dataclass(frozen=True)
class Run:
    trace: Trace
    megabytes: float = 0.0

    def seconds_to(self, cost: float) -> float:
        return next((time for time, reached in self.trace if reached <= cost), np.inf)

    def cost_at(self, time: float) -> float:
        return min((cost for found, cost in self.trace if found <= time), default=np.inf)


def forked(work: Callable[[], Trace]) -> Run:
    """The trace of `work`, and how far it raised the peak of resident memory. Linux only."""
    reader, writer = os.pipe()
    if child := os.fork():
        os.close(writer)
        with os.fdopen(reader) as pipe:
            answer = json.load(pipe)
        os.waitpid(child, 0)
        return Run(*answer)
    try:
        # Memory that the parent has freed would otherwise be used again without being counted.
        ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
        before = _megabytes("VmRSS")
        trace = work()
        with os.fdopen(writer, "w") as pipe:
            json.dump([trace, _megabytes("VmHWM") - before], pipe)
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(0)


def _megabytes(field: str) -> float:
    return int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
