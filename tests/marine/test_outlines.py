"""The check's own geometry, against shapely."""

import numpy as np
import pytest
import shapely

from routeplan.marine.check.outlines import Lines, Outlines


def features(rng, on_a_grid):
    """Points, lines, polygons with holes, and collections whose parts overlap."""

    def blob():
        centres = shapely.points(rng.uniform(0, 30, (4, 2)) + rng.uniform(0, 70, 2))
        area = shapely.union_all(shapely.buffer(centres, rng.uniform(3, 12, 4), quad_segs=5))
        area -= centres[0].buffer(2)
        return shapely.set_precision(area, 1) if on_a_grid else area

    def line():
        return shapely.linestrings(points(rng, rng.integers(2, 40), on_a_grid))

    kinds = [
        blob,
        line,
        lambda: shapely.points(points(rng, 1, on_a_grid)[0]),
        lambda: shapely.GeometryCollection([blob(), blob(), line()]),
        shapely.Polygon,
    ]
    return np.array([kinds[kind]() for kind in rng.integers(len(kinds), size=30)])


def points(rng, count, on_a_grid):
    walk = rng.uniform(0, 100, 2) + np.cumsum(rng.normal(0, 6, (count, 2)), axis=0)
    return walk.round() if on_a_grid else walk


def distances(lines, shapes):
    """From each line to each feature, and to its outline."""
    ours = np.array([shapely.MultiLineString([line]) | shapely.Point(line[0]) for line in lines])
    whole, outline = np.full((2, len(lines), len(shapes)), np.inf)
    for row, shape in enumerate(shapes):
        for part in shapely.get_parts(shapely.get_parts(shape)):
            edge = part.boundary if part.area else part
            whole[:, row] = np.fmin(whole[:, row], part.distance(ours))
            outline[:, row] = np.fmin(outline[:, row], edge.distance(ours))
    return whole, outline


@pytest.mark.parametrize("on_a_grid", [False, True], ids=["anywhere", "touching and in line"])
@pytest.mark.parametrize("seed", range(6))
def test_all_within_reach_is_found_at_its_distance(seed, on_a_grid):
    rng = np.random.default_rng(seed)
    shapes = features(rng, on_a_grid)
    lines = [points(rng, rng.integers(2, 6), on_a_grid) for _ in range(120)]
    lines += [line[[0, 0]] for line in lines[:30]]
    whole, outline = distances(lines, shapes)
    for reach in (1e-9, 2.5, 500):
        met = Outlines(shapes).near(Lines.of(lines), reach)
        pairs = sorted(met[["line", "row"]].tolist())
        assert pairs == [*map(tuple, np.argwhere(whole <= reach).tolist())]
        expected = outline[met["line"], met["row"]]
        assert met["distance"] == pytest.approx(
            np.where(expected <= reach, expected, np.inf), abs=1e-9
        )
        near = met[met["distance"] <= reach]
        assert np.hypot(*(near["gap"][:, :2] - near["gap"][:, 2:]).T) == pytest.approx(
            near["distance"]
        )


@pytest.mark.parametrize("seed", range(4))
def test_the_nearest_is_found_however_far(seed):
    rng = np.random.default_rng(seed)
    shapes, lines = features(rng, False), [points(rng, 5, False) + 10**seed * 200 for _ in range(4)]
    met = Outlines(shapes).nearest(Lines.of(lines), 0.1)
    assert met["distance"].min() == pytest.approx(distances(lines, shapes)[1].min())


def test_a_line_meets_a_feature_where_it_first_crosses_it():
    wall = Outlines(np.array([shapely.box(4, -1, 6, 1).segmentize(0.1)]))
    met = wall.near(Lines.of([np.array([[0, 0.05], [9, 0.05]]), np.array([[9, 0.05], [0, 0.05]])]))
    assert met["gap"][:, 0] == pytest.approx([4, 6])


def test_nothing_is_near_where_there_is_nothing():
    nothing, line = Outlines(np.array([shapely.Polygon(), None])), Lines.of([np.eye(2)])
    assert not len(nothing.near(line, 9))
    assert not len(nothing.nearest(line, 9))
