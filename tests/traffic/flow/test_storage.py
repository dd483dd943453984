import struct
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest

from routeplan.core.errors import InputError
from routeplan.traffic.flow.storage import read_flow
from tests.fuzzing import fuzz
from tests.traffic.flow.making import untrained

FIXTURE = Path(__file__).with_name("version_1.flow")
ENDS = {"start": "56.0,9.95", "goal": "56.01,10.05"}
# What the release that wrote the fixture drew from it.
DRAWN = [[10.029993, 55.98192], [10.001221, 55.984071], [10.014846, 56.000244]]


def test_a_version_1_file_still_draws_the_same_points():
    np.testing.assert_allclose(read_flow(FIXTURE).sample(3, **ENDS), DRAWN, atol=1e-5, rtol=0)


def test_a_flow_survives_its_file(tmp_path):
    place = {"bounds": [[0] * 5, [9] * 5], "cloud": [[1, 2], [3, 4]], "goal": [1, 2, 3, 4, 5]}
    for flow, query in ((read_flow(FIXTURE), ENDS), (untrained(dimension=5), place)):
        flow.save(tmp_path / "copy.flow")
        copy = read_flow(tmp_path / "copy.flow")
        assert copy.describe() == flow.describe()
        np.testing.assert_array_equal(copy.sample(50, **query), flow.sample(50, **query))


def test_sampling_imports_no_jax():
    code = (
        "import sys; from routeplan.traffic.flow.storage import read_flow;"
        f"read_flow({str(FIXTURE)!r}).sample(5); sys.exit('jax' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda data: b"", "is empty"),
        (lambda data: data[:20], "cut off"),
        (lambda data: data[:-1], "cut off"),
        (lambda data: data[:900] + b"four" + data[904:], "checksum"),
        (lambda data: data[:8] + b"\x02" + data[9:], "newer routeplan"),
        (lambda data: b"\x80\x04a pickle", "not a flow file"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, spoil, message):
    (tmp_path / "bad.flow").write_bytes(spoil(FIXTURE.read_bytes()))
    with pytest.raises(InputError, match=f"bad.flow.*{message}"):
        read_flow(tmp_path / "bad.flow")


def test_a_mutated_header_with_a_right_checksum_gives_points_or_our_error(tmp_path):
    data = FIXTURE.read_bytes()
    end = 32 + struct.unpack_from("<Q", data, 16)[0]

    def attempt(header):
        facts = struct.pack("<IQQ", zlib.crc32(header + data[end:]), len(header), len(data) - end)
        (tmp_path / "fuzzed.flow").write_bytes(data[:12] + facts + header + data[end:])
        flow = read_flow(tmp_path / "fuzzed.flow")
        assert flow.describe()["dimension"] == flow.sample(5).shape[1]

    fuzz([data[32:end]], attempt, rounds=400)
