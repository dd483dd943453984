"""The network, written once: `xp` is numpy for sampling, and jax.numpy for training.

From the latent side come the paper's affine couplings, and then a piecewise-linear one on each of
the first two axes. Those let the density stop at the ends, and part round a small obstacle.
Points have the shape (queries, points, dimension).
"""

import math
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from routeplan.traffic.flow.views import BIN_EDGES, STATIONS, Conditions, end_feature_count

Array = Any
Weights = dict[str, Array]

# No coupling stretches an axis by more than e to this power, which keeps training steady.
_MOST_LOG_SCALE, _MOST_LOG_SLOPE = 2.0, 5.0
# An untrained flow already gives e to this power less to a bin that is blocked or past an end.
_FIRST_AVERSION = 3.0
_BIN_WIDTHS = np.diff(BIN_EDGES)
_BEYOND_THE_ENDS = np.float32(_FIRST_AVERSION) * (np.abs(BIN_EDGES[:-1] + _BIN_WIDTHS / 2) > 1)
_EARLIER_BINS = np.tri(len(_BIN_WIDTHS), k=-1, dtype=np.float32).T


class Sizes(NamedTuple):
    """A block is two couplings, the paper's equations 5 and 6. The others are layer widths."""

    blocks: int = 3
    width: int = 48
    encoder: int = 128


class Encoding(NamedTuple):
    """All that the couplings need of a query, which its points share.

    `biases` has one for each hidden layer. `along` has the widths of the stretched bins of the
    first axis, and `across` those of the second at each station.
    """

    biases: list[Array]
    along: Array
    across: Array


