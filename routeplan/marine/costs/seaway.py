"""What a mariner asks of the water: the fairway, its starboard side, sea room and spare depth."""

from dataclasses import dataclass

import numpy as np
import shapely

from routeplan.core.units import NAUTICAL_MILE
from routeplan.marine.vessel import Vessel
from routeplan.motion.costs.field import Field, grid_over
from routeplan.motion.spaces.space import Space

_MOST_CELLS = 250_000
_SECTORS = 8
_LONE_RADIUS = 20.0
# Penalties for each metre, at their worst.
_OFF_FAIRWAY, _NO_ROOM, _NO_BERTH, _NO_SPARE_DEPTH = 0.5, 2.0, 0.6, 0.4
# The place to hold in a channel, from its middle (0) to its starboard edge (1), and the penalty
# for being half the channel's width from there.
_SHIP, _SMALL_CRAFT = (0.45, 1.2), (0.85, 1.5)


@dataclass(frozen=True, eq=False, kw_only=True)
class Seaway:
    """Grids by row and column, whose first point is `corner`.

    Attributes:
        room: The metres to the edge of the free space, as far as more is worth having.
        width: The metres to the nearer side of the channel, which is a bank or a fairway's edge.
    """

    corner: np.ndarray
    cell: float
    room: np.ndarray
    width: np.ndarray
    field: Field


@dataclass(frozen=True, eq=False, kw_only=True)
class Channels:
    """Two-way `fairways`; one-way `lanes` with their `bearings`; `areas` with their `depths`."""

    fairways: shapely.Geometry
    lanes: np.ndarray
    bearings: np.ndarray
    areas: np.ndarray
    depths: np.ndarray


def seaway_in(
    bounds: np.ndarray, space: Space, channels: Channels, vessel: Vessel, *, mid_channel: bool
) -> Seaway:
    """The cost within `bounds`. Beyond them it is at its greatest."""
    length, beam = vessel.length or 0.0, vessel.beam or 0.0
    shape, cell = grid_over(bounds, max(beam / 3, np.ptp(bounds, axis=0).max() / 2000), _MOST_CELLS)
    points = np.indices(shape)[::-1].reshape(2, -1).T * cell + bounds[0]
    ample = max(min(6 * length + 200, NAUTICAL_MILE / 2), 4 * cell)
    room = ample / 2 * space.room(points, ample / 2 * np.eye(2)).reshape(shape).astype(np.float32)
    fairway = _painted(shapely.get_parts(channels.fairways), 1, bounds[0], cell, shape) > 0
    lane = _parted(_painted(channels.lanes, 360 + channels.bearings, bounds[0], cell, shape))
    width = np.clip(_to_edge(_between_banks(room, cell, vessel), cell), room, ample)
    inside = (fairway | lane) & (room > 0)
    for mask in (fairway & ~lane, lane):
        if mask.any():
            width = np.where(mask, np.minimum(width, _to_edge(mask, cell)), width)
    flat = _NO_ROOM * _lack(room, max(2 * beam + 0.2 * length + 20, 1.5 * cell))
    flat += _NO_BERTH * _lack(room, np.minimum(width, ample / 2))
    flat += _NO_SPARE_DEPTH * _shoalness(channels, vessel, bounds[0], cell, shape) * ~inside
    if not vessel.is_small_craft and inside.any():
        flat += _OFF_FAIRWAY * ~inside
    in_the_middle = lane | mid_channel
    station = _station_keeping(width, cell, ample, inside & ~lane, in_the_middle, vessel)
    penalty = flat[..., None] + station
    weight = float(penalty.max()) + 1.0
    ease = np.subtract(1, penalty / weight, dtype=np.float32)
    field = Field(ease, float(bounds[0, 0]), float(bounds[0, 1]), cell, weight)
    return Seaway(corner=bounds[0], cell=cell, room=room, width=width, field=field)


def _parted(bearings: np.ndarray) -> np.ndarray:
    """The cells that have a lane's bearing, but for those that border on opposing traffic."""
    lane = bearings > 0
    for axis in (0, 1) if lane.any() else ():
        beside = np.roll(bearings, 1, axis)
        lane &= (beside == 0) | (np.abs((bearings - beside + 180) % 360 - 180) < 120)
    return lane


def _lack(room: np.ndarray, wanted: np.ndarray | float) -> np.ndarray:
    return np.maximum(1 - room / np.maximum(wanted, 1e-6), 0) ** 2


def _between_banks(room: np.ndarray, cell: float, vessel: Vessel) -> np.ndarray:
    """The cells of water, with lone rocks and buoys filled in: those make no side of a channel."""
    from scipy.ndimage import label

    # A wall that passes between the grid's points is still this near to some of them.
    patches = label(room < 0.71 * cell, np.ones((3, 3)))[0]
    lone = np.pi * ((vessel.clearance + _LONE_RADIUS) / cell + 1) ** 2
    return (patches == 0) | (np.bincount(patches.ravel()) <= lone)[patches]


