"""Options, from the command line and from `--config`."""

from datetime import UTC, datetime

import click
import pytest

from routeplan.aerial.drone import Drone
from routeplan.cli import options
from routeplan.core.errors import InputError
from routeplan.core.option_names import on_the_command_line
from routeplan.marine.vessel import Vessel
from tests.fuzzing import fuzz

FERRY = """\
# The ferry to Ærø
draft = "20ft"
Air_Draught =\xa018
speed = "5m/s"
chart = ["cells", "world"]
obstacles = "nets.geojson"
bbox = [-74.1, 40.5, -73.9, 40.8]
from = { lat = -33.85, lon = 151.2 }
via = [[1, 2], "3,4"]
departure = 2026-05-01T10:30:00+02:00
clearance = 30
port = 9000

[plan]
clearance = 50
json = true

[serve]
clearance = 70
"""


@options.command("plan", example="")
@options.option("--from", "start", type=options.POSITION)
@options.option("--via", type=options.POSITION, multiple=True)
@options.option("--departure", type=options.TIME)
@options.place
@options.as_json
def plan(**values):
    return values


@options.command("serve", example="")
@options.option("--port", type=int)
@options.place
def serve(**values):
    return values


PROGRAM = click.Group(commands=[plan, serve])


def parsed(*arguments):
    return PROGRAM.main(list(map(str, arguments)), standalone_mode=False)


@pytest.fixture
def toml(tmp_path):
    def save(content, name="ferry.toml"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def test_units_and_negative_positions():
    values = parsed("plan", "--from", "-33.85,151.2", "--draft", "10ft", "--water-level", "-0.5")
    assert values["start"] == "-33.85,151.2"
    assert values["place"].vehicle() == Vessel(draught=3.048, water_level=-0.5)


@on_the_command_line()
def test_an_altitude_makes_a_drone_which_takes_no_ship_option():
    drone = parsed("plan", "--altitude", "5,100ft", "--altitude-reference", "sea")["place"]
    assert drone.vehicle() == Drone(altitude=(5, 30.48), altitude_reference="sea")
    with pytest.raises(InputError, match="--draught is for ships"):
        parsed("plan", "--altitude", "5,30", "--draught", "2")["place"].vehicle()
    with pytest.raises(InputError, match="add --altitude"):
        parsed("plan", "--altitude-reference", "sea")["place"].vehicle()
    with pytest.raises(InputError, match="--chart"):
        parsed("plan")["place"].read_chart()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_supplies_any_option(toml, tmp_path, encoding):
    values = parsed("plan", "--config", toml(FERRY.replace("\n", "\r\n").encode(encoding)))
    place = values.pop("place")
    assert values == {
        "start": "-33.85,151.2",
        "via": ("1,2", "3,4"),
        "departure": datetime(2026, 5, 1, 8, 30, tzinfo=UTC),
        "as_json": True,
    }
    assert place.values["chart"] == (str(tmp_path / "cells"), "world")
    assert place.values["bbox"] == "-74.1,40.5,-73.9,40.8"
    vessel = place.vehicle()
    assert (vessel.draught, vessel.air_draught, vessel.clearance) == (6.096, 18, 50)
    assert vessel.speed == pytest.approx(9.719, abs=0.001)


def test_one_file_serves_every_command(toml):
    values = parsed("serve", "--config", toml(FERRY))
    assert (values["port"], values["place"].vehicle().clearance) == (9000, 70)


def test_what_comes_later_wins_but_obstacles_add_up(toml, tmp_path):
    later = toml("draught = 3\nukc = 1\nobstacles = ['wreck.gpkg']", "later.toml")
    files = ["--config", toml(FERRY), "--config", later]
    place = parsed("plan", "--ukc", "2", "--obstacles", "buoy.kml", *files)["place"]
    assert (place.vehicle().draught, place.vehicle().ukc) == (3, 2)
    configured = [str(tmp_path / name) for name in ("nets.geojson", "wreck.gpkg")]
    assert place.values["obstacles"] == (*configured, "buoy.kml")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("clearence = 30", "Did you mean 'clearance'"),
        ("[plan]\nport = 1", "`routeplan plan` has no option 'port'"),
        ("[plna]\nclearance = 1", "Did you mean 'plan'"),
        ("clearance = 'wide'", "clearance: 'wide' is not a length"),
        ("clearance = true", "not a length"),
        ("draught = 6\ndraft = 7", "are one option"),
        ("draught = 6,5", "line 1"),
        ('chart = "a\\u0000b"', "chart"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(toml, content, cause):
    with pytest.raises(InputError, match=rf"ferry\.toml.*{cause}"):
        parsed("plan", "--config", toml(content))


def test_fuzz(toml):
    fuzz([FERRY.encode()], lambda content: parsed("plan", "--config", toml(content)))
