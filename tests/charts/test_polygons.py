import json
import zipfile

import numpy as np
import pyproj
import pytest
import shapely

from routeplan.charts.obstacles import obstacle_features
from routeplan.charts.reading import read_chart
from routeplan.core.errors import InputError
from routeplan.core.frame import size_in_metres
from routeplan.core.geometry import repaired
from routeplan.marine.vessel import Vessel
from tests.charts.making import box, errors, is_free, line, placed, point, scene_of, table
from tests.fuzzing import fuzz

ISLANDS = [box(0, 0, 1, 1), box(15, 5, 25, 15), box(39, 19, 40, 20)]
BOW_TIE = shapely.Polygon([(10, 5), (30, 15), (30, 5), (10, 15)])


@pytest.mark.parametrize("crs", [4326, 32626, 3857])
@pytest.mark.parametrize("name", ["land.gpkg", "land.shp", "land.fgb", "land.geojson"])
def test_land_in_any_crs_and_format(tmp_path, name, crs):
    table(*ISLANDS).to_crs(crs).to_file(tmp_path / name)
    scene = scene_of(tmp_path / name)
    assert errors(scene, (5, 10), (35, 10)) == {"land"}
    assert errors(scene, (5, 17), (35, 17)) == set()
    assert len(scene.warnings) == 1 and "depth was not checked" in scene.warnings[0]


def test_zipped_shapefile(tmp_path):
    table(*ISLANDS).to_file(tmp_path / "land.shp")
    with zipfile.ZipFile(tmp_path / "coast.zip", "w") as archive:
        for file in tmp_path.glob("land.*"):
            archive.write(file, file.name)
    assert errors(scene_of(tmp_path / "coast.zip"), (5, 10), (35, 10)) == {"land"}


@pytest.mark.parametrize(
    ("name", "columns", "option", "water", "guessed"),
    [
        ("water_polygons", {}, "auto", True, True),
        ("north_sea", {}, "auto", False, True),
        ("land_and_water", {}, "auto", False, True),
        ("shapes", {"natural": ["water"]}, "auto", True, False),
        ("water", {}, "land", False, False),
        ("land", {}, "water", True, False),
    ],
)
def test_land_is_told_from_water(tmp_path, name, columns, option, water, guessed):
    path = tmp_path / f"{name}.geojson"
    table(box(0, 0, 40, 20) - box(15, 5, 25, 15), **columns).to_file(path)
    scene = scene_of(path, polygons=option)
    assert is_free(scene, *point(5, 5).coords[0]) == water
    assert is_free(scene, *point(20, 10).coords[0]) != water
    assert any("--polygons" in warning for warning in scene.warnings) == guessed


def test_water_tiles_join_and_land_is_cut_from_them(tmp_path):
    table(box(0, 0, 20, 20)).to_file(tmp_path / "water_west.gpkg")
    table(box(20, 3, 40, 17)).to_file(tmp_path / "water_east.gpkg")
    table(box(28, 12, 32, 16)).to_file(tmp_path / "land.gpkg")
    scene = scene_of(*sorted(tmp_path.glob("*.gpkg")))
    assert errors(scene, (5, 8), (35, 8)) == set()
    assert errors(scene, (5, 14), (35, 14)) == {"land"}
    assert errors(scene, (5, 1), (35, 1)) == {"uncharted"}


def test_water_tiles_join_along_a_slanted_seam():
    west = placed(shapely.Polygon([(0, 0), (10, 0), (31, 70), (0, 70)]))
    east = placed(shapely.Polygon([(13, 10), (60, 10), (60, 60), (28, 60)]))
    for sources in ([table(west), table(east)], [table(west, east).to_crs(32626)]):
        scene = scene_of(*sources, polygons="water")
        assert not any(errors(scene, (5, y), (50, y)) for y in range(12, 58, 9))


def test_waters_that_meet_at_a_corner_do_not_join():
    scene = scene_of(
        table(box(0, 0, 10, 10), box(10, 10, 20, 20)), polygons="water", vessel=Vessel()
    )
    assert len(scene.water.geoms) == 2
    assert errors(scene, (5, 5), (15, 15)) == {"land"}


def test_only_a_bbox_opens_what_lies_beyond_the_land():
    island = table(box(15, 5, 25, 15), kind=["land"])
    assert errors(scene_of(island), (5, 17), (35, 17)) >= {"outside"}
    wide = box(0, 0, 40, 20).bounds
    scene = scene_of(island, bbox=wide)
    assert errors(scene, (5, 17), (35, 17)) == set()
    assert any("beyond" in warning for warning in scene.warnings)
    assert errors(scene_of(island, bbox=wide, polygons="water"), (5, 17), (35, 17)) == {"uncharted"}
    assert not any("beyond" in each for each in scene_of(table(*ISLANDS), bbox=wide).warnings)
    with pytest.raises(InputError, match="outside the chart"):
        scene_of(island, bbox=(10, 50, 11, 51))


