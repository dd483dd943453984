"""The route that a Router returns."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from routeplan.core.vehicle import Vehicle, vehicle_record
from routeplan.io.files import PathLike
from routeplan.io.strict_json import plain
from routeplan.route.encounter import Encounter, encounter_record
from routeplan.route.findings import CheckReport
from routeplan.route.itinerary import Itinerary
from routeplan.route.records import leg_records, waypoint_records
from routeplan.route.verdict import caveat_for

if TYPE_CHECKING:
    import folium
    import geopandas as gpd
    from matplotlib.axes import Axes

    from routeplan.formats.options import FormatOptions
    from routeplan.workspace.layers import Layers


def is_map(path: PathLike) -> bool:
    return Path(path).suffix.lower() in (".html", ".htm")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Route(Itinerary):
    """A planned route that has passed the safety check. `Router.plan` makes it.

    It holds no Router and no Chart, only the shapes that its map draws. A pickled route leaves
    those behind too, so its map shows the route alone; `Router.explore` puts it on a chart again.

    Attributes:
        cost: Its length in metres, and the penalties for traffic, lanes and climbing.
        report: The check's findings. The one error that it can hold is "close-quarters": the
            route is then the best action among targets that cannot be kept clear of.
        encounters: How it meets each target, in the order of passing.
        passages: The canals and straits that it goes by, in order, if it is an ocean passage.
        stats: The planner's counters and times.
        vehicle: What it was planned for, with any defaults filled in.

    Example:
        >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel(clearance=30))
        >>> route = router.plan("40.60,-74.04", "40.70,-74.025")
        >>> route.report.ok, route.__geo_interface__["type"]
        (True, 'LineString')
    """

    cost: float
    report: CheckReport
    planner: str
    seed: int
    stats: dict[str, float | None]
    vehicle: Vehicle | None = None
    encounters: tuple[Encounter, ...] = ()
    passages: tuple[str, ...] = ()
    _draw: Callable[[], "Layers"] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)} | {"_draw": None}

    def __copy__(self) -> "Route":
        return replace(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Route":
        return replace(self, stats=dict(self.stats))

    def _repr_html_(self) -> str:
        return self.explore()._repr_html_()

    @property
    def min_clearance(self) -> float | None:
        """The least distance from a hazard in metres, or None if there is no hazard."""
        return self.report.min_clearance

    @cached_property
    def layers(self) -> "Layers":
        """What the map shows beside the route. It is opaque."""
        from routeplan.workspace.layers import Layers

        return self._draw() if self._draw else Layers(report=self.report)

    def to_dict(self) -> dict[str, Any]:
        """Give the route as plain values.

        Returns:
            The object that `plan --json` prints.

        Example:
            >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel(clearance=30))
            >>> route = router.plan("40.60,-74.04", "40.70,-74.025")
            >>> route.to_dict()["checked"]
            ['land']
        """
        errors = [each.message for each in self.report.findings if each.severity == "error"]
        return plain(
            {
                "status": "close-quarters" if errors else "found",
                "reason": errors[0] if errors else None,
                "length_m": self.length,
                "duration_s": self.duration,
                "departure": self.departure and self.departure.isoformat(),
                "cost": self.cost,
                "min_clearance_m": self.min_clearance,
                "checked": list(self.report.checked),
                "caveat": caveat_for(self, self.report),
                "waypoints": waypoint_records(self),
                "altitude_reference": self.altitude_reference,
                "legs": leg_records(self, self.report),
                "passages": list(self.passages),
                "findings": [finding.to_dict() for finding in self.report.findings],
                "encounters": [encounter_record(each) for each in self.encounters],
                "vehicle": self.vehicle and vehicle_record(self.vehicle),
                "planner": self.planner,
                "seed": self.seed,
                "warnings": list(self.warnings),
                "stats": self.stats,
            }
        )

    def save(self, path: PathLike, *, options: "FormatOptions | None" = None) -> None:
        """Write the route whole or not at all.

        Args:
            path: Its suffix names the format. `.html` gives a map.
            options: The choices that some formats leave open.

        Raises:
            InputError: The format is unknown or cannot hold this route, or the disk refuses.

        Example:
            >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel(clearance=30))
            >>> route = router.plan("40.60,-74.04", "40.70,-74.025")
            >>> route.save("outputs/route.gpx")
        """
        if is_map(path):
            from routeplan.maps.page import save_map

            save_map(self, self.layers, path)
        else:
            from routeplan.formats.registry import write_route

            write_route(self, path, options=options)

    def explore(self) -> "folium.Map":
        """Draw the route on its chart. A notebook shows this for a route by itself.

        Returns:
            A folium map that needs no network.

        Example:
            >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel(clearance=30))
            >>> route = router.plan("40.60,-74.04", "40.70,-74.025")
            >>> route.explore().save("route.html")
        """
        from routeplan.maps.page import route_map

        return route_map(self, self.layers)

    def plot(self, ax: "Axes | None" = None, *, chart: bool = True, **style: Any) -> "Axes":
        """Draw the route with matplotlib, in longitude and latitude as geopandas does.

        Args:
            ax: Where to draw. By default a new figure.
            chart: Whether to draw the land and the hazards under it.
            style: For the line, as `Axes.plot` takes it: `color`, `linewidth`, `label` and so on.

        Returns:
            The axes.

        Raises:
            MissingExtraError: matplotlib is not installed.

        Example:
            >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel(clearance=30))
            >>> route = router.plan("40.60,-74.04", "40.70,-74.025")
            >>> route.plot(color="crimson").figure.savefig("route.png")
        """
        from routeplan.maps.figure import plot_route

        return plot_route(self, self.layers.scene if chart else None, ax, style)

    def to_geodataframe(self) -> "gpd.GeoDataFrame":
        """Give the route as a table.

        Returns:
            A row for the route's line, then one for each waypoint with the leg that ends there.

        Example:
            >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel(clearance=30))
            >>> route = router.plan("40.60,-74.04", "40.70,-74.025")
            >>> route.to_geodataframe().geom_type[0]
            'LineString'
        """
        from routeplan.formats.tables import to_geodataframe

        return to_geodataframe(self)
