import io

import numpy as np
import pytest
import shapely
from PIL import Image

from routeplan.charts.reading import read_chart
from routeplan.core.errors import InputError
from routeplan.core.positions import LocalPosition
from routeplan.marine.check.checker import Checker
from routeplan.marine.vessel import Vessel
from routeplan.route.itinerary import Itinerary
from tests.charts.making import is_free, scene_of
from tests.fuzzing import fuzz

MAP = "image: map.pgm\nresolution: 0.5\norigin: [10, 20, {yaw}]\nnegate: 0\nfree_thresh: 0.25\n"


def save(path, pixels):
    Image.fromarray(np.asarray(pixels, np.uint8)).save(path)
    return path


def test_only_pure_white_is_free_and_pixels_are_exact_squares(tmp_path):
    pixels = np.random.default_rng(0).choice([0, 254, 255, 255], (15, 25))
    scene = scene_of(save(tmp_path / "a.png", pixels), vessel=Vessel())
    rows, columns = np.nonzero(pixels != 255)
    expected = shapely.union_all(shapely.box(columns, rows, columns + 1, rows + 1))
    assert scene.hazards.union_all().equals(expected)
    assert scene.y_down and tuple(scene.area) == (0, 0, 25, 15) and not scene.warnings


def test_nothing_slips_between_diagonal_pixels_or_round_the_image(tmp_path):
    path = save(tmp_path / "a.png", 255 * (1 - np.eye(8)))
    checker = Checker(scene_of(path, vessel=Vessel(), bbox=(-5, -5, 15, 15)))
    for points in ([(2, 6), (6, 2)], [(2, 6), (-2, 2), (-2, -2), (2, -2), (6, 2)]):
        waypoints = tuple(LocalPosition(x=x, y=y) for x, y in points)
        assert not checker.check(Itinerary(waypoints=waypoints)).ok


@pytest.mark.parametrize(
    ("yaw", "free", "blocked"),
    [
        (0, [(10.25, 20.25), (11.25, 20.75)], [(10.25, 20.75), (10.75, 20.25)]),
        (np.pi / 2, [(9.75, 20.25), (9.25, 21.25)], [(9.25, 20.25), (9.75, 20.75)]),
    ],
)
def test_ros_map(tmp_path, yaw, free, blocked):
    save(tmp_path / "map.pgm", [[0, 254, 254], [254, 205, 254]])
    (tmp_path / "map.yaml").write_text(MAP.format(yaw=yaw))
    scene = scene_of(tmp_path / "map.yaml", vessel=Vessel())
    assert all(is_free(scene, *at) for at in free) and not any(
        is_free(scene, *at) for at in blocked
    )
    assert not scene.y_down


def test_bad_images_name_the_cause(tmp_path):
    (tmp_path / "map.yaml").write_text("image: map.pgm\n")
    with pytest.raises(InputError, match="resolution"):
        read_chart(tmp_path / "map.yaml")
    with pytest.raises(InputError, match="no free pixel"):
        read_chart(save(tmp_path / "black.png", np.zeros((4, 4))))
    (tmp_path / "huge.pgm").write_bytes(b"P5 9000 9000 255\n0000")
    with pytest.raises(InputError, match="Scale it down"):
        read_chart(tmp_path / "huge.pgm")


@pytest.mark.parametrize("name", ["map.yaml", "a.png"])
def test_fuzzed_maps(tmp_path, name):
    pixels = 255 * (1 - np.eye(6, dtype=np.uint8))
    save(tmp_path / "map.pgm", pixels)
    Image.fromarray(pixels).save(png := io.BytesIO(), "PNG")

    def attempt(data):
        (tmp_path / name).write_bytes(data)
        read_chart(tmp_path / name)

    fuzz([png.getvalue() if name == "a.png" else MAP.format(yaw=0).encode()], attempt, rounds=100)
