"""The user's own charts along a passage, prepared one frame at a time over the world's coast."""

from dataclasses import replace
from functools import cache, cached_property, lru_cache, partial
from typing import Any, cast

import numpy as np
import shapely

from routeplan.charts import world
from routeplan.charts.chart import Chart
from routeplan.charts.obstacles import read_obstacles
from routeplan.charts.periods import Days
from routeplan.charts.polygons import land_sheet
from routeplan.charts.scene import features, shapes
from routeplan.charts.sources import APPROACH_SCALE, Extract, Rules, Sheet, Source
from routeplan.charts.window import Window
from routeplan.core.bounds import METRES_PER_DEGREE, Bounds
from routeplan.core.geometry import EMPTY, area_of, merged, polygons_in, simple_parts
from routeplan.marine.vessel import Vessel
from routeplan.marine.waters import Waters
from routeplan.ocean.lanes import Lanes
from routeplan.pipeline.workspaces import Workspaces
from routeplan.traffic.kde.model import KDE

# No frame holds an area nearer to a pole.
_LAST_LATITUDE = 84.0
_KEPT_WITH_LAND, _KEPT_WITHOUT = 4, 64


class CoastalCharts:
    """What a chart holds besides the world's coastline. Several threads can share it.

    Attributes:
        on_world: Whether the world's coastline counts wherever no detailed cell does.
    """

    def __init__(self, chart: Chart, vessel: Vessel, kde: KDE | None, *, on_world: bool) -> None:
        self.chart, self.vessel, self.kde, self.on_world = chart, vessel, kde, on_world
        self.sources = [each for each in chart.inputs if not world.is_world(each)]
        self.cells = [each for each in self.sources if each.role == "cell"]
        self._with_land = lru_cache(_KEPT_WITH_LAND)(partial(self._workspaces, with_land=True))
        self._without = lru_cache(_KEPT_WITHOUT)(partial(self._workspaces, with_land=False))

    @cached_property
    def lanes(self) -> Lanes | None:
        lines = [line for each in self.sources if each.lane_lines for line in each.lane_lines()]
        return Lanes(lines) if lines else None

    def with_obstacles(self, obstacles: Any) -> "CoastalCharts":
        if obstacles is None:
            return self
        layers = (*self.chart.obstacles, *read_obstacles(obstacles))
        chart = replace(self.chart, obstacles=layers)
        return CoastalCharts(chart, self.vessel, self.kde, on_world=self.on_world)

    def waters(self, area: Bounds, days: Days | None, *, with_land: bool) -> Waters:
        """An area. Without its land it is much quicker to prepare, for a check of the rest."""
        workspaces = self._with_land if with_land or self.has_cells(area) else self._without
        return cast(Waters, workspaces(area).of_area(area, None, days))

    def has_cells(self, area: Bounds) -> bool:
        return any(self._reaches(cell, area) for cell in self.cells)

    def _reaches(self, source: Source, area: Bounds) -> bool:
        window = self.chart.window(area, self.vessel.clearance)
        return source.bounds is None or source.bounds.intersects(window.bounds)

    def _workspaces(self, area: Bounds, *, with_land: bool) -> Workspaces:
        chart = self.chart
        own = [s for s in chart.sources if not world.is_world(s) and self._reaches(s, area)]
        layers = zip(chart.obstacles, chart.inputs[len(chart.sources) :], strict=True)
        obstacles = tuple(layer for layer, source in layers if self._reaches(source, area))
        if self.on_world:
            own = _over_the_world(own, with_land=with_land)
        is_travelled = with_land and self.kde and self.kde.bounds.intersects(area)
        local = Chart(sources=tuple(own), obstacles=obstacles, days=chart.days)
        return Workspaces(local, self.vessel, self.kde if is_travelled else None)


def near(bounds: list[Bounds | None], coordinates: np.ndarray, reach: float) -> np.ndarray:
    """Which rows of lon, lat are within about `reach` metres of any of the bounds."""
    result = np.full(len(coordinates), None in bounds)
    boxes = [box for each in bounds if each for box in each.boxes()]
    if boxes and not result.all():
        rise = reach / METRES_PER_DEGREE
        run = rise / np.cos(np.radians(np.minimum(abs(coordinates[:, 1]) + rise, 89)))
        tree, (lon, lat) = shapely.STRtree(shapely.box(*np.transpose(boxes))), coordinates.T
        for turn in (-360, 0, 360):
            around = shapely.box(lon + turn - run, lat - rise, lon + turn + run, lat + rise)
            result[tree.query(around)[0]] = True
    return result & (abs(coordinates[:, 1]) < _LAST_LATITUDE)


def _over_the_world(own: list[Source], *, with_land: bool) -> list[Source]:
    """The sources, and under them what says that the sea goes on beyond their edges."""
    own = [_read_once(each) if each.role == "cell" else each for each in own]
    own = [_as_land(each) if each.role == "water" else each for each in own]
    if any(each.has_depths for each in own):
        own.append(Source(name="open sea", role="raster", bounds=None, extract=_open_sea))
    land = world.world_source()
    cells = [each for each in own if each.role == "cell"]
    extract = partial(_land_beyond, land, cells) if with_land else _no_land
    return [*own, replace(land, extract=extract)]


def _open_sea(window: Window) -> Extract:
    outline = window.outline
    return Extract(
        "", lambda _: Sheet(role="raster", coverage=outline, water=outline, resolution=1e9)
    )


def _no_land(window: Window) -> Extract:
    return Extract("no land", lambda _: land_sheet(np.empty(0, object), window.outline, window))


def _land_beyond(land: Source, cells: list[Source], window: Window) -> Extract:
    """The world's land where no detailed cell shows the coast, for it has no docks or rivers."""
    whole = land.extract(window)

    def sheet(rules: Rules) -> Sheet:
        sheets = [cell.extract(window).sheet(rules) for cell in cells]
        detailed = merged([EMPTY, *(s.coverage for s in sheets if s.resolution <= APPROACH_SCALE)])
        result = whole.sheet(rules)
        if detailed.is_empty:
            return result
        parts = shapes(result.tables["hazards"]).copy()
        shapely.prepare(detailed)
        covered = shapely.intersects(detailed, parts)
        # A metre more, so that no hairline of land is left in the seam between two cells.
        parts[covered] = shapely.difference(parts[covered], detailed.buffer(1.0))
        hazards = features(simple_parts(parts)[0], kind="land", name="land")
        return replace(result, tables={"hazards": hazards})

    return Extract(f"{whole.digest} beyond cells" if cells else whole.digest, sheet)


def _read_once(source: Source) -> Source:
    def extract(window: Window) -> Extract:
        found = source.extract(window)
        sheet: Any = cache(found.sheet)
        return replace(found, sheet=sheet)

    return replace(source, extract=cache(extract))


def _as_land(source: Source) -> Source:
    """Water polygons as the land between them, since they say nothing of the sea beyond."""

    def sheet(extract: Extract, rules: Rules) -> Sheet:
        wet = extract.sheet(rules)
        dry = polygons_in(area_of(wet.coverage - wet.water))
        hazards = features([*dry, *shapes(wet.tables["hazards"])], kind="land", name="land")
        return Sheet(role="land", tables={"hazards": hazards})

    def extract(window: Window) -> Extract:
        found = source.extract(window)
        return replace(found, sheet=partial(sheet, found))

    return replace(source, role="land", extract=extract)
