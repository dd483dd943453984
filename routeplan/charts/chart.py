"""A chart: its sources, the area to prepare, and what it means for a vehicle."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from routeplan.aerial.drone import Drone
from routeplan.aerial.scene import air_scene
from routeplan.charts.areas import with_room
from routeplan.charts.crs import united
from routeplan.charts.obstacles import obstacle_source
from routeplan.charts.quilting import combine
from routeplan.charts.scene import Scene
from routeplan.charts.sources import Sheet, Source, unused
from routeplan.charts.storage import pack, unpack
from routeplan.charts.terrain import Terrain
from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.window import Window
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.core.frame import Frame, size_in_metres
from routeplan.core.geometry import EMPTY, merged
from routeplan.core.vehicle import Vehicle
from routeplan.io.cache import Arrays, cached, digest
from routeplan.marine.vessel import Vessel

# A chart within both of these is prepared whole: metres a side, and the weight of its sources.
MODEST_SIDE = 500_000.0
MODEST_WEIGHT = 25_000_000
LARGEST_CLEARANCE = 100_000.0
_MODEST_AIRSPACE = 15_000.0
_LEAST_SEA_ROOM = 10_000.0
_LEAST_OBSTACLE_ROOM = 200.0
_NO_DEPTHS = "The chart shows only land and water: depth was not checked, nor were rocks or wrecks."
_NO_CHART = "There is no chart: land and depth were not checked."
_BEYOND_THE_LAND = (
    "The --bbox reaches beyond the chart's land polygons. The chart says nothing of what lies "
    "there, and it is taken as open water."
)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Chart:
    """Where a vehicle may go. Make one with `read_chart`.

    Attributes:
        sources: The cells, rasters, images and layers of land or water.
        obstacles: The user's layers of things to avoid, with their names and columns.
        terrain: The ground under a drone.
        bbox: The area that the user asked for.
    """

    sources: tuple[Source, ...] = ()
    obstacles: tuple[Vectors, ...] = ()
    terrain: Terrain | None = None
    bbox: Bounds | None = None
    georeferenced: bool = True

    def __repr__(self) -> str:
        return f"<Chart of {', '.join(source.name for source in self._all) or 'open space'}>"

    @cached_property
    def bounds(self) -> Bounds | None:
        """What the sources cover, obstacles aside. None with no source, or the whole Earth."""
        known = [source.bounds for source in self.sources if source.bounds]
        sounded = [each.bounds for each in self.sources if each.has_depths and each.bounds]
        if sounded:
            return united(sounded)
        return united(known) if known and len(known) == len(self.sources) else None

    @property
    def has_depths(self) -> bool:
        return any(source.has_depths for source in self.sources)

    def describe(self) -> dict[str, Any]:
        """What the chart holds, as plain values."""
        return {
            "kind": "chart",
            "georeferenced": self.georeferenced,
            "bounds": list(self.bounds) if self.bounds else None,
            "has_depths": self.has_depths,
            "sources": [{"name": source.name, **source.facts} for source in self._all],
            **({"terrain": self.terrain.facts} if self.terrain else {}),
            "warnings": list(dict.fromkeys(note for each in self._all for note in each.warnings)),
        }

    def area(self, points: np.ndarray | None = None, *, widen: int = 0) -> Bounds:
        """The area to prepare for a voyage through rows of lon, lat (or x, y).

        It is the bbox if there is one, or else the whole chart if that is of modest size.
        Otherwise it is the points with room around them, and more for each step of `widen`.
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
        everything = united([core, *(source.bounds for source in self._all if source.bounds)])
        if not self.georeferenced:
            return with_room(everything, least=1.0, widen=widen)
        # Terrain is held in a fixed number of cells, which a small area makes fine.
        small = max(size_in_metres(everything)) <= _MODEST_AIRSPACE
        core = everything if small and not self.terrain else core
        return with_room(core, least=_LEAST_OBSTACLE_ROOM, widen=widen)

    def window(self, area: Bounds, clearance: float) -> Window:
        """What to read for an area: enough beyond it to see the hazards near its edge."""
        frame = Frame.around(area)
        if area.georeferenced and clearance > LARGEST_CLEARANCE:
            raise InputError(f"The clearance can be at most {LARGEST_CLEARANCE:,.0f} m. Lessen it.")
        bounds = area.padded(2 * clearance + max(size_in_metres(area)) / 20)
        if bounds.georeferenced and (bounds.width > 180 or max(bounds.north, -bounds.south) >= 90):
            raise InputError(f"The area {area} is too near a pole. Limit it with --bbox.")
        return Window(frame, bounds)

    def scene(self, vehicle: Vehicle, area: Bounds) -> Scene:
        """What the chart means for `vehicle` in `area`. It is cached on disk by content."""
        if isinstance(vehicle, Drone):
            return air_scene(self, vehicle, area)
        assert isinstance(vehicle, Vessel)
        if self.terrain:
            raise InputError("Terrain is for drones. Add --altitude, or give it as a --chart.")
        window = self.window(area, vehicle.clearance)
        used = [
            each for each in self._all if not each.bounds or each.bounds.intersects(window.bounds)
        ]
        self._require_usable(vehicle, area, used)
        key, content = self._prepared(used, vehicle, area, window)
        notes = [note for source in used for note in source.warnings]
        notes += [*content.pop("warnings"), *self._cautions(used)]
        return Scene(
            frame=window.frame,
            vehicle=vehicle,
            limit=window.frame.outline(area),
            area=area,
            window=window.outline,
            cropped=not all(window.holds(source.bounds) for source in self._all),
            y_down=any(source.y_down for source in self.sources),
            warnings=tuple(dict.fromkeys(notes)),
            credits=tuple(dict.fromkeys(source.credit for source in used if source.credit)),
            key=key,
            **content,
        )

    @cached_property
    def _all(self) -> tuple[Source, ...]:
        return (*self.sources, *map(obstacle_source, self.obstacles))

    def _prepared(
        self, used: list[Source], vehicle: Vessel, area: Bounds, window: Window
    ) -> tuple[str, dict[str, Any]]:
        """A digest of all that the scene depends on, and its water, tables and warnings."""
        extracts = [source.extract(window) for source in used]
        stated = self.bbox is not None and all(
            source.role == "land" and not source.walled for source in self.sources
        )
        rules = [vehicle.clearance, vehicle.needed_depth, vehicle.water_level, vehicle.air_draught]
        setting = [area, stated, self.has_depths, bool(self.sources), rules]
        contents = [f"{a.role} {a.name} {b.digest}" for a, b in zip(used, extracts, strict=True)]
        key = digest([repr(setting), *contents])

        def build() -> Arrays:
            sheets = [extract.sheet(vehicle) for extract in extracts]
            beyond = (
                stated
                and bool(self.sources)
                and _reaches_beyond(window.frame.outline(area), sheets)
            )
            water, tables = combine(sheets, window.outline if beyond or not self.sources else EMPTY)
            return pack(water, tables, [_BEYOND_THE_LAND] if beyond else [])

        return key, unpack(cached(["scene", key], build))

    def _require_usable(self, vehicle: Vessel, area: Bounds, used: list[Source]) -> None:
        if self.has_depths and vehicle.draught is None:
            name = next(source.name for source in self.sources if source.has_depths)
            raise InputError(
                f"{name} has depths, so the safe water depends on the vessel. Give its --draught."
            )
        # The sources that say where the water is. Land alone says so only for want of those.
        for roles in (("cell", "raster"), ("water",), ("land",)):
            if any(source.role in roles for source in self.sources):
                if not any(source.role in roles for source in used):
                    raise InputError(
                        f"The area {area} lies outside the chart, which is within {self.bounds} "
                        "(W,S,E,N). Check --bbox, and that positions have their latitude first."
                    )
                return

    def _cautions(self, used: list[Source]) -> list[str]:
        notes = [
            unused(source.name)
            for source in self._all
            if source not in used and source.role != "cell"
        ]
        if self.georeferenced and not self.has_depths:
            notes.append(_NO_DEPTHS if self.sources else _NO_CHART)
        return notes


def _modest(bounds: Bounds, weight: float) -> bool:
    return max(size_in_metres(bounds)) <= MODEST_SIDE and weight <= MODEST_WEIGHT


def _reaches_beyond(limit: shapely.Polygon, sheets: list[Sheet]) -> bool:
    covered = merged([EMPTY, *(sheet.coverage for sheet in sheets)])
    return not covered.buffer(limit.length * 1e-6).covers(limit)
