"""Random numbers for compiled steps: SplitMix64 (Steele, Lea and Flood), with its state in hand."""

import numpy as np

from routeplan.core.jit import jit


def new_rng(rng: np.random.Generator) -> np.ndarray:
    return rng.integers(2**63, size=1, dtype=np.uint64)


@jit
def uniform(rng: np.ndarray) -> float:
    """A uniform number between 0 and 1, and never either."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (rng[0] ^ (rng[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (((bits ^ (bits >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2.0**52


@jit
def any_direction(rng: np.ndarray, direction: np.ndarray) -> None:
    """Fill `direction` with a uniform unit vector."""
    square = 0.0
    for axis in range(len(direction)):
        direction[axis] = np.sqrt(-2 * np.log(uniform(rng))) * np.cos(2 * np.pi * uniform(rng))
        square += direction[axis] ** 2
    for axis in range(len(direction)):
        direction[axis] /= np.sqrt(square)
