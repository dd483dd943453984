"""How long to search, and the papers' parameters."""

import math
from dataclasses import dataclass
from numbers import Integral

from routeplan.core.choices import PROPOSALS
from routeplan.core.errors import require_choice
from routeplan.core.validation import require_range

MOST_NODES = 5_000_000


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The planners' parameters. None means that the problem decides.

    Attributes:
        step: The papers' epsilon: the longest step of a tree or of a local sampler.
        goal_bias: How often RRT* steers for the goal until it has a route.
        arms: The most local samplers at one time.
        proposal: "bayesian" learns from failed steps, and "stationary" does not.
        kappa: How firmly a local sampler holds its last good direction.
        beta: How much a failure lowers the chance of the same direction.
        length_scale: The paper's lambda: how far, in radians, that lowering reaches.
        learned_share: The share of samples from a learned sampler; the rest are uniform.
        refine: Whether to pull the planner's route taut and thin it to a few waypoints.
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
        require_range("number of arms", self.arms, 1, 1000, Integral)
        require_range("kappa", self.kappa, 0, 1e6)
        require_range("length scale", self.length_scale, 1e-3, 10)
        require_range("beta", self.beta, 0, 1)
        require_range("goal bias", self.goal_bias, 0, 0.99)
        require_range("learned share", self.learned_share, 0, 0.99)


@dataclass(frozen=True, kw_only=True)
class Budget:
    """A search ends at the first of these that it meets. With none, the problem sets one.

    `good_enough` is a cost: infinity asks for the first route.
    """

    nodes: int | None = None
    time: float | None = None
    good_enough: float = 0.0

    def __post_init__(self) -> None:
        require_range("number of nodes", self.nodes, 2, MOST_NODES, Integral)
        require_range("time", self.time, 0, 1e7)
