"""What a route must keep clear of, indexed: the hazards, and the edge of the safe water."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely

from routeplan.charts.scene import Scene, shapes
from routeplan.marine.check.outlines import Outlines
from routeplan.marine.rules.treatments import deep_enough
from routeplan.marine.scene import vessel_of


@dataclass(frozen=True)
class Danger:
    """One thing to keep clear of. `kind` is a word for programs, and `name` a phrase for people."""

    kind: str
    name: str


class Hazards:
    """A table of points, lines and polygons that block."""

    def __init__(self, table: gpd.GeoDataFrame) -> None:
        self._shapes = shapes(table)
        self._kinds, self._names = table["kind"].tolist(), table["name"].tolist()
        self.outlines = Outlines(self._shapes)

    def begun_in(self, met: np.ndarray, count: int) -> list[tuple[int, int]]:
        """Pairs of a line and a row that it begins in, from the meetings of `count` lines."""
        return [(each["line"], each["row"]) for each in met[met["inside"]]]

    def holding(self, place: shapely.Geometry) -> list[int]:
        """The rows that `place` lies in or on."""
        return sorted(self._tree.query(place, predicate="intersects").tolist())

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self._shapes)

    def entered(self, row: int, line: shapely.Geometry) -> list[tuple[Danger, shapely.Geometry]]:
        """What `line` runs into, with the part of it that does."""
        return [(self.beside(row, line), line & self._shapes[row])]

    def beside(self, row: int, _: shapely.Geometry) -> Danger:
        kind = self._kinds[row] or "obstacle"
        return Danger(kind, self._names[row] or kind)


class Shore:
    """All that is not safe water, as one hazard that is named by what the chart shows there."""

    def __init__(self, scene: Scene, hazards: Hazards) -> None:
        self._water, self._hazards = scene.water, hazards
        self._depths = shapely.STRtree(shapes(scene.depths))
        self._values = scene.depths["depth"].to_numpy(float)
        self._vessel = vessel_of(scene)
        self._needed = self._vessel.needed_depth
        # The edge of a window that is all water is no shore.
        self._is_open = scene.window is not None and _fills(scene.water, scene.window)
        self.outlines = Outlines(np.array([] if self._is_open else [scene.water], dtype=object))

    def begun_in(self, met: np.ndarray, count: int) -> list[tuple[int, int]]:
        afloat = range(count) if self._is_open else set(met["line"][met["inside"]].tolist())
        return [(line, 0) for line in range(count) if line not in afloat]

    def entered(self, row: int, line: shapely.Geometry) -> list[tuple[Danger, shapely.Geometry]]:
        rest = line - self._water
        found = []
        for area in self._by_depth(self._depths.query(rest, predicate="intersects")):
            part = rest & self._depths.geometries[area]
            if part.length > 0 or rest.length == 0:
                found.append((self._shallow(area), part))
                rest = rest - part.buffer(1e-6 + part.length * 1e-9)
        for part in shapely.get_parts(rest):
            middle = part.interpolate(0.5, normalized=True) if part.length else part
            if part.length > 1e-3 or not found:
                found += (
                    [] if part.is_empty or self._hazards.holding(middle) else [(_UNCHARTED, part)]
                )
        return found

    def beside(self, row: int, point: shapely.Geometry) -> Danger:
        """What lies beyond the edge of the water at `point`."""
        around = point.buffer(1e-3, quad_segs=1)
        if hazards := self._hazards.holding(around):
            return self._hazards.beside(hazards[0], point)
        areas = self._by_depth(self._depths.query(around, predicate="intersects"))
        return self._shallow(areas[0]) if areas else _UNCHARTED

    def _by_depth(self, areas: np.ndarray) -> list[int]:
        """Those of the areas that are too shallow or of unknown depth, shallowest first."""
        if self._needed is not None:
            areas = areas[~deep_enough(self._values[areas], self._vessel)]
        return areas[np.argsort(self._values[areas])].tolist()

    def _shallow(self, area: int) -> Danger:
        depth = self._values[area]
        if np.isnan(depth):
            return Danger("shallow", "water of unknown depth")
        needed = "" if self._needed is None else f", where {self._needed:.3g} m is needed"
        if depth < 0:
            return Danger("shallow", f"ground that dries {-depth:.3g} m{needed}")
        return Danger("shallow", f"water charted as shallow as {depth:.3g} m{needed}")


_UNCHARTED = Danger("uncharted", "an area that the chart does not cover")


def _fills(water: shapely.Geometry, window: shapely.Polygon) -> bool:
    parts = shapely.get_parts(water)
    if len(parts) != 1 or parts[0].interiors or water.area < 0.999 * window.area:
        return False
    return water.covers(window.buffer(-1e-7 * window.length))
