"""What became of one voyage, as plain values."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

from routeplan.batch.voyages import Voyage
from routeplan.core.errors import InputError, NoRouteError, RouteplanError
from routeplan.route.route import Route
from routeplan.route.verdict import caveat_for
from routeplan.router import Router

COLUMNS = (
    *("id", "status", "reason", "from", "to", "length_m", "duration_s", "departure"),
    *("min_clearance_m", "waypoints", "altitude_reference", "checked", "caveat", "warnings"),
)
# A fault of ours, or a lost process. Unlike the other failures, a rerun tries it again.
ERROR = "error"
_KEPT_VEHICLES = 4


class Outcome(NamedTuple):
    """`record` has the `COLUMNS`, and `coordinates`. A journal keeps that, but not the route."""

    record: dict[str, Any]
    route: Route | None = None


class VoyagePlanner:
    """Plans the voyages of one table, with a router for each vehicle that they name."""

    def __init__(self, router: Router, options: dict[str, Any]) -> None:
        self._options = options
        self._router_for = lru_cache(_KEPT_VEHICLES)(partial(_with_vehicle, router))

    def __call__(self, voyage: Voyage) -> Outcome:
        try:
            if voyage.fault:
                raise InputError(voyage.fault)
            route = self._router_for(voyage.vehicle).plan(**self._options | voyage.query)
        except NoRouteError as error:
            return failure(voyage, error.status, error.reason, error.warnings)
        except RouteplanError as error:
            return failure(voyage, "bad-input", str(error))
        except Exception as error:  # One voyage's fault must not cost the others.
            return failure(voyage, ERROR, f"routeplan has a fault ({error!r}). Please report it.")
        return Outcome(_record(voyage, "found") | _facts(route), route)


def failure(voyage: Voyage, status: str, reason: str, warnings: tuple[str, ...] = ()) -> Outcome:
    return Outcome(_record(voyage, status) | {"reason": reason, "warnings": " ".join(warnings)})


def _with_vehicle(router: Router, changes: tuple[tuple[str, Any], ...]) -> Router:
    if not changes:
        return router
    vehicle = replace(router.vehicle, **dict(changes))  # type: ignore[type-var]
    return Router(router.chart, vehicle, kde=router.kde, flow=router.flow)


def _record(voyage: Voyage, status: str) -> dict[str, Any]:
    ends = {"from": voyage.query.get("start"), "to": voyage.query.get("goal")}
    given = {name: str(end) for name, end in ends.items() if end is not None}
    return dict.fromkeys((*COLUMNS, "coordinates")) | {"id": voyage.id, "status": status, **given}


def _facts(route: Route) -> dict[str, Any]:
    return {
        "length_m": round(route.length, 2),
        "duration_s": route.duration and round(route.duration, 1),
        "departure": route.departure and route.departure.isoformat(),
        "min_clearance_m": route.min_clearance and int(100 * route.min_clearance) / 100,
        "waypoints": len(route.waypoints),
        "altitude_reference": route.altitude_reference,
        "checked": " ".join(route.report.checked),
        "caveat": caveat_for(route, route.report),
        "warnings": " ".join(route.warnings),
        "coordinates": route.coordinates.tolist(),
    }
