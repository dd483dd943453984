"""One request for a route, and the sampler and the cost that it asks for."""

import math
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from routeplan.charts.scene import Scene
from routeplan.choices import NEAR_HAZARDS, PLANNERS, SAMPLERS
from routeplan.costs.channel import channel_field
from routeplan.costs.cost import Cost
from routeplan.costs.traffic import FULL_FOLLOW
from routeplan.errors import InputError, require_choice
from routeplan.planners.search import Progress
from routeplan.planners.settings import Budget, Settings, require_range
from routeplan.planning.site import Site
from routeplan.planning.traffic import Traffic
from routeplan.sampling.box import BoxSampler
from routeplan.sampling.free import uniform_sampler
from routeplan.sampling.mixture import Mixture
from routeplan.sampling.sampler import Sampler
from routeplan.spaces.space import Space

if TYPE_CHECKING:
    from routeplan.sampling.flow.model import Flow


@dataclass(frozen=True, kw_only=True)
class Query:
    """The options of `Router.plan`, checked."""

    planner: str
    sampler: str | None
    budget: Budget
    settings: Settings
    seed: int
    follow: float | None = None
    mid_channel: bool = False
    near_hazards: str = "shrink"
    flow: "Flow | None" = None
    cloud: ArrayLike | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        require_choice("planner", self.planner, PLANNERS)
        require_choice("sampler", self.sampler or "free", SAMPLERS)
        require_choice("treatment near hazards", self.near_hazards, NEAR_HAZARDS)
        require_range("follow weight", self.follow, 0, 1000)
        require_range("seed", self.seed, 0, math.inf, Integral)
        if self.sampler == "flow" and self.flow is None:
            raise InputError("The sampler 'flow' needs a trained flow. Give it with --flow.")

    def sampler_name(self, traffic: Traffic | None) -> str:
        """The sampler asked for, or else the most informed one at hand."""
        name = self.sampler or ("flow" if self.flow else "kde" if traffic else "free")
        if name.startswith("kde") and traffic is None:
            raise InputError(f"The sampler {name!r} needs a KDE. Give it with --kde.")
        return "free" if name.startswith("kde") and traffic and traffic.is_empty else name

    def sampler_for(
        self, space: Space, traffic: Traffic | None, scene: Scene | None, ends: np.ndarray
    ) -> Sampler:
        name = self.sampler_name(traffic)
        if name == "flow" and self.flow:
            learned = self.flow.sampler(scene, space, ends[0], ends[1], cloud=self.cloud)
        elif name.startswith("kde") and traffic:
            learned = traffic.sampler("biased" if name == "kde" else "uniform", self.near_hazards)
        else:
            return BoxSampler(space.bounds) if name == "box" else uniform_sampler(space)
        return Mixture(learned, uniform_sampler(space), self.settings.learned_share)

    def cost_for(self, site: Site, start: np.ndarray, goal: np.ndarray) -> Cost:
        if self.planner == "shortest":
            return Cost()
        cost = site.cost
        if self.follow != 0 and site.traffic and not site.traffic.is_empty:
            field = site.traffic.field
            cost = cost._replace(traffic=field._replace(weight=float(self.follow or field.weight)))
        if self.mid_channel and site.space.dimension == 2:
            for guide in site.space.guides(start, goal):
                cost = cost._replace(channel=channel_field(site.space, guide))
        return cost

    def warnings_for(self, site: Site) -> list[str]:
        if site.kde is None:
            return ["There is no KDE, so there is no traffic to follow."] if self.follow else []
        if site.traffic and site.traffic.is_empty:
            return [
                f"The KDE's tracks, within {site.kde.bounds} (W,S,E,N), miss the free space of "
                "the chart, so the route was planned without them."
            ]
        by_default = self.follow is None and self.planner != "shortest"
        if by_default and site.traffic and site.traffic.field.weight < FULL_FOLLOW / 2:
            return [
                "The traffic here is spread too thinly to show clear lanes, so it is followed "
                f"with a weight of only {site.traffic.field.weight:.2g}. Learn from more tracks, "
                f"or give --follow {FULL_FOLLOW:g}."
            ]
        return []
