import numpy as np
import pytest
import shapely
from scipy.stats import chisquare

from routeplan.motion.spaces.paths import length_of
from routeplan.motion.spaces.planar.plane import Plane
from routeplan.motion.spaces.space import Box
from tests.shapes import free_points, random_water, shortest_length

SEEDS = range(12)


def assert_same_space(plane, area, rng):
    assert plane.area.area == pytest.approx(area.area, rel=1e-5)
    starts = rng.uniform(-5, 105, (1500, 2))
    ends = starts + rng.normal(0, 15, starts.shape)
    assert (plane.contains(starts) == shapely.contains_xy(area, *starts.T)).all()
    lines = shapely.linestrings(np.stack([starts, ends], axis=1))
    assert (plane.segments_free(starts, ends) == shapely.covers(area, lines)).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_points_and_segments_agree_with_shapely(seed):
    area = random_water(seed)
    plane = Plane.of_area(area)
    assert_same_space(plane, area, np.random.default_rng(seed))
    assert plane.area.symmetric_difference(area).area < 1e-6
    assert plane.bounds.ravel() == pytest.approx(area.bounds, abs=1e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_cutting_obstacles_out_equals_starting_again(seed):
    rng, area = np.random.default_rng(seed), random_water(seed)
    plane = whole = Plane.of_area(area)
    for centre in rng.uniform(-5, 105, (4, 2)):
        obstacle = shapely.Point(centre).buffer(rng.uniform(0.1, 20), quad_segs=3)
        plane, area = plane.without(obstacle), area - obstacle
    assert_same_space(plane, area, rng)
    assert_same_space(whole, random_water(seed), rng)


@pytest.mark.parametrize("seed", SEEDS)
def test_room_is_the_distance_to_the_shore_in_the_kernels_own_measure(seed):
    rng, area = np.random.default_rng(seed), random_water(seed)
    support = np.array([[9.0, 0.0], [3.0, 4.0]])
    points, whiten = free_points(area, 300, rng), np.linalg.inv(support).T
    shore = shapely.transform(area.boundary, lambda xy: xy @ whiten)
    expected = np.minimum(shore.distance(shapely.points(points @ whiten)), 1)
    assert Plane.of_area(area).room(points, support) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_shortest_route_equals_a_brute_force_visibility_graph(seed):
    area = random_water(seed)
    plane = Plane.of_area(area)
    points = free_points(area, 10, np.random.default_rng(seed))
    # Ends in the middle of the grid's squares lie exactly on lines between its corners.
    points[:4] = points[:4] // 10 * 10 + 5 if seed % 2 else points[:4]
    for start, goal in points.reshape(-1, 2, 2):
        expected, routes = shortest_length(area, start, goal), plane.initial_paths(start, goal)
        assert plane.separates(start, goal) == (expected == np.inf) == (not routes)
        for route in routes:
            assert length_of(route) == pytest.approx(expected, rel=1e-5)
            assert area.buffer(1e-4).covers(shapely.linestrings(route))


def test_nothing_passes_between_squares_that_touch_at_a_corner():
    plane = Plane.of_area(shapely.box(0, 0, 1, 1) | shapely.box(1, 1, 2, 2))
    a, b = np.array([[0.5, 0.5]]), np.array([[1.5, 1.5]])
    assert not plane.segments_free(a, b)[0]
    assert plane.separates(a[0], b[0])


def test_samples_are_uniform_also_when_clipped_to_a_box():
    area, rng = random_water(0), np.random.default_rng(0)
    box = Box(np.array([50.0, 50.0]), np.array([[0.6, 0.8], [-0.8, 0.6]]), np.array([40.0, 15.0]))
    corners = box.centre + (np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) * box.radii) @ box.axes
    cover = Plane.of_area(area).cover()
    for pieces, region in ((cover, area), (cover.clipped(box), area & shapely.Polygon(corners))):
        points = pieces.sample(rng, 20_000)
        assert shapely.intersects_xy(region, *points.T).all()
        cells = shapely.area([region & shapely.box(x, 0, x + 10, 100) for x in range(0, 100, 10)])
        counts = np.histogram(points[:, 0], range(0, 101, 10))[0][cells > 0]
        assert chisquare(counts, cells[cells > 0] / cells.sum() * len(points)).pvalue > 0.001
