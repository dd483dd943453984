"""A user's own sampler and cost, in a CustomSpace and on a chart."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.motion.costs.cost import Cost
from routeplan.motion.costs.user import UserPenalty
from routeplan.motion.planners.registry import SAMPLING_PLANNERS
from routeplan.motion.planners.settings import Budget
from routeplan.motion.spaces.grid import Grid
from routeplan.pipeline.query import Query
from tests.motion.test_custom_space import misses_the_ball

CHART = Path(__file__).parents[2] / "charts" / "new_york.gpkg"
# Open water in the Lower Bay, and a box across the straight way.
START, GOAL, ZONE = (40.52, -74.08), (40.52, -74.00), (-74.05, 40.51, -74.03, 40.53)


def in_the_zone(points):
    return 10.0 * shapely.contains_xy(shapely.box(*ZONE), points[:, 0], points[:, 1])


def open_space(dimension):
    return rp.CustomSpace([-3] * dimension, [3] * dimension, segment_free=lambda a, b: True)


@pytest.fixture(scope="module")
def router():
    return rp.Router(rp.read_chart(CHART), rp.Vessel(clearance=30))


@pytest.fixture
def geotiff(tmp_path):
    """The zone in a projected raster, in which all else has no data."""
    rasterio, pyproj = pytest.importorskip("rasterio"), pytest.importorskip("pyproj")
    x, y = np.meshgrid(578_010 + 20 * np.arange(300), 4_488_990 - 20 * np.arange(300))
    lon, lat = pyproj.Transformer.from_crs(32618, 4326, always_xy=True).transform(x, y)
    values = in_the_zone(np.column_stack([lon.ravel(), lat.ravel()])).reshape(x.shape)
    transform = rasterio.Affine(20, 0, 578_000, 0, -20, 4_489_000)
    form = {"width": 300, "height": 300, "count": 1, "dtype": "float64", "nodata": -1}
    with rasterio.open(tmp_path / "a.tif", "w", crs=32618, transform=transform, **form) as file:
        file.write(np.where(values, values, -1), 1)
    return tmp_path / "a.tif"


@pytest.mark.parametrize("shape", [(7,), (5, 9), (4, 3, 6), (2, 3, 2, 4)])
def test_a_grid_costs_its_line_integral(shape):
    rng = np.random.default_rng(0)
    values, (starts, ends) = rng.uniform(0, 5, shape), rng.uniform(0, 1, (2, 30, 4))
    ends[:5, 0], starts[5:10, 1], ends[10:15] = starts[:5, 0], 1.0, starts[10:15]
    cost = Cost(user=UserPenalty(Grid.over(np.array([[0.0] * 4, [1.0] * 4]), values)))
    points = starts + (np.arange(0.5, 5000) / 5000)[:, None, None] * (ends - starts)
    cells = np.minimum(points[..., : len(shape)] * shape, np.subtract(shape, 1)).astype(int)
    mean = values[*np.moveaxis(cells, -1, 0)].mean(axis=0)
    expected = np.linalg.norm(ends - starts, axis=1) * (1 + mean)
    assert cost.of_edges(starts, ends) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("dimension", [2, 3, 5])
def test_a_cost_function_bends_the_path_in_any_dimension(dimension):
    def hill(points):
        return 20 * np.maximum(1 - (points**2).sum(axis=1), 0)

    start = np.eye(dimension)[0] * 2
    found = open_space(dimension).plan(start, -start, cost=hill, planner="rrf-star", nodes=100)
    share = np.linspace(0, 1, 500)[:, None]
    legs = zip(found.points[:-1], found.points[1:], strict=True)
    true_cost = sum(np.linalg.norm(b - a) * (1 + hill(a + share * (b - a)).mean()) for a, b in legs)
    assert found.cost == pytest.approx(true_cost, rel=0.03)
    assert true_cost < 1.05 * (2 * np.sqrt(3) + np.pi / 3)


def test_a_rasters_axes_are_those_of_the_space():
    wall = np.zeros((6, 6))
    wall[2:4, :5] = 100
    found = open_space(3).plan([-2, 0, 0], [2, 0, 0], cost=wall)
    assert found.cost == pytest.approx(2 * np.sqrt(5) + 2, rel=0.02)
    assert found.points[:, 1].max() >= 2 - 1e-3


@pytest.mark.parametrize("dimension", [2, 4])
@pytest.mark.parametrize(
    ("cost", "message"),
    [
        (lambda points: -np.ones(len(points)), "from 0 to"),
        (lambda points: np.full(len(points), np.nan), "not nan"),
        (lambda points: np.where(points[:, 1] > 2, np.inf, 1), "not inf"),
        (lambda points: 1.0, "for each row"),
        (lambda points: "much", "array of numbers"),
        ([[0, -1]], "from 0 to"),
        (np.ones((2,) * 5), "axes"),
        (3, "axes"),
    ],
)
def test_a_bad_cost_is_refused(dimension, cost, message):
    with pytest.raises(rp.InputError, match=message):
        open_space(dimension).plan([-2] * dimension, [2] * dimension, cost=cost, planner="rrt-star")


@pytest.mark.parametrize("planner", ["auto", *SAMPLING_PLANNERS])
@pytest.mark.parametrize("point", [(0, 0), (9, 1e300), (-2, 0), (0, 2)])
def test_a_useless_sampler_is_harmless(planner, point):
    space = rp.CustomSpace([-3, -3], [3, 3], segment_free=misses_the_ball)
    found = space.plan(
        [-2, 0], [2, 0], planner=planner, sampler=lambda _, count: [point] * count, nodes=500
    )
    assert all(map(misses_the_ball, found.points[:-1], found.points[1:]))


def above(rng, count):
    return rng.uniform([-3, 0], [3, 3], (count, 2))


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("kind", ["function", "object", "raster"])
def test_a_sampler_chooses_the_way_round(kind, side):
    def draw(rng, count):
        return side * above(rng, count)

    raster = np.array([[0, 1]])[:, ::side]
    sampler = {"function": draw, "object": SimpleNamespace(draw=draw), "raster": raster}[kind]
    space = rp.CustomSpace([-3, -3], [3, 3], segment_free=misses_the_ball)
    options = {"planner": "rrt-star", "nodes": 100, "settings": rp.Settings(learned_share=0.99)}
    for seed in range(3):
        found = space.plan([-2, 0], [2, 0], sampler=sampler, seed=seed, **options)
        assert (side * found.points[:, 1]).max() > 0.9


@pytest.mark.parametrize(
    ("sampler", "message"),
    [
        (lambda _, count: np.zeros((count, 3)), "rows of 2"),
        (lambda _, count: np.full((count, 2), np.nan), "NaN"),
        (lambda _, count: None, "rows of 2"),
        (np.zeros((3, 3)), "no weight"),
        (object(), "array of numbers"),
    ],
)
def test_a_bad_sampler_is_refused(sampler, message):
    with pytest.raises(rp.InputError, match=message):
        open_space(2).plan([-2, 0], [2, 0], planner="rrt-star", sampler=sampler)


@pytest.mark.parametrize("kind", ["function", "array", "file"])
def test_a_cost_on_a_chart_is_in_degrees(router, kind, request):
    # The array's second row, and so the southern half of its bounds, is the zone.
    array = ([[0], [10]], (*ZONE[:3], 40.55))
    cost = {"function": in_the_zone, "array": array}.get(kind) or request.getfixturevalue("geotiff")
    core = shapely.box(*ZONE).buffer(-0.001)
    straight, route = router.plan(START, GOAL), router.plan(START, GOAL, cost=cost)
    assert shapely.LineString(straight.coordinates).intersects(core)
    assert not shapely.LineString(route.coordinates).intersects(core)
    assert straight.length < route.length <= route.cost * 1.001 < 1.12 * straight.length


def test_a_drone_climbs_over_a_cost_that_is_low_down():
    drone = rp.Drone(altitude=(20, 120), clearance=5, climb_cost=0)
    router = rp.Router(rp.read_chart(CHART, bbox=(-74.09, 40.50, -73.99, 40.54)), drone)
    route = router.plan(
        (*START, 30), (*GOAL, 30), cost=lambda points: in_the_zone(points) * (points[:, 2] < 80)
    )
    assert route.coordinates[:, 2].max() > 75
    assert route.cost < 1.02 * 6780


@pytest.mark.parametrize("kind", ["function", "array", "file"])
def test_a_sampler_on_a_chart_is_in_degrees(router, kind, request):
    samplers = {
        "function": lambda rng, count: rng.uniform(ZONE[:2], ZONE[2:], (count, 2)),
        "array": ([[1]], ZONE),
    }
    sampler = samplers.get(kind) or request.getfixturevalue("geotiff")
    route = router.plan(START, (40.60, -74.04), sampler=sampler, planner="rrt-star", nodes=1000)
    assert route.report.ok
    query = Query(planner="auto", sampler=sampler, budget=Budget(), settings=rp.Settings(), seed=0)
    workspace = router._workspace(router.chart.area())
    mixture = query.sampler_for(workspace.space, None, workspace.scene, np.zeros((2, 2)))
    drawn = workspace.coordinates(mixture.draw(np.random.default_rng(0), 2000))
    assert in_the_zone(drawn).mean() / 10 == pytest.approx(0.9, abs=0.05)


def test_mistakes_on_a_chart_are_named(router):
    swapped = router.plan(START, GOAL, sampler=lambda _, count: [START] * count)
    assert any("lon, lat" in warning for warning in swapped.warnings)
    for options, message in [
        ({"cost": np.ones((3, 3))}, "pair of an array"),
        ({"cost": ([[1]], (0, 0, 1, 1))}, "outside the chart"),
        ({"cost": ([[1]], (0, 0, 1))}, "bounds"),
        ({"cost": in_the_zone, "planner": "shortest"}, "heeds no"),
        ({"sampler": "weights.tif"}, "Unknown sampler"),
    ]:
        with pytest.raises(rp.InputError, match=message):
            router.plan(START, GOAL, **options)


def test_a_cost_function_is_asked_only_within_the_bounds():
    space = rp.CustomSpace([0] * 3, [3] * 3, segment_free=lambda a, b: True)
    found = space.plan([0, 0, 2], [3, 3, 2], cost=lambda p: p[:, 2], planner="rrf-star", nodes=200)
    assert found.cost < 3 * np.hypot(3, 3)
