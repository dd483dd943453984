"""The exact shortest route in a flat space."""

from routeplan.core.errors import InputError
from routeplan.core.jit import clock
from routeplan.motion.planners.forest import COUNTERS
from routeplan.motion.planners.problem import Outcome, Problem
from routeplan.motion.spaces.planar.plane import Plane


def shortest(problem: Problem) -> Outcome:
    """It draws no samples, and heeds no cost but length."""
    if not isinstance(problem.space, Plane):
        raise InputError("The planner 'shortest' needs a flat chart. Use 'auto' here.")
    began = clock()
    outcome = Outcome()
    for route in problem.space.initial_paths(problem.start, problem.goal):
        outcome.route, outcome.cost = route, problem.cost.of_route(route)
    seconds = clock() - began
    first = None if outcome.route is None else seconds
    outcome.stats = {**dict.fromkeys(COUNTERS, 0), "seconds_to_first": first, "seconds": seconds}
    return outcome
