"""What every kind of chart offers to a Chart."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol

import geopandas as gpd
import numpy as np
import shapely

from routeplan.charts.periods import Period
from routeplan.charts.window import Window
from routeplan.core.bounds import Bounds
from routeplan.core.geometry import EMPTY

if TYPE_CHECKING:
    from routeplan.charts.bathymetry import Grid
    from routeplan.charts.s57.content import Content

Role = Literal["cell", "raster", "water", "land", "seamarks", "obstacles"]

BYTES_A_VERTEX = 8
# Metres to a millimetre on the coarsest charts that are meant for close quarters.
APPROACH_SCALE = 90.0


class Edition(NamedTuple):
    """A cell's name, usage band, and latest date of issue as CCYYMMDD. 0 stands for unknown."""

    name: str = ""
    band: int = 0
    issued: int = 0

    def __str__(self) -> str:
        return f"{self.name} (of {self.issued // 10_000})" if self.issued else self.name


@dataclass(frozen=True, eq=False, kw_only=True)
class Sheet:
    """What one source says about a window for one vehicle, in the window's frame.

    Attributes:
        coverage: Where the source claims to know.
        water: The part of that which is deep enough, hazards aside.
        tables: Features, by the names that a Scene gives its tables.
        resolution: About the smallest detail shown, in metres.
        insets: The areas that have another resolution, each with its own.
    """

    role: Role
    coverage: shapely.Geometry = EMPTY
    water: shapely.Geometry = EMPTY
    tables: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)
    resolution: float = 0.0
    insets: tuple[tuple[shapely.Geometry, float], ...] = ()
    edition: Edition = field(default_factory=Edition)
    warnings: tuple[str, ...] = ()


class Rules(Protocol):
    """What depths and charted features mean for a vehicle. Its own package supplies that."""

    @property
    def key(self) -> str:
        """Stands for all that the rules heed of the vehicle."""

    def cell_sheet(self, content: "Content", window: Window) -> Sheet: ...

    def raster_sheet(self, grid: "Grid", window: Window) -> Sheet: ...

    def seamark_sheet(self, content: "Content", window: Window) -> Sheet: ...


@dataclass(frozen=True, eq=False)
class Extract:
    """A source's content for one window: a digest of it, and the heavy step from it to a Sheet.

    Both stand on one reading of the file, so a file that changes cannot poison the cache.
    `periods` are those of its features that are not always in force.
    """

    digest: str
    sheet: Callable[[Rules], Sheet]
    periods: tuple[Period, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Source:
    """One cell, raster, image, layer of polygons or file of seamarks.

    Attributes:
        bounds: None for the whole Earth.
        weight: The work of preparing all of it, in bytes of an S-57 cell that takes as long.
        deeper_than: A quick way to the water of at least some depth, if the source has one.
        lane_lines: For seamarks, the centre lines of all their one-way lanes, in degrees and drawn
            as the traffic flows: a quick way to the schemes of the whole Earth.
        shows: For seamarks, which of `marks` and `schemes` they let a route be checked for.
        is_tile: Whether it is one of a set, of which a voyage is meant to need only some.
        walled: Whether nothing beyond its bounds may be entered, even if a bbox reaches there.
        facts: What `describe` tells about it.
        more_facts: The same, for what is not worth reading until it is asked for.
    """

    name: str
    role: Role
    bounds: Bounds | None
    extract: Callable[[Window], Extract]
    weight: float = 0.0
    deeper_than: Callable[[Window, float], shapely.Geometry] | None = None
    lane_lines: Callable[[], np.ndarray] | None = None
    shows: tuple[str, ...] = ()
    is_tile: bool = False
    walled: bool = False
    y_down: bool = False
    facts: dict[str, Any] = field(default_factory=dict)
    more_facts: Callable[[], dict[str, Any]] = dict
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
