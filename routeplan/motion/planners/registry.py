"""The planners by name."""

import numpy as np

from routeplan.core.choices import PLANNERS
from routeplan.core.errors import require_choice
from routeplan.motion.planners.auto import auto
from routeplan.motion.planners.bi_rrt_star import BI_RRT_STAR
from routeplan.motion.planners.problem import Outcome, Problem
from routeplan.motion.planners.rrdt_star import RRDT_STAR
from routeplan.motion.planners.rrf_star import RRF_STAR
from routeplan.motion.planners.rrt_star import INFORMED_RRT_STAR, RRT_STAR
from routeplan.motion.planners.search import Progress, search
from routeplan.motion.planners.settings import Budget, Settings
from routeplan.motion.planners.shortest import shortest

SAMPLING_PLANNERS = {
    "informed-rrt-star": INFORMED_RRT_STAR,
    "rrt-star": RRT_STAR,
    "bi-rrt-star": BI_RRT_STAR,
    "rrf-star": RRF_STAR,
    "rrdt-star": RRDT_STAR,
}


def solve(
    planner: str,
    problem: Problem,
    budget: Budget,
    settings: Settings,
    rng: np.random.Generator,
    *,
    progress: Progress | None = None,
) -> Outcome:
    """Run the planner of that name."""
    require_choice("planner", planner, PLANNERS)
    if planner == "shortest":
        return shortest(problem)
    if planner == "auto":
        return auto(problem, budget, settings, rng, progress=progress)
    return search(SAMPLING_PLANNERS[planner], problem, budget, settings, rng, progress=progress)
