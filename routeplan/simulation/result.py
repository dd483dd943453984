"""What comes of a simulation."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from routeplan.core.units import format_length
from routeplan.io.strict_json import plain
from routeplan.route.encounter import Encounter, encounter_record
from routeplan.route.findings import CheckReport, Finding
from routeplan.route.itinerary import Itinerary
from routeplan.simulation.run import shaping_rows
from routeplan.workspace.layers import Layers

if TYPE_CHECKING:
    import folium

_MOST_REPLAYED = 4000


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Simulation:
    """A route as a model followed it. `simulate` makes it.

    Attributes:
        route: What was followed.
        report: The verdict on the track. Touching a hazard, or never arriving, is an error.
        max_cross_track: The greatest distance from the legs and their arcs, in metres.
        track: A row a step: lon, lat[, alt] or x, y[, z].
        times: Seconds from the start, for each row of `track`.
        model: The receiver, the speed and the vehicle's limits, as they were used.
        encounters: How each target was really passed, in order.
        replans: How many times the route was changed for them.

    Example:
        >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel(clearance=30, speed=6))
        >>> run = simulate(router.plan("40.6925,-74.047", "40.6875,-74.044"), router)
        >>> run.ok, run.track.shape[1]
        (True, 2)
    """

    route: Itinerary
    report: CheckReport
    max_cross_track: float
    track: np.ndarray
    times: np.ndarray
    model: dict[str, Any]
    _draw: Callable[[], Layers] = field(repr=False)
    encounters: tuple[Encounter, ...] = ()
    replans: int = 0
    _others: tuple[dict[str, Any], ...] = ()

    def __repr__(self) -> str:
        verdict, off = "safe" if self.ok else "unsafe", format_length(self.max_cross_track)
        return f"<Simulation of {self.route.name!r}: {verdict}, at most {off} off the route>"

    @property
    def ok(self) -> bool:
        """Whether the vehicle arrived, touched nothing and kept its distance from every target."""
        return self.report.ok

    @property
    def min_clearance(self) -> float | None:
        """The track's least distance from a hazard in metres, or None if there is no hazard."""
        return self.report.min_clearance

    @property
    def findings(self) -> tuple[Finding, ...]:
        """Contacts, lost clearance and passed cross-track limits, by the route's legs."""
        return self.report.findings

    @property
    def duration(self) -> float:
        """Seconds."""
        return float(self.times[-1])

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain values.

        Returns:
            The object that `simulate --json` prints.

        Example:
            >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel(clearance=30, speed=6))
            >>> run = simulate(router.plan("40.6925,-74.047", "40.6875,-74.044"), router)
            >>> run.to_dict()["min_clearance_m"] > 25
            True
        """
        figures = {"max_cross_track_m": self.max_cross_track, "duration_s": self.duration}
        met = {"encounters": list(map(encounter_record, self.encounters)), "replans": self.replans}
        return plain(self.report.to_dict() | figures | met | {"model": self.model})

    def explore(self) -> "folium.Map":
        """Draw the route and the track, with a slider that replays the run.

        Returns:
            A folium map that needs no network.

        Example:
            >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel(clearance=30, speed=6))
            >>> run = simulate(router.plan("40.6925,-74.047", "40.6875,-74.044"), router)
            >>> run.explore().save("replay.html")
        """
        from routeplan.maps.page import route_map

        layers = self._draw()
        replay = {"vehicles": [self._replayed(layers), *self._others]}
        route = replace(self.route, warnings=self.report.warnings)
        return route_map(route, replace(layers, report=self.report, overlays={"replay": replay}))

    def _replayed(self, layers: Layers) -> dict[str, Any]:
        assert layers.scene is not None
        # Time is a coordinate too, so that a change of speed on a straight leg is kept.
        points = np.column_stack([layers.scene.frame.to_metres(self.track), self.times])
        tolerance = 0.05
        while len(rows := shaping_rows(points, tolerance)) > _MOST_REPLAYED:
            tolerance *= 3
        return {
            "name": "Track",
            "length_m": getattr(layers.scene.vehicle, "length", None),
            "times": self.times[rows].round(2).tolist(),
            "coordinates": self.track[rows].round(7).tolist(),
        }
