"""The chart, the vehicle and the router that a command's options describe."""

from dataclasses import dataclass
from typing import Any

import routeplan as rp
from routeplan.aerial.drone import Drone
from routeplan.core.errors import InputError
from routeplan.core.vehicle import Vehicle
from routeplan.marine.vessel import Vessel

_VESSEL_ONLY = (
    "draught",
    "ukc",
    "water_level",
    "air_draught",
    "turn_radius",
    "length",
    "beam",
    "kind",
)
_DRONE_ONLY = (
    "altitude",
    "altitude_reference",
    "takeoff_elevation",
    "climb_cost",
    "max_climb_angle",
    "assume_height",
    "max_height",
    "range",
    "confirm_takeoff",
)
_WHERE = ("chart", "obstacles", "terrain", "surface", "ceilings", "bbox")
_CHART_OPTIONS = (*_WHERE, "polygons", "raster_values", "crs")


@dataclass(frozen=True)
class Place:
    """The values of the options that give the chart and the vehicle. None means not given."""

    values: dict[str, Any]

    @property
    def is_given(self) -> bool:
        """Whether any option says where the vehicle is."""
        return any(self.values[name] for name in _WHERE)

    def router(self, *, kde: str | None = None, flow: str | None = None) -> "rp.Router":
        """A router here, with the KDE and the flow of these files. The quick reads come first."""
        vehicle = self.vehicle()
        traffic, sampler = rp.read_kde(kde) if kde else None, rp.read_flow(flow) if flow else None
        return rp.Router(self.read_chart(), vehicle, kde=traffic, flow=sampler)

    def read_chart(self) -> "rp.Chart":
        from routeplan.charts.terrain_files import is_terrain_file

        if not self.is_given:
            raise InputError("Say where: give --chart PATH, or --obstacles PATH or --bbox W,S,E,N.")
        given = {"chart": (), "obstacles": (), **self._given(_CHART_OPTIONS)}
        # To a drone, a raster can only be the ground.
        for name in ("chart", "obstacles") if self.values["altitude"] else ():
            for path in given[name]:
                if is_terrain_file(path) and not given.keys() & {"terrain", "surface"}:
                    given |= {"terrain": path, name: [each for each in given[name] if each != path]}
        return rp.read_chart(*given.pop("chart"), **given)

    def vehicle(self) -> Vehicle:
        """A drone when --altitude is given, and otherwise a vessel."""
        is_drone = self.values["altitude"] is not None
        for name in self._given(
            _VESSEL_ONLY if is_drone else (*_DRONE_ONLY, "ceilings", "surface")
        ):
            remedy = "ships, and --altitude for drones" if is_drone else "drones: add --altitude"
            flag = "vessel" if name == "kind" else name.replace("_", "-")
            raise InputError(f"--{flag} is for {remedy}, or leave one out.")
        kind, own = (Drone, _DRONE_ONLY) if is_drone else (Vessel, _VESSEL_ONLY)
        return kind(**self._given((*own, "clearance", "speed")))

    def _given(self, names: tuple[str, ...]) -> dict[str, Any]:
        return {name: self.values[name] for name in names if self.values[name] not in (None, ())}
