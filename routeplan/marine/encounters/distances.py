"""The distance to keep from a ship, when the user gives none: it suits the ships and the room."""

from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import cKDTree

from routeplan.charts.scene import Scene, shapes
from routeplan.core.units import NAUTICAL_MILE
from routeplan.marine.scene import vessel_of

AT_SEA = NAUTICAL_MILE / 2
# For this long a ship that is expected to turn may yet hold her course, in seconds.
NEAR_TERM = 300.0
# The distance is this share of the water's width, so that two ships and the banks all have room.
_SHARE_OF_WIDTH = 1 / 10
# A distance under this many metres takes a larger share, a sixth.
_SHORT_DISTANCE, _MORE_WHEN_NARROW = 100.0, 10 / 6
# Water that is less open than this, about a mile wide, is a narrow channel.
NARROW = 0.2
_UNKNOWN_LENGTH, _SPARE, _ALONGSIDE = 40.0, 15.0, 60.0
_MOST_BANK_POINTS = 200_000
_RINGS = np.r_[0, np.outer([0.04, 0.1, 0.25, 0.5, 0.9], np.exp(np.arange(8) * np.pi / 4 * 1j)).flat]


class Distances:
    """The passing distances in one scene."""

    def __init__(self, scene: Scene) -> None:
        self._scene, vessel = scene, vessel_of(scene)
        self._length = vessel.length or 0.0
        small = vessel.is_small_craft
        self.at_sea = AT_SEA / 2 if small else max(AT_SEA, 3 * self._length)

    def required(self, places: np.ndarray, ships: np.ndarray) -> np.ndarray:
        """Metres from each of `ships`, for passing her when we are at its row of `places`."""
        lengths = self._length + np.nan_to_num(ships["length"], nan=_UNKNOWN_LENGTH)
        # Hulls may meet end on, unless she lies along a quay.
        least = lengths / np.where(self._are_berthed(ships), 4, 2) + _SPARE
        share = self.openness(places)
        room = share * self.at_sea
        under_way = np.maximum(room, np.minimum(room * _MORE_WHEN_NARROW, _SHORT_DISTANCE))
        # In a harbour, ships lie at berths and anchors that all traffic passes closely.
        return np.maximum(np.where(ships["speed"] > 0, under_way, share * room), least).round()

    def _are_berthed(self, ships: np.ndarray) -> np.ndarray:
        berthed = (ships["speed"] == 0) & (self._banks is not None)
        if self._banks is not None and berthed.any():
            points = self._scene.frame.to_metres(np.c_[ships["lon"], ships["lat"]][berthed])
            afloat = shapely.contains_xy(self._scene.water, *points.T)
            berthed[berthed] = ~afloat | (self._banks.query(points)[0] < _ALONGSIDE)
        return berthed

    def openness(self, places: np.ndarray) -> np.ndarray:
        """From 1 at sea to 0 with no room, by the widest circle of water that holds each place."""
        if self._banks is None or not len(places):
            return np.ones(len(places))
        widest = self.at_sea / _SHARE_OF_WIDTH / 2
        offsets = widest * _RINGS
        centres = places[:, None] + np.column_stack([offsets.real, offsets.imag])
        radii = self._banks.query(centres, eps=0.1, distance_upper_bound=widest)[0].clip(max=widest)
        # A ship near one bank is in the same water as one in the middle.
        return np.where(radii >= np.abs(offsets), radii, 0).max(axis=1) / widest

    @cached_property
    def _banks(self) -> cKDTree | None:
        """Points along the shore, the shoals and the hazards. The area's own edge is no bank."""
        scene = self._scene
        areas = shapes(scene.hazards)
        areas = areas[shapely.get_dimensions(areas) == 2]
        lines = np.array([scene.water.boundary, *shapely.boundary(areas)])
        spacing = max(25.0, shapely.length(lines).sum() / _MOST_BANK_POINTS)
        points = shapely.get_coordinates(shapely.segmentize(lines, spacing))
        inner = scene.limit.buffer(-2.0)
        shapely.prepare(inner)
        points = points[shapely.contains_xy(inner, *points.T)]
        cells = np.unique((points / spacing).round() @ (1, 1j), return_index=True)[1]
        return cKDTree(points[cells]) if len(points) else None
