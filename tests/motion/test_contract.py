"""What every planner promises."""

import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.core.choices import PLANNERS
from routeplan.core.frame import Frame
from routeplan.motion.planners.registry import SAMPLING_PLANNERS
from routeplan.motion.samplers.box import BoxSampler
from routeplan.motion.samplers.free import uniform_sampler
from routeplan.motion.samplers.mixture import Mixture
from routeplan.traffic.kde.projected import ProjectedKDE
from routeplan.traffic.kde.sampler import KDESampler
from tests.motion.worlds import GOAL, START, WATER, eastward_cost, run
from tests.shapes import shortest_length

OPTIMUM = shortest_length(WATER, START, GOAL)


def kde(space):
    model = rp.build_kde(np.random.default_rng(0).uniform(0, 100, (300, 2)), bandwidth=8)
    learned = KDESampler(ProjectedKDE.of(model, Frame()).cut_to(space))
    return Mixture(learned, uniform_sampler(space), 0.9)


SAMPLERS = {"free": uniform_sampler, "box": lambda space: BoxSampler(space.bounds), "kde": kde}


@pytest.mark.parametrize("refined", [False, True])
@pytest.mark.parametrize("cost", [None, eastward_cost()], ids=["length", "directed"])
@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("planner", PLANNERS)
def test_contract(planner, sampler, cost, refined):
    options = {"cost": cost, "refined": refined, "sampler": SAMPLERS[sampler]}
    outcomes = [run(planner, nodes, **options) for nodes in (1000, 1234, 2500, 4000)]
    best = outcomes[-1]
    assert np.array_equal(best.route[[0, -1]], [START, GOAL])
    assert WATER.covers(shapely.linestrings(best.route))
    costs = [outcome.cost for outcome in outcomes]
    assert costs == sorted(costs, reverse=True)
    assert shapely.linestrings(best.route).length >= OPTIMUM * (1 - 1e-6)
    if cost is None:
        assert best.cost == pytest.approx(shapely.linestrings(best.route).length)
        assert best.cost < OPTIMUM * (1.005 if refined else 1.15)
    else:
        assert best.cost == pytest.approx(cost.of_route(best.route))
    assert np.array_equal(run(planner, 4000, **options).route, best.route)
    assert (best.stats["invalid_obstacle"] > 0) == (sampler == "box" and best.forest is not None)


@pytest.mark.parametrize("planner", SAMPLING_PLANNERS)
def test_every_edge_is_free_and_every_rooted_node_has_its_true_cost(planner):
    cost = eastward_cost()
    for nodes in (40, 150, 2000):
        forest = run(planner, nodes, cost=cost, settings=rp.Settings(step=5)).forest
        assert forest.size == nodes
        assert shapely.covers(WATER, shapely.linestrings(forest.edges()[0])).all()
        parents = forest.nodes["parent"]
        for node in np.flatnonzero(forest.index.trees[:nodes] <= 1)[::7]:
            branch = [node]
            while parents[branch[-1]] >= 0:
                branch.append(parents[branch[-1]])
            assert branch[-1] == forest.index.trees[node]
            travelled = forest.points[branch if branch[-1] == 1 else branch[::-1]]
            assert forest.nodes["cost"][node] == pytest.approx(cost.of_route(travelled))


def test_the_test_cost_depends_on_direction():
    east = np.array([[0.0, 0.0], [10.0, 0.0]])
    assert [eastward_cost().of_route(way) for way in (east, east[::-1])] == pytest.approx([10, 30])


@pytest.mark.parametrize("planner", SAMPLING_PLANNERS)
def test_seeds_differ(planner):
    assert run(planner, 2000, seed=1).cost != run(planner, 2000, seed=2).cost


@pytest.mark.parametrize("planner", SAMPLING_PLANNERS)
def test_informed_planners_sample_only_where_a_better_route_could_pass(planner):
    goal = np.array([40.0, 60.0])
    outcome = run(planner, 6000, goal=goal)
    late = outcome.samples[-1]
    detours = np.linalg.norm(late - START, axis=1) + np.linalg.norm(late - goal, axis=1)
    assert (detours.max() < 1.2 * outcome.cost) == (planner != "rrt-star")


@pytest.mark.parametrize("planner", SAMPLING_PLANNERS)
def test_ctrl_c_returns_the_best_route_so_far(planner):
    def press(done):
        if done > 0.03:
            raise KeyboardInterrupt

    outcome = run(planner, 100_000, refined=True, progress=press)
    assert outcome.interrupted
    assert outcome.stats["nodes"] < 10_000
    assert WATER.covers(shapely.linestrings(outcome.route))


def test_ctrl_c_in_the_roadmap_of_auto_is_told_too(monkeypatch):
    def press(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("routeplan.motion.planners.auto.cheapest_tree", press)
    outcome = run("auto", cost=eastward_cost())
    assert outcome.interrupted
    assert WATER.covers(shapely.linestrings(outcome.route))


@pytest.mark.parametrize("planner", SAMPLING_PLANNERS)
def test_a_spent_budget_gives_no_route_rather_than_part_of_one(planner):
    for outcome in (run(planner, 3), run(planner, time=0)):
        assert outcome.route is None
        assert outcome.failure().status == "budget-exhausted"


def test_time_alone_ends_a_search():
    assert run("rrt-star", time=0.05).stats["seconds"] >= 0.05


def test_local_trees_grow_only_in_the_planners_that_have_them():
    settings = rp.Settings(step=4)
    trees = {
        p: len(set(run(p, 800, settings=settings).forest.edges()[1])) for p in SAMPLING_PLANNERS
    }
    assert (
        trees["rrt-star"] <= trees["bi-rrt-star"] == 2 < min(trees["rrf-star"], trees["rrdt-star"])
    )
