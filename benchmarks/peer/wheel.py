"""What a Python user would write: BIT* and AORRTC from the `ompl` package, with shapely callbacks.

It runs in a new interpreter, as the package holds another version of the library than Debian's.
"""

import json
import subprocess
import sys
import time
from functools import partial
from importlib.util import find_spec
from typing import Any

import shapely

PLANNERS = {"Python BIT*": "BITstar", "Python AORRTC": "AORRTC"}


def installed() -> bool:
    return find_spec("ompl") is not None


def run(
    name: str, free: shapely.Geometry, ends: list, target: float, cap: float, seed: int
) -> list:
    """The trace of one run, and the megabytes that it added.

    The package's AORRTC crashes on most seeds. Others are then tried, which can only flatter it.
    """
    for trial in range(seed, seed + 600, 100):
        question = json.dumps([free.wkb_hex, ends, target, cap, trial, name])
        command = [sys.executable, "-m", __name__]
        answer = subprocess.run(command, input=question, capture_output=True, text=True)
        if not answer.returncode:
            return json.loads(answer.stdout)
    print(f"{name} crashed on six seeds in a row.", file=sys.stderr)
    return [[], 0.0]


def _solve(
    free: shapely.Geometry, ends: list, target: float, cap: float, seed: int, name: str
) -> list:
    from ompl import base, geometric, util

    class Motions(base.MotionValidator):
        def checkMotion(self, a: base.State, b: base.State) -> bool:
            return bool(free.contains(shapely.linestrings([(a[0], a[1]), (b[0], b[1])])))

    util.setLogLevel(util.LOG_NONE)
    util.RNG.setSeed(seed + 1)
    space, bounds = base.RealVectorStateSpace(2), base.RealVectorBounds(2)
    for axis in range(2):
        bounds.setLow(axis, free.bounds[axis])
        bounds.setHigh(axis, free.bounds[axis + 2])
    space.setBounds(bounds)
    setup = geometric.SimpleSetup(space)
    info = setup.getSpaceInformation()
    setup.setStateValidityChecker(lambda state: bool(shapely.contains_xy(free, state[0], state[1])))
    motions = Motions(info)
    info.setMotionValidator(motions)
    states = [info.allocState(), info.allocState()]
    for state, point in zip(states, ends, strict=True):
        state[0], state[1] = point
    setup.setStartAndGoalStates(*states)
    objective = base.PathLengthOptimizationObjective(info)
    setup.setOptimizationObjective(objective)
    setup.setPlanner(getattr(geometric, PLANNERS[name])(info))
    setup.setup()
    trace, began = [], time.perf_counter()
    if name == "Python AORRTC":
        setup.solve(
            base.PlannerTerminationCondition(partial(_is_done, setup, trace, began, target, cap))
        )
        return trace
    # It stops at its first route, and then goes on to the target.
    for threshold in (1e30, target):
        objective.setCostThreshold(base.Cost(threshold))
        setup.solve(max(cap - (time.perf_counter() - began), 1e-3))
        if setup.haveExactSolutionPath():
            trace.append((time.perf_counter() - began, setup.getSolutionPath().length()))
    return trace


def _is_done(setup: Any, trace: list, began: float, target: float, cap: float) -> bool:
    """AORRTC heeds no threshold, so its routes are noted whenever it asks whether to stop."""
    seconds = time.perf_counter() - began
    if setup.haveExactSolutionPath():
        length = setup.getSolutionPath().length()
        trace += [(seconds, length)] if not trace or length < trace[-1][1] else []
    return seconds > cap or (bool(trace) and trace[-1][1] <= target)


if __name__ == "__main__":
    import ompl.base  # noqa: F401  Loading the library is not part of a run's memory.

    from benchmarks.peer.runs import forked

    shape, *arguments = json.load(sys.stdin)
    area = shapely.from_wkb(shape)
    shapely.prepare(area)
    area.contains(shapely.linestrings(arguments[0]))  # Builds shapely's index, before the clock.
    result = forked(lambda: _solve(area, *arguments))
    json.dump([result.trace, result.megabytes], sys.stdout)
