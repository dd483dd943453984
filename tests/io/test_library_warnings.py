import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

from routeplan.io.library_warnings import caught_warnings


def test_overlapping_threads_get_their_own_warnings_and_others_are_still_shown():
    inside, done = threading.Barrier(3), threading.Barrier(3)

    def read(name):
        with caught_warnings() as caught:
            inside.wait(10)
            for _ in range(2):
                warnings.warn(name, RuntimeWarning, stacklevel=1)
            done.wait(10)
        return [str(each.message) for each in caught]

    with pytest.warns(UserWarning) as shown, ThreadPoolExecutor(2) as pool:
        results = pool.map(read, "ab")
        inside.wait(10)
        warnings.warn("bystander", stacklevel=1)
        done.wait(10)
        assert list(results) == [["a", "a"], ["b", "b"]]
    assert [str(each.message) for each in shown] == ["bystander"]


@pytest.mark.parametrize("action", ["ignore", "error"])
def test_the_programs_filters_hide_nothing_inside_and_hold_outside(action):
    warnings.simplefilter(action)
    with caught_warnings() as caught:
        warnings.warn("inside", stacklevel=1)
    assert [each.category for each in caught] == [UserWarning]
    if action == "error":
        with pytest.raises(UserWarning):
            warnings.warn("outside", stacklevel=1)
