"""Doing a first query's work ahead of time."""

from contextlib import suppress

import numpy as np
import shapely

from routeplan.errors import NoRouteError
from routeplan.planners.settings import Budget, Settings
from routeplan.planning.passage import Passage
from routeplan.planning.query import Query
from routeplan.planning.site import Site
from routeplan.sampling.free import uniform_sampler
from routeplan.spaces.flat.plane import Plane

_COMPILED_FOR: set[type] = set()


def warm_up(site: Site) -> None:
    """Make every part of a site, and compile what `auto` uses by planning a short trial route."""
    _ = site.checker, site.cost, site.traffic and not site.traffic.is_empty and site.traffic.field
    if type(site.space) in _COMPILED_FOR:
        return
    if site.space.dimension == 3:
        _plan_in_a_slice()
    points = uniform_sampler(site.space).draw(np.random.default_rng(0), 64)
    points = points[site.space.contains(points)]
    nearest_first = points[np.argsort(np.linalg.norm(points - points[:1], axis=1))]
    goals = (goal for goal in nearest_first[1:] if not site.space.separates(points[0], goal))
    if (goal := next(goals, None)) is None:
        return
    # The channel's cost sends `auto` through every routine that a traffic or lane cost would.
    query = Query(
        planner="auto",
        sampler=None,
        budget=Budget(nodes=500),
        settings=Settings(),
        seed=0,
        mid_channel=True,
    )
    with suppress(NoRouteError):
        Passage(query).route(site, np.array([points[0], goal]))
    _COMPILED_FOR.add(type(site.space))


def _plan_in_a_slice() -> None:
    """A flight looks for its way in level slices only when it must, which a trial seldom does."""
    plane, ends = Plane.of_area(shapely.box(0, 0, 3, 3)), np.array([[1.0, 1.0], [2.0, 2.0]])
    plane.separates(*ends)
    plane.guides(*ends)
