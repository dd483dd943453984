import json

import pytest

from routeplan.core.errors import InputError
from routeplan.core.place_names import is_place_name
from routeplan.ocean.ports import all_ports, find_ports, port_named


@pytest.mark.parametrize(
    ("query", "name"),
    [
        ("Rotterdam", "Rotterdam"),
        ("  rotterdam ", "Rotterdam"),
        ("NLRTM", "Rotterdam"),
        ("nl rtm", "Rotterdam"),
        ("Genoa", "Genova"),
        ("Göteborg", "Goteborg"),
        ("Gothenburg", "Goteborg"),
        ("Lisbon", "Lisboa"),
        ("New York", "New York City"),
        ("Singapore", "Keppel - (East Singapore)"),
        ("Miami", "Miami"),
    ],
)
def test_a_port_is_known_by_its_names_and_its_code(query, name):
    assert port_named(query)[0].name == name


def test_an_ambiguous_name_lists_the_choices_and_a_state_settles_it():
    with pytest.raises(InputError, match=r"could be \d ports: .*Oregon") as refusal:
        port_named("Portland")
    assert "Maine" in str(refusal.value) and "Australia" in str(refusal.value)
    assert port_named("Portland, Maine")[0].position.lon == pytest.approx(-70.25, abs=0.1)


def test_an_unknown_name_gives_the_nearest():
    with pytest.raises(InputError, match=r"nearest names are: Rotterdam, Netherlands \(NLRTM\)"):
        port_named("Roterdam")


def test_every_port_is_found_again_by_the_code_that_is_shown():
    assert all(port_named(port.code)[0] is port for port in all_ports())


def test_a_search_takes_part_of_a_name_or_a_country():
    assert "Wilhelmshaven" in [port.name for port in find_ports("helmsh")]
    assert {port.country for port in find_ports("Iceland")} == {"Iceland"}
    with pytest.raises(InputError, match="Give a port's name"):
        find_ports(" , ")


@pytest.mark.parametrize("text", ["Oslo", "US NYC", "USNY2", "St. John's", "Å i Lofoten", "WPI10"])
def test_words_are_names(text):
    assert is_place_name(text)


@pytest.mark.parametrize("text", ["55,9", "55,abc", "N55 E9", "nan,3", "55°N 9°X", "1,2,30ft", ""])
def test_a_position_is_no_name_even_with_a_slip(text):
    assert not is_place_name(text)


def test_the_reference_pairs_are_found_by_their_codes(data):
    pairs = json.loads((data / "ports/pairs.json").read_text())["pairs"]
    for end in (pair[side] for pair in pairs for side in ("from", "to")):
        if end["locode"]:
            found = port_named(end["locode"])[0].position
            assert (found.lat, found.lon) == pytest.approx((end["lat"], end["lon"]), abs=0.35)
