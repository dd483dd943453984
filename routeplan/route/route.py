"""The route that a Router returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from routeplan.formats.options import FormatOptions
from routeplan.io.files import PathLike
from routeplan.io.strict_json import plain
from routeplan.route.findings import CheckReport
from routeplan.route.itinerary import Itinerary
from routeplan.workspace.layers import Layers

if TYPE_CHECKING:
    import folium
    import geopandas as gpd


def is_map(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (".html", ".htm")


@dataclass(frozen=True, eq=False, kw_only=True)
class Route(Itinerary):
    """A planned route that has passed the safety check.

    Attributes:
        cost: Its length in metres, and the penalties for traffic, lanes and climbing.
        report: The check's findings, none of which is an error.
        stats: The planner's counters and times.
    """

    cost: float
    report: CheckReport
    planner: str
    seed: int
    stats: dict[str, float | None]
    _draw: Callable[[], Layers] = field(repr=False)

    @property
    def min_clearance(self) -> float | None:
        """The least distance from a hazard in metres, or None if there is no hazard."""
        return self.report.min_clearance

    @cached_property
    def layers(self) -> Layers:
        """What the map shows beside the route."""
        return self._draw()

    def to_dict(self) -> dict[str, Any]:
        """The object that `plan --json` prints."""
        legs = [
            {
                "course_deg": leg.course,
                "course": leg.course,  # The first release's name for it.
                "distance_m": leg.distance,
                "least_depth_m": leg.least_depth,
                "xtd_port_m": leg.xtd_port,
                "xtd_starboard_m": leg.xtd_starboard,
                "eta": leg.eta.isoformat() if leg.eta else None,
            }
            for leg in self.legs
        ]
        return plain(
            {
                "status": "found",
                "reason": None,
                "length_m": self.length,
                "cost": self.cost,
                "min_clearance_m": self.min_clearance,
                "waypoints": [waypoint.to_dict() for waypoint in self.waypoints],
                "altitude_reference": self.altitude_reference,
                "legs": legs,
                "findings": [finding.to_dict() for finding in self.report.findings],
                "planner": self.planner,
                "seed": self.seed,
                "warnings": list(self.warnings),
                "stats": self.stats,
            }
        )

    def save(self, path: PathLike, *, options: FormatOptions | None = None) -> None:
        """Write the format that the suffix names, or a map for `.html`."""
        if is_map(path):
            from routeplan.maps.page import save_map

            save_map(self, self.layers, path)
        else:
            from routeplan.formats.registry import write_route

            write_route(self, path, options=options)

    def explore(self) -> "folium.Map":
        """The route on its chart, as a map that needs no network."""
        from routeplan.maps.page import route_map

        return route_map(self, self.layers)

    def to_geodataframe(self) -> "gpd.GeoDataFrame":
        """The route's line and its waypoints, with the facts of each leg."""
        from routeplan.formats.tables import to_geodataframe

        return to_geodataframe(self)
