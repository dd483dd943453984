"""What the papers' planners must do, on small worlds of our own."""

import numpy as np
import pytest

import routeplan as rp
from benchmarks import arms
from routeplan.motion.costs.cost import Cost
from routeplan.motion.planners import rrf_star
from routeplan.motion.planners.forest import add_roots, new_forest
from routeplan.motion.planners.problem import Problem
from routeplan.motion.planners.registry import solve
from routeplan.motion.planners.settings import Budget
from routeplan.motion.planners.tree_ops import new_search_state
from routeplan.motion.samplers.box import BoxSampler
from routeplan.motion.spaces.planar.plane import Plane
from tests.motion.worlds import FREE


def test_rrdt_star_frees_a_six_joint_arm_from_narrow_passages_at_both_ends():
    space = arms.arm_space()
    sampler = BoxSampler(space.bounds)
    problem = Problem(
        space=space, start=arms.ARM_START, goal=arms.ARM_GOAL, make_sampler=lambda: sampler
    )
    budget, settings = Budget(nodes=20_000, good_enough=np.inf), rp.Settings(step=0.5)
    for seed in range(5):
        path = solve("rrdt-star", problem, budget, settings, np.random.default_rng(seed)).route
        assert path is not None
        assert space.segments_free(path[:-1], path[1:]).all()


@pytest.mark.parametrize("joins_a_tree", [False, True])
def test_rrf_star_starts_a_local_sampler_only_where_no_tree_is_joined(joins_a_tree):
    # Both ends face the first wall, so every sample behind it fails to connect.
    space, behind = Plane.of_area(FREE), np.array([36.0, 10.0])
    forest = new_forest(space.bounds, np.array([29.0, 2.0]), np.array([29.0, 18.0]), 100)
    add_roots(forest, np.array([[38.0, 10.0] if joins_a_tree else [90.0, 90.0]]))
    search = new_search_state(space.form, Cost(), forest, 4.0, 4.8)
    step = rrf_star.RRF_STAR.begin(search, 4.0, rp.Settings(step=4), np.random.default_rng(0))
    step(np.tile(behind, (20, 1)), 4)
    assert forest.points[3].tolist() == behind.tolist()
    local_samplers = step.args[1].arms[2:]
    assert np.count_nonzero(local_samplers["probability"]) == (not joins_a_tree)
