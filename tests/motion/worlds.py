from functools import partial

import numpy as np
import shapely

import routeplan as rp
from routeplan.motion.costs.cost import Cost
from routeplan.motion.costs.field import Field
from routeplan.motion.planners.problem import Problem
from routeplan.motion.planners.registry import solve
from routeplan.motion.planners.settings import Budget
from routeplan.motion.samplers.free import uniform_sampler
from routeplan.motion.smoothing.refine import refine
from routeplan.motion.spaces.inflation import lattice
from routeplan.motion.spaces.planar.plane import Plane

WALLS = [shapely.box(30, -1, 33, 80), shapely.box(60, 20, 63, 101), shapely.box(45, 45, 50, 55)]
WATER = shapely.box(0, 0, 100, 100) - shapely.union_all(WALLS)
# With the margin that a scene's free space has.
FREE = WATER.buffer(-64 * lattice(WATER), join_style="mitre")
START, GOAL = np.array([10.0, 10.0]), np.array([90.0, 90.0])


def eastward_cost():
    """Going east costs 1 a metre, and going west 3."""
    ease = np.zeros((4, 4, 8), np.float32) + np.float32([0.5, 1, 1, 1, 0.5, 0, 0, 0])
    return Cost(traffic=Field(ease, -100.0, -100.0, 100.0, 2.0))


def run(planner, nodes=None, *, seed=0, cost=None, refined=False, sampler=uniform_sampler, **more):
    space, cost = Plane.of_area(FREE), cost or Cost()
    problem = Problem(
        space=space,
        start=START,
        goal=more.pop("goal", GOAL),
        make_sampler=partial(sampler, space),
        cost=cost,
        refine=partial(refine, space, cost) if refined else None,
    )
    budget, settings = (
        Budget(nodes=nodes, time=more.pop("time", None)),
        more.pop("settings", rp.Settings()),
    )
    return solve(planner, problem, budget, settings, np.random.default_rng(seed), **more)
