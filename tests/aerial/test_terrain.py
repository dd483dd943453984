import numpy as np
import pytest
import shapely
from scipy.interpolate import interpn
from scipy.ndimage import map_coordinates

import routeplan as rp
from routeplan.charts import terrain as air_terrain
from tests.aerial.making import FRAME, at, feature, flight, flown, gaps, layer, write_terrain


def hill(x, y):
    return 400 + 80 * np.exp(-(x**2 + y**2) / 120**2)


@pytest.fixture(scope="module")
def terrain(tmp_path_factory):
    return write_terrain(tmp_path_factory.mktemp("terrain") / "hill.tif", hill)


def router(terrain, altitude, reference, obstacles=(), **drone):
    drone = rp.Drone(altitude=altitude, altitude_reference=reference, clearance=5, **drone)
    return rp.Router(rp.read_chart(terrain=terrain, obstacles=obstacles), drone)


def gap_to_the_hill(points):
    """The least distance to points all round, of the surface through the pixels."""
    offsets = np.stack(np.meshgrid(*[np.linspace(-6, 6, 13)] * 2), axis=-1).reshape(-1, 1, 2)
    centres = np.arange(-590, 600, 20.0)
    ground = interpn(
        (centres, centres), hill(*np.meshgrid(centres, centres)), points[:, :2] + offsets
    )
    return np.hypot(np.linalg.norm(offsets, axis=-1), (points[:, 2] - ground).clip(0)).min()


@pytest.mark.parametrize("most_cells", [900, 20_000])
def test_cells_bound_flat_and_interpolated_pixels(tmp_path, monkeypatch, most_cells):
    monkeypatch.setattr(air_terrain, "MOST_CELLS", most_cells)
    rng = np.random.default_rng(most_cells)
    values = rng.uniform(0, 50, (60, 60)).round()
    chart = rp.read_chart(terrain=write_terrain(tmp_path / "rough.tif", lambda x, y: values))
    scene = chart.scene(rp.Drone(altitude=(5, 9)), chart.area(np.array([FRAME.origin])))
    points = rng.uniform(-190, 190, (50_000, 2))
    relief = scene.datum.relief
    cells = relief.cells(scene.frame.to_metres(FRAME.to_degrees(points)))
    for order in (0, 1):
        ground = map_coordinates(values, (points[:, ::-1] * (-1, 1) + 590).T / 20, order=order)
        assert (relief.low[cells] <= ground + 1e-3).all()
        assert (ground <= relief.high[cells] + 1e-3).all()


def test_over_or_round_a_hill_as_the_ceiling_allows(terrain):
    ends = at(-300, 0, 420), at(300, 0, 420)
    over = flown(router(terrain, (400, 520), "sea", climb_cost=0).plan(*ends))
    assert gap_to_the_hill(over) >= 5 and over[:, 2].max() > 450
    low = router(terrain, (0, 30), "takeoff", takeoff_elevation=400)
    round_it = flown(low.plan(at(-300, 0, 20), at(300, 0, 20)))
    assert gap_to_the_hill(round_it + np.array([0, 0, 400])) >= 5
    assert np.abs(round_it[:, 1]).max() > 120


def test_above_ground_a_leg_follows_the_terrain(terrain):
    flyer = router(terrain, (5, 40), "ground")
    route = flyer.plan(at(-300, 0, 10), at(300, 0, 10))
    assert len(route.waypoints) == 2 and 5 < route.min_clearance < 10
    # 5.2 m straight up is less than 5 m from a slope of 30 degrees.
    report = flyer.check(flight((-300, 0, 5.2), (300, 0, 5.2)))
    assert [found.kind for found in report.findings] == ["terrain"]


def test_a_building_and_a_zone_stand_on_the_terrain(terrain):
    tower, zone = shapely.box(-10, -10, 10, 10), shapely.box(-400, 50, 400, 400)
    obstacles = [feature(tower, height=20), feature(zone, layer(0, 30))]
    flyer = router(terrain, (400, 600), "sea", obstacles)
    route = flyer.plan(at(-40, 0, 490), at(40, 0, 490))
    assert gaps(flown(route), tower, ceiling=499).min() >= 5
    assert flyer.check(flight((-300, 350, 440), (300, 350, 440), reference="sea")).ok
    assert not flyer.check(flight((-300, 90, 470), (300, 90, 470), reference="sea")).ok


def test_a_zone_above_sea_level_comes_down_to_a_hill(terrain):
    zone = feature(shapely.box(-500, -500, 500, 500), layer(470, 900, "AMSL"))
    points = flown(router(terrain, (10, 40), "ground", zone).plan(at(-300, 0, 20), at(300, 0, 20)))
    assert (points[:, 2] + hill(points[:, 0], points[:, 1])).max() <= 465


@pytest.mark.parametrize(
    ("reference", "limits", "altitude"),
    [
        ("ground", layer(50, 90), 20),
        ("sea", layer(50, 90), 420),
        ("sea", layer(450, 900, "AMSL"), 420),
    ],
)
def test_under_a_zone_that_reaches_beyond_the_raster(terrain, reference, limits, altitude):
    zone = feature(shapely.box(-2000, -2000, 2000, 2000), limits)
    flyer = router(terrain, (10, 500), reference, zone)
    assert len(flyer.plan(at(-500, 450, altitude), at(0, 450, altitude)).waypoints) == 2


def test_unknown_terrain_blocks(tmp_path):
    path = write_terrain(tmp_path / "gap.tif", lambda x, y: np.where(abs(x) < 20, np.nan, 100.0))
    flyer = router(path, (10, 40), "ground")
    with pytest.raises(rp.NoRouteError, match="terrain"):
        flyer.plan(at(-100, 0, 20), at(100, 0, 20))
    with pytest.raises(rp.InputError, match="terrain of unknown height"):
        flyer.plan(at(-100, 0, 20), at(-700, 0, 20))


def test_what_cannot_be_converted_is_refused(terrain):
    ends = at(-300, 0, 20), at(300, 0, 20)
    with pytest.raises(rp.InputError, match="`takeoff_elevation`"):
        router(terrain, (5, 40), "takeoff").plan(*ends)
    with pytest.raises(rp.InputError, match="climb angle"):
        router(terrain, (5, 40), "ground", max_climb_angle=10).plan(*ends)
    with pytest.raises(rp.InputError, match="follows the terrain"):
        router(terrain, (5, 600), "sea").check(flight((-300, 0, 20), (300, 0, 20)))
    with pytest.raises(rp.InputError, match="inside the terrain"):
        router(terrain, (5, 600), "sea").plan(*ends)
    with pytest.raises(rp.InputError, match="for drones"):
        rp.Router(rp.read_chart(terrain=terrain)).plan("47,8", "47,8.001")
