"""Doing a first query's work ahead of time."""

from contextlib import suppress

import numpy as np
import shapely

from routeplan.core.errors import NoRouteError
from routeplan.motion.planners.settings import Budget, Settings
from routeplan.motion.samplers.free import uniform_sampler
from routeplan.motion.spaces.planar.plane import Plane
from routeplan.pipeline.query import Query
from routeplan.pipeline.search import Search
from routeplan.workspace.base import Workspace

_COMPILED_FOR: set[type] = set()


def warm_up(workspace: Workspace) -> None:
    """Make every part of a workspace, and compile what `auto` uses by planning a trial route."""
    _ = (
        workspace.checker,
        workspace.cost,
        workspace.traffic and not workspace.traffic.is_empty and workspace.traffic.field,
    )
    if type(workspace.space) in _COMPILED_FOR:
        return
    if workspace.space.dimension == 3:
        _plan_in_a_slice()
    points = uniform_sampler(workspace.space).draw(np.random.default_rng(0), 64)
    points = points[workspace.space.contains(points)]
    nearest_first = points[np.argsort(np.linalg.norm(points - points[:1], axis=1))]
    goals = (goal for goal in nearest_first[1:] if not workspace.space.separates(points[0], goal))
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
        Search(query, workspace, np.array([points[0], goal])).path()
    _COMPILED_FOR.add(type(workspace.space))


def _plan_in_a_slice() -> None:
    """A flight looks for its way in level slices only when it must, which a trial seldom does."""
    plane, ends = Plane.of_area(shapely.box(0, 0, 3, 3)), np.array([[1.0, 1.0], [2.0, 2.0]])
    plane.separates(*ends)
    plane.initial_paths(*ends)
