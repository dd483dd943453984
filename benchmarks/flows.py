"""PlannerFlows as in its paper: train on generated maps, and plan on unseen ones.

    python -m benchmarks.flows [--robot point|rover] [--maps N] [--routes N] [--steps N]
                               [--test-maps 10] [--flow FILE]

Each unseen map has 3 pairs of ends with no straight route, and each is planned 3 times, to 10,000
nodes and with no refinement. The flow is mixed with a tenth of `box`, the paper's baseline. `free`
is the planners' own default on a chart. Lengths are over the shortest that any run found.
"""

import argparse
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice, product
from pathlib import Path

import numpy as np
import shapely

from benchmarks.arms import rover_space
from benchmarks.common import length_problem, print_table
from routeplan.motion.planners.problem import Problem
from routeplan.motion.planners.registry import solve
from routeplan.motion.planners.settings import Budget, Settings
from routeplan.motion.samplers.box import BoxSampler
from routeplan.motion.samplers.free import uniform_sampler
from routeplan.motion.samplers.mixture import Mixture
from routeplan.motion.spaces.planar.plane import Plane
from routeplan.motion.spaces.space import Space
from routeplan.traffic.flow.model import Flow
from routeplan.traffic.flow.storage import read_flow
from routeplan.training.train import train_flow

PLANNERS = ("rrt-star", "bi-rrt-star", "informed-rrt-star")
NODES, PAIRS, REPEATS, SIDE = 10_000, 3, 3, 1000
SETTINGS = Settings(refine=False)


@dataclass(frozen=True)
class Robot:
    """The range of the share of a map that discs cover, and the default size of the training."""

    blocked: tuple[float, float]
    maps: int
    routes: int
    steps: int


ROBOTS = {"point": Robot((0.3, 0.55), 100, 200, 6000), "rover": Robot((0.2, 0.4), 30, 80, 5000)}


def new_map(robot: str, rng: np.random.Generator) -> tuple[Space, np.ndarray | None]:
    """A space among random discs and, for the rover, the point cloud of its workspace."""
    free, blocked = shapely.box(0, 0, SIDE, SIDE), rng.uniform(*ROBOTS[robot].blocked)
    while free.area > (1 - blocked) * SIDE**2:
        free -= shapely.Point(rng.uniform(0, SIDE, 2)).buffer(rng.uniform(30, 90), quad_segs=4)
    if robot == "point":
        return Plane.of_area(free), None
    y, x = np.indices((SIDE, SIDE)) + 0.5
    image = shapely.contains_xy(free, x, y)
    return rover_space(image), 2.0 * np.argwhere(~image[::2, ::2].T)


def trained(options: argparse.Namespace) -> Flow:
    if options.flow and options.flow.exists():
        return read_flow(options.flow)
    robot, rng, began = ROBOTS[options.robot], np.random.default_rng(0), time.process_time()
    maps = [new_map(options.robot, rng) for _ in range(options.maps or robot.maps)]
    spaces, clouds = zip(*maps, strict=True)
    flow = train_flow(
        spaces,
        clouds=None if clouds[0] is None else clouds,
        routes=options.routes or robot.routes,
        steps=options.steps or robot.steps,
    )
    print(f"Training took {time.process_time() - began:.0f} s of CPU time.")
    if options.flow:
        flow.save(options.flow)
    return flow


def problems(space: Space, rng: np.random.Generator) -> Iterator[Problem]:
    """Random free ends that a route joins, but not a straight one."""
    while True:
        ends = uniform_sampler(space).draw(rng, 2)
        if not space.contains(ends).all() or space.segments_free(ends[:1], ends[1:])[0]:
            continue
        problem = length_problem(space, ends, refined=False)
        if solve("auto", problem, Budget(nodes=NODES // 4), SETTINGS, rng).route is not None:
            yield problem


def run(planner: str, problem: Problem, seed: int) -> list[float]:
    """Samples, those on obstacles, failed connections, and the first and the last length."""
    first, last = (
        solve(planner, problem, budget, SETTINGS, np.random.default_rng(seed))
        for budget in (Budget(nodes=NODES, good_enough=np.inf), Budget(nodes=NODES))
    )
    counts = [last.stats[name] for name in ("samples", "invalid_obstacle", "invalid_connection")]
    return [*counts, first.cost, last.cost]


def compare(flow: Flow, problem: Problem, cloud: np.ndarray | None) -> dict[tuple, np.ndarray]:
    """For each planner and sampler, a row a run."""
    space, box = problem.space, BoxSampler(problem.space.bounds)
    learned = flow.sampler(None, space, problem.start, problem.goal, cloud=cloud)
    samplers = {"box": box, "flow": Mixture(learned, box, SETTINGS.learned_share)}
    if space.cover():
        samplers["free"] = uniform_sampler(space)
    results = {}
    for planner, (name, sampler) in product(PLANNERS, samplers.items()):
        posed = replace(problem, make_sampler=lambda sampler=sampler: sampler)
        results[planner, name] = np.array([run(planner, posed, seed) for seed in range(REPEATS)])
    best = min(runs[:, -1].min() for runs in results.values())
    return {key: runs / (1, 1, 1, best, best) for key, runs in results.items()}


def rows(results: list[dict[tuple, np.ndarray]]) -> Iterator[list[object]]:
    runs = {key: np.vstack([result[key] for result in results]) for key in results[0]}
    for (planner, sampler), own in runs.items():
        samples, solved = own[:, 0], np.isfinite(own[:, -1])
        # Lengths are compared on the runs in which every sampler found a route.
        shared = np.all([np.isfinite(runs[key][:, -1]) for key in runs if key[0] == planner], 0)
        yield [
            planner,
            sampler,
            f"{samples.mean():,.0f} ± {samples.std():,.0f}",
            samples.mean() / runs[planner, "box"][:, 0].mean(),
            *own[:, 1:3].mean(axis=0),
            *(f"{length:.4f}" for length in own[shared, 3:].mean(axis=0)),
            f"{solved.sum()}/{len(own)}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robot", choices=ROBOTS, default="point")
    parser.add_argument("--maps", type=int, help="to train on")
    parser.add_argument("--routes", type=int, help="to plan on each of them")
    parser.add_argument("--steps", type=int, help="of training")
    parser.add_argument("--test-maps", type=int, default=10)
    parser.add_argument("--flow", type=Path, help="use this file, or train and write it")
    options = parser.parse_args()
    flow, rng, results = trained(options), np.random.default_rng(1), []
    print(flow.summary, flush=True)
    for _ in range(options.test_maps):
        space, cloud = new_map(options.robot, rng)
        results += [compare(flow, each, cloud) for each in islice(problems(space, rng), PAIRS)]
    columns = ["Planner", "Sampler", "Samples", "Over box", "On obstacles", "Failed connections"]
    print_table([*columns, "First length", "Last length", "Solved"], rows(results))


if __name__ == "__main__":
    main()
