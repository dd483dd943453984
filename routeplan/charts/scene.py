"""What a chart means for one vehicle in one area."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from routeplan.charts.periods import Days, Period, states
from routeplan.core.bounds import Bounds
from routeplan.core.frame import Frame
from routeplan.core.vehicle import Vehicle


def features(geometry: Any = (), **columns: Any) -> gpd.GeoDataFrame:
    """A table of features in the frame. Every table has the text columns `kind` and `name`."""
    array = gpd.array.from_shapely(np.fromiter(geometry, dtype=object))
    return gpd.GeoDataFrame({"geometry": array, "kind": "", "name": "", **columns})


def shapes(table: gpd.GeoDataFrame) -> np.ndarray:
    """A table's geometries as a plain array."""
    return np.asarray(table.geometry.values)


@dataclass(frozen=True, eq=False, kw_only=True)
class Scene:
    """The chart's own features, valid and in metres of `frame`, before any clearance is applied.

    A point is free when it lies in `limit` and in `water`, and at least the vehicle's clearance
    from the edge of `water` and from every hazard.

    Attributes:
        limit: Where the route may go. No clearance is kept from its edge, so the other features
            reach past it by more than the clearance wherever the chart does.
        water: What is charted and deep enough, hazards aside.
        hazards: Points, lines and polygons to keep clear of. `kind` is one word such as land,
            obstacle, rock, wreck, obstruction, structure, buoy, beacon, bridge or restricted;
            `name` is a phrase for people. Nautical charts add the `depth` over a hazard that a
            lesser draught would pass and the `height` under one overhead, else NaN.
        depths: Polygons with their least charted `depth`, deep enough or not; NaN if unknown.
        spots: Wrecks, rocks and shoal soundings with their `depth`, deep enough or not.
        notices: Features that do not block, but that the check reports. Nautical charts add the
            `height` under one overhead, else NaN.
        lanes: Traffic schemes. `kind` is lane, with the `bearing` of its traffic in degrees true
            and `one_way`; or separation, for separation zones and lines; or inshore. A
            roundabout is a ring of lanes that are `circular`.
        marks: Buoys, beacons and lights, as points. `kind` is lateral, cardinal, danger,
            safe-water, special or light, and `name` is the charted name or empty. `category` is
            CATLAM or CATCAM, else 0. `colours` is like "red,white", `shape` like "can" or
            "beacon", and `light` like "Fl G 4s" or empty.
        fairways: Polygons whose `kind` is fairway or dredged, and lines whose `kind` is track
            (recommended) or leading. `name` is the charted name or empty; `bearing`, `one_way`
            and `depth` are as elsewhere, and NaN or False where the chart does not say.
        spans: Bridges, with their `height`, whether they block or not.
        places: Named points, lines and areas, such as a point of land, a reach or a berth.
        soundings: Every charted sounding, with its `depth`.
        contours: Depth contours, with their `depth`.
        coverage: Where depths are charted. `kind` is cell where rocks, wrecks and marks are too,
            and else depths.
        seamarks: Which of `marks` and `schemes` are shown where there is no cell.
        charted: Whether there is a chart at all, and not only obstacles.
        days: The voyage's first and last day, and `periods` those of the dated features.
        area: `limit` in degrees.
        window: The area that was read, which holds `limit`. Where `water` ends at its edge,
            nothing is wrong with the water. `cropped` says that the chart goes on beyond it.
        y_down: Whether y grows downwards, as the rows of an image do.
        credits: Who made the data, for the map.
        key: A digest of all that the scene was made from, under which work on it may be cached.
    """

    frame: Frame
    vehicle: Vehicle
    limit: shapely.Polygon
    water: shapely.Geometry
    hazards: gpd.GeoDataFrame = field(default_factory=features)
    depths: gpd.GeoDataFrame = field(default_factory=lambda: features(depth=0.0))
    spots: gpd.GeoDataFrame = field(default_factory=lambda: features(depth=0.0))
    notices: gpd.GeoDataFrame = field(default_factory=features)
    lanes: gpd.GeoDataFrame = field(
        default_factory=lambda: features(bearing=0.0, one_way=True, circular=False)
    )
    marks: gpd.GeoDataFrame = field(
        default_factory=lambda: features(category=0, colours="", shape="", light="")
    )
    fairways: gpd.GeoDataFrame = field(
        default_factory=lambda: features(bearing=0.0, one_way=False, depth=0.0)
    )
    spans: gpd.GeoDataFrame = field(default_factory=lambda: features(height=0.0))
    places: gpd.GeoDataFrame = field(default_factory=features)
    soundings: gpd.GeoDataFrame = field(default_factory=lambda: features(depth=0.0))
    contours: gpd.GeoDataFrame = field(default_factory=lambda: features(depth=0.0))
    coverage: gpd.GeoDataFrame = field(default_factory=features)
    seamarks: tuple[str, ...] = ()
    charted: bool = True
    days: Days | None = None
    periods: tuple[Period, ...] = ()
    area: Bounds | None = None
    window: shapely.Polygon | None = None
    cropped: bool = False
    y_down: bool = False
    warnings: tuple[str, ...] = ()
    credits: tuple[str, ...] = ()
    key: str | None = None

    def holds_during(self, first: date, last: date) -> bool:
        """Whether the same features are in force on another voyage's days."""
        days = first, max(first, last)
        return states(self.periods, days) == states(self.periods, self.days or days)
