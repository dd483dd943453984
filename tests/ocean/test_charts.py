"""Passages over the user's own charts."""

import json

import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.route.long_legs import as_rhumb_lines

ATLANTIC = "30,-45", "30,-30"


def track(route):
    return shapely.linestrings(as_rhumb_lines(route).coordinates)


def test_an_obstacle_in_mid_ocean_is_gone_round_and_is_checked(router):
    direct = router.plan(*ATLANTIC)
    area = track(direct).interpolate(0.5, normalized=True).buffer(0.3)
    route = router.plan(*ATLANTIC, obstacles=area)
    assert not track(route).intersects(area) and route.length < 1.01 * direct.length
    assert router.check(route, obstacles=area).ok and len(route.waypoints) < 12
    assert [each.kind for each in router.check(direct, obstacles=area).findings] == ["obstacle"]


def test_an_area_that_closes_a_sea_sends_the_passage_round(router):
    route = router.plan("Genoa", "Mumbai", obstacles=shapely.box(36, 14, 46, 18))
    assert route.passages == ("gibraltar", "good-hope")
    with pytest.raises(rp.NoRouteError, match="close every way"):
        router.plan("Genoa", "Odessa", obstacles=shapely.box(27.5, 39, 28.2, 42))


def test_a_lane_off_the_track_is_worth_a_detour_and_its_opposite_is_not(world, tmp_path):
    def lane(*points):
        geometry = {"type": "LineString", "coordinates": points}
        tags = {"seamark:type": "separation_lane"}
        return {"type": "Feature", "properties": tags, "geometry": geometry}

    lanes = [lane((-38, 30.5), (-37, 30.5)), lane((-37, 30.6), (-38, 30.6))]
    path = tmp_path / "lanes.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": lanes}))
    router = rp.Router(rp.read_chart("world", path))
    east, west = router.plan(*ATLANTIC), router.plan(*ATLANTIC[::-1])
    assert east.coordinates[1:-1].tolist() == [[-38, 30.5], [-37, 30.5]]
    assert west.coordinates[1:-1].tolist() == [[-37, 30.6], [-38, 30.6]]
    backwards = router.check(rp.Itinerary(waypoints=east.waypoints[::-1]))
    assert (2, "wrong-way") in [(each.leg, each.kind) for each in backwards.findings]


def test_a_shoal_in_a_raster_is_gone_round_and_the_rest_is_not_called_sounded(world, tmp_path):
    rasterio = pytest.importorskip("rasterio")
    depths = np.full((100, 100), -500, "int16")
    depths[30:50, 40:60] = -3  # 30°N to 30.4°N, 37.7°W to 37.3°W
    transform = rasterio.Affine(0.02, 0, -38.5, 0, -0.02, 31)
    layout = {"width": 100, "height": 100, "count": 1, "dtype": "int16", "transform": transform}
    with rasterio.open(tmp_path / "sea.tif", "w", crs="EPSG:4326", **layout) as file:
        file.write(depths, 1)
    chart = rp.read_chart("world", tmp_path / "sea.tif", raster_values="elevation")
    route = rp.Router(chart, rp.Vessel(draught=10)).plan(*ATLANTIC)
    assert not track(route).intersects(shapely.box(-37.7, 30, -37.3, 30.4))
    assert route.report.checked == ("land",)
    assert "only part of the route" in " ".join(route.warnings)


def test_a_passage_leaves_by_the_cells_of_its_port(world, data):
    ship, cells = rp.Vessel(length=120, draught=7), data / "enc/boston_2026"
    route = rp.Router(rp.read_chart(cells), ship).plan("Boston", "Halifax")
    assert route.legs[0].least_depth >= 7.7 and route.legs[-1].least_depth is None
    assert rp.Router(rp.read_chart("world", cells), ship).check(route).ok
    # On the cells alone, the harbour passes and the rest is not charted.
    alone = rp.Router(rp.read_chart(cells), ship).check(route)
    assert {each.kind for each in alone.findings if each.severity == "error"} >= {"outside"}


def test_the_real_routes_are_checked_at_any_length(router, data):
    report = router.check(rp.read_route(data / "routes/RTZ1.2AllOptionalElementsAndAttributes.rtz"))
    assert report.checked == ("land",) and report.min_clearance is not None
