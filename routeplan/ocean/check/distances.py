"""Exact distances from legs to the edges of the world's coastline."""

from typing import Any

import numpy as np

from routeplan.core.jit import jit, jit_entry
from routeplan.ocean.coast import QUANTUM, Coast
from routeplan.ocean.sphere import RADIUS, degrees, metres, unit, vectors
from routeplan.ocean.vector import Vector, arcs_cross, chord, dot, minus, mix, pole_of, row, scaled
from routeplan.route.long_legs import divided, leg_ends, lengths_of, points_on

# A piece of a leg is measured as an arc when its line strays from that by less than this many
# metres, or this share of its distance from the coast.
_STRAY, _STRAY_SHARE = 0.02, 0.01
_LONGEST_PIECE = 300_000.0
_MOST_DIVISIONS = 12


def coast_distances(
    coast: Coast, ends: np.ndarray, lines: Any, reach: float, *, exact_within: float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """For each leg the metres to the coast, at most `reach`, and its point that is nearest.

    A distance is 0 where the leg meets the coast. It is never too great, and beyond
    `exact_within` it may be a hundredth too small.
    """
    result, places = np.full(len(ends), float(reach)), ends[:, 0].copy()
    lines = np.broadcast_to(lines, len(ends))
    pieces, legs = divided(ends, lines, (lengths_of(ends) // _LONGEST_PIECE).astype(int) + 1)
    for left in reversed(range(_MOST_DIVISIONS)):
        strays = _strays(pieces, lines[legs])
        gaps, nearest = _to_arcs(coast, pieces, 1.02 * (result[legs] + strays))
        least = np.maximum(gaps - strays, 0)
        is_near = (least < exact_within) & (gaps + strays > 0)
        settled = (strays <= np.maximum(_STRAY_SHARE * gaps * ~is_near, _STRAY)) | (left == 0)
        for piece in np.flatnonzero(settled & (least < result[legs])):
            if least[piece] < result[legs[piece]]:
                result[legs[piece]], places[legs[piece]] = least[piece], nearest[piece]
        going_on = ~settled & (least < result[legs])
        if not going_on.any():
            break
        legs = legs[going_on]
        pieces, parents = divided(pieces[going_on], lines[legs], np.full(len(legs), 4))
        legs = legs[parents]
    return result, places


def _strays(ends: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """A bound on how far each piece's line lies from the arc between its ends."""
    a, b = vectors(ends).transpose(1, 0, 2)
    poles = unit(np.cross(a, b - a))
    shares = np.repeat([0.25, 0.5, 0.75], len(ends))
    points = vectors(points_on(np.tile(ends, (3, 1, 1)), np.tile(lines, 3), shares))
    offsets = np.abs((points.reshape(3, -1, 3) * poles).sum(axis=2))
    return 1.25 * RADIUS * offsets.max(axis=0)


def _to_arcs(coast: Coast, ends: np.ndarray, reaches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Metres on the ellipsoid from each arc to the coast, and the arc's nearest point."""
    a, b = map(np.ascontiguousarray, vectors(ends).transpose(1, 0, 2))
    found = np.hstack([a, a, reaches[:, None] / RADIUS])
    _nearest(coast, a, b, np.empty(128, np.int64), found)
    own, other = unit(found[:, :3]), unit(found[:, 3:6])
    gaps, nearest = 0.99 * reaches, degrees(own)
    if (hit := found[:, 6] < reaches / RADIUS).any():
        gaps[hit] = lengths_of(np.stack([nearest[hit], degrees(other[hit])], axis=1))
    return np.where(hit & (metres(own, other) < 1e-3), 0, gaps), nearest


def path_distance(coast: Coast, path: np.ndarray, reach: float) -> tuple[float, np.ndarray]:
    """As `coast_distances`, for a line of short pieces such as the arc of a turn."""
    gaps, places = _to_arcs(coast, leg_ends(path), np.full(len(path) - 1, 1.02 * reach))
    return float(gaps.min()), places[gaps.argmin()]


@jit(inline="llvm")
def _foot(point: Vector, a: Vector, b: Vector) -> Vector:
    """The point of a short arc that is nearest to `point`."""
    step, middle = minus(b, a), mix(a, 0.5, b, 0.5)
    # Seen from the Earth's centre, the arc is its chord: bring the point down to that.
    seen = scaled(point, dot(middle, middle) / max(dot(point, middle), 1e-9))
    share = min(max(dot(minus(seen, a), step) / max(dot(step, step), 1e-300), 0.0), 1.0)
    foot = mix(a, 1.0, step, share)
    return scaled(foot, 1 / np.sqrt(dot(foot, foot)))


@jit(inline="llvm")
def _note(found: np.ndarray, arc: int, own: Vector, other: Vector) -> None:
    gap = chord(own, other)
    if gap < found[arc, 6]:
        found[arc, 0], found[arc, 1], found[arc, 2] = own
        found[arc, 3], found[arc, 4], found[arc, 5] = other
        found[arc, 6] = gap


@jit_entry
def _nearest(
    coast: Coast, starts: np.ndarray, ends: np.ndarray, stack: np.ndarray, found: np.ndarray
) -> None:
    """Each row of `found` becomes the nearest points of an arc and of the coast, and their gap."""
    spheres, leaves = coast.spheres, len(coast.runs)
    for arc in range(len(starts)):
        a, b = row(starts, arc), row(ends, arc)
        stack[0], depth = 1, 1
        while depth and found[arc, 6] > 0:
            depth -= 1
            node = stack[depth]
            centre, radius = row(spheres, node), spheres[node, 3]
            if radius < 0 or (
                radius < 0.5 and chord(_foot(centre, a, b), centre) - radius >= found[arc, 6]
            ):
                continue
            if node < leaves:
                stack[depth], stack[depth + 1] = 2 * node, 2 * node + 1
                depth += 2
                continue
            for vertex in range(coast.runs[node - leaves, 0], coast.runs[node - leaves, 1]):
                c = scaled(row(coast.points, vertex), QUANTUM)
                d = scaled(row(coast.points, vertex + 1), QUANTUM)
                if arcs_cross(a, b, c, d):
                    pole = pole_of(a, b)
                    crossing = mix(c, abs(dot(pole, d)), d, abs(dot(pole, c)))
                    _note(found, arc, crossing, crossing)
                # Rings are closed, so every vertex is the first of some edge.
                _note(found, arc, _foot(c, a, b), c)
                _note(found, arc, a, _foot(a, c, d))
                _note(found, arc, b, _foot(b, c, d))
