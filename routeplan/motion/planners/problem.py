"""A query, what comes of it, and what a planner is."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from routeplan.core.errors import NoRouteError
from routeplan.motion.costs.cost import Cost
from routeplan.motion.planners.forest import COUNTERS, Forest
from routeplan.motion.planners.settings import Settings
from routeplan.motion.planners.tree_ops import SearchState
from routeplan.motion.samplers.sampler import Sampler
from routeplan.motion.spaces.space import Space

# Takes samples and a node limit, grows the forest, and returns how many samples it used.
Step = Callable[[np.ndarray, int], int]


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """`refine` turns a free path into a free one that is better to travel."""

    space: Space
    start: np.ndarray
    goal: np.ndarray
    make_sampler: Callable[[], Sampler]
    cost: Cost = field(default_factory=Cost)
    refine: Callable[[np.ndarray], np.ndarray] | None = None

    @cached_property
    def sampler(self) -> Sampler:
        """Made when first needed, as an exact path needs none."""
        return self.make_sampler()


@dataclass(frozen=True)
class Planner:
    """`begin` takes the search's state, a local step's length, the settings and a generator."""

    begin: Callable[[SearchState, float, Settings, np.random.Generator], Step]
    informed: bool = True


@dataclass(eq=False, kw_only=True)
class Outcome:
    """`route` is None if none was found. `history` has the stats and cost along the way."""

    route: np.ndarray | None = None
    cost: float = np.inf
    stats: dict[str, float | None] = field(default_factory=dict)
    history: list[dict[str, float | None]] = field(default_factory=list)
    forest: Forest | None = None
    samples: list[np.ndarray] = field(default_factory=list)
    interrupted: bool = False

    def failure(self) -> NoRouteError:
        """The error for a search that ended with no path."""
        remedy = "It was interrupted" if self.interrupted else "Allow more --nodes or --time"
        error = NoRouteError(
            f"No route was found in {self.stats['nodes']:,} nodes, though there may be one. "
            f"{remedy}; on a flat chart the planner 'auto' always finds it.",
            "budget-exhausted",
        )
        error.stats = self.stats
        return error


def stats_without_search(seconds: float, *, found: bool) -> dict[str, float | None]:
    """The stats of an answer that took no nodes and no samples."""
    first = seconds if found else None
    return {**dict.fromkeys(COUNTERS, 0), "seconds_to_first": first, "seconds": seconds}
