"""One request for a route, and the sampler and the cost that it asks for."""

import math
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from routeplan.charts.scene import Scene
from routeplan.core.choices import AUTOPILOTS, ENDS, NEAR_HAZARDS, PLANNERS, SAMPLERS
from routeplan.core.errors import InputError, require_choice
from routeplan.core.validation import require_range
from routeplan.motion.costs.cost import Cost
from routeplan.motion.planners.search import Progress
from routeplan.motion.planners.settings import Budget, Settings
from routeplan.motion.samplers.box import BoxSampler
from routeplan.motion.samplers.free import uniform_sampler
from routeplan.motion.samplers.mixture import Mixture
from routeplan.motion.samplers.sampler import Sampler
from routeplan.motion.spaces.space import Space
from routeplan.pipeline.user_cost import UserCost
from routeplan.pipeline.user_sampler import UserSampler
from routeplan.traffic.prepared import Traffic
from routeplan.workspace.base import Workspace

if TYPE_CHECKING:
    from routeplan.traffic.flow.model import Flow


@dataclass(frozen=True, kw_only=True)
class Query:
    """The options of `Router.plan`, checked."""

    planner: str
    sampler: Any
    budget: Budget
    settings: Settings
    seed: int
    cost: Any = None
    follow: float | None = None
    mid_channel: bool = False
    near_hazards: str = "shrink"
    flow: "Flow | None" = None
    cloud: ArrayLike | None = None
    progress: Progress | None = None
    autopilot: str | None = None
    end: str = "hover"

    def __post_init__(self) -> None:
        require_choice("planner", self.planner, PLANNERS)
        require_choice("end", self.end, ENDS)
        if self.autopilot is not None:
            require_choice("autopilot", self.autopilot, AUTOPILOTS)
        require_choice("treatment near hazards", self.near_hazards, NEAR_HAZARDS)
        require_range("follow weight", self.follow, 0, 1000)
        require_range("seed", self.seed, 0, math.inf, Integral)
        if not isinstance(self.settings, Settings):
            raise InputError(f"`settings` must be a Settings, not {self.settings!r}.")
        if self.cost is not None and self.planner == "shortest":
            raise InputError("The planner 'shortest' heeds no `cost`. Use 'auto', or leave it out.")
        if not self.user_sampler:
            require_choice("sampler", self.sampler or "free", SAMPLERS)
            if self.sampler == "flow" and self.flow is None:
                raise InputError("The sampler 'flow' needs a trained flow. Give it with --flow.")

    @cached_property
    def user_sampler(self) -> UserSampler | None:
        return None if isinstance(self.sampler, str | None) else UserSampler(self.sampler)

    @cached_property
    def user_cost(self) -> UserCost:
        return UserCost(self.cost)

    def sampler_name(self, traffic: Traffic | None) -> str:
        """The sampler asked for, or else the most informed one at hand."""
        if self.user_sampler:
            return "user"
        name = self.sampler or ("flow" if self.flow else "kde" if traffic else "free")
        if name.startswith("kde") and traffic is None:
            raise InputError(f"The sampler {name!r} needs a KDE. Give it with --kde.")
        return "free" if name.startswith("kde") and traffic and traffic.is_empty else name

    def sampler_for(
        self, space: Space, traffic: Traffic | None, scene: Scene | None, ends: np.ndarray
    ) -> Sampler:
        name = self.sampler_name(traffic)
        if self.user_sampler:
            learned = self.user_sampler.in_space(space, scene.frame if scene else None)
        elif name == "flow" and self.flow:
            learned = self.flow.sampler(scene, space, ends[0], ends[1], cloud=self.cloud)
        elif name.startswith("kde") and traffic:
            learned = traffic.sampler("biased" if name == "kde" else "uniform", self.near_hazards)
        else:
            return BoxSampler(space.bounds) if name == "box" else uniform_sampler(space)
        return Mixture(learned, uniform_sampler(space), self.settings.learned_share)

    def cost_for(self, workspace: Workspace, start: np.ndarray, goal: np.ndarray) -> Cost:
        if self.planner == "shortest":
            return Cost()
        cost = self.user_cost.added_to(workspace.cost, workspace.space, workspace.scene.frame)
        if self.follow != 0 and workspace.traffic and not workspace.traffic.is_empty:
            cost = cost._replace(traffic=workspace.traffic.field_for(start, goal, self.follow))
        return cost

    def warnings_for(self, workspace: Workspace) -> list[str]:
        own = self.user_sampler
        notes = own.warnings(workspace.space, workspace.scene.frame) if own else []
        return [*notes, *self._traffic_warnings(workspace)]

    def _traffic_warnings(self, workspace: Workspace) -> list[str]:
        if workspace.kde is None:
            return ["There is no KDE, so there is no traffic to follow."] if self.follow else []
        if workspace.traffic and workspace.traffic.is_empty:
            return [
                f"The KDE's tracks, within {workspace.kde.bounds} (W,S,E,N), miss the free space "
                "of the chart, so the route was planned without them."
            ]
        by_default = self.follow is None and self.planner != "shortest"
        traffic = workspace.traffic
        return traffic.default_weight_warnings() if by_default and traffic else []
