"""A check before release: `make opencpn`. It takes minutes, because OpenCPN keeps real time."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from itertools import product

from tests.links.counterparts.namespace import run_isolated

VOYAGES = list(product(("Liberty", "Roosevelt"), ("by_heading", "by_cross_track")))


def sail(voyage):
    print(run_isolated("opencpn_plotter.py", "-k", " and ".join(voyage), seconds=3600))


def test_a_boat_steered_by_opencpn_keeps_the_clearance():
    assert shutil.which("opencpn"), "needs OpenCPN: run `.ci/counterparts opencpn`"
    with ThreadPoolExecutor(len(VOYAGES)) as pool:
        list(pool.map(sail, VOYAGES))
