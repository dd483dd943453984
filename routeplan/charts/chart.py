"""A chart: its sources, the area to prepare, and what it means for a vehicle."""

from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime
from functools import cached_property
from typing import Any

import numpy as np

from routeplan.charts.areas import with_room
from routeplan.charts.crs import united
from routeplan.charts.obstacles import obstacle_source
from routeplan.charts.periods import Days
from routeplan.charts.scene import Scene
from routeplan.charts.sources import Source
from routeplan.charts.terrain import Terrain
from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.window import Window
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.core.frame import Frame, size_in_metres
from routeplan.core.vehicle import Vehicle

# A chart within both of these is prepared whole: metres a side, and the weight of its sources.
MODEST_SIDE = 500_000.0
MODEST_WEIGHT = 25_000_000
LARGEST_CLEARANCE = 100_000.0
_MODEST_AIRSPACE = 100_000.0
_LEAST_SEA_ROOM = 10_000.0
_LEAST_OBSTACLE_ROOM = 200.0


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Chart:
    """Where a vehicle may go. Make one with `read_chart`.

    Attributes:
        sources: The cells, rasters, images, layers of land or water, and seamarks.
        obstacles: The user's layers of things to avoid, with their names and columns.
        terrain: The ground under a drone.
        bbox: The area that the user asked for.
        georeferenced: Whether it lies on the Earth, and not in plain X,Y.
        days: The first and last day of the voyage, or None for today.
        origin: The arguments and keywords with which `read_chart` reads this chart again, in any
            folder. None for a chart that was made otherwise, as by `during`.

    Example:
        >>> read_chart("charts/new_york.gpkg").georeferenced
        True
    """

    sources: tuple[Source, ...] = ()
    obstacles: tuple[Vectors, ...] = ()
    terrain: Terrain | None = None
    bbox: Bounds | None = None
    georeferenced: bool = True
    days: Days | None = None
    origin: tuple[tuple, dict] | None = field(default=None, init=False, repr=False, compare=False)

    def __repr__(self) -> str:
        return f"<Chart of {', '.join(source.name for source in self.inputs) or 'open space'}>"

    @cached_property
    def bounds(self) -> Bounds | None:
        """What the sources cover, seamarks aside. None with no source, or the whole Earth.

        Example:
            >>> round(read_chart("charts/new_york.gpkg").bounds.west)
            -74
        """
        # Seamarks lie over the others, and count only where there is nothing else to describe.
        base = [each for each in self.sources if each.role != "seamarks"] or self.sources
        known = [source.bounds for source in base if source.bounds]
        sounded = [each.bounds for each in self.sources if each.has_depths and each.bounds]
        if sounded:
            return united(sounded)
        return united(known) if known and len(known) == len(base) else None

    @property
    def has_depths(self) -> bool:
        """Whether a source has depths, so that a vessel needs a draught.

        Example:
            >>> read_chart("charts/new_york.gpkg").has_depths
            False
        """
        return any(source.has_depths for source in self.sources)

    def describe(self) -> dict[str, Any]:
        """What the chart holds, and how each file was understood.

        Returns:
            Plain values, as `routeplan info --json` prints them. For a cell they include its
            scale, usage band, edition, update, date and datums.

        Example:
            >>> read_chart("charts/new_york.gpkg").describe()["sources"][0]["kind"]
            'land polygons'
        """
        return {
            "kind": "chart",
            "georeferenced": self.georeferenced,
            "bounds": list(self.bounds) if self.bounds else None,
            "has_depths": self.has_depths,
            "sources": [
                {"name": each.name, **each.facts, **each.more_facts()} for each in self.inputs
            ],
            **({"terrain": self.terrain.facts} if self.terrain else {}),
            "warnings": list(dict.fromkeys(note for each in self.inputs for note in each.warnings)),
        }

    def area(self, points: np.ndarray | None = None, *, widen: int = 0) -> Bounds:
        """The area to prepare for a voyage.

        Args:
            points: The voyage's stops, as rows of lon, lat (or x, y).
            widen: Each step gives more room round the points.

        Returns:
            The bbox if there is one, or else the whole chart if that is of modest size.
            Otherwise it is the points with room round them.

        Raises:
            InputError: There are no points and the chart is too large, or the voyage is too long.

        Example:
            >>> read_chart("charts/new_york.gpkg", bbox="-74.1,40.5,-73.9,40.8").area().north
            40.8
        """
        if self.bbox:
            return self.bbox
        weight = sum(source.weight for source in self.sources)
        if self.bounds and (not self.georeferenced or _modest(self.bounds, weight)):
            return self.bounds
        if points is None and self.terrain and not self.sources:
            return self.terrain.bounds
        if points is None:
            cause = (
                "The chart is too large to prepare whole" if self.sources else "There is no chart"
            )
            raise InputError(f"{cause}. Give the area with --bbox W,S,E,N.")
        core = Bounds.around(np.asarray(points, dtype=float), georeferenced=self.georeferenced)
        if self.sources:
            Frame.around(core)  # Refuses a voyage that is too long, before it is cut to the chart.
            return with_room(core, least=_LEAST_SEA_ROOM, widen=widen, within=self.bounds)
        everything = united([core, *(source.bounds for source in self.inputs if source.bounds)])
        if not self.georeferenced:
            return with_room(everything, least=1.0, widen=widen)
        # Terrain is held in a fixed number of cells, which a small area makes fine.
        small = max(size_in_metres(everything)) <= _MODEST_AIRSPACE
        core = everything if small and not self.terrain else core
        return with_room(core, least=_LEAST_OBSTACLE_ROOM, widen=widen)

    def window(self, area: Bounds, clearance: float) -> Window:
        """What to read for an area: enough beyond it to see the hazards near its edge.

        Args:
            area: What `area` gives.
            clearance: The vehicle's, in metres.

        Returns:
            The wider bounds, and the frame in which they are measured.

        Raises:
            InputError: The clearance is too great, or the area too near a pole.

        Example:
            >>> chart = read_chart("charts/new_york.gpkg")
            >>> chart.window(chart.area(), 30).holds(chart.area())
            True
        """
        frame = Frame.around(area)
        if area.georeferenced and clearance > LARGEST_CLEARANCE:
            raise InputError(f"The clearance can be at most {LARGEST_CLEARANCE:,.0f} m. Lessen it.")
        bounds = area.padded(2 * clearance + max(size_in_metres(area)) / 20)
        if bounds.georeferenced and (bounds.width > 180 or max(bounds.north, -bounds.south) >= 90):
            raise InputError(f"The area {area} is too near a pole. Limit it with --bbox.")
        return Window(frame, bounds)

    def scene(self, vehicle: Vehicle, area: Bounds) -> Scene:
        """What the chart means for a vehicle in an area. It is cached on disk by content.

        Args:
            vehicle: A `Vessel` or a `Drone`.
            area: What `area` gives.

        Returns:
            The water and the hazards, in metres of a frame that is centred on the area.

        Raises:
            InputError: The area lies outside the chart, or the chart does not suit the vehicle.

        Example:
            >>> chart = read_chart("charts/new_york.gpkg")
            >>> set(chart.scene(Vessel(clearance=30), chart.area()).hazards["kind"])
            {'land'}
        """
        from routeplan.pipeline.vehicles import scene_for

        return scene_for(self, vehicle, area)

    def during(self, first: date, last: date) -> "Chart":
        """This chart for a voyage on other days than today, as its dated features then stand.

        Args:
            first: The day of departure. Traffic lanes count as they are on it.
            last: The day of arrival. A hazard counts if it is in force on any day up to it.

        Returns:
            A chart that shares this one's sources.

        Example:
            >>> from datetime import date
            >>> chart = read_chart("charts/new_york.gpkg")
            >>> chart.during(date(2030, 5, 1), date(2030, 5, 3)).days[1].day
            3
        """
        return replace(self, days=(first, max(first, last)))

    def voyage_days(self) -> Days:
        """The first and last day for which dated features are judged.

        Returns:
            Those given to `during`, or else today in UTC.

        Example:
            >>> first, last = read_chart("charts/new_york.gpkg").voyage_days()
            >>> first == last
            True
        """
        today = datetime.now(UTC).date()
        return self.days or (today, today)

    @cached_property
    def inputs(self) -> tuple[Source, ...]:
        """The sources, and then the obstacles as sources.

        Example:
            >>> [each.role for each in read_chart("charts/new_york.gpkg").inputs]
            ['land']
        """
        return (*self.sources, *map(obstacle_source, self.obstacles))


def _modest(bounds: Bounds, weight: float) -> bool:
    return max(size_in_metres(bounds)) <= MODEST_SIDE and weight <= MODEST_WEIGHT