@pytest.mark.parametrize("crs", [4326, 32626])
@pytest.mark.parametrize(
    ("shape", "crossings"),
    [
        (BOW_TIE, [((12, 2), (12, 18)), ((28, 2), (28, 18)), ((20, 2), (20, 18))]),
        (shapely.Polygon([(20, 5), (20, 15), (20, 10), (20, 5)]), [((5, 8), (35, 8))]),
        (
            shapely.Polygon([(10, 5), (14, 5), (14, 9), (30, 9), (14, 9), (10, 9)]),
            [((25, 2), (25, 18))],
        ),
        (
            shapely.Polygon(
                [(5, 3), (30, 3), (30, 14), (10, 14), (10, 6), (35, 6), (35, 17), (5, 17)]
            ),
            [((18, 10), (22, 10))],
        ),
        (
            shapely.MultiPolygon([shapely.box(5, 5, 25, 15), shapely.box(15, 4, 35, 16)]),
            [((18, 10), (22, 10))],
        ),
    ],
)
def test_repair_keeps_all_of_an_invalid_hazard(shape, crossings, crs):
    scene = scene_of(table(ISLANDS[0], ISLANDS[2], placed(shape)).to_crs(crs), polygons="land")
    assert scene.hazards.is_valid.all()
    for ends in crossings:
        assert errors(scene, *ends) == {"land"}


def test_repair_of_random_rings_against_winding_numbers():
    rng = np.random.default_rng(1)
    for _ in range(40):
        ring = rng.integers(0, 12, (rng.integers(4, 9), 2)).astype(float)
        points = rng.uniform(0, 12, (200, 2))
        seen = (ring[None] - points[:, None]) @ np.array([1, 1j])
        winding = np.round(np.angle(np.roll(seen, -1, axis=1) / seen).sum(axis=1) / (2 * np.pi))
        polygon = np.array([shapely.Polygon(ring)])
        hazard, water = (
            shapely.union_all(repaired(polygon, grow=grow)[0]) for grow in (True, False)
        )
        assert shapely.intersects_xy(hazard, *points[winding != 0].T).all()
        assert (
            shapely.distance(hazard, shapely.points((ring + np.roll(ring, 1, 0)) / 2)).max() < 1e-9
        )
        assert not shapely.intersects_xy(water, *points[winding % 2 == 0].T).any()


def test_a_pier_of_no_width_in_water_polygons_blocks():
    shore = [(0, 0), (20, 0), (20, 12), (20, 0), (40, 0), (40, 20), (0, 20)]
    scene = scene_of(table(placed(shapely.Polygon(shore))), polygons="water")
    assert errors(scene, (5, 8), (35, 8)) == {"land"}
    assert errors(scene, (5, 16), (35, 16)) == set()


@pytest.mark.parametrize(
    "reef",
    [
        [shapely.box(179.99, -17.01, 180, -16.99), shapely.box(-180, -17.01, -179.99, -16.99)],
        [shapely.box(179.99, -17.01, 180.01, -16.99)],
        [
            shapely.Polygon(
                [
                    (179.99, -17),
                    (180, -17.02),
                    (-180, -17.02),
                    (-179.99, -17),
                    (-180, -16.98),
                    (180, -16.98),
                ]
            )
        ],
        [
            shapely.Polygon(
                [(179.99, -17.01), (-179.99, -17.01), (-179.99, -16.99), (179.99, -16.99)]
            )
        ],
    ],
)
@pytest.mark.parametrize(
    ("bbox", "crs"), [(None, 4326), (None, 32760), ("179.85,-17.1,-179.85,-16.9", 4326)]
)
def test_antimeridian(reef, bbox, crs):
    corners = [
        shapely.box(179.8, -17.2, 179.81, -17.19),
        shapely.box(-179.81, -16.81, -179.8, -16.8),
    ]
    scene = scene_of(table(*reef, *corners).to_crs(crs), polygons="land", bbox=bbox)
    assert scene.area.west > scene.area.east and scene.area.width < 0.5
    assert not is_free(scene, 179.995, -17) and not is_free(scene, -179.995, -17)
    assert all(is_free(scene, *at) for at in [(179.9, -17), (-179.9, -17), (180, -17.05)])


def test_obstacles_are_points_lines_and_circles():
    things = table(
        point(10, 10),
        line((20, 0), (20, 5)),
        point(30, 10),
        name=["mast", None, "farm"],
        radius=[None, None, "0.1nm"],
    )
    scene = scene_of(obstacles=things, bbox=box(0, 0, 40, 20).bounds)
    assert errors(scene, (10.05, 2), (10.05, 18)) == errors(scene, (15, 3), (25, 3)) == {"obstacle"}
    assert errors(scene, (31.7, 2), (31.7, 18)) == {"obstacle"}
    assert errors(scene, (31.8, 2), (31.8, 18)) == errors(scene, (10.1, 2), (10.1, 18)) == set()
    assert scene.hazards["name"][0] == "obstacle 'mast'"


