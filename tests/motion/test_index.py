import numba
import numpy as np
import pytest

from routeplan.motion.planners.kdtree import MAX_NEIGHBOURS, insert, move_to_tree, new_index
from routeplan.motion.planners.neighbours import around, nearest


@numba.njit
def _fill(index, points, first_trees, trees):
    for node in range(len(points)):
        index.trees[node] = first_trees[node]
        insert(index, points[node], node)
    for node in range(len(points)):
        move_to_tree(index, points[node], node, trees[node])


@numba.njit
def _nearest(index, point, most, radius, only, tree):
    return nearest(index, point, most, radius, only, tree)


@numba.njit
def _around(index, point, least, radius, tree):
    return around(index, point, least, radius, tree)


def filled(points, trees, rng):
    index = new_index(np.array([[0.0], [1.0]]).repeat(points.shape[1], axis=1), len(points))
    _fill(index, points, rng.integers(0, 5, len(points)), trees)
    return index


def uneven_forest(count, dimension, rng):
    """Points that crowd into a corner, the tree of each, and their index."""
    points = rng.random((count, dimension)) ** 3
    trees = np.where(rng.random(count) < 0.8, points[:, 0] > 0.2, rng.integers(0, 5, count))
    return points, trees, filled(points, trees, rng)


@pytest.mark.parametrize("dimension", [2, 3, 6])
def test_neighbours_equal_brute_force(dimension):
    rng = np.random.default_rng(dimension)
    points, trees, index = uneven_forest(3000, dimension, rng)
    for point in rng.random((200, dimension)) ** 2:
        most, radius = int(rng.integers(1, 40)), rng.choice([0.1, np.inf])
        only, tree = [(True, 0), (True, 1), (False, 0), (False, 3), (False, -1)][rng.integers(5)]
        distances = np.linalg.norm(points - point, axis=1)
        expected = [
            n for n in np.argsort(distances) if (trees[n] == tree) == only and distances[n] < radius
        ]
        count = _nearest(index, point, most, radius, only, tree)
        assert index.found[:count].tolist() == expected[:most]


@pytest.mark.parametrize("dimension", [1, 2, 3, 6])
def test_around_finds_a_whole_ball_with_enough_in_it(dimension):
    rng = np.random.default_rng(dimension)
    points, trees, index = uneven_forest(5000, dimension, rng)
    for point in rng.random((300, dimension)) ** 2:
        least, radius, tree = int(rng.integers(1, 200)), rng.choice([0.1, 9]), int(rng.integers(2))
        distances = np.linalg.norm(points - point, axis=1)
        nearest_first = [
            n for n in np.argsort(distances) if trees[n] == tree and distances[n] < radius
        ]
        count = _around(index, point, least, radius, tree)
        assert min(least, len(nearest_first)) <= count < MAX_NEIGHBOURS
        assert sorted(index.found[:count]) == sorted(nearest_first[:count])
        assert np.allclose(index.distances[:count], distances[index.found[:count]] ** 2)


def test_a_heap_of_equal_points_does_no_harm():
    points = np.vstack([np.full((500, 2), 0.3), [[0.9, 0.9]]])
    index = filled(points, np.zeros(501, int), np.random.default_rng(0))
    assert _nearest(index, np.array([1.0, 1.0]), 2, np.inf, False, -1) == 2
    assert index.found[0] == 500
