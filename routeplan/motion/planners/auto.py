"""The default planner: good paths from the geometry and a roadmap, improved by RRF*."""

from dataclasses import replace

import numpy as np

from routeplan.core.jit import clock
from routeplan.motion.planners.problem import Outcome, Problem
from routeplan.motion.planners.roadmap import cheapest_path
from routeplan.motion.planners.rrf_star import RRF_STAR
from routeplan.motion.planners.search import Progress, search
from routeplan.motion.planners.settings import Budget, Settings
from routeplan.motion.planners.shortest import shortest
from routeplan.motion.samplers.free import uniform_sampler
from routeplan.motion.samplers.sampler import InformedSet
from routeplan.motion.spaces.paths import length_of, subdivided
from routeplan.motion.spaces.planar.plane import Plane

_ROADMAP_POINTS = 8000
# From a warm start, RRF* has only to improve on a good path.
_NODES = 3000
# A path that costs more than this many times the best will not overtake it by being refined.
_RIVAL = 1.1


def auto(
    problem: Problem,
    budget: Budget,
    settings: Settings,
    rng: np.random.Generator,
    *,
    progress: Progress | None = None,
) -> Outcome:
    """In a flat space it finds a path whenever there is one, and for length the shortest."""
    began = clock()
    if isinstance(problem.space, Plane):
        exact = shortest(problem)
        # No metre costs less than 1, so a shortest path that pays no penalty is the cheapest.
        if exact.route is None or exact.cost <= length_of(exact.route) * (1 + 1e-9):
            return exact
        initial_paths = [exact.route]
    else:
        initial_paths = problem.space.initial_paths(problem.start, problem.goal)
    first = clock() - began if initial_paths else None
    interrupted = False
    try:
        initial_paths = _warm_starts(problem, initial_paths, rng)
    except KeyboardInterrupt:
        budget, interrupted = replace(budget, time=0.0), True
    spent = clock() - began
    if budget.time is not None:
        budget = replace(budget, time=max(budget.time - spent, 0.0))
    elif initial_paths and budget.nodes is None:
        budget = replace(budget, nodes=_NODES)
    outcome = search(
        RRF_STAR, problem, budget, settings, rng, warm_starts=initial_paths, progress=progress
    )
    if first is None and outcome.route is not None:
        first = spent + (outcome.stats["seconds_to_first"] or 0.0)
    outcome.interrupted |= interrupted
    outcome.stats.update(seconds_to_first=first, seconds=clock() - began)
    return outcome


def _warm_starts(
    problem: Problem, initial_paths: list[np.ndarray], rng: np.random.Generator
) -> list[np.ndarray]:
    """The initial paths, and the cheapest path through a roadmap of samples."""
    best = min(map(problem.cost.of_route, initial_paths), default=np.inf)
    if best <= np.linalg.norm(problem.goal - problem.start) * (1 + 1e-9):
        return initial_paths
    informed, points = InformedSet(problem.start, problem.goal, best), []
    for sampler, share in ((problem.sampler, 0.75), (uniform_sampler(problem.space), 0.25)):
        narrowed = sampler.within(informed) if initial_paths else sampler
        drawn = narrowed.draw(rng, int(share * _ROADMAP_POINTS))
        points.append(drawn[informed.contains(drawn) & problem.space.contains(drawn)])
    # The initial paths' points carry the roadmap through narrow passages, which samples miss.
    points += [subdivided(path, length_of(path) / 200, least=2)[0][1:-1] for path in initial_paths]
    cheapest = cheapest_path(problem, np.vstack(points))
    paths = initial_paths if cheapest is None else [*initial_paths, cheapest]
    if problem.refine:
        least = min(map(problem.cost.of_route, paths), default=0.0)
        paths = [
            problem.refine(path) if problem.cost.of_route(path) < _RIVAL * least else path
            for path in paths
        ]
    # Short edges let new nodes branch from a warm start, and cut into it, all along its way.
    return [subdivided(path, length_of(path) / 100)[0] for path in paths]
