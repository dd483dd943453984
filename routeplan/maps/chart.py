"""The scene as sheets of shapes, each with what the map says of it."""

import math
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from routeplan.maps.budgets import shortened
from routeplan.maps.plane import Plane
from routeplan.maps.shapes import Sheet
from routeplan.workspace.layers import Layers


def chart_sheets(layers: Layers, plane: Plane) -> dict[str, Sheet]:
    """The chart's features and the free space, within the scene's limit."""
    scene = layers.scene
    if scene is None:
        return {}
    areas = {"water": scene.water, "free": layers.free, "eroded": layers.eroded}
    sheets = {
        "depths": sheet_of(scene.depths, "depth"),
        "hazards": sheet_of(scene.hazards, "kind", "name", "floor", "ceiling"),
        "notices": sheet_of(scene.notices, "kind", "name"),
        "lanes": _lanes(scene.lanes, plane),
        "marks": sheet_of(scene.marks, "kind", "name", "category", "colours", "shape", "light"),
        "fairways": sheet_of(scene.fairways, "kind", "name", "bearing", "depth"),
        "places": _places(scene.places),
        **{name: Sheet(np.array([area]), [{}]) for name, area in areas.items() if area is not None},
    }
    return {name: clipped(sheet, scene.limit) for name, sheet in sheets.items()} | {
        "limit": Sheet(np.array([scene.limit]), [{}])
    }


def sheet_of(table: gpd.GeoDataFrame, *columns: str) -> Sheet:
    values = {name: table[name].tolist() for name in columns if name in table}
    rows = [
        {
            name: shown
            for name, value in zip(values, row, strict=True)
            if (shown := _shown(value)) is not None
        }
        for row in zip(*values.values(), strict=True)
    ]
    return Sheet(table.geometry.to_numpy(), rows)


def _places(places: gpd.GeoDataFrame) -> Sheet:
    """A point for each name, in the largest part that bears it."""
    largest = places.iloc[np.argsort(-places.length.to_numpy())].drop_duplicates("name")
    sheet = sheet_of(largest, "kind", "name")
    return Sheet(shapely.point_on_surface(sheet.geometries), sheet.properties)


def _lanes(lanes: gpd.GeoDataFrame, plane: Plane) -> Sheet:
    """Lanes, each with points inside it for the arrows that show its direction."""
    lanes = lanes[~lanes.is_empty].explode()
    sheet = sheet_of(lanes, "kind", "name", "bearing", "one_way")
    for lane, row in zip(sheet.geometries, sheet.properties, strict=True):
        if "bearing" not in row:
            continue
        middle = shapely.get_coordinates(shapely.point_on_surface(lane))
        heading = np.array([np.sin(angle := np.radians(row["bearing"])), np.cos(angle)])
        length = np.ptp(shapely.get_coordinates(lane) @ heading)
        points = middle + np.outer([0, -0.3, 0.3], heading * length)
        inside = shapely.intersects_xy(lane, *points.T) | [True, False, False]
        row["arrows"] = plane.from_frame(points[inside]).round(2).tolist()
        ends = plane.from_frame(middle + np.outer([-0.5, 0.5], heading * length))
        row["length"] = round(math.dist(*ends))
    return sheet


def _shown(value: Any) -> Any:
    """A value for the page, or None for one that is unknown, empty or unbounded."""
    if isinstance(value, str):
        return shortened(value) or None
    if isinstance(value, int):
        return value
    return round(value, 2) if isinstance(value, float) and math.isfinite(value) else None


def clipped(sheet: Sheet, limit: shapely.Polygon) -> Sheet:
    """Cut a little outside the limit, where the page's margin hides the cut."""
    low, high = np.reshape(limit.bounds, (2, 2))
    room = (high - low).max() / 50
    low, high = low - room, high + room
    boxes = shapely.bounds(sheet.geometries)
    beyond = ((boxes[:, :2] < low) | (boxes[:, 2:] > high)).any(axis=1)
    geometries = sheet.geometries.copy()
    geometries[beyond] = shapely.clip_by_rect(geometries[beyond], *low, *high)
    return Sheet(geometries, sheet.properties)