def weight_shapes(sizes: Sizes, dimension: int) -> dict[str, tuple[int, ...]]:
    count, width, wide = 2 * sizes.blocks, sizes.width, sizes.encoder
    stations, bins = len(STATIONS), len(_BIN_WIDTHS)
    return {
        "encoder_in": (end_feature_count(dimension) + stations * bins // 4, wide),
        "encoder_in_bias": (wide,),
        "encoder_hidden": (wide, wide),
        "encoder_hidden_bias": (wide,),
        "encoder_out": (wide, (2 * count + 2) * width),
        "encoder_out_bias": ((2 * count + 2) * width,),
        "along_out": (wide, bins),
        "along_out_bias": (bins,),
        "section_in": (bins, width),
        "section_in_bias": (stations, width),
        "section_near": (3 * width, width),
        "section_far": (3 * width, width),
        "section_out": (width, bins),
        "aversion_bias": (bins,),
        "coupling_in": (count, dimension, width),
        "coupling_hidden": (count, width, width),
        "coupling_out": (count, width, 2 * dimension),
        "coupling_out_bias": (count, 2 * dimension),
    }


def new_weights(sizes: Sizes, dimension: int, rng: np.random.Generator) -> Weights:
    """Random weights. The last layers are zero, so the affine couplings start as the identity."""
    weights = {}
    for name, shape in weight_shapes(sizes, dimension).items():
        is_zero = name.endswith("bias") or name in ("along_out", "section_out", "coupling_out")
        spread = 0.0 if is_zero else 1 / math.sqrt(shape[-2])
        weights[name] = rng.normal(0, spread, shape).astype(np.float32)
    return weights


def unpacked(xp: ModuleType, vector: Array, shapes: dict[str, tuple[int, ...]]) -> Weights:
    """The weights that lie end to end in `vector`."""
    parts = xp.split(vector, np.cumsum([math.prod(shape) for shape in shapes.values()])[:-1])
    return {name: part.reshape(shapes[name]) for name, part in zip(shapes, parts, strict=True)}


def encode(xp: ModuleType, weights: Weights, conditions: Conditions) -> Encoding:
    """The paper's omega, together with the ends."""
    ends, blocked = conditions
    coarse = 2 * blocked[:, ::2, ::2].reshape(len(ends), -1) - 1
    hidden = xp.concatenate([ends, coarse], axis=1) @ weights["encoder_in"]
    hidden = xp.maximum(hidden + weights["encoder_in_bias"], 0)
    hidden += xp.maximum(hidden @ weights["encoder_hidden"] + weights["encoder_hidden_bias"], 0)
    outputs = hidden @ weights["encoder_out"] + weights["encoder_out_bias"]
    level, slope, *biases = xp.split(outputs[:, None], 2 * len(weights["coupling_in"]) + 2, axis=-1)
    along = hidden @ weights["along_out"] + weights["along_out_bias"] - _BEYOND_THE_ENDS
    across = _log_slopes_across(xp, weights, blocked, level + slope * STATIONS[:, None])
    return Encoding(biases, _bin_widths(xp, along[:, None]), _bin_widths(xp, across))


def to_latent(
    xp: ModuleType, weights: Weights, encoding: Encoding, points: Array
) -> tuple[Array, Array]:
    """The paper's f: the latent points, and the log-determinant of its Jacobian at each."""
    log_determinant = 0.0
    for axis, widths in ((1, _widths_across(xp, encoding, points)), (0, encoding.along)):
        log_determinant += _log_slope(xp, points[..., axis, None], widths)
        points = _stretched(xp, points, axis, _BIN_WIDTHS, widths)
    for layer in range(len(weights["coupling_in"])):
        log_scale, shift = _affine(xp, weights, encoding, layer, points)
        points = (points + shift) * xp.exp(log_scale)
        log_determinant += log_scale.sum(axis=-1)
    return points, log_determinant


def from_latent(xp: ModuleType, weights: Weights, encoding: Encoding, points: Array) -> Array:
    """The inverse of `to_latent`."""
    for layer in reversed(range(len(weights["coupling_in"]))):
        log_scale, shift = _affine(xp, weights, encoding, layer, points)
        points = points * xp.exp(-log_scale) - shift
    points = _stretched(xp, points, 0, encoding.along, _BIN_WIDTHS)
    return _stretched(xp, points, 1, _widths_across(xp, encoding, points), _BIN_WIDTHS)


def log_density(xp: ModuleType, weights: Weights, conditions: Conditions, points: Array) -> Array:
    """The logarithm of equation 7, over a standard Gaussian."""
    latent, log_determinant = to_latent(xp, weights, encode(xp, weights, conditions), points)
    return log_determinant - (latent**2 + math.log(2 * math.pi)).sum(axis=-1) / 2


def _affine(
    xp: ModuleType, weights: Weights, encoding: Encoding, layer: int, points: Array
) -> tuple[Array, Array]:
    """The s and t of one coupling: from the axes that it keeps, and zero on those."""
    dimension = points.shape[-1]
    moved, (first, second) = _moved_axes(layer, dimension), encoding.biases[2 * layer :][:2]
    hidden = xp.maximum(points @ (weights["coupling_in"][layer] * (1 - moved[:, None])) + first, 0)
    hidden = xp.maximum(hidden @ weights["coupling_hidden"][layer] + second, 0)
    both = hidden @ weights["coupling_out"][layer] + weights["coupling_out_bias"][layer]
    log_scale = _bounded(xp, both[..., :dimension], _MOST_LOG_SCALE)
    return log_scale * moved, both[..., dimension:] * moved


def _moved_axes(layer: int, dimension: int) -> np.ndarray:
    """Each block splits the axes by another bit of their numbers, so that all pairs get parted."""
    bit = layer // 2 % (dimension - 1).bit_length()
    return ((np.arange(dimension) >> bit) % 2 != layer % 2).astype(np.float32)


def _log_slopes_across(xp: ModuleType, weights: Weights, blocked: Array, context: Array) -> Array:
    """One small network reads the obstacles across each station, and then its neighbours."""
    hidden = (2 * blocked - 1) @ weights["section_in"] + weights["section_in_bias"]
    hidden = xp.maximum(hidden, 0)
    for name, gap in (("section_near", 2), ("section_far", 6)):
        padded = xp.pad(hidden, ((0, 0), (gap, gap), (0, 0)))
        around = xp.concatenate([padded[:, : -2 * gap], hidden, padded[:, 2 * gap :]], axis=-1)
        hidden += xp.maximum(around @ weights[name] + context, 0)
    aversion = _FIRST_AVERSION * (1 + weights["aversion_bias"])
    return hidden @ weights["section_out"] - aversion * (blocked - 0.5)


def _bin_widths(xp: ModuleType, log_slopes: Array) -> Array:
    """The bins stretched by their slopes, and then all alike to fill the same range."""
    widths = _BIN_WIDTHS * xp.exp(_bounded(xp, log_slopes, _MOST_LOG_SLOPE))
    return widths * (_BIN_WIDTHS.sum() / widths.sum(axis=-1, keepdims=True))


def _widths_across(xp: ModuleType, encoding: Encoding, points: Array) -> Array:
    """The stretched bins at each point's place on the first axis, between two stations."""
    along = xp.clip(points[..., :1], STATIONS[0], STATIONS[-1])
    nearness = xp.maximum(1 - xp.abs(along - STATIONS) / (STATIONS[1] - STATIONS[0]), 0)
    return nearness @ encoding.across


def _stretched(xp: ModuleType, points: Array, axis: int, old: Array, new: Array) -> Array:
    """Move one axis from bins of the `old` widths to the `new`. Beyond the bins it stays."""
    lows = BIN_EDGES[0] + old @ _EARLIER_BINS
    passed = xp.clip((points[..., axis, None] - lows) / old, 0, 1)
    change = (passed * (new - old)).sum(axis=-1, keepdims=True)
    return points + change * (np.arange(points.shape[-1]) == axis)


def _log_slope(xp: ModuleType, values: Array, widths: Array) -> Array:
    in_bin = (values >= BIN_EDGES[:-1]) & (values < BIN_EDGES[1:])
    return xp.log1p((in_bin * (widths / _BIN_WIDTHS - 1)).sum(axis=-1))


def _bounded(xp: ModuleType, values: Array, most: float) -> Array:
    return most * xp.tanh(values / most)
