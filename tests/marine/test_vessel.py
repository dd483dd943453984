import pickle
from dataclasses import replace

import pytest

import routeplan as rp


def test_without_a_length_nothing_is_defaulted():
    vessel = rp.Vessel()
    assert (vessel.clearance, vessel.turn_radius, vessel.beam) == (0.0, None, None)
    assert vessel.defaulted == ()


@pytest.mark.parametrize(("length", "beam"), [(10, 3.4), (80, 16), (200, 32), (400, 54)])
def test_a_length_gives_a_usual_beam_and_room_for_it(length, beam):
    vessel = rp.Vessel(length=length)
    assert vessel.beam == vessel.clearance == beam
    assert 2 * length <= vessel.turn_radius <= 3 * length
    assert vessel.defaulted == ("beam", "clearance", "turn_radius")


def test_an_explicit_zero_is_heeded():
    vessel = rp.Vessel(length=100, beam=12, clearance=0, turn_radius=0)
    assert (vessel.beam, vessel.clearance, vessel.turn_radius, vessel.defaulted) == (12, 0, 0, ())


def test_defaults_stay_defaults_in_a_copy():
    vessel = pickle.loads(pickle.dumps(rp.Vessel(length=100, turn_radius=500)))
    assert vessel.defaulted == ("beam", "clearance")
    assert replace(vessel, length=200) == rp.Vessel(length=200, turn_radius=500)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"length": 0}, "length"),
        ({"length": float("nan")}, "length"),
        ({"length": "long"}, "length"),
        ({"length": 50, "beam": 60}, "beam"),
        ({"beam": 10}, "needs a length"),
        ({"kind": "tankr"}, "tanker"),
        ({"kind": "tug,cargo"}, "one kind"),
    ],
)
def test_a_bad_vessel_is_refused(given, words):
    with pytest.raises(rp.InputError, match=words):
        rp.Vessel(**given)
