import json
import string

import numpy as np
import pytest
import shapely

from routeplan.core.frame import Frame
from routeplan.maps.plane import Plane, encode_integers
from routeplan.maps.shapes import Sheet, pack_sheets
from routeplan.maps.voyage import route_cover
from tests.maps.scenes import itinerary

PLANE = Plane(frame=Frame(), meridian=None, step=2.0**-10)
DIGITS = string.ascii_uppercase + string.ascii_lowercase + string.digits + "+/"


def integers(text):
    values, value, shift = [], 0, 0
    for digit in map(DIGITS.index, text):
        value, shift = value | (digit & 31) << shift, shift + 5
        if digit < 32:
            values.append(~(value >> 1) if value & 1 else value >> 1)
            value = shift = 0
    return np.array(values)


def unpacked(sheet):
    points = integers(sheet["points"]).reshape(-1, 2).cumsum(axis=0) * PLANE.step
    paths = iter(np.split(points, integers(sheet["sizes"]).cumsum()))
    kinds = [shapely.Point, shapely.LineString, lambda shell, *holes: shapely.Polygon(shell, holes)]
    return [
        (kinds[dimension](*[next(paths) for _ in range(count)]), sheet["properties"][label])
        for dimension, count, label in integers(sheet["parts"]).reshape(-1, 3)
    ]


def packed(geometries, route, budget):
    sheet = Sheet(np.array(geometries), [{"n": n} for n in range(len(geometries))])
    sheets, left_out = pack_sheets({"land": sheet}, PLANE, route, budget=budget)
    assert len(json.dumps(sheets)) < budget
    return unpacked(sheets["land"]), left_out


def test_integers_survive_at_every_length():
    values = [
        sign * 2**power + nudge for power in range(45) for sign in (1, -1) for nudge in (-1, 0)
    ]
    assert integers(encode_integers(np.array(values))).tolist() == values


def test_shapes_within_the_budget_are_not_changed():
    lake = shapely.box(0, 0, 9, 9) - shapely.box(2, 2, 4, 4)
    line, point = shapely.LineString([(1, 2), (3, 5)]), shapely.Point(7, -7)
    nested = shapely.GeometryCollection([shapely.MultiLineString([line]), lake])
    shapes, _ = packed([point, shapely.Polygon(), nested], np.empty(0), 10_000)
    assert shapes == [(point, {"n": 0}), (lake, {"n": 2}), (line, {"n": 2})]


@pytest.mark.parametrize("seed", range(3))
def test_a_simplified_coast_never_covers_the_route_or_its_turn(seed):
    rng = np.random.default_rng(seed)
    route = itinerary([(-900, 0), (0, 0), (0, 900)], Frame(), turn_radii=(0, 300, 0))
    angles = np.linspace(-np.pi / 2, 0, 200)
    arc = np.column_stack([np.cos(angles), np.sin(angles)]) * 300 + (-300, 300)
    sailed = shapely.LineString([(-900, 0), *arc, (0, 900)])
    around = np.linspace(0, 2 * np.pi, 20_000, endpoint=False)
    radii = 5000 + rng.normal(0, 3, len(around))
    island = shapely.Polygon(np.column_stack([np.cos(around), np.sin(around)]) * radii[:, None])
    land = island - sailed.buffer(0.05)
    [(shown, _)], _ = packed([land], route_cover(route, PLANE), 12_000)
    assert shapely.get_num_coordinates(shown) < 3000
    assert not shown.intersects(sailed)
    assert shown.area == pytest.approx(land.area, rel=0.01)


def test_what_is_left_out_is_far_from_the_route_and_counted():
    rocks = shapely.points(np.arange(1000.0), 10 * np.arange(1000.0))
    shapes, left_out = packed(rocks, np.array([shapely.LineString([(-5, -5), (5, -5)])]), 10_000)
    assert 0 < left_out < 1000
    assert [label["n"] for _, label in shapes] == list(range(1000 - left_out))