def _to_edge(mask: np.ndarray, cell: float) -> np.ndarray:
    from scipy.ndimage import distance_transform_edt

    if mask.all():
        return np.full(mask.shape, np.inf, np.float32)
    return ((distance_transform_edt(mask) - 0.5) * cell).astype(np.float32)


def _station_keeping(
    width: np.ndarray,
    cell: float,
    ample: float,
    fairway: np.ndarray,
    in_the_middle: np.ndarray,
    vessel: Vessel,
) -> np.ndarray:
    """By sector, the squared distance from the vessel's place in the channel, in half widths.

    It is linear in the heading's cosine, so nothing is gained by tacking.
    """
    from scipy.ndimage import gaussian_filter

    north, east = np.gradient(gaussian_filter(width, 1.0), cell)
    slope = np.hypot(east, north)
    half = _half_widths(width, east, north, slope)
    out = np.clip(1 - width / np.maximum(half, 1e-6), 0, 1)
    place, weight = (np.full(width.shape, each, np.float32) for each in _SHIP)
    if vessel.is_small_craft:
        place[fairway], weight[fairway] = _SMALL_CRAFT
    # Open water has no starboard side to keep to.
    place *= ~in_the_middle * np.where(fairway, 1, np.clip(4 * (1 - half / ample), 0, 1))
    angles = 2 * np.pi * np.arange(_SECTORS) / _SECTORS
    basis = np.array([np.ones(_SECTORS), np.cos(angles), -np.sin(angles)], np.float32)
    pull = 2 * weight * place * out / np.maximum(slope, 0.2)
    terms = [weight * (out**2 + place**2), pull * east, pull * north]
    # A metre in its right place costs nothing extra, but for the sectors' smoothing.
    return np.maximum(np.stack(terms, axis=2, dtype=np.float32) @ basis, 0)


def _half_widths(
    width: np.ndarray, east: np.ndarray, north: np.ndarray, slope: np.ndarray
) -> np.ndarray:
    """For each cell, the `width` in the middle of its channel, found by climbing to the ridge."""
    rows, columns = np.indices(width.shape)
    stride = 1.5 * (slope > 0.6) / np.maximum(slope, 1e-6)
    rows = np.clip(rows + np.rint(north * stride).astype(int), 0, width.shape[0] - 1)
    columns = np.clip(columns + np.rint(east * stride).astype(int), 0, width.shape[1] - 1)
    uphill, half = (rows * width.shape[1] + columns).ravel(), width.ravel()
    for _ in range(7):  # Each round doubles the way climbed.
        half, uphill = np.maximum(half, half[uphill]), uphill[uphill]
    return half.reshape(width.shape)


def _shoalness(
    channels: Channels, vessel: Vessel, corner: np.ndarray, cell: float, shape: tuple[int, int]
) -> np.ndarray:
    """From 0 with half the draught (or a metre) to spare, to 1 with nothing."""
    if vessel.needed_depth is None:
        return np.zeros(shape, np.float32)
    spare = np.nan_to_num(channels.depths - vessel.needed_depth)
    values = np.clip(1 - spare / max((vessel.draught or 0) / 2, 1), 0, 1)
    return _painted(channels.areas[values > 0], values[values > 0], corner, cell, shape)


def _painted(
    polygons: np.ndarray,
    values: np.ndarray | float,
    corner: np.ndarray,
    cell: float,
    shape: tuple[int, int],
) -> np.ndarray:
    """A grid of the values of polygons that do not overlap, and 0 elsewhere."""
    from PIL import Image, ImageDraw

    window = shapely.box(*corner, *(corner + cell * np.array(shape[::-1])))
    seen = shapely.intersects(shapely.envelope(polygons), window)
    rings, owners = shapely.get_rings(polygons[seen], return_index=True)
    outer = np.diff(owners, prepend=-1) > 0
    fills = np.broadcast_to(values, len(polygons))[seen][owners] * outer
    points, ring = shapely.get_coordinates(rings, return_index=True)
    # Pillow truncates, and the grid's points are the middles of its pixels.
    outlines = np.split((points - corner) / cell + 0.5, np.flatnonzero(np.diff(ring)) + 1)
    image = Image.new("F", shape[::-1])
    draw = ImageDraw.Draw(image)
    # Large rings go first, and a hole before the polygon that fills it.
    areas = shapely.area(shapely.polygons(rings)) * np.where(outer, 1, 1 + 1e-6)
    for row in np.argsort(-areas).tolist():
        draw.polygon(outlines[row].astype(np.float32).ravel().tolist(), fill=float(fills[row]))
    return np.asarray(image)
