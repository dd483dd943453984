from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from routeplan.core.errors import InputError
from routeplan.tracks.reading import read_tracks
from routeplan.traffic.kde.building import build_kde
from tests.tracks.making import GEOD, START, assert_same, fleet, learn, voyage


def moved(table, rows, lon, lat):
    chosen = pl.int_range(pl.len()).is_in(rows)
    return table.with_columns(
        lon=pl.when(chosen).then(lon).otherwise("lon"),
        lat=pl.when(chosen).then(lat).otherwise("lat"),
    )


@pytest.mark.parametrize("rows", [[0], [1], [5], [4, 5], [10], [0, 5, 10]])
def test_jumps_are_dropped_wherever_they_are(rows):
    kde = learn(moved(voyage(), rows, 11.0, 56.0))
    assert kde.summary.dropped == {"jump": len(rows)}
    assert kde.bounds.north < 55.501


@pytest.mark.parametrize("position", [(181.0, 91.0), (181.0, 55.0), (0.0, 0.0), (10.0, -95.0)])
def test_positions_that_are_not_available(position):
    assert learn(moved(voyage(), [3], *position)).summary.dropped == {"invalid_position": 1}


def test_duplicates_and_stations_add_nothing():
    kde = learn(pl.concat([voyage(), voyage(), voyage(2190064), voyage(992190001)]))
    assert kde.summary.dropped == {"duplicate": 11, "not_a_vessel": 22}
    assert_same(kde, learn(voyage()))
    kinds = pl.Series("Type of mobile", ["Class A"] * 11 + ["Base Station"] * 11 + ["AtoN"] * 11)
    assert learn(fleet().with_columns(kinds)).summary.dropped == {"not_a_vessel": 22}


def test_a_moored_ship_with_a_jittery_gps_is_stationary():
    jitter = np.random.default_rng(0).normal(0, 1.5e-5, (2, 200))
    moored = voyage(7, fixes=200, step=0, lapse=2).with_columns(
        lon=pl.col("lon") + jitter[0], lat=pl.col("lat") + jitter[1]
    )
    assert learn(voyage(), moored).summary.dropped == {"stationary": 200}


def test_voyages_are_cut_at_gaps_and_stops():
    first = voyage()
    end = first.row(-1)[2:]
    stop = voyage(at=end, step=0, start=START + timedelta(minutes=11))
    second = voyage(at=end, course=0, start=START + timedelta(minutes=22))
    third = voyage(start=START + timedelta(hours=1))
    trips = read_tracks(pl.concat([third, stop, first, second])).voyages()
    assert [trip.vessel for trip in trips] == ["219000001"] * 3
    for trip, table in zip(trips, (first, second, third), strict=True):
        np.testing.assert_array_equal(trip.points, table["lon", "lat"].to_numpy())
    assert len(read_tracks(second, third, gap=4 * 3600).voyages()) == 1


def test_single_fixes_fall_back_on_reported_speed_and_course():
    reports = fleet(4, fixes=1).with_columns(
        sog=pl.Series([10.0, 20.0, 0.0, 102.3]), cog=pl.Series([45.0, -139.6, 10.0, 360.0])
    )
    kde = learn(reports)
    assert kde.summary.dropped == {"stationary": 1}
    assert kde.headings == pytest.approx([45, 270, np.nan], abs=0.02, nan_ok=True)
    assert kde.weights[1] == pytest.approx(2 * kde.weights[0], rel=1e-4)
    assert learn(reports, voyage(5)).summary.dropped == {"isolated": 3, "stationary": 1}


def test_the_description_agrees_with_the_kde_when_fixes_are_single():
    facts, kde = read_tracks(fleet(4, fixes=1)).describe(), learn(fleet(4, fixes=1))
    assert facts["bounds"] == pytest.approx(list(kde.bounds), abs=1e-5)
    assert (facts["positions_used"], facts["warnings"]) == (4, list(kde.warnings))


@pytest.mark.parametrize("absent", [["time"], ["time", "mmsi"], ["mmsi"]])
def test_rows_that_cannot_be_joined_are_plain_points(absent):
    kde = learn(pl.concat([voyage(), voyage(2, at=(11, 56))]).drop(absent))
    assert (kde.weights.sum(), kde.summary.tracks) == (22, 0)
    assert "used as points" in kde.warnings[0]


def test_one_vessel_needs_no_name():
    assert_same(learn(voyage().drop("mmsi").with_row_index("id")), learn(voyage()))


def test_the_area_is_cut_at_its_edge():
    kde = learn(voyage(), bbox=(10.006, 55.4, 10.03, 55.6))
    assert kde.summary.dropped == {"outside_area": 6}
    assert kde.weights.sum() == pytest.approx(GEOD.inv(10.006, 55.5, 10.03, 55.5)[2], abs=30)
    with pytest.raises(InputError, match=r"11 outside area.*longitude first"):
        learn(voyage(), bbox=(55, 10, 56, 11))


class TestFilters:
    TABLE = pl.concat(
        [voyage(1), voyage(2, course=0, step=600), voyage(3, course=200)]
    ).with_columns(
        # The facts of the first vessel come only part of the way along.
        pl.Series("Ship type", ["Undefined"] * 5 + ["Passenger"] * 6 + ["70.0"] * 11 + [None] * 11),
        pl.Series("Length", [None] * 10 + [90] + [200] * 11 + [0] * 11),
        pl.Series("Draft", [4.0] * 11 + [11.0] * 22),
    )

    @pytest.mark.parametrize(
        ("options", "dropped"),
        [
            ({"vessel_types": "ferry"}, {"other_type": 11, "unknown_type": 11}),
            ({"vessel_types": ["tanker", 60]}, {"other_type": 11, "unknown_type": 11}),
            ({"lengths": "50,400ft"}, {"other_length": 11, "unknown_length": 11}),
            ({"draughts": (None, 5)}, {"other_draught": 22}),
        ],
    )
    def test_by_the_vessel(self, options, dropped):
        kde = learn(self.TABLE, **options)
        assert kde.summary.dropped == dropped
        assert_same(kde, learn(voyage()))

    def test_by_speed_and_time(self):
        assert learn(self.TABLE, speeds="15,").summary.dropped == {"other_speed": 22}
        assert learn(voyage(step=15), speeds="0.2,").summary.positions_used == 11
        assert learn(self.TABLE, until="2024-06-20").summary.dropped == {"outside_period": 18}
        assert learn(self.TABLE, since="2024-06-20T23:57").summary.dropped == {"outside_period": 6}

    @pytest.mark.parametrize(
        ("options", "message"),
        [
            ({"vessel_types": "ferries"}, "Choose one of"),
            ({"vessel_types": 1.5}, "Choose one of"),
            ({"columns": "lat=Nord"}, "Give columns as"),
            ({"lengths": "50"}, "MIN,MAX"),
            ({"speeds": (9, 3)}, "MIN,MAX"),
            ({"since": "01/02/2024"}, "not a time"),
            ({"vessel_types": "tug"}, "no usable column for the type"),
        ],
    )
    def test_bad_ones_are_refused(self, options, message):
        with pytest.raises(InputError, match=message):
            learn(voyage(), **options)


def test_raw_points_are_used_as_they_are():
    table = pl.concat([voyage(), voyage(step=0), moved(voyage(2, fixes=1), [0], 181.0, 91.0)])
    kde = build_kde(table, raw=True, bandwidth=50)
    assert sorted(map(tuple, kde.centres)) == sorted(table["lon", "lat"].rows()[:-1])
    assert (kde.weights == 1).all() and np.isnan(kde.headings).all()
    assert kde.summary.dropped == {"invalid_position": 1}
