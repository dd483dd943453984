"""Preparing S-57 cells, against pyogrio's reading of the layers that the rules use.

    python -m benchmarks.charts [CELL.000]... [--repeats 3]

With no cells it takes NOAA's US5MD1MC and US4MD81M, the Chesapeake, from ../shared/data/enc.
"""

import argparse
import os
import tempfile
import time
import warnings
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import pyogrio

import routeplan as rp
from routeplan.charts.scene import Scene
from routeplan.marine.check.checker import Checker
from routeplan.marine.free_space import free_plane
from routeplan.marine.rules.catalogue import RULES

CHESAPEAKE = [Path(f"../shared/data/enc/{name}/{name}.000") for name in ("US5MD1MC", "US4MD81M")]
VESSEL = rp.Vessel(draught=3, ukc=0, clearance=15)


def read_layers(cells: list[Path]) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "organizePolygons")
        for cell in cells:
            for layer in set(pyogrio.list_layers(cell)[:, 0]) & {*RULES, "M_COVR", "DSID"}:
                pyogrio.read_dataframe(cell, layer=layer)


def make_scene(cells: list[Path]) -> Scene:
    chart = rp.read_chart(*cells)
    return chart.scene(VESSEL, chart.area())


def prepare(cells: list[Path]) -> None:
    scene = make_scene(cells)
    free_plane(scene)
    Checker(scene)


def prepare_router(cells: list[Path]) -> None:
    """The same, and then a trial route that has the planners compiled."""
    rp.Router(rp.read_chart(*cells), VESSEL).prepare()


STEPS = {
    "The scene": make_scene,
    "Scene, free space and check": prepare,
    "Router.prepare": prepare_router,
}


def seconds(work: Callable[[list[Path]], object], cells: list[Path]) -> float:
    start = time.process_time()
    work(cells)
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cells", type=Path, nargs="*", default=CHESAPEAKE)
    parser.add_argument("--repeats", type=int, default=3, help="the best of how many runs")
    options = parser.parse_args()
    prepare_router(options.cells)  # Compiling and importing are not what is measured.
    times = defaultdict(list)
    for _ in range(options.repeats):
        times["pyogrio reads the layers"].append(seconds(read_layers, options.cells))
        for name, work in STEPS.items():
            with tempfile.TemporaryDirectory() as folder:
                os.environ["ROUTEPLAN_CACHE"] = folder
                times[name].append(seconds(work, options.cells))
                times[f"{name}, cached"].append(seconds(work, options.cells))
    best = {name: min(values) for name, values in times.items()}
    print(
        "| Step | CPU seconds | Of pyogrio's reading | Of the same, not cached |\n|---|---|---|---|"
    )
    for name, value in best.items():
        ratios = (
            value / best["pyogrio reads the layers"],
            value / best[name.removesuffix(", cached")],
        )
        print(f"| {name} | {value:.2f} | {ratios[0]:.2f} | {ratios[1]:.2f} |")


if __name__ == "__main__":
    main()
