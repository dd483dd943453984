"""The default planner: good routes from the geometry and the traffic, improved by RRF*."""

from dataclasses import replace

import numpy as np

from routeplan.compiled import clock
from routeplan.planners.problem import Outcome, Problem
from routeplan.planners.roadmap import cheapest_chain
from routeplan.planners.rrf_star import RRF_STAR
from routeplan.planners.search import Progress, search
from routeplan.planners.settings import Budget, Settings
from routeplan.planners.shortest import shortest
from routeplan.sampling.free import uniform_sampler
from routeplan.sampling.sampler import InformedSet
from routeplan.spaces.flat.plane import Plane
from routeplan.spaces.lines import length_of, subdivided

_ROADMAP_POINTS = 8000
# With a good route planted, RRF* has only to improve on it.
_NODES = 3000
# A route that costs more than this many times the best will not overtake it by being refined.
_RIVAL = 1.1


def auto(
    problem: Problem,
    budget: Budget,
    settings: Settings,
    rng: np.random.Generator,
    *,
    progress: Progress | None = None,
) -> Outcome:
    """In a flat space it finds a route whenever there is one, and for length the shortest."""
    began = clock()
    if isinstance(problem.space, Plane):
        exact = shortest(problem)
        # No metre costs less than 1, so a shortest route that pays no surcharge is the cheapest.
        if exact.route is None or exact.cost <= length_of(exact.route) * (1 + 1e-9):
            return exact
        guides = [exact.route]
    else:
        guides = problem.space.guides(problem.start, problem.goal)
    first = clock() - began if guides else None
    interrupted = False
    try:
        guides = _with_cheaper(problem, guides, rng)
    except KeyboardInterrupt:
        budget, interrupted = replace(budget, time=0.0), True
    spent = clock() - began
    if budget.time is not None:
        budget = replace(budget, time=max(budget.time - spent, 0.0))
    elif guides and budget.nodes is None:
        budget = replace(budget, nodes=_NODES)
    outcome = search(RRF_STAR, problem, budget, settings, rng, planted=guides, progress=progress)
    if first is None and outcome.route is not None:
        first = spent + (outcome.stats["seconds_to_first"] or 0.0)
    outcome.interrupted |= interrupted
    outcome.stats.update(seconds_to_first=first, seconds=clock() - began)
    return outcome


def _with_cheaper(
    problem: Problem, guides: list[np.ndarray], rng: np.random.Generator
) -> list[np.ndarray]:
    """The guides, and the best way through a roadmap of samples: the traffic's own channel."""
    best = min(map(problem.cost.of_route, guides), default=np.inf)
    if best <= np.linalg.norm(problem.goal - problem.start) * (1 + 1e-9):
        return guides
    informed, points = InformedSet(problem.start, problem.goal, best), []
    for sampler, share in ((problem.sampler, 0.75), (uniform_sampler(problem.space), 0.25)):
        narrowed = sampler.within(informed) if guides else sampler
        drawn = narrowed.draw(rng, int(share * _ROADMAP_POINTS))
        points.append(drawn[informed.contains(drawn) & problem.space.contains(drawn)])
    # The guides' own points carry the roadmap through passages too narrow for samples.
    points += [subdivided(guide, length_of(guide) / 200, least=2)[0][1:-1] for guide in guides]
    chain = cheapest_chain(problem, np.vstack(points))
    routes = guides if chain is None else [*guides, chain]
    if problem.refine:
        least = min(map(problem.cost.of_route, routes), default=0.0)
        routes = [
            problem.refine(route) if problem.cost.of_route(route) < _RIVAL * least else route
            for route in routes
        ]
    # Short edges let new nodes branch from a planted route, and cut into it, all along its way.
    return [subdivided(route, length_of(route) / 100)[0] for route in routes]
