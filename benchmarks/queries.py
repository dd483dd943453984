"""Whole queries, in turns with those of the release at 54579e4, each in a process of its own.

    python -m benchmarks.queries shortest   checked shortest routes, on one thread and on two
    python -m benchmarks.queries slowest [--queries 200]   no route, and turns to fit
    python -m benchmarks.queries passages   passage plans against --mid-channel --turn-radius

`--release DIR` names a checkout of it. Without that, one is made from git's history.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import routeplan as rp
from benchmarks.common import DATA, ROOT, print_table
from benchmarks.passages import harbours

RELEASE = "54579e4"
QUERIES_A_VESSEL = 25


class Worker:
    def __init__(self, checkout: Path) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", ROOT / "benchmarks" / "query_worker.py"],
            env={**os.environ, "PYTHONPATH": str(checkout)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def ask(self, charts: list, vessel: dict, ends: list, **more: Any) -> dict:
        place = [[str(DATA / each) for each in charts], vessel]
        print(
            json.dumps({"place": place, "ends": ends, **more}), file=self._process.stdin, flush=True
        )
        return json.loads(self._process.stdout.readline())


def enc_cases() -> list[dict]:
    listed = json.loads((DATA.parent / "cases.json").read_text())
    return [case for case in listed if case["charts"][0].startswith("enc")]


def shortest(release: Worker, today: Worker) -> Iterator[list]:
    """The best of seven turns of 40 queries."""
    for case in enc_cases():
        vessel = {"clearance": case["clearance_m"], "draught": case["draught_m"], "ukc": 0}
        query = case["charts"], vessel, [case["from"], case["to"]]
        runs = [(release, 1), (today, 1), (today, 2)]
        times = [
            [
                each.ask(*query, planner="shortest", repeats=40, threads=n)["wall"]
                for each, n in runs
            ]
            for _ in range(7)
        ]
        before, one, two = 1000 * np.min(times, axis=0)
        yield [case["name"], before, one, one / before, one / two]


def passages(release: Worker, today: Worker) -> Iterator[list]:
    """CPU times for an 80 m ship: the best of four turns."""
    for facts in harbours():
        given = {"draught": facts["draught_m"], "clearance": facts.get("clearance_m", 16)}
        chart, ends = [facts["chart"]], [facts["from"], facts["to"]]
        times = [
            (
                release.ask(chart, given | {"turn_radius": 240}, ends, mid_channel=True)["cpu"],
                today.ask(chart, given | {"length": 80}, ends)["cpu"],
            )
            for _ in range(4)
        ]
        before, now = np.min(times, axis=0)
        yield [facts["name"], before, now, now / before]


def hard_queries(count: int, seed: int) -> Iterator[tuple[list, dict, list]]:
    """Ends anywhere in safe water, so that many do not join, for ships that need room to turn."""
    rng, cases = np.random.default_rng(seed), enc_cases()
    while count > 0:
        charts = cases[count // QUERIES_A_VESSEL % len(cases)]["charts"]
        vessel = {
            "draught": float(rng.choice([2, 4, 7, 10])),
            "clearance": float(rng.choice([10, 25, 50])),
            "turn_radius": float(rng.choice([100, 300, 600])),
        }
        router = rp.Router(rp.read_chart(*(DATA / each for each in charts)), rp.Vessel(**vessel))
        workspace = router._workspace(router.chart.area())
        if not len(workspace.space.triangles):
            continue
        count -= QUERIES_A_VESSEL
        # By triangle and not by area, so that creeks and basins get their share.
        triangles = rng.choice(workspace.space.triangles, 2 * QUERIES_A_VESSEL)
        ends = workspace.coordinates(triangles.mean(axis=1))[:, ::-1].reshape(-1, 2, 2)
        yield from ((charts, vessel, each) for each in ends.tolist())


def slowest(release: Worker, today: Worker, count: int, seed: int) -> Iterator[list]:
    rows: dict[str, list] = {"No route": [], "Turns": []}
    for query in hard_queries(QUERIES_A_VESSEL, seed + 1):  # These compile what is needed.
        for each in (release, today):
            each.ask(*query)
    for query in hard_queries(count, seed):
        before, now = (each.ask(*query) for each in (release, today))
        if os.environ.get("ROUTEPLAN_DEBUG"):
            print(json.dumps([query, before, now]), file=sys.stderr, flush=True)
        closed = isinstance(now["outcome"], str) and "turn radius" not in now["outcome"]
        found = [not isinstance(each["outcome"], str) for each in (before, now)]
        rows["No route" if closed else "Turns"].append([before["cpu"], now["cpu"], *found])
    for name, times in rows.items():
        before, now = np.max(times, axis=0)[:2]
        found = "{:.0f}, {:.0f}".format(*np.sum(times, axis=0)[2:])
        yield [name, len(times), found, before, now, now / before]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["shortest", "slowest", "passages"])
    parser.add_argument("--release", type=Path)
    parser.add_argument("--queries", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if given.release is None:
            tar = subprocess.check_output(["git", "archive", RELEASE, "routeplan"], cwd=ROOT)
            subprocess.run(["tar", "-x", "-C", folder], input=tar, check=True)
        workers = Worker(given.release or Path(folder)), Worker(ROOT)
        if given.part == "shortest":
            columns = ["Case", "Release (ms)", "Today (ms)", "Ratio", "Two threads over one"]
            print_table(columns, shortest(*workers))
        elif given.part == "passages":
            print_table(["Harbour", "Release (s)", "Passage (s)", "Ratio"], passages(*workers))
        else:
            columns = ["Kind", "Queries", "Found, then and now", "Release's slowest (s)"]
            rows = slowest(*workers, given.queries, given.seed)
            print_table([*columns, "Today's (s)", "Ratio"], rows)


if __name__ == "__main__":
    main()
