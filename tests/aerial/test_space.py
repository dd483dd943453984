import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.aerial.check.distances import gaps_between
from routeplan.aerial.space.volume import Volume
from routeplan.motion.samplers.sampler import InformedSet
from tests.aerial.making import along, gaps, local

SOLIDS = [
    (shapely.box(10, 10, 45, 40) - shapely.box(20, 18, 36, 32), -np.inf, 12),
    (shapely.Polygon([(60, 10), (90, 25), (70, 28), (62, 50)]), 10, 18),
    (shapely.Point(30, 70).buffer(18, quad_segs=40), 20, np.inf),
    (shapely.LineString([(55, 60), (75, 85), (95, 60)]), 8, 9),
    (shapely.Point(50, 50), -np.inf, 22),
]


@pytest.fixture(scope="module")
def space():
    facts = [{"min_height": floor, "height": ceiling} for _, floor, ceiling in SOLIDS]
    chart = local(*zip([shape for shape, *_ in SOLIDS], facts, strict=True))
    return Volume.of_scene(chart.scene(rp.Drone(altitude=(0, 30), clearance=2), chart.area()))


def least_gaps(points):
    return np.min([gaps(points, *solid) for solid in SOLIDS], axis=0)


def segments(count):
    rng = np.random.default_rng(1)
    ends = rng.uniform((1, 1, 0), (99, 99, 30), (2, count, 3))
    ends[1] = ends[0] + (ends[1] - ends[0]) * rng.random((count, 1))
    ends[1, ::5, 2], ends[1, 1::7, :2] = ends[0, ::5, 2], ends[0, 1::7, :2]
    return ends.transpose(1, 0, 2)


def exact_gaps(pieces):
    solids = ([np.full(len(pieces), value) for value in solid] for solid in SOLIDS)
    return np.min([gaps_between(pieces, *solid)[0] for solid in solids], axis=0)


def test_the_checks_distances_match_dense_points():
    pieces = segments(150)
    dense = np.array([least_gaps(along(piece, 300)).min() for piece in pieces])
    steps = np.linalg.norm(pieces[:, 1] - pieces[:, 0], axis=1) / 299
    exact = exact_gaps(pieces)
    assert (exact <= dense + 1e-8).all()
    assert (exact >= dense - steps / 2 - 1e-8).all()


def test_the_space_and_the_check_agree_on_every_segment(space):
    pieces = segments(4000)
    free = space.segments_free(pieces[:, 0], pieces[:, 1])
    assert 0.3 < free.mean() < 0.8
    assert (free == (exact_gaps(pieces) > space.form.reach)).all()


def test_clearance_is_true_distance_at_the_edge_of_a_roof(space):
    assert space.contains(np.array([[8.5, 25, 13.5], [8.7, 25, 13.3]])).tolist() == [True, False]


@pytest.mark.parametrize(
    "support", [np.diag([6.0, 6, 1.5]), np.diag([1.0, 1, 5]), [[4, 1, 0], [0, 2, 1], [2, 0, 3.0]]]
)
def test_kernels_shrunk_to_their_room_are_free(space, support):
    rng = np.random.default_rng(2)
    centres = rng.uniform((0, 0, -2), (100, 100, 32), (1500, 3))
    room = space.room(centres, np.array(support))
    assert ((room > 0) == space.contains(centres)).all()
    rim = rng.standard_normal((len(centres), 20, 3))
    rim /= np.linalg.norm(rim, axis=2, keepdims=True)
    points = centres[:, None] + room[:, None, None] * rim @ np.transpose(support)
    points = points[room > 0].reshape(-1, 3)
    assert least_gaps(points).min() >= 2
    assert (points >= 0).all() and (points <= (100, 100, 30)).all()


def test_room_has_separate_radii(space):
    over_a_roof, beside_a_wall = [15, 25, 15], [5, 25, 5]
    room = space.room(np.array([over_a_roof, beside_a_wall], float), np.diag([4.0, 4, 2]))
    assert room == pytest.approx([0.5, 0.75], abs=1e-3)


def test_the_cover_is_free_and_uniform(space):
    rng = np.random.default_rng(3)
    points = space.cover().sample(rng, 20_000)
    assert len(points) == 20_000 and least_gaps(points).min() > 2
    box = rng.uniform((0, 0, 0), (100, 100, 30), (20_000, 3))
    assert points.mean(axis=0) == pytest.approx(box[least_gaps(box) > 2].mean(axis=0), rel=0.03)


def test_a_clipped_cover_still_fills_the_informed_set(space):
    rng = np.random.default_rng(4)
    informed = InformedSet(np.array([5.0, 50, 3]), np.array([60.0, 95, 25]), 80)
    whole = space.cover().sample(rng, 40_000)
    clipped = space.cover().clipped(informed.box).sample(rng, 10_000)
    assert informed.contains(clipped).mean() > 1.5 * informed.contains(whole).mean()
    spreads = [points[informed.contains(points)].std(axis=0) for points in (whole, clipped)]
    assert spreads[0] == pytest.approx(spreads[1], rel=0.05)
