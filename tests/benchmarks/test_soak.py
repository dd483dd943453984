"""The soak test's judges can fail a route, and its journal goes on after a kill."""

from argparse import Namespace
from functools import partial

import numpy as np
import pytest
from PIL import Image

import routeplan as rp
from benchmarks import soak
from benchmarks.sea_judges import Land, Pixels
from benchmarks.soak_trials import Waters
from tests.charts.making import ORIGIN, box


@pytest.mark.parametrize(
    ("points", "clearance", "radius", "met"),
    [
        ([(0, 9), (30, 9)], 110, 0, False),
        ([(0, 9), (30, 9)], 111, 0, True),
        ([(12, 12), (13, 13)], 0, 0, True),
        ([(0, 9), (21, 9), (21, 30)], 0, 360, False),
        ([(0, 9), (21, 9), (21, 30)], 0, 400, True),
    ],
)
def test_the_judge_of_land(points, clearance, radius, met):
    dangers = Land(np.array([box(10, 10, 20, 20)]), box(0, 0, 30, 30).bounds).dangers(0, None)
    waypoints = ORIGIN + np.array(points) / 1000
    assert dangers.are_met(waypoints, clearance, (radius,) * len(points)) == met


def test_a_journal_goes_on_and_a_blind_planner_is_caught(tmp_path):
    pixels = np.full((40, 40), 255, np.uint8)
    Image.fromarray(pixels).save(empty := tmp_path / "empty.png")
    pixels[5:35, 18:22] = 0
    Image.fromarray(pixels).save(walled := tmp_path / "walled.png")

    def run(chart, queries, journal):
        judge = partial(Pixels.of_image, walled)
        place = Waters("images", "wall", partial(rp.read_chart, chart), judge, (0, 0.5))
        limits = {"queries": queries, "minutes": np.inf, "seconds": np.inf}
        return soak.soak([place], Namespace(journal=tmp_path / journal, seed=0, **limits))

    first = run(walled, 6, "a.jsonl")
    with (tmp_path / "a.jsonl").open("a") as journal:
        journal.write('{"kind": "ima')
    both = run(walled, 10, "a.jsonl")
    assert both[:1] == first and [each["turn"] for each in both] == [0, 1]
    assert soak.asked(both) == 10 and not any(each["faults"] for each in both)
    assert run(empty, 10, "b.jsonl")[0]["tally"]["unsafe"]
