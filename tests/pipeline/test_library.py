"""The library beside shapely, geopandas, pickle and notebooks."""

import copy
import gc
import pickle
import weakref
from datetime import UTC, datetime

import geopandas as gpd
import matplotlib
import pytest
import shapely

import routeplan as rp
from routeplan.core.option_names import for_caller, on_the_command_line

ISLAND = shapely.box(9.99, 55.995, 10.01, 56.005)
WEST, EAST = (56.0, 9.95), (56.0, 10.05)


def new_router(**vessel):
    land = gpd.GeoDataFrame(geometry=[ISLAND], crs=4326)
    chart = rp.read_chart(land, polygons="land", bbox=(9.9, 55.9, 10.1, 56.1))
    return rp.Router(chart, rp.Vessel(clearance=20, **vessel))


@pytest.fixture(scope="module")
def route():
    noon = datetime(2026, 5, 1, 12, tzinfo=UTC)
    return new_router(speed=10).plan(WEST, EAST, name="Round $the$ <island>", departure=noon)


def test_shapely_points_are_positions_with_the_longitude_first(route):
    router = new_router()
    again = router.plan(shapely.Point(9.95, 56), shapely.Point(10.05, 56))
    assert again.waypoints == route.waypoints
    for shape, words in [(ISLAND, "a Polygon"), (shapely.Point(), "empty")]:
        with pytest.raises(rp.InputError, match=words):
            router.plan(shape, EAST)


def test_shapely_takes_a_route_and_its_waypoints(route):
    line = shapely.geometry.shape(route)
    assert line.geom_type == "LineString" and not line.intersects(ISLAND)
    assert shapely.geometry.shape(route.waypoints[0]) == shapely.Point(9.95, 56)


def test_a_route_prints_on_one_line_and_draws_itself_in_a_notebook(route):
    assert repr(route).startswith("<Route 'Round") and len(repr(route)) < 80
    assert "<iframe" in route._repr_html_() and "<island>" not in route._repr_html_()


def test_a_route_plots_over_its_chart_or_on_given_axes(route):
    matplotlib.use("agg")
    axes = route.plot(c="red")
    assert (axes.lines[0].get_xydata() == route.coordinates).all() and axes.collections
    axes.figure.canvas.draw()
    drawn = len(axes.collections)
    assert route.plot(axes, chart=False) is axes
    assert (len(axes.lines), len(axes.collections)) == (2, drawn)


def test_a_pickled_route_is_small_and_whole(route, tmp_path):
    assert route.layers.scene is not None
    data = pickle.dumps(route)
    other = pickle.loads(data)
    assert len(data) < 10_000 and other.to_dict() == route.to_dict()
    other.save(tmp_path / "alone.html")
    assert other.layers.scene is None
    assert copy.copy(route).layers.scene is copy.deepcopy(route).layers.scene is not None


@pytest.mark.parametrize("flies", [False, True])
def test_a_route_lets_its_chart_go_and_still_draws_it(flies):
    chart = rp.read_chart(obstacles=ISLAND, bbox=(9.9, 55.9, 10.1, 56.1))
    router = rp.Router(chart, rp.Drone(altitude=(10, 50)) if flies else rp.Vessel())
    route = router.plan(*((*end, 20)[: 2 + flies] for end in (WEST, EAST)))
    held = weakref.ref(chart), weakref.ref(router)
    del chart, router
    gc.collect()
    assert [reference() for reference in held] == [None, None]
    assert len(route.layers.scene.hazards) == 1


def test_another_vehicle_is_heeded():
    router = new_router()
    assert router.plan(WEST, EAST).min_clearance < 25
    router.vehicle = rp.Vessel(clearance=300)
    assert router.plan(WEST, EAST).min_clearance >= 300
    with pytest.raises(rp.InputError, match="Vessel or a Drone"):
        router.vehicle = "a ship"
    assert router.vehicle.clearance == 300


def test_a_lone_waypoint_is_judged_where_it_lies():
    router = new_router()
    ashore, afloat = (rp.Itinerary(waypoints=(rp.Position(lat=56, lon=x),)) for x in (10, 9.95))
    assert not router.check(ashore).ok and router.check(afloat).ok
    with pytest.raises(rp.InputError, match="none"):
        rp.Itinerary(waypoints=())


def test_json_has_names_and_times(route):
    facts = route.to_dict()
    seconds = route.length / (10 * 1852 / 3600)
    assert facts["duration_s"] == pytest.approx(seconds) == facts["waypoints"][-1]["time_s"]
    assert (facts["waypoints"][0]["name"], facts["waypoints"][0]["time_s"]) == ("WP1", 0)
    assert {leg["speed_kn"] for leg in facts["legs"]} == {10}


@pytest.mark.parametrize(
    ("written", "in_python"),
    [
        ("Give --air-draught.", "Give `air_draught`."),
        ("Use `--crs local`, or --vessel-type", "Use `crs='local'`, or `vessel_types`"),
        ("a--b.csv and --old.csv and x/--y", "a--b.csv and --old.csv and x/--y"),
    ],
)
def test_errors_name_arguments_in_python_and_flags_in_commands(written, in_python):
    assert str(rp.InputError(written)) == for_caller(written) == in_python
    with on_the_command_line():
        assert str(rp.InputError(written)) == written
