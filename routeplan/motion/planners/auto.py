"""The default planner: good paths from the geometry and a roadmap, which RRF* may improve."""

from dataclasses import replace

import numpy as np

from routeplan.core.jit import clock
from routeplan.motion.planners.problem import Outcome, Problem, stats_without_search
from routeplan.motion.planners.roadmap import cheapest_tree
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
    outcome = Outcome(stats=stats_without_search(0.0, found=True))
    try:
        initial_paths = _warm_starts(problem, initial_paths, rng, outcome)
    except KeyboardInterrupt:
        budget, outcome.interrupted = replace(budget, time=0.0), True
    spent, interrupted = clock() - began, outcome.interrupted
    if _roadmap_suffices(problem, budget):
        outcome.route = min(initial_paths, key=problem.cost.of_route)
        outcome.cost = problem.cost.of_route(outcome.route)
        outcome.stats.update(seconds_to_first=first, seconds=spent)
        return outcome
    # Short edges let new nodes branch from a warm start, and cut into it, all along its way.
    initial_paths = [subdivided(path, length_of(path) / 100)[0] for path in initial_paths]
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


def _roadmap_suffices(problem: Problem, budget: Budget) -> bool:
    """Under the smooth costs of a flat chart, RRF* takes most of the time and gains about 0.1%."""
    is_smooth = not len(problem.cost.lanes) and not problem.cost.user.is_set
    is_default = budget.nodes is None and budget.time is None and problem.refine is not None
    return isinstance(problem.space, Plane) and is_smooth and is_default


def _warm_starts(
    problem: Problem, initial_paths: list[np.ndarray], rng: np.random.Generator, outcome: Outcome
) -> list[np.ndarray]:
    """The initial paths, and the cheapest path through a roadmap, which `outcome` is told of."""
    best = min(map(problem.cost.of_route, initial_paths), default=np.inf)
    if best <= np.linalg.norm(problem.goal - problem.start) * (1 + 1e-9):
        return initial_paths
    informed, points = InformedSet(problem.start, problem.goal, best), []
    blocked = 0
    for sampler, share in ((problem.sampler, 0.75), (uniform_sampler(problem.space), 0.25)):
        narrowed = sampler.within(informed) if initial_paths else sampler
        drawn = narrowed.draw(rng, int(share * _ROADMAP_POINTS))
        free = problem.space.contains(drawn)
        points.append(drawn[informed.contains(drawn) & free])
        outcome.samples.append(drawn)
        blocked += int((~free).sum())
    # The initial paths' points carry the roadmap through narrow passages, which samples miss.
    points += [subdivided(path, length_of(path) / 200, least=2)[0][1:-1] for path in initial_paths]
    tree = outcome.forest = cheapest_tree(problem, np.vstack(points))
    samples = sum(map(len, outcome.samples))
    outcome.stats.update(nodes=tree.size, samples=samples, invalid_obstacle=blocked)
    paths = [*initial_paths, tree.path()] if tree.best_cost < np.inf else initial_paths
    if problem.refine:
        least = min(map(problem.cost.of_route, paths), default=0.0)
        paths = [
            problem.refine(path) if problem.cost.of_route(path) < _RIVAL * least else path
            for path in paths
        ]
    return paths
