"""The warning that a route passes a cardinal mark on the side of its danger."""

from collections.abc import Iterator

import numpy as np
import shapely

from routeplan.charts.scene import Scene, shapes
from routeplan.marine.check.outlines import Lines, Outlines
from routeplan.route.curves import Stretch
from routeplan.route.findings import Finding

# Metres from a mark within which its danger is taken to lie.
_REACH = 500.0
_SIDES = {1: "north", 2: "east", 3: "south", 4: "west"}


class Cardinals:
    """For each cardinal mark, a bar from it towards its danger. A route should cross none."""

    def __init__(self, scene: Scene) -> None:
        self._frame = scene.frame
        marks = scene.marks
        marks = marks[(marks["kind"] == "cardinal") & marks["category"].isin(_SIDES)]
        self._marks = list(zip(marks["name"], marks["category"], strict=True))
        places = shapely.get_coordinates(shapes(marks))
        north = scene.frame.north_at(places) if len(places) else 0.0
        angles = np.radians(90.0 * (marks["category"].to_numpy(float) + 1) + north)
        ends = places + _REACH * np.column_stack([np.sin(angles), np.cos(angles)])
        self._bars = Outlines(shapely.linestrings(np.stack([places, ends], axis=1)))
        self._places, self._water = places, scene.water

    def findings(self, legs: list[Stretch]) -> Iterator[Finding]:
        if not self._marks:
            return
        for meeting in self._bars.near(Lines.of([leg.line for leg in legs])):
            leg, row, point = legs[meeting["line"]], meeting["row"], meeting["gap"][:2]
            # Water beyond a shoal is another channel, of which the mark says nothing.
            if not (shapely.linestrings([self._places[row], point]) - self._water).length:
                name, category = self._marks[row]
                side, named = _SIDES[category], f" '{name}'" if name else ""
                yield Finding(
                    severity="warning",
                    leg=leg.leg,
                    kind="wrong-side",
                    message=f"Leg {leg.leg} passes on the wrong side of the {side} cardinal "
                    f"mark{named}: pass {side} of it.",
                    position=self._frame.position(point),
                )
