"""The samples of one search, in batches that narrow to the informed set."""

import numpy as np

from routeplan.motion.planners.problem import Problem
from routeplan.motion.samplers.sampler import InformedSet
from routeplan.motion.spaces.space import rows
from routeplan.motion.spaces.z_order import z_order

_FEWEST, _MOST, _MOST_IN_ORDER = 256, 2048, 65_536
_SAMPLES_KEPT = 20_000


class SampleBatches:
    """`kept` has the first batches, for the map."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self.kept: list[np.ndarray] = []
        self._problem, self._rng, self._sampler = problem, rng, problem.sampler
        self._narrowed_to, self._dropped, self._count_kept = np.inf, 0, 0

    def batch(self, nodes: int, best: float, *, has_path: bool) -> tuple[np.ndarray, int]:
        """The samples through which a path could cost less than `best`, and how many were drawn.

        A forest that has outgrown the processor's cache gets them in order of place, so that each
        finds the neighbours of the last still there. Until there is a path, that would make the
        trees grow faster in some directions than in others.
        """
        in_order = has_path and nodes // 8 > _MOST
        count = (
            min(nodes // 8, _MOST_IN_ORDER) if in_order else min(max(nodes // 4, _FEWEST), _MOST)
        )
        batch = self._draw(count, InformedSet(self._problem.start, self._problem.goal, best))
        if in_order:
            batch = batch.take(z_order(batch), axis=0)
        if self._count_kept < _SAMPLES_KEPT:
            self.kept.append(batch)
            self._count_kept += len(batch)
        return rows(batch), count

    def _draw(self, count: int, informed: InformedSet) -> np.ndarray:
        if informed.cost == np.inf:
            return self._sampler.draw(self._rng, count)
        if self._pays_to_narrow(informed):
            self._sampler = self._sampler.within(informed)
            self._narrowed_to, self._dropped = informed.cost, 0
        batch = self._sampler.draw(self._rng, count)
        batch = batch.compress(informed.contains(batch), axis=0)
        self._dropped += count - len(batch)
        return batch

    def _pays_to_narrow(self, informed: InformedSet) -> bool:
        """Once the set has lost a good part of its width, and dropping has cost as much time."""
        straight = np.linalg.norm(informed.goal - informed.start)
        narrower = informed.cost - straight < 0.6 * (self._narrowed_to - straight)
        return bool(narrower and self._dropped >= self._problem.space.corner_count / 4)
