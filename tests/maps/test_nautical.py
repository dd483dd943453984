"""The map as a chart, and the passage plan beside it."""

import re
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest
import shapely

from routeplan.aerial.drone import Drone
from routeplan.charts.scene import features
from routeplan.marine.vessel import Vessel
from routeplan.route.findings import CheckReport
from routeplan.route.legs import LegLimits
from routeplan.workspace.layers import Layers
from tests.maps.scenes import coast, itinerary
from tests.maps.screen import Screen

CORNER = [(-3000, -2000), (0, -2000), (0, 2000)]
RED, GREEN = "#e03131", "#12a150"


def marked_channel():
    marks = features(
        [shapely.Point(-2000, 0), shapely.Point(2000, 0)],
        kind="lateral",
        name=["<b>Channel</b> Buoy 1", "Channel Buoy 2"],
        category=[1, 2],
        colours=["red", "green"],
        shape=["can", "cone"],
        light=["Fl R 4s", ""],
    )
    return replace(
        coast([shapely.box(-5000, 4000, 5000, 5000)]),
        vehicle=Vessel(length=100, draught=6, water_level=0.5),
        marks=marks,
        soundings=features([shapely.Point(-2000, 1500)], depth=4.3),
    )


def passage():
    return itinerary(
        CORNER,
        name="Into port",
        waypoint_names=("Pilot", "<i>Buoy 2</i>", "Berth"),
        remarks=("", "Leave it to starboard.", ""),
        turn_radii=(0, 500, 0),
        soundings=(LegLimits(least_depth=9.0, xtd_port=50, xtd_starboard=70),) * 2,
        speed=10,
        departure=datetime(2026, 5, 1, 8, tzinfo=UTC),
    )


def test_marks_have_their_colours_and_soundings_are_written(show):
    route = passage()
    page = show(route, Layers(scene=marked_channel()))
    screen = Screen(page, route)
    assert screen.has(RED, -2000, 0, within=8) and not screen.has(GREEN, -2000, 0, within=8)
    assert screen.has(GREEN, 2000, 0, within=8)
    column, row = screen.place(-2000, 1500)
    assert screen.pixels[row - 6 : row + 6, column - 6 : column + 6].min() < 150
    page.mouse.click(*screen.place(-2000, 0))
    assert "<b>Channel</b> Buoy 1, port hand, red, Fl R 4s" in page.inner_text(".pointer")


def test_the_passage_plan_has_every_column_and_prints_on_a4(show):
    page = show(passage(), Layers(scene=marked_channel()))
    rows = [row.split("\t") for row in page.locator(".passage tbody tr").all_inner_texts()]
    # 3 km at 10 knots take 9.7 minutes, and a square turn begins one radius early.
    assert rows[1][:2] + rows[1][4:] == [
        *("2", "<i>Buoy 2</i>", "000°", "2.16", "2.16", "10.0", "05-01 08:09"),
        *("500", "500", "50", "70", "9.0", "3.5", "Leave it to starboard."),
    ]
    assert re.fullmatch(r"54°58\.9\d\d′N", rows[1][2]) and rows[0][6] == "3.78"
    sizes = re.findall(rb"/MediaBox \[0 0 (\S+) (\S+)\]", page.pdf(prefer_css_page_size=True))
    assert np.array(sizes, float) == pytest.approx(np.array([[842, 595]] * 2), abs=1)


@pytest.mark.parametrize(
    ("checked", "kind", "words"),
    [
        (("land",), "partial", "Clear of land; depth not checked"),
        (("land", "depth"), "partial", "rocks and wrecks not checked"),
        (("land", "depth", "hazards"), "passed", "Passes the safety check"),
    ],
)
def test_the_verdict_says_what_was_checked(show, checked, kind, words):
    page = show(passage(), Layers(report=CheckReport(min_clearance=5.0, checked=checked)))
    assert words in page.inner_text(f".verdict.{kind}")


def test_a_flight_shows_the_terrain_and_tells_zones_from_buildings(show):
    blocks = [shapely.box(-2500, 0, -1500, 1000), shapely.box(1000, -1000, 2500, 500)]
    hazards = features(blocks, kind=["building", "zone"], name="it", floor=0.0, ceiling=20.0)
    scene = replace(coast([]), vehicle=Drone(altitude=(30, 90)), hazards=hazards)
    route = itinerary([(*point, 50) for point in CORNER], altitude_reference="ground")
    page = show(route, Layers(scene=scene, elevation=lambda points: points[:, 0] / 10 + 500))
    screen = Screen(page, route)
    assert screen.has("#c4c6c8", -2000, 500) and not screen.has("#c4c6c8", 1700, -300)
    assert abs(screen.colour(-2800, 1500) - screen.colour(2000, 1500)).max() > 20
    assert {"Terrain", "Zones and ceilings"} <= set(
        re.findall(r"^[A-Z][a-z ]+[a-z]", page.inner_text(".legend"), re.M)
    )
