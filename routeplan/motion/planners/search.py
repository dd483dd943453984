"""The loop round a planner's compiled steps: budgets, refinement and Ctrl-C."""

from collections.abc import Callable, Sequence

import numpy as np

from routeplan.core.jit import clock
from routeplan.motion.planners.batches import SampleBatches
from routeplan.motion.planners.defaults import default_nodes, step_lengths
from routeplan.motion.planners.forest import COUNTERS, new_forest
from routeplan.motion.planners.problem import Outcome, Planner, Problem
from routeplan.motion.planners.settings import MAX_NODES, Budget, Settings
from routeplan.motion.planners.tree_ops import new_search_state, warm_start
from routeplan.motion.spaces.space import rows

Progress = Callable[[float], None]

# Paths are refined at these node counts, times any power of ten, and nowhere else. A larger
# budget therefore repeats all the work of a smaller one, and never ends with a costlier path.
_CHECKPOINTS = [
    int(c * 10**power) for power in range(6) for c in (100, 140, 200, 300, 400, 500, 700)
]
# A smaller gain of the forest is one that refinement has made already.
_WORTH_REFINING = 0.002
# A default budget stretches this far for a first path.
_PATIENCE = 20
# A tree that is walled in adds no nodes, so samples are limited too.
_SAMPLES_A_NODE = 200


def search(
    planner: Planner,
    problem: Problem,
    budget: Budget,
    settings: Settings,
    rng: np.random.Generator,
    *,
    warm_starts: Sequence[np.ndarray] = (),
    progress: Progress | None = None,
) -> Outcome:
    """Grow a forest, with the `warm_starts` in it, until the budget ends or Ctrl-C comes."""
    run = _Run(planner, problem, budget, settings, rng, warm_starts)
    try:
        while (done := run.share_done()) < 1:
            run.advance()
            if progress:
                progress(done)
    except KeyboardInterrupt:
        run.outcome.interrupted = True
    return run.finish()


class _Run:
    def __init__(
        self,
        planner: Planner,
        problem: Problem,
        budget: Budget,
        settings: Settings,
        rng: np.random.Generator,
        warm_starts: Sequence[np.ndarray],
    ) -> None:
        self.began = clock()
        self.planner, self.problem, self.budget = planner, problem, budget
        space, start, goal = problem.space, problem.start, problem.goal
        timed = budget.time is not None
        self.nodes = budget.nodes or (MAX_NODES if timed else default_nodes(space))
        self.nodes_to_first = budget.nodes or min(self.nodes * _PATIENCE, MAX_NODES)
        capacity = self.nodes_to_first + sum(map(len, warm_starts))
        self.forest = new_forest(space.bounds, start, goal, capacity)
        reach, radius, step = step_lengths(problem, settings, rng)
        state = new_search_state(space.form, problem.cost, self.forest, reach, radius)
        for path in warm_starts:
            warm_start(state, rows(path))
        self.step = planner.begin(state, step, settings, rng)
        self.batches = SampleBatches(problem, rng)
        self.batch = np.empty((0, len(start)))
        self.straight = float(np.linalg.norm(goal - start))
        self.taken_cost = np.inf
        self.first_at: float | None = None
        self.outcome = Outcome(forest=self.forest, samples=self.batches.kept)
        self._take_path()

    def share_done(self) -> float:
        """How much of the budget is spent. No path can beat the straight line."""
        cost, time = self.outcome.cost, self.budget.time
        if cost < np.inf and cost <= max(self.budget.good_enough, self.straight * (1 + 1e-9)):
            return 1.0
        shares = [self.forest.size / self._node_limit()]
        shares.append(self.forest.counters["samples"][0] / (_SAMPLES_A_NODE * self._node_limit()))
        if time is not None:
            shares.append((clock() - self.began) / max(time, 1e-9))
        return max(shares)

    def advance(self) -> None:
        if not len(self.batch):
            self._draw()
        size = self.forest.size
        checkpoint = next(count for count in _CHECKPOINTS if count > size)
        used = self.step(self.batch, min(checkpoint, self._node_limit(), size + 2048))
        self.problem.space.raise_deferred()
        self.batch = self.batch[used:]
        at_checkpoint = self.forest.size == checkpoint
        before = self.outcome.cost
        if at_checkpoint or self.first_at is None or not self.problem.refine:
            self._take_path()
        if at_checkpoint or self.outcome.cost < before:
            self.outcome.history.append({**self._stats(), "cost": self.outcome.cost})

    def finish(self) -> Outcome:
        if self.outcome.interrupted or self.budget.time is not None:
            self._take_path()
        self.outcome.stats = self._stats()
        return self.outcome

    def _node_limit(self) -> int:
        return self.nodes_to_first if self.first_at is None else self.nodes

    def _draw(self) -> None:
        best = min(self.outcome.cost, self.forest.best_cost) if self.planner.informed else np.inf
        has_path = self.first_at is not None
        self.batch, drawn = self.batches.batch(self.forest.size, best, has_path=has_path)
        if not len(self.batch):  # Count the attempt, so that the budget still runs out.
            self.forest.counters["samples"] += drawn

    def _take_path(self) -> None:
        """Refine the forest's path if it has improved, and keep the best so far."""
        least_gain = _WORTH_REFINING if self.problem.refine else 0.0
        if self.forest.best_cost >= self.taken_cost * (1 - least_gain):
            return
        if self.first_at is None:
            self.first_at = clock() - self.began
        path, cost = self.forest.path(), self.forest.best_cost
        if self.problem.refine:
            path = self.problem.refine(path)
            cost = self.problem.cost.of_route(path)
        if cost < self.outcome.cost:
            self.outcome.route, self.outcome.cost = path, cost
        self.taken_cost = self.forest.best_cost

    def _stats(self) -> dict[str, float | None]:
        counts = dict(zip(COUNTERS, self.forest.counters[0].tolist(), strict=True))
        return {**counts, "seconds_to_first": self.first_at, "seconds": clock() - self.began}
