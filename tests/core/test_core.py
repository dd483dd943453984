from contextlib import suppress

import numpy as np
import pyproj
import pytest

import routeplan as rp
from routeplan.core.bounds import Bounds
from routeplan.core.frame import Frame
from routeplan.core.positions import as_position
from routeplan.core.units import parse_length, parse_speed
from routeplan.io.files import atomic_path
from tests.fuzzing import fuzz

POSITIONS = {
    "55.52,9.71": (9.71, 55.52),
    "-33.85, 151.2": (151.2, -33.85),
    "55.52 9.71": (9.71, 55.52),
    "55°31.2'N 9°42.6'E": (9.71, 55.52),
    "55° 31′ 12″ S, 9° 42′ 36″ W": (-9.71, -55.52),
    "N55 31.2 E009 42.6": (9.71, 55.52),
    "9.71e 55.52n": (9.71, 55.52),
    "55.52,9.71,100ft": (9.71, 55.52, 30.48),
}


@pytest.mark.parametrize("text", POSITIONS)
def test_positions_as_people_write_them(text):
    assert as_position(text).coordinates == pytest.approx(POSITIONS[text])


@pytest.mark.parametrize(
    "text",
    ["", "55", "55,52 9,71", "55°61'N 9°E", "5N 6S", "nan,1", "1,200", "N55 31.2 E9 42.6 30"],
)
def test_what_is_no_position_is_refused(text):
    with pytest.raises(rp.InputError):
        as_position(text)


def test_a_latitude_beyond_the_pole_suggests_the_swap():
    with pytest.raises(rp.InputError, match=r"Did you mean 32.65,-117.2\?"):
        as_position("-117.2,32.65")


def test_a_vehicle_needs_a_number_for_its_clearance():
    with pytest.raises(rp.InputError, match="clearance must be a number"):
        rp.Vessel(clearance=None)


def test_units():
    assert [*map(parse_length, ["30", "0.2nm", "20 FT", "1 foot"])] == pytest.approx(
        [30, 370.4, 6.096, 0.3048]
    )
    assert [*map(parse_speed, ["12", "5m/s"])] == pytest.approx([12, 9.7192], rel=1e-4)


@pytest.mark.parametrize(
    "parse",
    [lambda t: as_position(t).coordinates, parse_length, parse_speed, lambda t: [*Bounds.parse(t)]],
)
def test_fuzzed_text_gives_finite_numbers_or_our_own_error(parse):
    def attempt(data):
        with suppress(rp.InputError):
            assert np.isfinite(parse(data.decode(errors="replace"))).all()

    fuzz(
        [text.encode() for text in (*POSITIONS, "0.2nm", "5m/s", "179,-17,-179,-16")], attempt, 1500
    )


@pytest.mark.parametrize("box", ["0,55,14,63.5", "176,-20,-176,-12", "-20,80,20,85"])
def test_no_distance_in_a_frame_is_longer_than_the_true_one(box):
    bounds, rng = Bounds.parse(box), np.random.default_rng(0)
    points = rng.uniform(
        (bounds.west, bounds.south), (bounds.west + bounds.width, bounds.north), (500, 2)
    )
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(
        *points.T, rng.uniform(0, 360, 500), np.full(500, 100)
    )
    frame = Frame.around(bounds)
    gaps = np.linalg.norm(
        frame.to_metres(points) - frame.to_metres(np.column_stack([lon, lat])), axis=1
    )
    assert 99.6 < gaps.min() < gaps.max() <= 100


def test_too_large_an_area_is_refused():
    with pytest.raises(rp.InputError, match="1,000 km"):
        Frame.around(Bounds.parse("0,40,20,50"))


def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(tmp_path):
    path = tmp_path / "route.csv"
    path.write_text("earlier")
    with pytest.raises(rp.InputError, match="No space left"), atomic_path(path) as scratch:
        scratch.write_text("half")
        raise OSError(28, "No space left on device")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_every_public_name_is_there():
    assert all(getattr(rp, name).__name__ == name for name in rp.__all__)


@pytest.mark.parametrize("origin", [(-74, 40), (179, -60), (10, 0), (15, 78)])
def test_north_is_where_the_projected_meridian_leads(origin):
    frame = Frame(origin)
    points = np.random.default_rng(0).uniform(-500_000, 500_000, (200, 2))
    east, north = (frame.to_metres(frame.to_degrees(points) + np.array([0, 1e-6])) - points).T
    assert frame.north_at(points) == pytest.approx(np.degrees(np.arctan2(east, north)), abs=0.01)
