"""The water that a lesser draught would gain, without preparing the whole chart for each."""

from dataclasses import replace

import numpy as np
import shapely

from routeplan.charts.chart import Chart
from routeplan.charts.quilting import SEAM
from routeplan.charts.scene import Scene, shapes
from routeplan.core.geometry import EMPTY, area_of, merged
from routeplan.marine.rules.treatments import deep_enough
from routeplan.marine.scene import vessel_scene
from routeplan.marine.vessel import Vessel


class Shallows:
    """The depths of a scene that its vessel cannot use."""

    def __init__(self, chart: Chart, scene: Scene, vessel: Vessel) -> None:
        self._chart, self._scene, self._vessel = chart, scene, vessel
        self._roles = [each.role for each in chart.sources if each.role not in ("land", "seamarks")]
        self._depths = scene.depths["depth"].to_numpy(float)
        self._grown_in: dict[tuple[float, ...], np.ndarray] = {}

    def levels(self) -> list[float]:
        """The depths at which the water or the hazards change, for draughts above 0, rising."""
        needed = self._vessel.needed_depth or 0.0
        found = [self._depths, self._scene.spots["depth"].to_numpy(float)]
        if "raster" in self._roles:
            found = [np.arange(1, 10 * min(needed, 100)) / 10]
        levels = np.unique(np.concatenate(found)).tolist()
        return [level for level in levels if level < needed - 1e-9 and self.draught(level) > 0]

    def draught(self, level: float) -> float:
        """The deepest draught, in whole centimetres, that needs no more than `level`."""
        room, ukc = level + self._vessel.water_level, self._vessel.ukc
        return float(np.floor(100 * (room / 1.1 if ukc is None else room - ukc) + 1e-7)) / 100

    def area_level(self, level: float) -> float:
        """The greatest level with the same water as `level`; infinity for the scene's own."""
        if "raster" in self._roles:
            return level
        shallow = self._depths[~deep_enough(self._depths, self._vessel)]
        return float(shallow[shallow >= level].min(initial=np.inf))

    def water(self, level: float, part: shapely.Geometry) -> shapely.Geometry:
        """The water that is at least `level` deep: in `part`, and perhaps beyond."""
        area = self._scene.area
        if area is None or set(self._roles) <= {"cell"}:
            deep = self._grown(part, self._depths >= level)
            return area_of(shapely.make_valid(merged(deep).buffer(-SEAM / 2, join_style="mitre")))
        deeper_than = next(
            (each.deeper_than for each in self._chart.sources if each.deeper_than), None
        )
        if deeper_than and self._roles == ["raster"]:
            return deeper_than(self._chart.window(area, self._vessel.clearance), level)
        vessel = replace(self._vessel, draught=0.0, ukc=0.0, water_level=-level)
        return vessel_scene(self._chart, vessel, area).water

    def _grown(self, part: shapely.Geometry, wanted: np.ndarray) -> np.ndarray:
        """Depth areas round `part`, overlapping a little: in the frame, cracks may part them."""
        grown = self._grown_in.setdefault(part.bounds, np.full(len(wanted), None))
        new = wanted & shapely.is_missing(grown)
        areas, box = shapes(self._scene.depths)[new], part.envelope.buffer(4 * SEAM).envelope
        envelopes = shapely.envelope(areas)
        areas[~box.intersects(envelopes)] = EMPTY
        cut = shapely.overlaps(box, envelopes) | box.within(envelopes)
        areas[cut] = shapely.intersection(areas[cut], box)
        grown[new] = shapely.buffer(shapely.simplify(areas, SEAM / 8), SEAM / 2, join_style="mitre")
        return grown[wanted & ~shapely.is_empty(grown)]
