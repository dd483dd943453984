"""The network, written once: `xp` is numpy for sampling, and jax.numpy for training.

Points have the shape (queries, points, dimension), and conditions (queries, features).
"""

import math
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from routeplan.sampling.flow.views import ACROSS, ALONG, feature_count

Array = Any
Weights = dict[str, Array]

# No coupling stretches an axis by more than e to this power, which keeps training steady.
_MOST_LOG_SCALE = 2.0


class Sizes(NamedTuple):
    """A block is two couplings, the paper's equations 5 and 6. The last two are layer widths."""

    blocks: int = 4
    coupling: int = 64
    encoder: int = 128


class Encoding(NamedTuple):
    """What a query adds to the couplings' hidden layers. All its points share it.

    `biases` has two arrays a coupling. `sections` has a row for each station along the first axis.
    """

    biases: list[Array]
    sections: Array


def weight_shapes(sizes: Sizes, dimension: int) -> dict[str, tuple[int, ...]]:
    count, width, wide = 2 * sizes.blocks, sizes.coupling, sizes.encoder
    return {
        "encoder_in": (feature_count(dimension), wide),
        "encoder_in_bias": (wide,),
        "encoder_hidden": (wide, wide),
        "encoder_hidden_bias": (wide,),
        "encoder_out": (wide, (2 * count + 1) * width),
        "encoder_out_bias": ((2 * count + 1) * width,),
        "section_in": (3 * len(ACROSS), width),
        "section_in_bias": (len(ALONG), width),
        "section_out": (width, width),
        "coupling_in": (count, dimension, width),
        "coupling_hidden": (count, width, width),
        "coupling_out": (count, width, 2 * dimension),
        "coupling_out_bias": (count, 2 * dimension),
    }


def new_weights(sizes: Sizes, dimension: int, rng: np.random.Generator) -> Weights:
    """Random weights, with last layers of zero so that the flow starts as the identity."""
    weights = {}
    for name, shape in weight_shapes(sizes, dimension).items():
        is_zero = name.endswith("bias") or name == "coupling_out"
        spread = 0.0 if is_zero else 1 / math.sqrt(shape[-2])
        weights[name] = rng.normal(0, spread, shape).astype(np.float32)
    return weights


def encode(xp: ModuleType, weights: Weights, conditions: Array) -> Encoding:
    """The paper's omega, together with the ends."""
    hidden = xp.maximum(conditions @ weights["encoder_in"] + weights["encoder_in_bias"], 0)
    hidden += xp.maximum(hidden @ weights["encoder_hidden"] + weights["encoder_hidden_bias"], 0)
    biases = hidden @ weights["encoder_out"] + weights["encoder_out_bias"]
    whole, *biases = xp.split(biases[:, None], 2 * len(weights["coupling_in"]) + 1, axis=-1)
    # One small network reads each cross-section of the obstacles, with its two neighbours.
    rows = conditions[:, -len(ALONG) * len(ACROSS) :].reshape(-1, len(ALONG), len(ACROSS))
    rows = xp.concatenate([rows[:, :1], rows, rows[:, -1:]], axis=1)
    rows = xp.concatenate([rows[:, :-2], rows[:, 1:-1], rows[:, 2:]], axis=-1)
    hidden = xp.maximum(rows @ weights["section_in"] + weights["section_in_bias"] + whole, 0)
    return Encoding(biases, hidden @ weights["section_out"])


def to_latent(
    xp: ModuleType, weights: Weights, encoding: Encoding, points: Array
) -> tuple[Array, Array]:
    """The paper's f: the latent points, and the log-determinant of its Jacobian at each."""
    log_determinant = 0.0
    for layer in range(len(weights["coupling_in"])):
        log_scale, shift = _coupling(xp, weights, encoding, layer, points)
        points = (points + shift) * xp.exp(log_scale)
        log_determinant += log_scale.sum(axis=-1)
    return points, log_determinant


def from_latent(xp: ModuleType, weights: Weights, encoding: Encoding, points: Array) -> Array:
    """The inverse of `to_latent`."""
    for layer in reversed(range(len(weights["coupling_in"]))):
        log_scale, shift = _coupling(xp, weights, encoding, layer, points)
        points = points * xp.exp(-log_scale) - shift
    return points


def log_density(xp: ModuleType, weights: Weights, conditions: Array, points: Array) -> Array:
    """The logarithm of equation 7, over a standard Gaussian."""
    latent, log_determinant = to_latent(xp, weights, encode(xp, weights, conditions), points)
    return log_determinant - (latent**2 + math.log(2 * math.pi)).sum(axis=-1) / 2


def _coupling(
    xp: ModuleType, weights: Weights, encoding: Encoding, layer: int, points: Array
) -> tuple[Array, Array]:
    """The s and t of one coupling: from the axes that it keeps, and zero on those."""
    dimension = points.shape[-1]
    moved = _moved_axes(layer, dimension)
    hidden = points @ (weights["coupling_in"][layer] * (1 - moved[:, None]))
    if not moved[0]:
        nearness = xp.maximum(1 - xp.abs(points[..., :1] - ALONG) / (ALONG[1] - ALONG[0]), 0)
        hidden += nearness @ encoding.sections
    hidden = xp.maximum(hidden + encoding.biases[2 * layer], 0)
    hidden = xp.maximum(
        hidden @ weights["coupling_hidden"][layer] + encoding.biases[2 * layer + 1], 0
    )
    both = hidden @ weights["coupling_out"][layer] + weights["coupling_out_bias"][layer]
    log_scale = _MOST_LOG_SCALE * xp.tanh(both[..., :dimension] / _MOST_LOG_SCALE)
    return log_scale * moved, both[..., dimension:] * moved


def _moved_axes(layer: int, dimension: int) -> np.ndarray:
    """Each block splits the axes by another bit of their numbers, so that every pair is parted."""
    bit = layer // 2 % (dimension - 1).bit_length()
    return ((np.arange(dimension) >> bit) % 2 != layer % 2).astype(np.float32)
