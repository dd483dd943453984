"""Samples for users, in their coordinates."""

from numbers import Integral

import numpy as np

from routeplan.core.errors import InputError
from routeplan.core.validation import require_number
from routeplan.motion.samplers.free import uniform_sampler
from routeplan.motion.samplers.mixture import Mixture
from routeplan.motion.samplers.sampler import Sampler
from routeplan.workspace.base import Workspace

MOST_SAMPLES = 100_000_000
_BATCH = 100_000


def draw_samples(
    workspace: Workspace,
    count: int,
    kernels: tuple[str, str, int],
    share: float,
    rng: np.random.Generator,
) -> np.ndarray:
    """`kernels` are the arguments of `Traffic.sampler`, and `share` is the KDE's."""
    require_number("number of samples", count, 1, MOST_SAMPLES, Integral)
    require_number("learned share", share, 0, 1)
    require_number("number of rounds", kernels[2], 1, 1000, Integral)
    sampler = _sampler(workspace, kernels, share)
    samples = np.empty((count, workspace.space.dimension))
    for first in range(0, count, _BATCH):
        batch = samples[first : first + _BATCH]
        batch[:] = workspace.coordinates(sampler.draw(rng, len(batch)))
    return samples


def _sampler(workspace: Workspace, kernels: tuple[str, str, int], share: float) -> Sampler:
    if workspace.kde is None or workspace.traffic is None:
        raise InputError("Sampling needs a KDE. Give the Router one with kde=.")
    learned = workspace.traffic.sampler(*kernels)
    if workspace.traffic.is_empty:
        raise InputError(
            f"The KDE's tracks, within {workspace.kde.bounds} (W,S,E,N), miss the free space of "
            "the chart. Use a chart of the same waters, or a smaller --clearance."
        )
    if not len(learned.kde):
        raise InputError(
            f"No whole kernel of {workspace.kde.bandwidth:g} m fits in the free space. "
            "Use --near-hazards shrink, or a smaller bandwidth."
        )
    return learned if share == 1 else Mixture(learned, uniform_sampler(workspace.space), share)
