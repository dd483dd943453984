"""Training the layers with JAX and optax. Nothing else in the package imports either."""

import signal
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from routeplan.core.extras import import_extra
from routeplan.traffic.flow.examples import Batch, Examples
from routeplan.traffic.flow.layers import Weights, log_density, unpacked
from routeplan.traffic.flow.signals import handling

_STRETCHES_A_STEP, _HELD_OUT_STRETCHES = 40, 512
_RATE, _WARM_UP_STEPS = 3e-3, 50
# The 1 / sigma squared of the Gaussian prior on the weights, in the paper's equation 9.
_PRIOR = 1e-4
_AVERAGED_STEPS = 100
_STEPS_BETWEEN_VALIDATIONS = 50


class Limits(NamedTuple):
    """Training ends at the first of these. `deadline` is a reading of `time.monotonic`."""

    steps: float
    deadline: float


@dataclass
class Fit:
    """The weights that did best on the held-out routes, their likelihood, and the steps made."""

    weights: Weights
    likelihood: float
    steps: int = 0
    interrupted: bool = False


def require_jax() -> tuple[Any, Any]:
    jax, optax = (import_extra(name, "flow", "Training a flow") for name in ("jax", "optax"))
    return jax, optax


def fit(
    weights: Weights,
    training: Examples,
    held_out: Examples,
    limits: Limits,
    rng: np.random.Generator,
    progress: Callable[[float, float], None],
) -> Fit:
    """Improve `weights` until a limit or Ctrl-C. `progress` gets the share done and the best."""
    validation = held_out.whole(rng, _HELD_OUT_STRETCHES)
    best = Fit(weights, _likelihood(weights, validation))
    shapes = tuple((name, values.shape) for name, values in weights.items())
    begin, advance = _optimiser(shapes)
    state = begin(np.concatenate([values.ravel() for values in weights.values()]))
    done, began = 0.0, time.monotonic()
    # Ctrl-C sets a flag, for JAX can swallow a KeyboardInterrupt that is raised in its callbacks.
    interrupted = threading.Event()
    with handling(signal.SIGINT, interrupted.set):
        for step in count(1):
            rate = _RATE * min(step / _WARM_UP_STEPS, 1 - done)
            blend = max(1 / _AVERAGED_STEPS, 8 / (step + 7))
            batch = training.augmented(rng, _STRETCHES_A_STEP)
            state = advance(state, batch.conditions, batch.points, rate, blend)
            spent = (time.monotonic() - began) / max(limits.deadline - began, 1e-9)
            done = min(max(step / limits.steps, spent), 1.0)
            last = done == 1 or interrupted.is_set()
            if last or step % _STEPS_BETWEEN_VALIDATIONS == 0:
                averaged = unpacked(np, np.array(state[1]), dict(shapes))
                if (likelihood := _likelihood(averaged, validation)) > best.likelihood:
                    best = Fit(averaged, likelihood)
                progress(done, best.likelihood)
            if last:
                break
    best.steps, best.interrupted = step, interrupted.is_set()
    return best


def _likelihood(weights: Weights, batch: Batch) -> float:
    """The mean log density of the batch's points, where uniform over the bounds has 0."""
    densities = log_density(np, weights, batch.conditions, batch.points)
    return float((densities + batch.offsets[:, None]).mean())


@cache
def _optimiser(
    shapes: tuple[tuple[str, tuple[int, ...]], ...],
) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """How to begin and to advance a state: the weights, their running mean, and Adam's moments.

    The weights are one vector here, which leaves JAX far less to compile.
    """
    jax, optax = require_jax()
    adam = optax.chain(optax.clip_by_global_norm(1.0), optax.scale_by_adam(b2=0.99))

    def loss(vector: Any, conditions: Any, points: Any) -> Any:
        weights, prior = unpacked(jax.numpy, vector, dict(shapes)), _PRIOR / 2 * (vector**2).sum()
        return prior - log_density(jax.numpy, weights, conditions, points).mean()

    def advance(state: Any, conditions: Any, points: Any, rate: float, blend: float) -> Any:
        weights, averaged, moments = state
        changes, moments = adam.update(jax.grad(loss)(weights, conditions, points), moments)
        weights = weights - rate * changes
        return weights, optax.incremental_update(weights, averaged, blend), moments

    return jax.jit(lambda vector: (vector, vector, adam.init(vector))), jax.jit(advance)
