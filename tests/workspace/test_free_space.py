import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.charts.scene import Scene, features
from routeplan.core.frame import Frame
from routeplan.workspace.free_space import free_area


def scene_of(water, hazards, clearance):
    limit, vessel = shapely.box(0, 0, 100, 100), rp.Vessel(clearance=clearance)
    return Scene(frame=Frame(), vehicle=vessel, limit=limit, water=water, hazards=features(hazards))


def ragged(rng, centre, low, high, corners):
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    rays = rng.uniform(low, high, (corners, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    return shapely.Polygon(centre + rays)


@pytest.mark.parametrize("seed", range(40))
def test_the_clearance_is_kept_and_little_more(seed):
    rng = np.random.default_rng(seed)
    water = ragged(rng, (50, 50), 35, 60, rng.integers(5, 200))
    hazards = [ragged(rng, c, 0.1, 6, rng.integers(3, 40)) for c in rng.uniform(20, 80, (4, 2))]
    hazards += [
        shapely.Point(rng.uniform(20, 80, 2)),
        shapely.LineString(rng.uniform(20, 50, (3, 2))),
    ]
    clearance = rng.choice([0.05, 1, 4])
    free, unsafe = (
        free_area(scene_of(water, hazards, clearance)),
        shapely.union_all([water.boundary, *hazards]),
    )
    assert water.covers(free)
    assert free.distance(unsafe) >= clearance
    roomy = water.intersection(shapely.box(1, 1, 99, 99)) - unsafe.buffer(1.13 * clearance)
    assert (roomy - free).area < 1e-3


def test_a_straight_channel_barely_wider_than_the_clearance_stays_open():
    banks = [shapely.box(40, -5, 60, 44.99), shapely.box(40, 55.01, 60, 105)]
    free = free_area(scene_of(shapely.box(-50, -50, 150, 150), banks, 5))
    assert free.covers(shapely.LineString([(10, 50), (90, 50)]))
