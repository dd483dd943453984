"""What benchmarks share: where the data is, the reference cases, and tables."""

import json
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

import routeplan as rp
from routeplan.motion.costs.cost import Cost
from routeplan.motion.planners.problem import Problem
from routeplan.motion.samplers.free import uniform_sampler
from routeplan.motion.smoothing.refine import refine
from routeplan.motion.spaces.space import Space
from routeplan.workspace.base import Workspace

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
EXAMPLE_CHART = ROOT / "charts" / "new_york.gpkg"
EXAMPLE_TRACKS = ROOT / "tracks" / "new_york.csv.gz"
EXAMPLE_ENDS = ("40.50,-73.95", "40.765,-74.01")


@dataclass(frozen=True)
class Case:
    """`chart` makes the chart anew, so that preparing it can be timed."""

    chart: Callable[[], rp.Chart]
    vehicle: rp.Vessel | rp.Drone
    ends: tuple

    def router(self) -> rp.Router:
        return rp.Router(self.chart(), self.vehicle)

    def site_and_ends(self, router: rp.Router) -> tuple[Workspace, np.ndarray]:
        stops = [rp.Position(lat=e[0], lon=e[1], alt=e[2] if e[2:] else None) for e in self.ends]
        return router._workspaces.joining(stops, None)


def cases() -> dict[str, Case]:
    """The reference queries and the Suzhou flight; or, without their data, the example."""
    if not DATA.is_dir():
        ends = ((40.50, -73.95), (40.80, -73.85))
        chart = partial(rp.read_chart, EXAMPLE_CHART)
        return {"new-york": Case(chart, rp.Vessel(clearance=30), ends)}
    found = {
        case["name"]: Case(
            partial(rp.read_chart, *(DATA / path for path in case["charts"])),
            rp.Vessel(clearance=case["clearance_m"], draught=case.get("draught_m"), ukc=0),
            (case["from"], case["to"]),
        )
        for case in json.loads((DATA.parent / "cases.json").read_text())
    }
    found["suzhou"] = Case(
        partial(rp.read_chart, obstacles=DATA / "obstacles" / "suzhou_buildings.geojson"),
        rp.Drone(altitude=(5, 30), clearance=3),
        ((31.3075, 120.5985, 10), (31.293, 120.615, 10)),
    )
    return found


def length_problem(space: Space, ends: Sequence[np.ndarray], *, refined: bool) -> Problem:
    """The shortest route, with the space's uniform sampler."""
    return Problem(
        space=space,
        start=ends[0],
        goal=ends[1],
        make_sampler=partial(uniform_sampler, space),
        refine=partial(refine, space, Cost()) if refined else None,
    )


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median wall time of `work`."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row as soon as it is known."""
    print(f"\n| {' | '.join(columns)} |\n" + "|---" * len(columns) + "|", flush=True)
    for row in rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) and cell < 1000 else cell for cell in row)
        text = (f"{cell:,.0f}" if isinstance(cell, float | int) else str(cell) for cell in cells)
        print(f"| {' | '.join(text)} |", flush=True)
