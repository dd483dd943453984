"""Table I of Lai, Morere, Ramos and Francis (2020), with RRF*, the Intel lab and two arms added.

    python -m benchmarks.papers [--seeds 20] [--only Maze] [--step EPSILON] [--plot FILE]

As in the papers, every planner draws from the whole box, takes steps of epsilon, and its route
is not refined. The maps are Tin Lai's, from ../shared/data/maps.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

import routeplan as rp
from benchmarks import arms
from benchmarks.common import DATA, print_table
from routeplan.marine.free_space import free_plane
from routeplan.motion.planners.problem import Problem
from routeplan.motion.planners.registry import solve
from routeplan.motion.planners.settings import Budget
from routeplan.motion.samplers.box import BoxSampler
from routeplan.motion.spaces.space import Space

PLANNERS = {
    "RRT*": ("rrt-star", "bayesian"),
    "Bi-RRT*": ("bi-rrt-star", "bayesian"),
    "Informed RRT*": ("informed-rrt-star", "bayesian"),
    "RRdT* stationary": ("rrdt-star", "stationary"),
    "RRdT* Bayesian": ("rrdt-star", "bayesian"),
    "RRF*": ("rrf-star", "bayesian"),
}
INVALID = ("invalid_obstacle", "invalid_connection", "invalid_local")


@dataclass(frozen=True)
class World:
    space: Callable[[], Space]
    start: tuple
    goal: tuple
    step: float
    nodes: int


def image(name: str) -> Space:
    chart = rp.read_chart(DATA / "maps" / f"{name}.png")
    plane = free_plane(chart.scene(rp.Vessel(), chart.area()))
    # The papers sample the whole image, and not only the box round its free pixels.
    plane.bounds = np.reshape(list(chart.area()), (2, 2)).astype(float)
    return plane


def rover() -> Space:
    return arms.rover_space(np.asarray(Image.open(DATA / "maps/4d.png").convert("L")) == 255)


WORLDS = {
    "Room": World(partial(image, "room1"), (99, 205), (474, 359), 10, 10_000),
    "Maze": World(partial(image, "maze1"), (36, 26), (297, 311), 7, 50_000),
    "Clutter": World(partial(image, "noise"), (5, 27), (431, 194), 4, 50_000),
    "Intel lab": World(partial(image, "intel_lab"), (488, 561), (140, 101), 10, 10_000),
    "Rover arm": World(rover, arms.ROVER_START, arms.ROVER_GOAL, 40, 20_000),
    "6-joint arm": World(arms.arm_space, arms.ARM_START, arms.ARM_GOAL, 0.5, 20_000),
}


def histories(world: World, space: Space, name: str, seeds: int) -> list[list[dict]]:
    planner, proposal = PLANNERS[name]
    start, goal = np.array([world.start, world.goal], float)
    sampler = partial(BoxSampler, space.bounds)
    problem = Problem(space=space, start=start, goal=goal, make_sampler=sampler)
    settings, budget = rp.Settings(step=world.step, proposal=proposal), Budget(nodes=world.nodes)
    runs = (
        solve(planner, problem, budget, settings, np.random.default_rng(s)) for s in range(seeds)
    )
    return [[*run.history, {**run.stats, "cost": run.cost}] for run in runs]


def cell(runs: list[list[dict]]) -> str:
    samples = np.array([run[-1]["samples"] for run in runs]) / 1000
    solved = np.mean([run[-1]["cost"] < np.inf for run in runs])
    return f"{samples.mean():.0f} ± {samples.std():.1f}, {solved:.0%}"


def plot(results: dict[str, dict[str, list]], path: Path) -> None:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(2, len(results), figsize=(3 * len(results), 5.5), squeeze=False)
    for (world, planners), (above, below) in zip(results.items(), axes.T, strict=True):
        nodes = np.linspace(0, WORLDS[world].nodes, 21)[1:]
        for name, runs in planners.items():
            at = [
                [next((h for h in run[::-1] if h["nodes"] <= n), run[0]) for n in nodes]
                for run in runs
            ]
            above.plot(
                nodes / 1000, np.median([[h["cost"] for h in run] for run in at], 0), label=name
            )
            invalid = [
                np.interp(
                    nodes, [h["nodes"] for h in run], [sum(h[k] for k in INVALID) for h in run]
                )
                for run in runs
            ]
            below.semilogy(nodes / 1000, np.median(invalid, axis=0))
        above.set(title=world, xlim=(0, nodes[-1] / 1000))
        below.set(xlabel="thousand nodes", xlim=(0, nodes[-1] / 1000))
    axes[0, 0].set_ylabel("median cost")
    axes[1, 0].set_ylabel("invalid samples")
    axes[0, 0].legend(fontsize=7)
    figure.tight_layout()
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--only", choices=WORLDS, action="append")
    parser.add_argument("--plot", type=Path, default=Path("outputs/papers.png"))
    parser.add_argument("--step", type=float, help="in place of each map's own epsilon")
    options = parser.parse_args()
    results: dict[str, dict[str, list]] = {}

    def row(name: str) -> list[object]:
        world = replace(WORLDS[name], step=options.step or WORLDS[name].step)
        space = world.space()
        results[name] = runs = {p: histories(world, space, p, options.seeds) for p in PLANNERS}
        stationary, bayesian = (
            np.mean([run[-1]["samples"] for run in runs[f"RRdT* {kind}"]])
            for kind in ("stationary", "Bayesian")
        )
        return [name, world.nodes, *map(cell, runs.values()), bayesian / stationary]

    print("Thousands of samples (mean ± deviation), and the share of runs that found a route.")
    names = options.only or (list(WORLDS) if DATA.is_dir() else ["6-joint arm"])
    print_table(["Map", "Nodes", *PLANNERS, "Bayesian / stationary"], map(row, names))
    plot(results, options.plot)


if __name__ == "__main__":
    main()
