"""What every kind of chart offers to a Chart."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import geopandas as gpd
import shapely

from routeplan.charts.window import Window
from routeplan.core.bounds import Bounds
from routeplan.core.geometry import EMPTY
from routeplan.core.vehicle import Vehicle

Role = Literal["cell", "raster", "water", "land", "obstacles"]

BYTES_A_VERTEX = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class Sheet:
    """What one source says about a window for one vehicle, in the window's frame.

    Attributes:
        coverage: Where the source claims to know.
        water: The part of that which is deep enough, hazards aside.
        tables: Features, by the names that a Scene gives its tables.
        resolution: About the smallest detail shown, in metres. The finer sheet wins.
    """

    role: Role
    coverage: shapely.Geometry = EMPTY
    water: shapely.Geometry = EMPTY
    tables: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)
    resolution: float = 0.0


@dataclass(frozen=True, eq=False)
class Extract:
    """A source's content for one window: a digest of it, and the heavy step from it to a Sheet.

    Both stand on one reading of the file, so a file that changes cannot poison the cache.
    """

    digest: str
    sheet: Callable[[Vehicle], Sheet]


@dataclass(frozen=True, eq=False, kw_only=True)
class Source:
    """One cell, raster, image or layer of polygons.

    Attributes:
        bounds: None for the whole Earth.
        weight: The work of preparing all of it, in bytes of an S-57 cell that takes as long.
        deeper_than: A quick way to the water of at least some depth, if the source has one.
        walled: Whether nothing beyond its bounds may be entered, even if a bbox reaches there.
        facts: What `describe` tells about it.
    """

    name: str
    role: Role
    bounds: Bounds | None
    extract: Callable[[Window], Extract]
    weight: float = 0.0
    deeper_than: Callable[[Window, float], shapely.Geometry] | None = None
    walled: bool = False
    y_down: bool = False
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    credit: str = ""

    @property
    def georeferenced(self) -> bool:
        return self.bounds is None or self.bounds.georeferenced

    @property
    def has_depths(self) -> bool:
        return self.role in ("cell", "raster")


def unused(name: str) -> str:
    """The warning that shows up a file with its axes swapped, or in the wrong CRS."""
    return f"{name} lies outside the area, so it was not used."
