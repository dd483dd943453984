"""From the features of one nautical chart to its sheet, by the hazard rules."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from routeplan.charts.crs import extent
from routeplan.charts.s57.landmarks import landmark_tables
from routeplan.charts.scene import features
from routeplan.charts.sources import Sheet
from routeplan.charts.window import Window
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.core.geometry import EMPTY, area_of, merged, polygons_in
from routeplan.core.vehicle import Vehicle
from routeplan.marine.rules.treatments import DEPTH_AREAS, RULES, Feature, Verdict, deep_enough
from routeplan.marine.vessel import Vessel

UNKNOWN_SCALE = 50_000
_TEXTS = ("OBJNAM", "INFORM", "RESTRN", "CATREA", "COLOUR", "SIGGRP")
_COLUMNS = {
    "hazards": ("depth", "height"),
    "spots": ("depth",),
    "notices": (),
    "lanes": ("bearing", "one_way"),
}
# A chart shows detail down to about a millimetre at its scale.
_METRES_A_MILLIMETRE = 0.001


@dataclass(frozen=True, eq=False, kw_only=True)
class Content:
    """A chart's features in degrees, with their attributes.

    Attributes:
        overlapping: Whether it may be several cells thrown together. The shallowest then counts.
    """

    geometry: np.ndarray
    attributes: list[Feature]
    scale: float
    overlapping: bool = False

    def rows(self, *layers: str) -> np.ndarray:
        return np.flatnonzero([feature["layer"] in layers for feature in self.attributes])

    def coverage(self) -> np.ndarray:
        """The areas that the chart has data for."""
        stated = [row for row in self.rows("M_COVR") if self.attributes[row].get("CATCOV") == 1]
        rows = stated if len(self.rows("M_COVR")) else self.rows(*DEPTH_AREAS, "LNDARE")
        return polygons_in(self.geometry[rows])

    def soundings(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        """The soundings in the window, as points in degrees, and their depths."""
        rows = self.rows("SOUNDG")
        places, owners = shapely.get_coordinates(
            self.geometry[rows], include_z=True, return_index=True
        )
        stated = np.array([self.attributes[row].get("DEPTH", np.nan) for row in rows], dtype=float)
        depths = np.where(np.isnan(stated[owners]), places[:, 2], stated[owners])
        points, near = window.near(shapely.points(places[:, :2]))
        return points, depths[near]

    def bounds(self, name: object) -> Bounds:
        coverage = self.coverage()
        if not len(coverage):
            raise InputError(f"{name} covers no area (M_COVR with CATCOV 1). Get the whole chart.")
        return extent(shapely.bounds(coverage), georeferenced=True)


def attributes_of(layers: list[str], columns: dict[str, np.ndarray]) -> list[Feature]:
    """A dictionary for each row, without its nulls. A number that cannot be read is null."""
    result: list[Feature] = [{"layer": layer} for layer in layers]
    for key, column in columns.items():
        if key in _TEXTS:
            rows = np.flatnonzero(pd.notna(column))
            values = [str(value).strip() for value in column[rows]]
        else:
            numbers = np.asarray(pd.to_numeric(column, errors="coerce"), dtype=float)
            # PRESERVE_EMPTY_NUMBERS writes 2147483641 for an empty value.
            rows = np.flatnonzero(np.abs(numbers) < 1e6)
            values = numbers[rows].tolist()
        for row, value in zip(rows.tolist(), values, strict=True):
            if value != "":
                result[row][key] = value
    return result


def cell_sheet(content: Content, window: Window, vessel: Vehicle) -> Sheet:
    assert isinstance(vessel, Vessel)
    areas, sources = _depth_areas(content, window, vessel)
    depths = np.array([feature.get("DRVAL1", np.nan) for feature in sources], dtype=float)
    deep = deep_enough(depths, vessel)

    covered = merged(window.cut(content.coverage(), grow=False)[0])
    water = merged(areas[deep])
    # Depth areas tile their cell. If their sizes say otherwise, the shallower one counts.
    if content.overlapping or shapely.area(areas).sum() > covered.area * (1 + 1e-9):
        water = area_of(water - merged([EMPTY, *areas[~deep]]))
    shapely.prepare(covered)
    if not covered.covers(water):
        water = area_of(water & covered)

    projected, kept = window.project(areas)
    names = [DEPTH_AREAS[sources[row]["layer"]] for row in kept]
    table = features(projected, kind="depth", name=names, depth=depths[kept], deep=deep[kept])
    return Sheet(
        role="cell",
        coverage=window.join(np.array([covered])),
        water=window.join(np.array([water])),
        tables={
            "depths": table[shapely.get_dimensions(projected) == 2],
            **_judged(content, window, vessel, _shoal_soundings(content, window, areas, depths)),
            **landmark_tables(content, window),
        },
        resolution=content.scale * _METRES_A_MILLIMETRE,
    )


def _depth_areas(
    content: Content, window: Window, vessel: Vessel
) -> tuple[np.ndarray, list[Feature]]:
    """The depth areas in the window, in degrees. Repair may grow a shallow one, but no other."""
    rows = content.rows(*DEPTH_AREAS)
    depths = np.array([content.attributes[row].get("DRVAL1", np.nan) for row in rows], dtype=float)
    areas, sources = [], []
    for deep in (True, False):
        chosen = rows[deep_enough(depths, vessel) == deep]
        parts, owners = window.cut(content.geometry[chosen], grow=not deep)
        polygons = shapely.get_dimensions(parts) == 2
        areas.append(parts[polygons])
        sources += [content.attributes[row] for row in chosen[owners[polygons]]]
    return np.concatenate(areas), sources


def _shoal_soundings(
    content: Content, window: Window, areas: np.ndarray, depths: np.ndarray
) -> list[tuple[shapely.Point, Feature]]:
    """The soundings that are shallower than their depth area admits. The others add nothing."""
    points, values = content.soundings(window)
    area, point = shapely.STRtree(points).query(areas)
    suspect = ~(values[point] >= depths[area]) & ~np.isnan(depths[area])
    area, point = area[suspect], point[suspect]
    shapely.prepare(areas[np.unique(area)])
    shoal = np.unique(point[shapely.intersects(areas[area], points[point])])
    known = [{} if np.isnan(value) else {"VALSOU": float(value)} for value in values[shoal]]
    return [
        (shape, {"layer": "SOUNDG", **depth})
        for shape, depth in zip(points[shoal], known, strict=True)
    ]


def _judged(
    content: Content, window: Window, vessel: Vessel, soundings: list[tuple[Any, Feature]]
) -> dict[str, gpd.GeoDataFrame]:
    """The tables that the rules put the features in."""
    rows = content.rows(*(layer for layer in RULES if layer != "SOUNDG"))
    pairs = [*((content.geometry[row], content.attributes[row]) for row in rows), *soundings]
    verdicts = [RULES[feature["layer"]][0](feature, vessel) for _, feature in pairs]
    wanted = [index for index, verdict in enumerate(verdicts) if verdict.tables]
    geometry, owners = window.take(np.array([pairs[index][0] for index in wanted], dtype=object))
    entries = defaultdict(list)
    for shape, owner in zip(geometry, owners.tolist(), strict=True):
        feature, verdict = pairs[wanted[owner]][1], verdicts[wanted[owner]]
        for table in verdict.tables:
            entries[table].append((shape, feature, verdict))
    return {name: _table(listed, _COLUMNS[name]) for name, listed in entries.items()}


def _table(
    entries: list[tuple[Any, Feature, Verdict]], columns: tuple[str, ...]
) -> gpd.GeoDataFrame:
    return features(
        [shape for shape, _, _ in entries],
        kind=[RULES[feature["layer"]][1] for _, feature, _ in entries],
        name=[_name(feature, verdict) for _, feature, verdict in entries],
        **{name: [getattr(verdict, name) for _, _, verdict in entries] for name in columns},
    )


def _name(feature: Feature, verdict: Verdict) -> str:
    name = RULES[feature["layer"]][2]
    name += f" '{feature['OBJNAM']}'" if "OBJNAM" in feature else ""
    return f"{name} ({verdict.remark})" if verdict.remark else name
