"""The places of the soak test, and a random vehicle with its queries in each."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

import routeplan as rp
from benchmarks import flight_judges, flights, voyages
from benchmarks.common import EXAMPLE_CHART, EXAMPLE_TRACKS
from benchmarks.sea_judges import Cells, CentreLines, Land, Pixels
from tests.charts.voyages import ALL_WATERS, cells_of

_ENDS_DRAWN = 6000
# Of the ends, about this share is unsafe, and must be refused.
_UNSAFE_SHARE = 0.01
_PLANNERS = ("rrf-star", "rrt-star", "rrdt-star", "informed-rrt-star", "bi-rrt-star")
_DOVER = (0.9, 50.6, 2.1, 51.3)
_RASTERS = {
    "newyork_3arcsec.tif": -1,
    "inner_danish_waters_400m.tif": 1,
    "gebco_2020_n56.3_s55.2_w12.2_e13.1.nc": -1,
    "102US005MIACB252257.h5": 1,
}


@dataclass
class Trial:
    """One vehicle in one place. `ask` draws the stops and options; `is_unsafe` judges a route."""

    router: rp.Router
    ask: Callable[[np.random.Generator], tuple[np.ndarray, dict[str, Any]]]
    is_unsafe: Callable[[np.ndarray, tuple, dict[str, Any]], bool]


@dataclass
class Waters:
    """`read` gives the chart and `judge` the second opinion. Each is called once."""

    kind: str
    name: str
    read: Callable[[], rp.Chart]
    judge: Callable[[], Any]
    clearances: tuple[float, ...] = (0, 5, 15, 30)
    water_level: float = 0.0
    lanes: Callable[[], CentreLines] | None = None
    traffic: Path | None = None

    @cached_property
    def _made(self) -> tuple:
        kde = self.traffic and rp.build_kde(rp.read_tracks(self.traffic))
        return self.read(), self.judge(), self.lanes and self.lanes(), kde

    def trial(self, rng: np.random.Generator, style: int) -> Trial:
        chart, judge, lanes, kde = self._made
        vessel = self._vessel(rng, chart, style)
        depth, clearance = 0.0, vessel.clearance
        if vessel.draught is not None:
            ukc = vessel.draught / 10 if vessel.ukc is None else vessel.ukc
            depth = vessel.draught + ukc - vessel.water_level
        dangers, plane = judge.dangers(depth, vessel.air_draught), judge.plane
        points = judge.scatter(rng, _ENDS_DRAWN, depth)
        unsafe = dangers.holds(points)
        unsafe[dangers.near(shapely.points(points), clearance + 0.5)] = True
        kept = ~unsafe | (rng.random(len(points)) < _UNSAFE_SHARE * (~unsafe).mean())
        ends = plane.points(points[kept], inverse=True)

        def ask(rng: np.random.Generator) -> tuple[np.ndarray, dict[str, Any]]:
            stops = rng.choice(ends, 3 if rng.random() < 0.03 else 2, replace=False)
            options = _search(rng)
            if plane.on_earth and rng.random() < 0.03:
                options["obstacles"] = shapely.Point(stops[:2].mean(axis=0))
            return stops, options

        def is_unsafe(waypoints: np.ndarray, radii: tuple, options: dict[str, Any]) -> bool:
            if passing := options.get("obstacles"):
                gaps = shapely.distance(plane.ways(waypoints, radii), plane.shapes(passing))
                if gaps.min() < clearance - 0.02:
                    return True
            opposed = bool(lanes and lanes.are_opposed(waypoints))
            return opposed or dangers.are_met(waypoints, clearance, radii)

        return Trial(rp.Router(chart, vessel, kde=kde), ask, is_unsafe)

    def _vessel(self, rng: np.random.Generator, chart: rp.Chart, style: int) -> rp.Vessel:
        """By turns a bare line, a ship with a length, a bare line, and one with a turn radius."""
        size: dict[str, Any] = {"clearance": float(rng.choice(self.clearances))}
        if chart.has_depths:
            size |= {"draught": round(rng.uniform(0.5, 8), 1), "ukc": rng.choice([None, 0, 0.5])}
            size |= {"air_draught": rng.choice([None, 15, 45]), "water_level": self.water_level}
        if style % 4 == 1 and chart.georeferenced:
            size["length"] = float(rng.choice([12, 40, 120]))
        elif style % 4 == 3:
            size["turn_radius"] = rng.uniform(1, 4) * self.clearances[-1]
        return rp.Vessel(**size)


@dataclass
class Airspace:
    site: flights.Site
    folder: Path
    kind: str = field(default="flights", init=False)

    @property
    def name(self) -> str:
        return self.site.name

    @cached_property
    def _made(self) -> tuple:
        site, path = self.site, self.folder / self.site.file
        chart = rp.read_chart(**{"terrain" if site.ground else "obstacles": path}, bbox=site.box)
        return chart, site.ground and site.ground(path), site.judge and site.judge(path, site.box)

    def trial(self, rng: np.random.Generator, style: int) -> Trial:
        site, (chart, ground, solids) = self.site, self._made
        clearance = float(rng.choice([1.5, 3.0, 3.5]))
        low, high = site.drone["altitude"]

        def spare(rows: np.ndarray) -> np.ndarray:
            if ground:
                return flight_judges.terrain(ground, clearance, site.drone["max_height"])(rows)
            return solids(rows) + flights.CLEARANCE - clearance

        def ask(rng: np.random.Generator) -> tuple[np.ndarray, dict[str, Any]]:
            ends = [flights.random_end(site, spare, ground, rng) for _ in range(2)]
            return np.array(ends), _search(rng)

        def is_unsafe(waypoints: np.ndarray, *_: Any) -> bool:
            rows = flight_judges.along(waypoints, site.step)
            within = low - 1e-9 <= rows[:, 2].min() and rows[:, 2].max() <= high + 1e-9
            return not (within and (spare(rows) >= 0).all())

        return Trial(rp.Router(chart, rp.Drone(clearance=clearance, **site.drone)), ask, is_unsafe)


def _search(rng: np.random.Generator) -> dict[str, Any]:
    """Mostly the default search, which is what users get, and now and then a sampling planner."""
    options: dict[str, Any] = {"seed": int(rng.integers(1000))}
    if rng.random() < 0.05:
        options |= {"planner": str(rng.choice(_PLANNERS)), "nodes": 1500}
    return options


def places(data: Path) -> list[Waters | Airspace]:
    found: list[Waters | Airspace] = []
    for water in ALL_WATERS:
        cells, box = cells_of(data, water, ALL_WATERS), voyages.PARTS.get(water)
        judge = partial(Cells, cells, box) if box else partial(Cells, cells)
        level = voyages.WATER_LEVELS.get(water, 0.0)
        read = partial(rp.read_chart, *cells, bbox=box)
        found.append(Waters("S-57 cells", water, read, judge, water_level=level))
    for name, sign in _RASTERS.items():
        path, values = data / "bathymetry" / name, "depth" if sign > 0 else "elevation"
        read = partial(rp.read_chart, path, raster_values=values)
        found.append(Waters("depth rasters", name, read, partial(Pixels.of_raster, path, sign)))
    for path in sorted((data / "coast").glob("*.gpkg")):
        read = partial(rp.read_chart, path, polygons="land")
        found.append(Waters("coasts", path.stem, read, partial(Land.of_file, path), (0, 10, 50)))
    example = partial(rp.read_chart, EXAMPLE_CHART), partial(Land.of_file, EXAMPLE_CHART)
    found.append(Waters("coast with traffic", "example", *example, traffic=EXAMPLE_TRACKS))
    schemes = data / "schemes" / "osm_tss_world.geojson"
    world = partial(rp.read_chart, "world", schemes, bbox=_DOVER), partial(Land.of_world, _DOVER)
    lanes = partial(CentreLines, schemes, _DOVER)
    found.append(Waters("world with seamarks", "dover", *world, (20, 200), lanes=lanes))
    for path in (
        data / "maps" / f"{name}.png" for name in ("room1", "maze1", "intel_lab", "noise")
    ):
        image = partial(rp.read_chart, path), partial(Pixels.of_image, path)
        found.append(Waters("images", path.stem, *image, (0, 0.5, 1.5)))
    return [*found, *(Airspace(site, data / "obstacles") for site in flights.SITES)]
