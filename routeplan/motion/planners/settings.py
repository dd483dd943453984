"""How long to search, and the papers' parameters."""

import math
from dataclasses import dataclass
from numbers import Integral

from routeplan.core.choices import PROPOSALS
from routeplan.core.errors import InputError, require_choice
from routeplan.core.validation import require_number, require_range

MAX_NODES = 5_000_000


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The sampling planners' parameters, for `Router.plan` and `CustomSpace.plan`.

    Args:
        step: The papers' epsilon: the longest step of a tree or of a local sampler. With None,
            it is measured from the space.
        goal_bias: How often RRT* steers for the goal until it has a path, from 0 to 0.99.
        arms: The most local samplers at one time.
        proposal: "bayesian" learns from failed steps, and "stationary" does not.
        kappa: How firmly a local sampler holds its last free direction.
        beta: How much a failure lowers the probability of the same direction, from 0 to 1.
        length_scale: The paper's lambda: how far, in radians, that lowering reaches.
        learned_share: The share of samples from a KDE, a flow or your own sampler, up to 0.99.
            The rest are uniform.
        refine: Whether to shortcut the planner's path and simplify it to a few waypoints.

    Raises:
        InputError: A value is out of its range. Only `step` may be None.

    Example:
        >>> settings = Settings(step=0.05, refine=False)
        >>> space = CustomSpace([0, 0], [1, 1], segment_free=lambda a, b: True)
        >>> found = space.plan([0, 0], [1, 1], planner="rrt-star", nodes=500, settings=settings)
        >>> len(found.points) > 2
        True
    """

    step: float | None = None
    goal_bias: float = 0.02
    arms: int = 4
    proposal: str = "bayesian"
    kappa: float = 2.0
    beta: float = 0.9
    length_scale: float = math.pi / 4
    learned_share: float = 0.9
    refine: bool = True

    def __post_init__(self) -> None:
        require_choice("proposal", self.proposal, PROPOSALS)
        require_range("step", self.step, 1e-9, 1e9)
        require_number("number of arms", self.arms, 1, 1000, Integral)
        require_number("kappa", self.kappa, 0, 1e6)
        require_number("length scale", self.length_scale, 1e-3, 10)
        require_number("beta", self.beta, 0, 1)
        require_number("goal bias", self.goal_bias, 0, 0.99)
        require_number("learned share", self.learned_share, 0, 0.99)
        if self.refine not in (True, False):
            raise InputError(f"`refine` must be True or False, not {self.refine!r}.")


@dataclass(frozen=True, kw_only=True)
class Budget:
    """A search ends at the first of these that it meets. With none, the problem sets one.

    `good_enough` is a cost: infinity asks for the first path.
    """

    nodes: int | None = None
    time: float | None = None
    good_enough: float = 0.0

    def __post_init__(self) -> None:
        require_range("number of nodes", self.nodes, 2, MAX_NODES, Integral)
        require_range("time", self.time, 0, 1e7)
        require_number("cost that is good enough", self.good_enough, 0, math.inf)
