"""What the chart says of each leg: its least depth, and the room to each side."""

import numpy as np

from routeplan.charts.scene import Scene, shapes
from routeplan.marine.check.edge_index import Edges
from routeplan.marine.check.feature_index import Features
from routeplan.route.curves import Stretch, boxes_along

Segments = tuple[np.ndarray, np.ndarray]


class Depths:
    """A scene's depth areas and spots. Safe to use from several threads."""

    def __init__(self, scene: Scene) -> None:
        self._areas = Features(shapes(scene.depths))
        self._area_depths = scene.depths["depth"].to_numpy(float)
        self._spots = Features(shapes(scene.spots))
        self._spot_depths = scene.spots["depth"].to_numpy(float)

    def least(self, legs: list[Stretch], clearance: float) -> list[float | None]:
        """For each leg, the least depth under it or of a spot within the clearance."""
        ways = np.array([leg.ways for leg in legs])
        least = np.full(len(legs), np.inf)
        which, areas = self._areas.near(ways)
        with np.errstate(invalid="ignore"):  # An unknown depth is NaN, and makes the least unknown.
            np.minimum.at(least, which, self._area_depths[areas])
            which, spots = self._spots.near(ways, clearance)
            np.minimum.at(least, which, self._spot_depths[spots])
        return [float(depth) if np.isfinite(depth) else None for depth in least]


def cross_track_limits(
    legs: list[Stretch], edges: list[Edges], clearance: float, widest: float
) -> np.ndarray:
    """A row a leg: how far to port and to starboard a vessel still keeps the clearance.

    The limits hold round the outside of each turn too. Points are x + iy in here.
    """
    starts, ends = (np.array([complex(*leg.line[end]) for leg in legs]) for end in (0, 1))
    lengths = np.abs(ends - starts)
    headings = np.exp(1j * np.angle(ends - starts))
    bends = np.append(headings[1:] / headings[:-1], 1)
    room = np.full((len(legs), 2), np.inf)
    boxes = boxes_along(legs, widest + clearance)
    for index in edges:
        which, pieces = index.near(*boxes)
        first, second, owners = index.segments(pieces)
        leg = which[owners]
        # Seen from the leg's end, with the leg along the negative real axis and port above it.
        segments = (first - ends[leg]) / headings[leg], (second - ends[leg]) / headings[leg]
        _abeam(room, leg, segments, lengths, clearance)
        _round_turns(room, leg, segments, bends)
    strays = np.array([leg.stray for leg in legs])[:, None]
    limits = np.clip(room - clearance - strays, 0, widest)
    return np.floor(limits * 1000) / 1000


def _abeam(
    room: np.ndarray, leg: np.ndarray, segments: Segments, lengths: np.ndarray, clearance: float
) -> None:
    """Lower `room` to the segments beside each leg, or within the clearance of its ends."""
    leg, (first, second) = _clipped(leg, segments, [clearance - end.real for end in segments])
    astern = [end.real + lengths[leg] + clearance for end in (first, second)]
    leg, (first, second) = _clipped(leg, (first, second), astern)
    low, high = np.minimum(first.imag, second.imag), np.maximum(first.imag, second.imag)
    np.minimum.at(room[:, 0], leg[high >= 0], low[high >= 0])
    np.minimum.at(room[:, 1], leg[low <= 0], -high[low <= 0])


def _round_turns(room: np.ndarray, leg: np.ndarray, segments: Segments, bends: np.ndarray) -> None:
    """Lower `room` to the segments in the wedge outside the turn at each leg's end."""
    turning = bends[leg].imag != 0
    leg, segments = leg[turning], (segments[0][turning], segments[1][turning])
    leg, segments = _clipped(leg, segments, [end.real for end in segments])
    leg, (first, second) = _clipped(leg, segments, [-(end / bends[leg]).real for end in segments])
    step = second - first
    share = -(first * step.conj()).real / np.maximum(np.abs(step) ** 2, 1e-300)
    distances = np.abs(first + step * np.clip(share, 0, 1))
    outer = (bends[leg].imag > 0).astype(int)
    np.minimum.at(room, (leg, outer), distances)
    np.minimum.at(room, (leg + 1, outer), distances)


def _clipped(
    labels: np.ndarray, segments: Segments, heights: list[np.ndarray]
) -> tuple[np.ndarray, Segments]:
    """The parts of segments where a linear function, given at their two ends, is not negative."""
    kept = (heights[0] >= 0) | (heights[1] >= 0)
    first, second, here, there = (values[kept] for values in (*segments, *heights))
    crossing = first + (second - first) * (here / np.where(here == there, 1, here - there))
    return labels[kept], (
        np.where(here < 0, crossing, first),
        np.where(there < 0, crossing, second),
    )
