"""A query's last stages, run on nothing in a second process, so that they are compiled in time."""

import gc
import sys
from typing import TYPE_CHECKING

from routeplan.core import jit_ahead

if TYPE_CHECKING:
    from routeplan.motion.planners.problem import Problem

_COST, _ROADMAP = "routeplan.motion.costs.cost", "routeplan.motion.planners.roadmap"
_SHORTCUT, _LEGS = "routeplan.motion.smoothing.shortcut", "routeplan.marine.passage.leg_search"
_OUTLINES, _LIMITS = "routeplan.marine.check.outlines", "routeplan.marine.check.leg_limits"


def compile_ahead(*, passage: bool = False, costs: bool = False) -> None:
    """Begin on what `auto` needs for a passage, for other costs on a chart, or for length alone."""
    search = [_COST, _ROADMAP, _LEGS if passage else _SHORTCUT] if passage or costs else []
    jit_ahead.start(__name__, [*search, _OUTLINES] if search else [_OUTLINES, _LIMITS])


def rehearse(module: str) -> None:
    """Call a module's compiled functions with the types that a query gives them."""
    import numpy as np
    import shapely

    from routeplan.marine.check.leg_limits import cross_track_limits
    from routeplan.marine.check.outlines import Lines, Outlines
    from routeplan.marine.passage.legs import Draughting, fit_legs
    from routeplan.motion.planners.roadmap import cheapest_path
    from routeplan.motion.smoothing.hybrid_astar import Turning
    from routeplan.motion.smoothing.shortcut import shortcut
    from routeplan.route.curves import Stretch

    problem = _empty_problem()
    space, cost, path = problem.space, problem.cost, problem.space.bounds
    wall = Outlines(np.array([shapely.linestrings(path)]))
    style = Draughting(turning=Turning(1.0, 1.0), shortest=1.0, waypoint=1.0)
    {
        _OUTLINES: lambda: wall.near(Lines.of([path])),
        _LIMITS: lambda: cross_track_limits([Stretch(1, path, path)], [wall], 1.0, 1.0),
        _COST: lambda: cost.of_route(path),
        _ROADMAP: lambda: cheapest_path(problem, path),
        _SHORTCUT: lambda: shortcut(space, cost, path),
        _LEGS: lambda: fit_legs(space, [path], [cost], style),
    }[module]()


def _empty_problem() -> "Problem":
    from routeplan.motion.costs.cost import Cost
    from routeplan.motion.costs.field import NO_FIELD
    from routeplan.motion.planners.problem import Problem
    from routeplan.motion.samplers.box import BoxSampler
    from routeplan.motion.spaces.planar.mesh import empty_mesh
    from routeplan.motion.spaces.planar.plane import Plane

    space, cost = Plane(empty_mesh()), Cost(traffic=NO_FIELD._replace(weight=1.0))
    start, goal = space.bounds
    return Problem(
        space=space,
        start=start,
        goal=goal,
        cost=cost,
        make_sampler=lambda: BoxSampler(space.bounds),
    )


if __name__ == "__main__":
    gc.disable()
    for name in sys.argv[1:]:
        rehearse(name)
        jit_ahead.note_compiled(name)
