import json

import numpy as np
import pytest
import shapely
from click.testing import CliRunner

import routeplan as rp
from benchmarks.drones import pillar_violations, pillars_router
from routeplan.cli import main
from tests.aerial.making import FRAME, at, feature, flown, gaps, write_terrain

TOWER = shapely.box(-10, 40, 10, 60)
DRONE = rp.Drone(altitude=(5, 40), clearance=2)


def traffic(altitude=None, **facts):
    """Flights along an arc that passes through the tower."""
    x = np.linspace(-150, 150, 300)
    centres = FRAME.to_degrees(np.column_stack([x, 50 - x**2 / 450]))
    if altitude is not None:
        centres = np.column_stack([centres, np.full(300, altitude)])
    support = np.diag([12.0, 12, 4][: centres.shape[1]])
    unknown = np.full(300, np.nan)
    return rp.KDE(centres=centres, weights=np.ones(300), headings=unknown, support=support, **facts)


def router(kde, drone=DRONE, **chart):
    return rp.Router(rp.read_chart(obstacles=feature(TOWER, height=18), **chart), drone, kde=kde)


@pytest.mark.parametrize("mode", ["biased", "uniform"])
@pytest.mark.parametrize("altitude", [6, 21, 39, None])
def test_samples_keep_clear_of_obstacles_floor_and_ceiling(mode, altitude):
    samples = router(traffic(altitude, altitude_reference="ground")).sample(20_000, mode=mode)
    points = FRAME.to_metres(samples)
    assert gaps(points, TOWER, ceiling=18).min() >= 2
    assert points[:, 2].min() >= 5 and points[:, 2].max() <= 40


def test_a_route_follows_the_flights():
    route = router(traffic(25, altitude_reference="ground")).plan(at(-150, 0, 25), at(150, 0, 25))
    assert flown(route)[:, 1].max() > 35


def test_a_kde_in_another_reference_is_converted_or_refused(tmp_path):
    with pytest.raises(rp.InputError, match="The KDE has heights above sea level"):
        router(traffic(430, altitude_reference="sea")).sample(10)
    level = router(traffic(430, altitude_reference="sea", takeoff_elevation=400))
    assert level.sample(2000)[:, 2].mean() == pytest.approx(30, abs=0.3)
    assert any("converted" in note for note in level.warnings())
    slope = write_terrain(tmp_path / "slope.tif", lambda x, y: 400 + x / 20)
    kde = traffic(25, altitude_reference="takeoff", takeoff_elevation=400)
    points = FRAME.to_metres(router(kde, terrain=slope).sample(2000))
    assert np.polyfit(points[:, 0], points[:, 2], 1) == pytest.approx([-0.05, 25], rel=0.05)


@pytest.mark.parametrize("mode", ["biased", "uniform"])
def test_the_papers_pillars(data, mode):
    flyer = pillars_router(data)
    assert pillar_violations(flyer.kde.centres) > 0
    assert pillar_violations(flyer.sample(100_000, mode=mode)) == 0


def test_the_demo_is_synthetic_and_passes_its_own_check(tmp_path):
    def run(*arguments):
        result = CliRunner().invoke(main, [*map(str, arguments)], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result

    assert "synthetic" in run("demo", "drone", "-o", tmp_path).stderr
    place = "--obstacles", tmp_path / "synthetic_town.geojson", "--altitude", "5,45"
    report = json.loads(run("check", tmp_path / "flight.plan", *place, "--json").stdout)
    assert report["ok"] and report["min_clearance_m"] >= 3
