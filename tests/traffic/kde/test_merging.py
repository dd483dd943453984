import numpy as np
import pytest

from routeplan.core.errors import InputError
from routeplan.traffic.kde.building import build_kde
from tests.tracks.making import fleet, learn, voyage


def test_merged_parts_are_the_whole():
    days = fleet(), voyage(7, course=45), voyage(8, at=(10, 55.5001), course=38)
    first, *others = map(learn, days)
    merged, whole = first.merge(*others), learn(*days)
    np.testing.assert_array_equal(merged.weights, whole.weights)
    np.testing.assert_allclose(merged.centres, whole.centres, atol=3e-7, rtol=0)
    np.testing.assert_allclose(merged.headings, whole.headings, atol=0.02)
    assert merged.summary == whole.summary


def test_the_widest_bandwidth_is_kept():
    merged = learn(voyage(), bandwidth=30).merge(learn(voyage(), bandwidth=200))
    assert merged.bandwidth == 200
    assert merged.weights.sum() == pytest.approx(6000, rel=1e-3)
    assert "different bandwidths" in merged.warnings[0]


def test_raw_points_are_put_together():
    merged = build_kde(np.eye(4), bandwidth=1).merge(build_kde(-np.eye(4), bandwidth=1))
    np.testing.assert_array_equal(merged.centres, np.vstack([np.eye(4), -np.eye(4)]))


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (voyage(), {"kernel": "box"}, "`kernel`"),
        (voyage(), {"raw": True}, "`raw`"),
        (np.eye(2), {}, "local data"),
    ],
)
def test_unlike_kdes_are_refused(data, options, message):
    with pytest.raises(InputError, match=message):
        learn(voyage()).merge(build_kde(data, **options))


def test_only_kdes_are_merged():
    with pytest.raises(InputError, match="read_kde"):
        learn(voyage()).merge("lanes.kde")
