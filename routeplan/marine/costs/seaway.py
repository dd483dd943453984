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
# A narrower channel is the small craft's own, and she keeps her place in it as a ship would.
_SHIP_CHANNEL = 120.0
# Penalties for each metre, at their worst.
_OFF_FAIRWAY, _NO_ROOM, _NO_BERTH, _NO_SPARE_DEPTH = 0.5, 2.0, 0.6, 0.4
# The place to hold in a channel, from its middle (0) to its starboard edge (1), and the penalty
# for being half the channel's width from there.
_SHIP, _SMALL_CRAFT = (0.45, 1.2), (0.85, 3.5)
# Short of this place she is in the way of those who come the other way, which costs more again.
_OWN_SIDE, _TO_PORT = 0.15, 3.0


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
    bounds: np.ndarray, space: Space, channels: Channels, vessel: Vessel, *, side: int
) -> Seaway:
    """The cost within `bounds`. Beyond them it is at its greatest.

    `side` is 1 to keep to the right in the frame, -1 to the left, and 0 to the middle.
    """
    length, beam = vessel.length or 0.0, vessel.beam or 0.0
    shape, cell = grid_over(bounds, max(beam / 3, np.ptp(bounds, axis=0).max() / 2000), _MOST_CELLS)
    points = np.indices(shape)[::-1].reshape(2, -1).T * cell + bounds[0]
    ample = max(min(6 * length + 200, NAUTICAL_MILE / 2), 4 * cell)
    room = ample / 2 * space.room(points, ample / 2 * np.eye(2)).reshape(shape).astype(np.float32)
    fairway = _painted(shapely.get_parts(channels.fairways), 1, bounds[0], cell, shape) > 0
    lane = _parted(_painted(channels.lanes, 360 + channels.bearings, bounds[0], cell, shape))
    width = np.clip(_to_edge(_between_banks(room, cell, vessel), cell), room, ample)
    outwards, half = _across(width, cell)
    inside = (fairway | lane) & (room > 0)
    if inside.any():
        # A channel is measured on its own, as the water beyond its edge would blur its slopes.
        edges = [_to_edge(mask, cell) for mask in (fairway & ~lane, lane) if mask.any()]
        own = np.clip(np.maximum.reduce(edges), 0, width)
        width[inside] = own[inside]
        own_outwards, own_half = _across(own, cell)
        outwards[inside], half[inside] = own_outwards[inside], own_half[inside]
    # Open water has no starboard side to keep to, and nor has a one-way lane.
    sides = side * ~lane * np.where(inside, 1, np.clip(4 * (1 - half / ample), 0, 1))
    flat = _NO_ROOM * _lack(room, max(2 * beam + 0.2 * length + 20, 1.5 * cell))
    flat += _NO_BERTH * _lack(room, np.minimum(width, ample / 2))
    flat += _NO_SPARE_DEPTH * _shoalness(channels, vessel, bounds[0], cell, shape) * ~inside
    if not vessel.is_small_craft and inside.any():
        flat += _OFF_FAIRWAY * ~inside
    for_ships = inside & ~lane & (2 * half > _SHIP_CHANNEL)
    penalty = flat[..., None] + _station_keeping(outwards, sides, for_ships, vessel)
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
    outwards: np.ndarray, sides: np.ndarray, for_ships: np.ndarray, vessel: Vessel
) -> np.ndarray:
    """By sector, the squared distance from the vessel's place in the channel, in half widths.

    It is convex in the velocity, so nothing is gained by tacking.
    """
    place, weight = (np.full((*sides.shape, 1), each, np.float32) for each in _SHIP)
    if vessel.is_small_craft:
        place[for_ships], weight[for_ships] = _SMALL_CRAFT
    place *= sides[..., None]
    angles = 2 * np.pi * np.arange(_SECTORS) / _SECTORS
    # How far to starboard of the middle each heading has her, times the place that she wants.
    held = (outwards * place) @ np.array([np.cos(angles), -np.sin(angles)], np.float32)
    penalty = np.square(outwards).sum(axis=2, keepdims=True) + place**2 - 2 * held
    penalty += _TO_PORT * np.maximum(_OWN_SIDE * np.abs(place) - held, 0)
    return np.maximum(penalty * weight, 0)


def _across(width: np.ndarray, cell: float) -> tuple[np.ndarray, np.ndarray]:
    """The vector from the middle of its channel to each cell, in half widths; and those."""
    from scipy.ndimage import gaussian_filter

    north, east = np.gradient(gaussian_filter(width, 1.0), cell)
    slope = np.hypot(east, north)
    half = _half_widths(width, east, north, slope)
    share = (1 - width / np.maximum(half, 1e-6)) / np.maximum(slope, 0.2)
    return np.stack([-east * share, -north * share], axis=2, dtype=np.float32), half


def _half_widths(
    width: np.ndarray, east: np.ndarray, north: np.ndarray, slope: np.ndarray
) -> np.ndarray:
    """For each cell, the `width` in the middle of its channel, found by climbing to the ridge."""
    rows, columns = np.indices(width.shape)
    stride = 1.5 * (slope > 0.4) / np.maximum(slope, 1e-6)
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
