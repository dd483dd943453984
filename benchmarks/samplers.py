"""The five samplers side by side, on New York voyages of vessels that were left out of training.

    python -m benchmarks.samplers [--flow FILE] [--steps 7000] [--voyages 12] [--planner rrt-star]

The KDE and the flow learn from four vessels in five. A voyage counts if its ends are free, at least
5 km apart and not in sight of each other. Each is planned for length and for following the traffic,
with no refinement. The best cost is the least that `auto` or any sampler reached. Figures are
medians, in which a run that does not get there within the nodes counts as infinite. Times include
conditioning the flow. A `--flow` file that exists must be one that this script wrote.
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

import routeplan as rp
from benchmarks.common import EXAMPLE_CHART, EXAMPLE_TRACKS, print_table
from benchmarks.traffic import split
from routeplan.motion.planners.problem import Outcome, Problem
from routeplan.motion.planners.registry import SAMPLING_PLANNERS, solve
from routeplan.motion.planners.settings import Budget, Settings
from routeplan.pipeline.query import Query
from routeplan.traffic.flow.model import Flow
from routeplan.traffic.flow.storage import read_flow
from routeplan.training.train import train_flow
from routeplan.workspace.base import Workspace

SAMPLERS = ("box", "free", "kde", "kde-uniform", "flow")
VESSEL = rp.Vessel(clearance=10)
SETTINGS = Settings(refine=False)


def trained(chart: rp.Chart, tracks: rp.Tracks, options: argparse.Namespace) -> Flow:
    if options.flow and options.flow.exists():
        return read_flow(options.flow)
    began = time.process_time()
    flow = train_flow(chart, VESSEL, tracks=tracks, time=options.time, steps=options.steps)
    print(f"Training took {time.process_time() - began:.0f} s of CPU time.")
    if options.flow:
        flow.save(options.flow)
    return flow


def voyage_ends(workspace: Workspace, tracks: rp.Tracks) -> Iterator[np.ndarray]:
    """No two are alike, or the ferries' few runs would be most of them."""
    voyages, space, seen = tracks.voyages(), workspace.space, set()
    for number in np.random.default_rng(0).permutation(len(voyages)):
        ends = workspace.scene.frame.to_metres(voyages[number].points[[0, -1]])
        kind = tuple((ends // 2000).ravel())
        if kind in seen or np.linalg.norm(ends[1] - ends[0]) < 5000:
            continue
        in_sight = space.segments_free(ends[:1], ends[1:])[0]
        if space.contains(ends).all() and not space.separates(*ends) and not in_sight:
            seen.add(kind)
            yield ends


def run(workspace: Workspace, ends: np.ndarray, query: Query) -> Outcome:
    problem = Problem(
        space=workspace.space,
        start=ends[0],
        goal=ends[1],
        make_sampler=partial(
            query.sampler_for, workspace.space, workspace.traffic, workspace.scene, ends
        ),
        cost=query.cost_for(workspace, *ends),
    )
    return solve(query.planner, problem, query.budget, SETTINGS, np.random.default_rng(query.seed))


def effort(outcome: Outcome, cost: float) -> list[float]:
    """The samples and the milliseconds that it took to reach `cost`."""
    if outcome.route is None or outcome.cost > cost:
        return [np.inf, np.inf]
    return [outcome.stats["samples"], 1000 * outcome.stats["seconds"]]


def measure(workspace: Workspace, ends: np.ndarray, query: Query) -> list[list[float]]:
    """For each sampler: the effort to a first route and to within 1%, and two shares."""
    queries = [replace(query, sampler=name) for name in SAMPLERS]
    whole = [run(workspace, ends, each) for each in queries]
    best = min(o.cost for o in [*whole, run(workspace, ends, replace(queries[2], planner="auto"))])
    figures = []
    for each, outcome in zip(queries, whole, strict=True):
        efforts = []
        for cost in (np.inf, 1.01 * best):
            stopping = replace(each, budget=replace(query.budget, good_enough=cost))
            efforts += effort(
                run(workspace, ends, stopping) if outcome.cost <= cost else outcome, cost
            )
        on_hazards = outcome.stats["invalid_obstacle"] / outcome.stats["samples"]
        figures.append([*efforts, on_hazards, outcome.cost / best])
    return figures


def rows(workspace: Workspace, voyages: list[np.ndarray], query: Query) -> Iterator[list[object]]:
    for goal, follow in (("length", 0), ("traffic", None)):
        asked = replace(query, follow=follow)
        for name in SAMPLERS:  # Compile, and cut the KDE, before anything is timed.
            run(workspace, voyages[0], replace(asked, sampler=name, budget=Budget(nodes=200)))
        figures = np.array(
            [measure(workspace, e, replace(asked, seed=n)) for n, e in enumerate(voyages)]
        )
        for name, own in zip(SAMPLERS, figures.transpose(1, 0, 2), strict=True):
            *efforts, on_hazards, cost = np.median(own, axis=0)
            reached = f"{np.isfinite(own[:, 2]).sum()}/{len(own)}"
            yield [goal, name, *efforts, reached, f"{on_hazards:.0%}", f"{cost:.4f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--flow", type=Path, help="use this file, or train and write it")
    parser.add_argument("--time", type=float, default=300, help="the most seconds to train")
    parser.add_argument("--steps", type=int, default=7000, help="the most steps to train")
    parser.add_argument("--voyages", type=int, default=12)
    parser.add_argument("--nodes", type=int, default=20_000)
    parser.add_argument("--planner", choices=SAMPLING_PLANNERS, default="rrt-star")
    options = parser.parse_args()
    chart, (known, left_out) = rp.read_chart(EXAMPLE_CHART), split(EXAMPLE_TRACKS, fold=0)
    flow = trained(chart, known, options)
    print(flow.summary, flush=True)
    workspace = rp.Router(chart, VESSEL, kde=rp.build_kde(known))._workspace(chart.area())
    budget = Budget(nodes=options.nodes)
    query = Query(
        planner=options.planner, sampler=None, budget=budget, settings=SETTINGS, seed=0, flow=flow
    )
    columns = ["Cost", "Sampler", "Samples to first", "ms to first", "Samples to 1%", "ms to 1%"]
    print_table(
        [*columns, "Reached 1%", "On hazards", "Last cost over best"],
        rows(workspace, list(islice(voyage_ends(workspace, left_out), options.voyages)), query),
    )


if __name__ == "__main__":
    main()
