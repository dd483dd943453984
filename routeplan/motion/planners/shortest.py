"""The exact shortest path in a flat space."""

from routeplan.core.errors import InputError
from routeplan.core.jit import clock
from routeplan.motion.planners.problem import Outcome, Problem, stats_without_search
from routeplan.motion.spaces.planar.plane import Plane


def shortest(problem: Problem) -> Outcome:
    """It draws no samples, and heeds no cost but length."""
    if not isinstance(problem.space, Plane):
        raise InputError("The planner 'shortest' needs a flat chart. Use 'auto' here.")
    began = clock()
    outcome = Outcome()
    for path in problem.space.initial_paths(problem.start, problem.goal):
        outcome.route, outcome.cost = path, problem.cost.of_route(path)
    outcome.stats = stats_without_search(clock() - began, found=outcome.route is not None)
    return outcome
