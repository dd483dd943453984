"""Native OMPL, given the very same compiled tests that our planners use."""

import ctypes
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import numba
import numpy as np

from benchmarks.peer.runs import Trace
from routeplan.motion.samplers.free import uniform_sampler
from routeplan.motion.spaces.space import Space, point_free, segment_free

RANGED = ("RRT-Connect", "RRT-Connect, restarts", "RRT*", "Informed RRT*")
PLANNERS = (*RANGED, "BIT*", "ABIT*")
_REPORT = ctypes.CFUNCTYPE(None, ctypes.c_double, ctypes.c_double)


@cache
def driver() -> ctypes.CDLL:
    flags = subprocess.run(
        ["pkg-config", "--cflags-only-I", "ompl"], capture_output=True, text=True
    )
    if flags.returncode:
        sys.exit("This needs OMPL: apt-get install g++ pkg-config libompl-dev libeigen3-dev")
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("driver.cpp"), Path(folder) / "driver.so"
        compiler = ["g++", "-std=c++17", "-O3", "-march=native", "-shared", "-fPIC"]
        subprocess.run(
            [*compiler, *flags.stdout.split(), source, "-lompl", "-o", library], check=True
        )
        return ctypes.CDLL(str(library))


class Native:
    def __init__(self, space: Space, ends: np.ndarray) -> None:
        form, size, pointer = space.form, space.dimension, numba.types.CPointer(numba.float64)
        wrap = numba.cfunc(numba.int8(pointer, pointer))
        self._tests = (
            wrap(lambda a, _: point_free(form, numba.carray(a, size))),
            wrap(lambda a, b: segment_free(form, numba.carray(a, size), numba.carray(b, size))),
        )
        self._points, self._solve = np.vstack([space.bounds, ends]), driver().solve
        self._require_same_answers(space)

    def _require_same_answers(self, space: Space) -> None:
        """A broken test would make OMPL fail, and that would pass for a win of ours."""
        rng = np.random.default_rng(0)
        starts = uniform_sampler(space).draw(rng, 500)
        ends = starts + rng.normal(size=starts.shape) * np.ptp(space.bounds, axis=0) / 30
        pointer = ctypes.POINTER(ctypes.c_double)
        answers = [
            self._tests[1].ctypes(a.ctypes.data_as(pointer), b.ctypes.data_as(pointer))
            for a, b in zip(starts, ends, strict=True)
        ]
        if answers != space.segments_free(starts, ends).tolist():
            sys.exit("OMPL's segment test does not answer as ours does.")

    def run(self, planner: str, reach: float, target: float, cap: float, seed: int) -> Trace:
        """OMPL can be seeded only once, so call this in a new process."""
        trace: Trace = []
        self._solve(
            planner.encode(),
            self._points.shape[1],
            ctypes.c_void_p(self._points.ctypes.data),
            *(ctypes.c_void_p(test.address) for test in self._tests),
            *map(ctypes.c_double, (reach, target, cap)),
            seed,
            _REPORT(lambda seconds, cost: trace.append((seconds, cost))),
        )
        return trace
