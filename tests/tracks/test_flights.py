import numpy as np
import polars as pl
import pytest

from routeplan.core.errors import InputError
from routeplan.tracks.reading import read_tracks
from routeplan.traffic.kde.building import build_kde
from tests.tracks.flight_logs import HEIGHTS, HOME, LOGS, PATH, TRIP
from tests.tracks.making import as_csv, gpx, kml, learn, voyage, write


def heights(*sources, **options):
    return np.concatenate(
        [trip.points[:, 2] for trip in read_tracks(*sources, **options).voyages()]
    )


@pytest.fixture
def log(tmp_path):
    return write(tmp_path / "new.ulg", LOGS["new.ulg"])


@pytest.mark.parametrize("name", LOGS)
def test_each_log_gives_the_flight(name, tmp_path):
    path = write(tmp_path / name, LOGS[name])
    (trip,) = read_tracks(path).voyages()
    np.testing.assert_allclose(trip.points, PATH, atol=1e-6)
    assert heights(path, altitude_reference="sea") == pytest.approx(HEIGHTS + HOME)
    kde = build_kde(path)
    assert (kde.dimension, kde.altitude_reference, kde.takeoff_elevation) == (3, "takeoff", HOME)
    assert (kde.summary.dropped, kde.warnings) == ({"no_gps_lock": 2}, ())
    assert kde.weights.sum() == pytest.approx(np.hypot(100, 30), rel=1e-3)


@pytest.mark.parametrize("name", LOGS)
def test_a_cut_off_log_gives_what_it_holds(name, tmp_path):
    kde = build_kde(write(tmp_path / name, LOGS[name][:-19]))
    assert kde.summary.positions_used >= 20
    assert name in kde.warnings[0]


def test_horizontal_and_vertical_bandwidth(log):
    np.testing.assert_array_equal(learn(log, bandwidth="8,2").support, np.diag([8, 8, 2]))
    assert learn(log, dimensions=2).dimension == 2


def test_references_are_converted_or_refused(log, tmp_path):
    above_sea = write(tmp_path / "a.gpx", gpx(TRIP, HEIGHTS + HOME))
    above_ground = write(tmp_path / "b.kml", kml(TRIP, HEIGHTS, "relativeToGround"))
    assert learn(above_ground).altitude_reference == "ground"
    assert learn(log, above_sea).altitude_reference == "sea"
    assert heights(log, above_sea) == pytest.approx(np.tile(HEIGHTS + HOME, 2))
    with pytest.raises(InputError, match=r"a\.gpx.*`takeoff_elevation`"):
        learn(above_sea, altitude_reference="takeoff")
    assert heights(
        above_sea, altitude_reference="takeoff", takeoff_elevation=HOME
    ) == pytest.approx(HEIGHTS)
    with pytest.raises(InputError, match=r"b\.kml are above the ground, and cannot be converted"):
        learn(log, above_ground)


def test_heights_of_no_stated_reference_are_not_assumed_in_silence(log):
    table = TRIP.drop("mmsi").with_columns(altitude_ft=HEIGHTS / 0.3048)
    assert "--altitude-reference" in " ".join(learn(table).warnings)
    assert heights(table, altitude_reference="ground") == pytest.approx(HEIGHTS)
    with pytest.raises(InputError, match="does not say what its heights are measured from"):
        learn(table, log)


def test_flights_from_different_elevations_record_none(log):
    hill = TRIP.drop("mmsi").with_columns(relative_alt=HEIGHTS, amsl=HEIGHTS + 900)
    kde = learn(log, hill)
    assert kde.takeoff_elevation is None
    assert "120 m to 900 m" in kde.warnings[0]


def test_motion_capture_has_no_georeference(log, tmp_path):
    rows = "".join(f"{1403715273 + t / 10} {t * 100} 0 {t * 10} 0 0 0 1\n" for t in range(30))
    path = write(tmp_path / "a.txt", "# timestamp(s) tx[mm] ty[mm] tz[mm] qx qy qz qw\n" + rows)
    kde = build_kde(path)
    assert (kde.georeferenced, kde.dimension, kde.altitude_reference) == (False, 3, None)
    assert kde.weights.sum() == pytest.approx(np.hypot(2.9, 0.29), rel=1e-3)
    with pytest.raises(InputError, match=r"new\.ulg is georeferenced and .*a\.txt is not"):
        learn(path, log)


def test_a_long_wait_on_the_ground_does_not_hide_the_climb(tmp_path):
    table = voyage(fixes=3000, step=1, lapse=1).drop("mmsi")
    climbing = table.with_columns(alt=np.maximum(np.arange(3000) - 2900, 0))
    assert build_kde(write(tmp_path / "a.csv", as_csv(climbing))).dimension == 3


def test_flights_and_ships_do_not_mix(log):
    with pytest.raises(InputError, match="`dimensions` 2"):
        learn(log, voyage())


@pytest.mark.parametrize("name", ["alt (ft MSL)", "Altitude [feet AGL]", "alt\uff08ft\uff09"])
def test_a_unit_is_found_among_other_words(name):
    table = TRIP.drop("mmsi").with_columns(pl.Series(name, HEIGHTS / 0.3048))
    assert heights(table) == pytest.approx(HEIGHTS)


def test_units_in_the_cells_or_below_a_name_that_has_one(tmp_path):
    table = TRIP.drop("mmsi").with_columns(pl.Series("alt (ft)", HEIGHTS / 0.3048))
    assert heights(table.with_columns(pl.format("{} ft", "alt (ft)"))) == pytest.approx(HEIGHTS)
    text = as_csv(table).replace("\n", "\n-,-,-,-\n", 1)
    assert heights(write(tmp_path / "a.csv", text)) == pytest.approx(HEIGHTS)


def test_the_column_of_heights_that_the_user_names_wins():
    table = TRIP.with_columns(baro=HEIGHTS, elevation=7)
    assert heights(table, columns={"alt": "baro"}) == pytest.approx(HEIGHTS)


def test_degrees_go_with_the_altitude_and_not_with_a_local_z():
    table = TRIP.drop("mmsi").with_columns(x=0, y=0, z=-HEIGHTS, alt=HEIGHTS + HOME)
    assert heights(table) == pytest.approx(HEIGHTS + HOME)


def test_a_long_wait_for_gps_does_not_hide_the_heights():
    flight = TRIP.drop("mmsi").with_columns(relative_alt=HEIGHTS)
    waiting = pl.DataFrame({"time": [TRIP["time"][0]] * 100})
    assert heights(pl.concat([waiting, flight], how="diagonal")) == pytest.approx(HEIGHTS)


def test_a_dataflash_log_as_text_is_not_read_as_a_table(tmp_path):
    text = (
        "FMT, 128, 89, FMT, BBnNZ, Type,Length,Name,Format,Columns\n"
        "FMT, 130, 45, GPS, QBLLe, TimeUS,Status,Lat,Lng,Alt\n"
        "ATT, 1000, 1.5, 1.4, 0.2, 0.3, 12.0, 12.5, 0.1, 0.1\n"
    )
    with pytest.raises(InputError, match=r"a\.log is an ArduPilot log as text.*\.bin"):
        learn(write(tmp_path / "a.log", text))
