import struct
import zlib
from pathlib import Path

import numpy as np
import pytest

from routeplan.core.errors import InputError
from routeplan.traffic.kde.building import build_kde
from routeplan.traffic.kde.storage import read_kde
from tests.fuzzing import fuzz
from tests.tracks.making import assert_same, fleet, write

# Written by the first release. Every later one has to open it, so never make it again.
VERSION_1 = Path(__file__).with_name("version_1.kde")
SOUND = VERSION_1.read_bytes()


def test_version_1_opens():
    kde = read_kde(VERSION_1)
    np.testing.assert_array_equal(kde.centres, [[10, 55.5, 20], [10.001, 55.5, 25]])
    np.testing.assert_array_equal(kde.weights, [3, 1.5])
    np.testing.assert_array_equal(kde.headings, [90, np.nan])
    np.testing.assert_array_equal(kde.support, np.diag([8, 8, 2]))
    assert (kde.kernel, kde.altitude_reference, kde.takeoff_elevation) == (
        "biweight",
        "takeoff",
        120,
    )
    assert kde.merge(kde).summary.dropped == {"jump": 4}


@pytest.mark.parametrize("data", [fleet(), np.eye(5), np.arange(4.0)])
def test_a_saved_kde_comes_back_the_same(data, tmp_path):
    kde = build_kde(data)
    kde.save(tmp_path / "a.kde")
    assert_same(again := read_kde(tmp_path / "a.kde"), kde)
    assert again.describe() == kde.describe()
    assert b"21900000" not in (tmp_path / "a.kde").read_bytes()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (SOUND[:5], "is cut off"),
        (SOUND[:-1], "is cut off"),
        (SOUND[:-3] + b"abc", "is damaged"),
        (SOUND + b"\n", "is damaged"),
        (SOUND[:8] + b"\x03" + SOUND[9:], "newer routeplan"),
        (b"lon,lat\n1,2\n", "is not a KDE file"),
    ],
)
def test_a_bad_file_is_named_for_what_it_is(content, cause, tmp_path):
    with pytest.raises(InputError, match=f"a.kde.*{cause}"):
        read_kde(write(tmp_path / "a.kde", content))


def test_fuzzed_files_with_a_matching_checksum(tmp_path):
    def attempt(body):
        sizes = max(len(body) - 80, 0), min(len(body), 80)
        preamble = SOUND[:12] + struct.pack("<IQQ", zlib.crc32(body), *sizes)
        assert read_kde(write(tmp_path / "a.kde", preamble + body)).describe()["centres"] == 2

    fuzz([SOUND[32:]], attempt, rounds=100)
