import struct
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from click.testing import CliRunner

import routeplan as rp
from routeplan.cli import main
from routeplan.core.frame import Frame
from routeplan.tracks.cleaning import partition
from routeplan.traffic.history import History
from routeplan.traffic.kde import centres, stretches
from tests.fuzzing import fuzz
from tests.tracks.making import GEOD, as_csv, assert_same, fleet, learn, voyage, write

# Written when version 2 was new. Every later release has to open it, so never make it again.
VERSION_2 = Path(__file__).with_name("version_2.kde")


def version_of(path):
    return struct.unpack_from("<I", path.read_bytes(), 8)[0]


def test_a_stretch_has_the_ends_speed_kind_and_rough_length_of_its_trip():
    table = voyage(fixes=301, step=10, lapse=2).with_columns(ship_type=70, length=183)
    kept = learn(table, bandwidth=100).stretches
    np.testing.assert_array_equal(kept.points[[0, -1]], table.select("lon", "lat")[[0, -1]])
    gaps = GEOD.line_lengths(*kept.points.T)
    assert max(gaps) < 150 and len(gaps) < 40
    assert kept.speeds == pytest.approx(5, abs=0.02)
    assert kept.kinds.tolist() == [70]
    assert 183 != kept.lengths[0] == pytest.approx(183, rel=0.1)


def test_neither_identity_nor_date_changes_the_file(tmp_path):
    table = fleet()
    other = table.with_columns(pl.col("mmsi") * 2, pl.col("time") + pl.duration(days=400))
    learn(table).save(tmp_path / "a.kde")
    learn(other).save(tmp_path / "b.kde")
    assert version_of(tmp_path / "a.kde") == 2
    assert (tmp_path / "a.kde").read_bytes() == (tmp_path / "b.kde").read_bytes()


def test_stretches_keep_within_the_area():
    kept = learn(voyage(course=0), bbox=(9, 55.505, 11, 55.52)).stretches
    assert 55.505 <= kept.points[:, 1].min() < kept.points[:, 1].max() <= 55.52


@pytest.mark.parametrize("most", [10**6, 300, 45])
def test_the_bounded_sample_is_the_same_however_it_is_split_or_merged(most, monkeypatch):
    for module in (stretches, centres):
        monkeypatch.setattr(module, "MOST_POINTS", most)
    rng = np.random.default_rng(most)
    trips = [
        voyage(n + 1, course=90 * (n % 3) + rng.normal(), fixes=int(rng.integers(8, 20)))
        for n in range(40)
    ]
    whole = learn(*trips).stretches
    assert 0 < len(whole.points) <= most
    first, *others = (learn(*trips[part::4]) for part in range(4))
    assert first.merge(*others).stretches == whole
    assert others[2].merge(others[1]).merge(first.merge(others[0])).stretches == whole
    monkeypatch.setattr(partition, "GROUP_ROWS", 30)
    assert learn(pl.concat(trips).sample(fraction=1, shuffle=True, seed=0)).stretches == whole


def test_a_busy_crossing_makes_way_for_a_rare_voyage(monkeypatch):
    monkeypatch.setattr(stretches, "MOST_POINTS", 100)
    ferries = [voyage(n + 2, at=(10 + n * 1e-5, 55.5), course=0) for n in range(60)]
    kept = learn(voyage(1, course=135), *ferries).stretches
    assert len(kept) < 20
    assert kept.points[:, 1].min() < 55.49


def test_version_2_opens_and_merges_with_version_1(tmp_path):
    kde = rp.read_kde(VERSION_2)
    kept = kde.stretches
    assert sorted(zip(kept.kinds, kept.lengths, kept.sizes, strict=True)) == [
        (60, 38.1, 4),
        (70, 181, 5),
    ]
    assert kept.points[kept.firsts].tolist() == [[10, 55.5]] * 2
    assert kept.speeds == pytest.approx(5)
    rp.build_kde(voyage(9, course=200), stretches=False).save(tmp_path / "old.kde")
    assert version_of(tmp_path / "old.kde") == 1
    old = rp.read_kde(tmp_path / "old.kde")
    merged = old.merge(kde)
    assert merged.stretches == kept
    assert merged.weights.sum() == pytest.approx(old.weights.sum() + kde.weights.sum(), abs=0.1)


def test_the_cutoff_is_saved(tmp_path, monkeypatch):
    monkeypatch.setattr(stretches, "MOST_POINTS", 25)
    kde = learn(fleet())
    kde.save(tmp_path / "a.kde")
    assert kde.stretches.cutoff < np.inf
    assert rp.read_kde(tmp_path / "a.kde").stretches == kde.stretches


@pytest.mark.parametrize(
    "fault",
    [
        {"sizes": np.array([1, 8])},
        {"sizes": np.array([4, 6])},
        {"speeds": np.full(9, -1.0)},
        {"points": np.full((9, 2), 91.0)},
        {"kinds": np.array([0.5, 70])},
        {"lengths": np.array([0.0, 20])},
    ],
)
def test_unsound_stretches_are_refused(fault, tmp_path):
    kde = rp.read_kde(VERSION_2)
    replace(kde, stretches=replace(kde.stretches, **fault)).save(tmp_path / "a.kde")
    with pytest.raises(rp.InputError, match=r"a\.kde is damaged"):
        rp.read_kde(tmp_path / "a.kde")


def test_fuzzed_files_with_a_matching_checksum(tmp_path):
    sound = VERSION_2.read_bytes()
    arrays = struct.unpack_from("<Q", sound, 24)[0]

    def attempt(body):
        sizes = max(len(body) - arrays, 0), min(len(body), arrays)
        preamble = sound[:12] + struct.pack("<IQQ", zlib.crc32(body), *sizes)
        kde = rp.read_kde(write(tmp_path / "a.kde", preamble + body))
        assert kde.stretches.sizes.sum() == len(kde.stretches.points)

    fuzz([sound[32:]], attempt, rounds=100)


def test_the_command_leaves_them_out_or_strips_them(tmp_path):
    tracks, output = write(tmp_path / "a.csv", as_csv(fleet())), tmp_path / "a.kde"

    def build(*arguments):
        result = CliRunner().invoke(main, ["build-kde", *map(str, arguments), "-o", str(output)])
        assert result.exit_code == 0, result.output
        return rp.read_kde(output)

    whole = build(tracks)
    assert whole.stretches
    for source in (output, tracks):
        assert_same(build(source, "--no-stretches"), replace(whole, stretches=None))
        assert version_of(output) == 1


def test_a_history_follows_a_stretch_onward_in_time():
    kde = learn(voyage(course=90, step=300, lapse=60))
    history = History.of(kde.stretches, Frame.around(kde.bounds))
    points, seconds = history.onward(2)
    assert np.linalg.norm(points - points[0], axis=1) == pytest.approx(5 * seconds, abs=1)
    assert seconds[-1] == pytest.approx(8 * 60, abs=0.5)
