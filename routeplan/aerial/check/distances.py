"""Distances from pieces of a flight to prisms and to the terrain, for the safety check alone."""

from dataclasses import dataclass

import numpy as np
import shapely

from routeplan.charts.terrain import Relief


@dataclass(frozen=True, eq=False)
class Gaps:
    """For pairs of a piece and a prism: their rows, their distance, and where the piece has it."""

    pieces: np.ndarray
    prisms: np.ndarray
    distances: np.ndarray
    points: np.ndarray


def gaps_between(
    pieces: np.ndarray, shapes: np.ndarray, floors: np.ndarray, ceilings: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The distance from each straight piece to its prism, and the point of the piece that has it.

    That point is an end of the piece, or level with the prism, or nearest to an edge of the
    prism's top or bottom.
    """
    starts, steps = pieces[:, 0], pieces[:, 1] - pieces[:, 0]
    everyone = np.arange(len(pieces))
    level = _nearest_when_level(starts, steps, shapes, floors, ceilings)
    owners, shares = [everyone] * 3, [level, np.zeros(len(pieces)), np.ones(len(pieces))]
    edges, of = _edges(shapes)
    for heights in (floors, ceilings):
        rows = np.isfinite(heights[of])
        lifted = np.dstack([edges[rows], heights[of[rows], None].repeat(2, axis=1)])
        share, distance = _nearest_to_segments(starts[of[rows]], steps[of[rows]], lifted)
        best = least_of_each(of[rows], distance)
        owners.append(of[rows][best])
        shares.append(share[best])
    owner, share = np.concatenate(owners), np.concatenate(shares)
    points = starts[owner] + share[:, None] * steps[owner]
    aside = shapely.distance(shapely.points(points[:, :2]), shapes[owner])
    above = np.maximum(floors[owner] - points[:, 2], points[:, 2] - ceilings[owner]).clip(0)
    distances = np.hypot(aside, above).round(10)
    best = least_of_each(owner, distances)
    return distances[best], points[best]


def least_of_each(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each group in order, the row of its least value."""
    order = np.lexsort((values, groups))
    return order[np.diff(groups[order], prepend=-1) != 0]


def seen_from_above(pieces: np.ndarray) -> np.ndarray:
    """A line for each piece, or a point for one that is upright."""
    flat = pieces[:, :, :2]
    upright = (flat[:, 0] == flat[:, 1]).all(axis=1)
    return np.where(upright, shapely.points(flat[:, 0]), shapely.linestrings(flat))


def terrain_gaps(pieces: np.ndarray, relief: Relief, tops: np.ndarray, needed: float) -> Gaps:
    """The gaps to the nearest cell of the terrain, and to the nearest of those within `needed`."""
    parts, owners = _chopped(pieces, 4 * relief.size)
    heights = (parts[:, :, 2] - tops[relief.cells(parts.reshape(-1, 3))].reshape(-1, 2)).min(axis=1)
    # No cell matters that is farther than the one straight below an end of a part.
    reaches = np.minimum(heights.clip(0), max(needed, heights.min())) + 0.01
    low, high = parts.min(axis=1), parts.max(axis=1)
    first, last = relief.cells(low - reaches[:, None]), relief.cells(high + reaches[:, None])
    found = []
    for part, (south, west, north, east) in enumerate(zip(*first, *last, strict=True)):
        near = tops[south : north + 1, west : east + 1] >= low[part, 2] - reaches[part]
        cells = np.argwhere(near) + np.array([south, west])
        corners = relief.origin + relief.size * cells[:, ::-1]
        aside = np.maximum(corners - high[part, :2], low[part, :2] - corners - relief.size).clip(0)
        above = (low[part, 2] - tops[tuple(cells.T)]).clip(0)
        cells = cells[(aside**2).sum(axis=1) + above**2 <= reaches[part] ** 2]
        found.append(np.column_stack([np.full(len(cells), part), cells]))
    rows, row, column = np.concatenate(found).T
    x, y = (relief.origin + relief.size * np.column_stack([column, row])).T
    boxes = shapely.box(x, y, x + relief.size, y + relief.size)
    gaps = gaps_between(parts[rows], boxes, np.full(len(x), -np.inf), tops[row, column])
    return Gaps(owners[rows], row * tops.shape[1] + column, *gaps)


def _chopped(pieces: np.ndarray, longest: float) -> tuple[np.ndarray, np.ndarray]:
    steps = pieces[:, 1] - pieces[:, 0]
    counts = (np.hypot(*steps[:, :2].T) // longest).astype(int) + 1
    owners = np.repeat(np.arange(len(pieces)), counts)
    index = np.arange(len(owners)) - (np.cumsum(counts) - counts)[owners]
    shares = (index[:, None] + np.array([0, 1])) / counts[owners, None]
    return pieces[owners, :1] + shares[:, :, None] * steps[owners, None], owners


def _nearest_when_level(
    starts: np.ndarray,
    steps: np.ndarray,
    shapes: np.ndarray,
    floors: np.ndarray,
    ceilings: np.ndarray,
) -> np.ndarray:
    """The share of each piece that is nearest to its shape, between the floor and the ceiling."""
    span = np.column_stack([floors, ceilings]) - starts[:, 2:]
    with np.errstate(all="ignore"):
        span = np.where(steps[:, 2:] == 0, [0, 1], np.sort(span / steps[:, 2:]).clip(0, 1))
    level = seen_from_above(starts[:, None] + span[:, :, None] * steps[:, None])
    nearest = shapely.get_coordinates(shapely.shortest_line(level, shapes))[::2]
    squared = (steps[:, :2] ** 2).sum(axis=1)
    along = ((nearest - starts[:, :2]) * steps[:, :2]).sum(axis=1) / np.where(squared, squared, 1)
    return along.clip(*span.T)


def _edges(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ends of every edge of simple shapes, and the shape of each. A point is an edge too."""
    outlines = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
    paths, owners = shapely.get_parts(outlines, return_index=True)
    points, path = shapely.get_coordinates(paths, return_index=True)
    following = np.arange(len(points)) + (np.diff(path, append=-1) == 0)
    return np.stack([points, points[following]], axis=1), owners[path]


def _nearest_to_segments(
    starts: np.ndarray, steps: np.ndarray, segments: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The share of each piece that is nearest to its segment, and how near that is."""
    offset, along = starts - segments[:, 0], segments[:, 1] - segments[:, 0]

    def share(of: np.ndarray, on: np.ndarray) -> np.ndarray:
        squared = (on * on).sum(axis=1, keepdims=True)
        return ((of * on).sum(axis=1, keepdims=True) / np.where(squared, squared, 1)).clip(0, 1)

    # From where the two lines are nearest, go to the segment and back to the piece.
    ours = share(np.cross(along, offset), np.cross(steps, along))
    theirs = share(offset + ours * steps, along)
    ours = share(theirs * along - offset, steps)
    return ours[:, 0], np.linalg.norm(offset + ours * steps - theirs * along, axis=1)
