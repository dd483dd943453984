from dataclasses import fields

import numba
import numpy as np
import pytest

import routeplan as rp
from routeplan.motion.planners.registry import SAMPLING_PLANNERS
from routeplan.motion.planners.settings import Budget

START, GOAL = [-2, 0, 0, 0], [2, 0, 0, 0]
# Two tangents to the unit ball, and the arc between them.
OPTIMUM = 2 * np.sqrt(3) + np.pi / 3


def misses_the_ball(a, b):
    step = b - a
    along = min(max(-(a * step).sum() / max((step * step).sum(), 1e-300), 0.0), 1.0)
    return ((a + along * step) ** 2).sum() > 1


def space_with(test, **options):
    return rp.CustomSpace([-3] * 4, [3] * 4, segment_free=test, **options)


@pytest.fixture(scope="module")
def compiled_space():
    return space_with(numba.njit(misses_the_ball))


@pytest.mark.parametrize("planner", ["auto", *SAMPLING_PLANNERS])
def test_every_planner_rounds_a_ball_in_four_dimensions(compiled_space, planner):
    found = compiled_space.plan(START, GOAL, planner=planner, nodes=3000)
    assert found.points[[0, -1]].tolist() == [START, GOAL]
    assert all(map(misses_the_ball, found.points[:-1], found.points[1:]))
    assert OPTIMUM <= found.cost < 1.02 * OPTIMUM


def test_a_plain_python_test_gives_the_same_route(compiled_space):
    spaces = (compiled_space, space_with(misses_the_ball))
    routes = [space.plan(START, GOAL, planner="rrf-star", nodes=200).points for space in spaces]
    assert routes[0] == pytest.approx(routes[1])


def test_an_error_in_the_users_test_reaches_the_user():
    calls = []

    def failing(a, b):
        calls.append(a)
        return misses_the_ball(a, b) if len(calls) < 2000 else 1 / 0

    with pytest.raises(ZeroDivisionError):
        space_with(failing).plan(START, GOAL, planner="rrt-star")


def test_a_kde_guides_the_search_without_a_rejected_sample():
    kde = rp.build_kde(np.random.default_rng(0).normal(0, 1, (300, 4)), bandwidth=0.5)
    space = space_with(misses_the_ball, clearance=lambda p: np.linalg.norm(p) - 1, kde=kde)
    settings = rp.Settings(learned_share=0.99)
    assert (
        space.plan(START, GOAL, planner="rrt-star", nodes=300, settings=settings).stats[
            "invalid_obstacle"
        ]
        == 0
    )


def test_bad_input_is_named(compiled_space):
    with pytest.raises(rp.InputError, match=r"start.*not free"):
        compiled_space.plan([0, 0, 0, 0], GOAL)
    with pytest.raises(rp.InputError, match="needs 4 numbers"):
        compiled_space.plan(START, [1, 2])
    with pytest.raises(rp.InputError, match="flat chart"):
        compiled_space.plan(START, GOAL, planner="shortest")
    with pytest.raises(rp.InputError, match="low < high"):
        rp.CustomSpace([0, 0], [1, 0], segment_free=misses_the_ball)


@pytest.mark.parametrize("planner", ["auto", *SAMPLING_PLANNERS])
def test_a_path_to_the_start_is_that_point_twice(compiled_space, planner):
    found = compiled_space.plan(START, START, planner=planner)
    assert (found.points.tolist(), found.cost, found.stats["nodes"]) == ([START, START], 0, 0)


@pytest.mark.parametrize("kind", [rp.Settings, Budget])
def test_none_is_refused_wherever_it_is_not_the_default(kind):
    names = [field.name for field in fields(kind) if field.default is not None]
    assert names
    for name in names:
        with pytest.raises(rp.InputError, match="None"):
            kind(**{name: None})


@pytest.mark.parametrize("wrap", [numba.njit, lambda test: test], ids=["compiled", "python"])
def test_a_collision_test_may_write_to_its_arguments(compiled_space, wrap):
    inner = wrap(misses_the_ball)

    def scribbling(a, b):
        free = inner(a, b)
        a[:], b[:] = 99.0, 99.0
        return free

    spaces = (compiled_space, space_with(wrap(scribbling)))
    paths = [space.plan(START, GOAL, planner="rrf-star", nodes=200).points for space in spaces]
    assert paths[1] == pytest.approx(paths[0])