def test_passing_obstacles_in_every_form(tmp_path):
    scene, wall = scene_of(table(*ISLANDS)), line((5, 2), (5, 12))
    table(wall).to_file(tmp_path / "wall.gpkg")
    forms = [wall, [wall], wall.__geo_interface__, table(wall).to_crs(3857), tmp_path / "wall.gpkg"]
    for form in [*forms, json.loads(table(wall).to_json())]:
        assert obstacle_features(form, scene)[0].length.sum() == pytest.approx(1105.7, abs=0.5)
    for nothing in (
        None,
        [],
        {"type": "FeatureCollection", "features": []},
        shapely.Point(100, 50),
    ):
        assert obstacle_features(nothing, scene)[0].empty


def test_data_with_no_georeference(tmp_path):
    room = table(shapely.box(0, 0, 8, 6), crs=None)
    table(shapely.Point(4, 3).buffer(1)).to_file(tmp_path / "pillar.geojson")
    scene = scene_of(room, polygons="water", obstacles=tmp_path / "pillar.geojson")
    assert not scene.frame.georeferenced and is_free(scene, 1, 1) and not is_free(scene, 4, 3)
    assert not read_chart(obstacles=tmp_path / "pillar.geojson", crs="local").georeferenced
    assert read_chart(room, crs="EPSG:32632").georeferenced
    with pytest.raises(InputError, match=r"no georeference.*`crs`"):
        read_chart(room, obstacles=table(point(0, 0)))
    with pytest.raises(InputError, match="no georeference"):
        read_chart(room, obstacles=[point(0, 0)])


def test_the_area_of_a_large_chart_grows_with_widen_and_then_stops():
    chart = read_chart(table(shapely.box(-40, -10, -39, -9), shapely.box(-20, 9, -19, 10)))
    ends = np.array([[-30.0, 0.0], [-29.9, 0.1]])
    areas = [chart.area(ends, widen=widen) for widen in range(7)]
    widths = [area.width for area in areas]
    assert widths == sorted(widths) and widths[0] < 1 < widths[-1] == widths[-2]
    assert all(area.contains(ends).all() and max(size_in_metres(area)) <= 1e6 for area in areas)
    with pytest.raises(InputError, match="`bbox`"):
        chart.area()
    with pytest.raises(InputError, match="1,000 km"):
        chart.area(np.array([[-39.0, 0.0], [-21.0, 0.0]]))


def test_impossible_areas_are_refused():
    with pytest.raises(InputError, match="pole"):
        scene_of(bbox=(-20, 89, 20, 90))
    with pytest.raises(InputError, match="clearance"):
        scene_of(table(*ISLANDS), vessel=Vessel(clearance=1e9))


def test_obstacles_alone_set_the_area_with_the_ends():
    area = read_chart(obstacles=[box(0, 0, 10, 10)]).area(shapely.get_coordinates(point(30, 5)))
    assert shapely.box(*area).contains_properly(box(0, 0, 30, 10))


def test_a_long_edge_in_a_projected_crs_keeps_its_line():
    wall = table(shapely.LineString([(400_000, 6_600_000), (600_000, 6_600_000)]), crs=32632)
    chart = read_chart(obstacles=wall, bbox=(8.9, 59.4, 9.1, 59.7))
    scene = chart.scene(Vessel(), chart.area())
    middle = pyproj.Transformer.from_crs(32632, 4326, always_xy=True).transform(500_100, 6_600_000)
    assert scene.hazards.distance(scene.frame.project(shapely.Point(middle))).min() < 0.02


def test_bad_files_name_the_cause(tmp_path):
    table(*ISLANDS * 30).to_file(tmp_path / "cut.shp")
    table(*ISLANDS).to_file(tmp_path / "cut.gpkg")
    table(line((0, 0), (5, 5))).to_file(tmp_path / "lines.gpkg")
    table(shapely.box(500_000, 0, 501_000, 1000)).to_file(tmp_path / "mislabelled.gpkg")
    for name in ("cut.shp", "cut.gpkg"):
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:3000])
    (tmp_path / "empty.gpkg").touch()
    (tmp_path / "folder").mkdir()
    shapes = [box(0, 0, 1, 1).__geo_interface__, {"type": "Polygon", "coordinates": [[["a", 1]]]}]
    listed = [{"type": "Feature", "properties": {}, "geometry": shape} for shape in shapes]
    (tmp_path / "bad.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": listed})
    )
    causes = {
        "cut.shp": "cut off",
        "cut.gpkg": "Cannot read",
        "bad.geojson": "cannot be read",
        "lines.gpkg": "no polygons",
        "mislabelled.gpkg": "off the Earth",
        "empty.gpkg": "is empty",
        "missing.gpkg": "does not exist",
        "folder": "no S-57 cell",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f"{name}.*{cause}|{cause}.*{name}"):
            read_chart(tmp_path / name)


def test_fuzzed_geojson(tmp_path):
    def attempt(data):
        (tmp_path / "land.geojson").write_bytes(data)
        scene_of(tmp_path / "land.geojson", obstacles=tmp_path / "land.geojson")

    shapes = table(placed(BOW_TIE), line((0, 0), (3, 9)), point(4, 4), radius=[0, 1, 50])
    fuzz([shapes.to_json().encode()], attempt, rounds=40)
