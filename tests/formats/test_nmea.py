from dataclasses import replace

import numpy as np
import pynmea2
import pytest

from routeplan.core.errors import InputError
from routeplan.formats.registry import parse_route
from tests.formats.samples import EDGES, NASTY, SHIP, metres_moved, route_of, text_of

LONG = route_of(
    np.random.default_rng(0).uniform((-80, -180), (80, 180), (150, 2)).tolist(),
    name="*" * 100,
    waypoint_names=("The same very long name, over and over",) * 150,
)


def degrees(angle, letter):
    return pynmea2.nmea_utils.dm_to_sd(angle) * (-1 if letter in "SW" else 1)


@pytest.mark.parametrize("route", [SHIP, NASTY, EDGES, LONG], ids=range(4))
def test_pynmea2_reads_the_same_waypoints_from_short_sentences(route):
    lines = text_of(route, "nmea").splitlines(keepends=True)
    assert max(map(len, lines)) <= 82 and all(line.endswith("\r\n") for line in lines)
    sentences = [pynmea2.parse(line, check=True) for line in lines]
    places = {s.waypoint_id: s for s in sentences if s.sentence_type == "WPL"}
    parts = [s for s in sentences if s.sentence_type == "RTE"]
    assert [(int(s.sen_num), int(s.num_in_seq)) for s in parts] == [
        (index + 1, len(parts)) for index in range(len(parts))
    ]
    order = [places[name] for part in parts for name in part.waypoint_list]
    positions = [(degrees(s.lat, s.lat_dir), degrees(s.lon, s.lon_dir)) for s in order]
    assert metres_moved(route, positions) < 0.002


def test_sixty_minutes_carry_into_the_degrees():
    assert text_of(EDGES, "nmea").startswith("$GPWPL,1700.000000,S,17957.000000,E,")


def test_names_that_differ_only_in_case_are_made_unique():
    route = replace(SHIP, waypoint_names=("a", "A", "A-2", "a"))
    names = parse_route(text_of(route, "nmea").encode(), "file").waypoint_names
    assert len({name.upper() for name in names}) == 4


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text.replace("5531.8", "5532.8"), "'Bridge' is missing or damaged"),
        (lambda text: text[:-12], "no sound RTE"),
        (lambda text: text + text_of(replace(EDGES, waypoint_names=("Start",) * 4), "nmea"), "two"),
    ],
)
def test_damage_never_shortens_a_route_in_silence(damage, cause):
    with pytest.raises(InputError, match=cause):
        parse_route(damage(text_of(SHIP, "nmea")).encode(), "file")


def test_a_lost_part_of_the_route_is_refused():
    with pytest.raises(InputError, match="RTE sentence 150 of 150"):
        parse_route("\n".join(text_of(LONG, "nmea").splitlines()[:-1]).encode(), "file")
