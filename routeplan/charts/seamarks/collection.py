"""A file's seamarks as the content of a nautical chart, one window at a time."""

import json
from functools import cached_property

import numpy as np
import shapely

from routeplan.charts.s57.attributes import Feature
from routeplan.charts.s57.content import UNKNOWN_SCALE, Content, periods_of
from routeplan.charts.seamarks.lanes import REACH, Lanes
from routeplan.charts.seamarks.mercator import projected, unprojected
from routeplan.charts.seamarks.tags import TWO_WAY
from routeplan.charts.sources import Edition
from routeplan.charts.window import Window
from routeplan.io.cache import digest

_LANES = ("TSSLPT", "RCTLPT")
_SIDES = ("TSSBND", "TSELNE", "TSEZNE", "ISTZNE")
# Metres in Mercator's plane. An edge this short is as straight in degrees.
_STRAIGHT = 5_000.0


class Seamarks:
    """Simple shapes in degrees, each with its S-57 attributes.

    A lane that is only a line gets its area when a window first meets it, so a file of the whole
    world costs little more than its reading.
    """

    def __init__(self, name: str, geometry: np.ndarray, attributes: list[Feature]) -> None:
        self.name, self.geometry = name, geometry
        self._classes = np.array([each["layer"] for each in attributes], dtype=object)
        self._centres = np.flatnonzero(self._are(_LANES, dimensions=1))
        self.attributes = self._with_islands(attributes)
        self.periods = periods_of(attributes)
        self._pieces: dict[int, list[tuple[shapely.Geometry, Feature]]] = {}

    @cached_property
    def digest(self) -> str:
        return digest([json.dumps(self.attributes), *shapely.to_wkb(self.geometry)])

    def lane_lines(self) -> np.ndarray:
        """The centre lines of the one-way lanes, drawn the way that their traffic flows."""
        rows = [row for row in self._centres if self.attributes[row].get("TRAFIC") != TWO_WAY]
        return self.geometry[np.array(rows, dtype=int)]

    def content(self, window: Window) -> Content:
        rows = np.setdiff1d(window.near(self.geometry)[1], self._centres)
        found = [(self.geometry[row], self.attributes[row]) for row in rows]
        wider = Window(window.frame, window.bounds.padded(2 * REACH))
        for index in np.unique(wider.near(self.geometry[self._centres])[1]).tolist():
            found += self._lane(index)
        return Content(
            geometry=np.array([shape for shape, _ in found], dtype=object),
            attributes=[feature for _, feature in found],
            periods=self.periods,
            scale=UNKNOWN_SCALE,
            edition=Edition(self.name),
        )

    def _are(self, classes: tuple[str, ...], dimensions: int) -> np.ndarray:
        fitting = shapely.get_dimensions(self.geometry) == dimensions
        return np.isin(self._classes, classes) & fitting

    def _with_islands(self, attributes: list[Feature]) -> list[Feature]:
        """A roundabout that is mapped as a disc is its island, unless lanes are drawn on it."""
        attributes = list(attributes)
        for row in np.flatnonzero(self._classes == "TSSRON"):
            shape = self.geometry[row]
            if not shapely.get_num_interior_rings(shape):
                sailed = shapely.intersects(self.geometry[self._centres], shape).any()
                self._classes[row] = "PRCARE" if sailed else "TSEZNE"
                attributes[row] = attributes[row] | {"layer": self._classes[row]}
        return attributes

    def _lane(self, index: int) -> list[tuple[shapely.Geometry, Feature]]:
        if index not in self._pieces:
            feature = self.attributes[self._centres[index]]
            self._pieces[index] = [
                (
                    unprojected(shapely.segmentize(piece.area, _STRAIGHT)),
                    feature | {"ORIENT": piece.bearing},
                )
                for piece in self._lanes.pieces(index)
            ]
        return self._pieces[index]

    @cached_property
    def _lanes(self) -> Lanes:
        areas = projected(self.geometry[self._are(_SIDES, dimensions=2)])
        lines = projected(self.geometry[self._are(_SIDES, dimensions=1)])
        zones = projected(self.geometry[self._are(("TSEZNE",), dimensions=2)])
        return Lanes(
            projected(self.geometry[self._centres]),
            sides=np.concatenate([lines, shapely.get_rings(areas)]),
            zones=shapely.make_valid(zones, method="structure"),
        )
