"""What the service does for a request. These functions block, and run on worker threads."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC
from typing import TYPE_CHECKING, Any

from fastapi import Response

from routeplan.core.errors import InputError, NoRouteError
from routeplan.formats import registry
from routeplan.formats.options import FormatOptions
from routeplan.ocean.scope import is_whole_world
from routeplan.route.itinerary import Itinerary
from routeplan.service import answers, obstacles
from routeplan.service.limits import Limits, RefusalError
from routeplan.service.messages import PlanRequest, place_of, route_and_request

if TYPE_CHECKING:
    from routeplan.router import Router

NO_ROUTE_FOR_FILE = 409
_ROUND_THE_WORLD = 100_000.0  # Kilometres, with every call on the way.
_YEARS = range(1900, 9000)


@dataclass(frozen=True)
class Handlers:
    """Answers requests from one prepared router. `sea` has its currents, wind and tide."""

    router: "Router"
    limits: Limits
    format_options: FormatOptions
    sea: dict[str, Any] = field(default_factory=dict)

    @property
    def route_kind(self) -> dict[str, bool]:
        """What a format must be able to hold."""
        is_drone = self.router.vehicle.dimension == 3
        return {"georeferenced": self.router.chart.georeferenced, "altitudes": is_drone}

    def require_allowed(self, request: PlanRequest) -> None:
        """The checks that cost nothing, so that a bad request need not wait for its refusal."""
        if len(request.via) > self.limits.via:
            raise RefusalError(413, f"via has over {self.limits.via} positions, the limit.")
        if request.time is not None and not 0 < request.time <= self.limits.plan_seconds:
            raise InputError(f"time must be above 0 and at most {self.limits.plan_seconds:g} s.")
        if request.nodes is not None and request.nodes > self.limits.nodes:
            raise InputError(f"nodes must be at most {self.limits.nodes:,}.")
        if request.departure and request.departure.year not in _YEARS:
            raise InputError(f"departure must be in a year from {_YEARS[0]} to {_YEARS[-1]}.")
        if _format_of(request) != "json":
            registry.require_format(_format_of(request), **self.route_kind)

    def plan(self, request: PlanRequest) -> Response:
        name, options, departure = _format_of(request), self._options(request), request.departure
        try:
            route = self.router.plan(
                place_of(request.start),
                place_of(request.goal),
                via=[*map(place_of, request.via)],
                avoid=request.avoid,
                obstacles=self._vetted(request.obstacles),
                planner=request.planner,
                sampler=request.sampler,
                follow=request.follow,
                mid_channel=request.mid_channel,
                near_hazards=request.near_hazards,
                nodes=request.nodes,
                time=request.time,
                seed=request.seed,
                departure=departure and departure.replace(tzinfo=departure.tzinfo or UTC),
                name=request.name,
                autopilot=request.autopilot,
                end=request.end,
                course=request.course,
                depart_within=request.depart_within,
                **request.ships,
                **self.sea,
                progress=None if request.time else _time_keeper(self.limits.plan_seconds),
            )
        except NoRouteError as error:
            # A client that saves whatever comes with 200 must not save this as a route file.
            return answers.as_json(error.to_dict(), 200 if name == "json" else NO_ROUTE_FOR_FILE)
        if name == "json" or not route.report.ok:
            return answers.as_json(route.to_dict(), 200 if name == "json" else NO_ROUTE_FOR_FILE)
        entry, content = registry.FORMATS[name], registry.render_route(route, name, options=options)
        notes = [*registry.format_warnings(route, name, options=options), *route.warnings]
        return answers.download(content, request.name, entry.suffix, entry.media_type, notes)

    def check(self, body: bytes) -> Response:
        content, request = route_and_request(body)
        itinerary = self._itinerary(content)
        report = self.router.check(
            itinerary,
            obstacles=self._vetted(request.obstacles),
            departure=request.departure,
            **request.ships,
            **self.sea,
        )
        return answers.as_json(report.to_dict())

    def _options(self, request: PlanRequest) -> FormatOptions:
        origin = request.moos_origin and request.moos_origin.position()
        given: dict[str, Any] = {
            "rtz_version": request.rtz_version,
            "moos_origin": origin,
            "moos_zone": request.moos_zone,
        }
        return replace(self.format_options, **{key: item for key, item in given.items() if item})

    def _vetted(self, geojson: dict[str, Any] | None) -> dict[str, Any] | None:
        if geojson is not None:
            georeferenced = self.router.chart.georeferenced
            clearance = self.router.vehicle.clearance
            obstacles.require_modest(geojson, self.limits, clearance, georeferenced=georeferenced)
        return geojson

    def _itinerary(self, content: bytes) -> Itinerary:
        if content.startswith(registry.DATABASE_MARK):
            raise RefusalError(415, "The service opens no databases. Send the route as GeoJSON.")
        itinerary = registry.parse_route(content, "the request")
        most, longest = self.limits.vertices, self.limits.route_km
        if is_whole_world(self.router.chart, self.router.vehicle):
            longest = max(longest, _ROUND_THE_WORLD)
        if len(itinerary.waypoints) > most or itinerary.length > longest * 1000:
            raise RefusalError(
                413, f"A route may have at most {most:,} waypoints and {longest:,g} km."
            )
        return itinerary


def _time_keeper(seconds: float) -> Callable[[float], None]:
    """A progress callback that ends a search. A `time` would make the route vary between runs."""
    deadline = time.monotonic() + seconds

    def keep_time(_: float) -> None:
        if time.monotonic() > deadline:
            raise RefusalError(
                503, f"The search passed the limit of {seconds:g} s. Give a `time`, or ask less."
            )

    return keep_time


def _format_of(request: PlanRequest) -> str:
    return request.format.lower().lstrip(".")
