"""The geometry on the sphere, on islands of our own, against shapely in a local projection."""

import numpy as np
import pyproj
import pytest
import shapely

from routeplan.ocean import sea_room
from routeplan.ocean.check.distances import coast_distances
from routeplan.ocean.coast import Coast, index_rings
from routeplan.ocean.sphere import vectors
from routeplan.route.long_legs import Line
from tests.ocean.judge import leg_points


@pytest.fixture(scope="module", params=[(10, 0), (180, -45), (-60, 78)], ids=str)
def islands(request):
    """The index of some islands, their shapes in metres, their projection, and legs among them."""
    rng = np.random.default_rng(1)
    flat = pyproj.Proj(proj="aeqd", lon_0=request.param[0], lat_0=request.param[1], ellps="WGS84")
    blobs = [
        shapely.multipoints(centre + rng.normal(0, size, (9, 2))).convex_hull
        for centre, size in zip(
            rng.uniform(-6e4, 6e4, (40, 2)), rng.uniform(50, 3000, 40), strict=True
        )
    ]
    land = shapely.union_all(blobs).segmentize(100)
    rings = [shapely.get_coordinates(each) for each in shapely.get_rings(shapely.get_parts(land))]
    rings = [np.column_stack(flat(*ring.T, inverse=True)) for ring in rings]
    for ring in rings:
        ring[:, 0] = np.unwrap(ring[:, 0], period=360)
    coast = Coast(**index_rings(np.vstack(rings), np.cumsum([0, *map(len, rings)])))
    ends = rng.uniform(-6e4, 6e4, (150, 1, 2)) + rng.normal(0, 1e4, (150, 2, 2))
    return coast, land, flat, np.stack(flat(ends[..., 0], ends[..., 1], inverse=True), axis=-1)


def true_gaps(islands, great_circle):
    _, land, flat, legs = islands
    pairs = ([{"lon": lon, "lat": lat} for lon, lat in leg] for leg in legs)
    lines = [np.column_stack(flat(*leg_points(*ends, great_circle, 200).T)) for ends in pairs]
    return shapely.distance(land.boundary, [shapely.linestrings(line) for line in lines])


@pytest.mark.parametrize("line", [Line.RHUMB, Line.GEODESIC])
def test_the_check_measures_each_line_to_the_coast(islands, line):
    truth = true_gaps(islands, line == Line.GEODESIC)
    gaps = coast_distances(islands[0], islands[3], line, 1e5, exact_within=1e5)[0]
    assert (truth == 0).sum() > 10 and list(gaps == 0) == list(truth == 0)
    assert gaps == pytest.approx(truth, rel=2e-4, abs=0.1)


def test_the_planner_never_sees_more_room_than_there_is(islands):
    coast, truth = islands[0], true_gaps(islands, True)
    a, b = vectors(islands[3]).transpose(1, 0, 2)
    is_free = np.isfinite(sea_room.trace(coast, a, b, 300)[0])
    assert (truth[is_free] > 298).all() and is_free[truth > 400].all()
    rough = sea_room.least_rooms(coast, a, b, np.full(len(a), 1e5), 75)
    most = np.minimum(sea_room.rooms(coast, a), sea_room.rooms(coast, b))
    assert (np.minimum(rough, most) <= 1.007 * truth + 1).all() and (rough[truth > 200] > 0).all()


def test_land_is_told_from_water(islands):
    coast, land, flat, _ = islands
    points = np.random.default_rng(2).uniform(-6e4, 6e4, (3000, 2))
    is_wet = sea_room.is_water(coast, vectors(np.column_stack(flat(*points.T, inverse=True))))
    assert list(~is_wet) == list(shapely.contains_xy(land, *points.T)) and not is_wet.all()
