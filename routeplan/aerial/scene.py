"""What a chart means for a drone: prisms in one altitude reference, over the ground."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from routeplan.aerial.conversion import converted
from routeplan.aerial.datum import Datum
from routeplan.aerial.drone import Drone
from routeplan.aerial.heights import heights_of
from routeplan.charts.chart import Chart
from routeplan.charts.obstacles import (
    elsewhere,
    footprints,
    matched,
    names,
    read_obstacles,
)
from routeplan.charts.preparation import prepare_scene
from routeplan.charts.scene import Scene, features, shapes
from routeplan.charts.sources import Source
from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.window import Window
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.core.geometry import polygons_in

_LEVEL = "There is no terrain, so the ground is taken as level. Give it with --terrain."
_NO_GROUND = (
    "The ground was not checked, for its height above sea level is not known. "
    "Give --terrain or --takeoff-elevation."
)
_BELOW_THE_SEA = (
    "Some of the terrain is below sea level. It is taken as dry ground: if it is a sea bed, "
    "the water above it is not avoided."
)
_LAND = (
    "Only the chart's water is flown over: its land blocks at every height. "
    "Give buildings and zones as --obstacles."
)
_OWN_TERRAIN = (
    "Altitudes above the ground follow this raster, but an autopilot will not: in a mission "
    "(frame 10) it follows its own terrain data. `--altitude-reference sea` needs none."
)
_ABOVE_ROOFS = (
    "The surface model does not show the bare ground, so limits above the ground are measured from "
    "its roofs and treetops. Allow for their height in --max-height and under zones and ceilings."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class AirScene(Scene):
    """Its `hazards` have a `floor` and a `ceiling` in the plan's reference, infinite if unbounded.

    Their `kind` is building, mast, wire or obstacle if they are solid, and zone or ceiling if
    they are air. They include all that is not `water`. `datum` is None for data with no
    georeference, which has neither references nor a ground.
    """

    vehicle: Drone
    datum: Datum | None
    reading: Window

    @property
    def lowest(self) -> float:
        """The least altitude allowed, which keeps the clearance from level ground."""
        level = self.datum.level if self.datum else None
        floor = self.vehicle.altitude[0]
        return floor if level is None else max(floor, level + self.vehicle.clearance)

    @property
    def highest(self) -> float:
        """The greatest altitude allowed. Over hills, `Datum.caps` may be lower."""
        ceiling, most = self.vehicle.altitude[1], self.vehicle.max_height
        level = 0.0 if self.datum is None or self.datum.follows_terrain else self.datum.level
        return ceiling if most is None or level is None else min(ceiling, level + most)

    def passing(self, obstacles: Any) -> tuple[gpd.GeoDataFrame, list[str]]:
        """The hazards of more obstacles, and their warnings."""
        layers = [matched(layer, self.reading.bounds) for layer in read_obstacles(obstacles)]
        hazards, notes = _prisms(layers, self.reading, self.vehicle, self.datum)
        return hazards, notes + elsewhere(layers, self.reading)


def air_scene(chart: Chart, drone: Drone, area: Bounds) -> AirScene:
    window = chart.window(area, drone.clearance)
    datum = _datum(chart, drone, window)
    hazards, notes = _prisms(chart.obstacles, window, drone, datum)
    notes += elsewhere(chart.obstacles, window)
    limit, water = window.frame.outline(area), window.outline
    parts: list[Source | Vectors] = [*chart.sources, *chart.obstacles]
    if chart.sources:
        flat = _flat_scene(chart, drone, area)
        hazards, water = pd.concat([hazards, _walls(flat)], ignore_index=True), flat.water
        notes += [*(note for source in chart.sources for note in source.warnings), _LAND]
    scene = AirScene(
        frame=window.frame,
        vehicle=drone,
        datum=datum,
        reading=window,
        limit=limit,
        water=water,
        hazards=hazards,
        area=area,
        window=window.outline,
        cropped=not all(window.holds(each.bounds) for each in parts),
        y_down=any(source.y_down for source in chart.sources),
        warnings=(*notes, *_cautions(chart, datum)),
        credits=tuple(dict.fromkeys(each.credit for each in parts if each.credit)),
    )
    _require_room(scene)
    return scene


def _require_room(scene: AirScene) -> None:
    drone, datum = scene.vehicle, scene.datum
    if drone.max_height and datum and datum.relief is None and datum.level is None:
        raise datum.refusal("--max-height", "ground")
    if scene.lowest >= drone.altitude[1]:
        raise InputError(
            f"To keep {drone.clearance:g} m from the ground the drone must be at {scene.lowest:g} "
            f"m or more, and its ceiling is {drone.altitude[1]:g} m. Raise --altitude."
        )
    if scene.lowest >= scene.highest:
        raise InputError(
            f"The drone must be at {scene.lowest:g} m or more, and --max-height keeps it at "
            f"{scene.highest:g} m or less. Raise it, or lower --altitude or --clearance."
        )


def _datum(chart: Chart, drone: Drone, window: Window) -> Datum | None:
    if not chart.georeferenced:
        return None
    if chart.terrain is None:
        return Datum(drone)
    if drone.altitude_reference == "ground" and chart.terrain.is_surface:
        raise InputError(
            "A surface model holds buildings and trees, which an autopilot that follows the "
            "ground does not know of. Use `--altitude-reference sea`, or takeoff."
        )
    if drone.altitude_reference == "takeoff" and drone.takeoff_elevation is None:
        raise InputError(
            "The terrain is above sea level, and the plan above take-off. Give the height of the "
            "take-off with --takeoff-elevation, or use --altitude-reference sea or ground."
        )
    if drone.altitude_reference == "ground" and np.isfinite(drone.steepest):
        raise InputError(
            "A leg above the ground follows the terrain however steep it is, so it cannot keep "
            "to a climb angle. Use --altitude-reference sea or takeoff, or drop the limit."
        )
    return Datum(drone, chart.terrain.relief(window))


def _cautions(chart: Chart, datum: Datum | None) -> list[str]:
    if datum is None:
        return []
    if datum.relief is None:
        return [_NO_GROUND if datum.level is None else _LEVEL]
    has_limits = chart.obstacles or datum.drone.max_height
    cautions = {
        _BELOW_THE_SEA: (datum.relief.high < -2).any(),
        _OWN_TERRAIN: datum.follows_terrain,
        _ABOVE_ROOFS: chart.terrain and chart.terrain.is_surface and has_limits,
    }
    return [text for text, applies in cautions.items() if applies]


def _prisms(
    layers: Sequence[Vectors], window: Window, drone: Drone, datum: Datum | None
) -> tuple[gpd.GeoDataFrame, list[str]]:
    tables, notes = [features(floor=0.0, ceiling=0.0)], []
    for layer in layers:
        heights, said = heights_of(layer, drone.assume_height)
        geometry, rows = footprints(layer, window)
        stands = heights["kind"].to_numpy()[rows] != ""
        geometry, rows = geometry[stands], rows[stands]
        notes += [*layer.warnings, *said]
        if not len(rows):
            continue
        columns = {name: heights[name].to_numpy()[rows] for name in heights}
        if count := ((columns["kind"] == "zone") & (shapely.get_dimensions(geometry) == 0)).sum():
            notes.append(f"In {layer.name}, {count:,} zones are bare points. Give each a radius.")
        table = features(geometry, name=_labels(names(layer)[rows], columns), **columns)
        table, said = converted(table, datum) if datum else (table[tables[0].columns], [])
        tables.append(table)
        notes += said
    return pd.concat(tables[1:] or tables, ignore_index=True), list(dict.fromkeys(notes))


def _labels(labels: np.ndarray, columns: dict[str, np.ndarray]) -> np.ndarray:
    """Zones are called so, and a ceiling says how high it is."""
    for row in np.flatnonzero(columns["kind"] == "zone"):
        labels[row] = labels[row].replace("obstacle", "zone", 1)
    for row in np.flatnonzero(columns["kind"] == "ceiling"):
        limit, area = columns["floor"][row], labels[row].replace("obstacle", "area", 1)
        closed = f"airspace above the ceiling of {limit:.5g} m in {area}"
        labels[row] = closed if np.isfinite(limit) else f"{area}, which its ceiling closes"
    return labels


def _flat_scene(chart: Chart, drone: Drone, area: Bounds) -> Scene:
    for source in chart.sources:
        if source.has_depths:
            raise InputError(
                f"{source.name} is read as a chart of depths, which is for ships. "
                "Give a raster of the ground as the terrain, and anything else as obstacles."
            )
    return prepare_scene(replace(chart, obstacles=(), terrain=None), drone, area)


def _walls(flat: Scene) -> gpd.GeoDataFrame:
    """A flat chart's hazards, and all that is not its water, at every height."""
    unbounded = {"floor": -np.inf, "ceiling": np.inf}
    rest = polygons_in(shapely.difference(flat.window, flat.water))
    known = {name: flat.hazards[name].to_numpy() for name in ("kind", "name")}
    return pd.concat(
        [
            features(shapes(flat.hazards), **known, **unbounded),
            features(rest, kind="uncharted", name="what is not the chart's water", **unbounded),
        ]
    )
