"""What the map shows of time: the current along the route, and the tide with its windows."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from routeplan.charts.scene import Scene, shapes
from routeplan.core.geometry import area_of, merged
from routeplan.core.units import KNOT
from routeplan.currents.reckoning import Reckoning
from routeplan.metocean.field import span_of
from routeplan.metocean.tide import LocalTide
from routeplan.metocean.times import HOUR, MINUTE
from routeplan.pipeline.timed.judging import Judged
from routeplan.pipeline.timed.timing import departure_of
from routeplan.workspace.layers import Layers

_ARROWS = 28
_BEFORE, _AFTER, _CURVE_POINTS = 6 * HOUR, 19 * HOUR, 300


def timed_layers(
    draw: Callable[[], Layers] | None, found: Judged, vehicle: Any, since: float | None = None
) -> Layers:
    """The layers of `draw`, for the real `vehicle`. `since` is the departure first asked for."""
    layers, overlays = draw() if draw else Layers(), {}
    if found.reckoning:
        overlays["current"] = _arrows(found.reckoning)
    if found.tide:
        overlays["tide"] = _curve(found, found.tide, since or departure_of(found.route))
        # Depths are coloured as for the lowest tide of the voyage.
        level = vehicle.water_level + overlays["tide"]["lowest"]
        vehicle = replace(vehicle, water_level=round(level, 2))
    scene = layers.scene and _for_vehicle(layers.scene, vehicle)
    return replace(
        layers, scene=scene, report=found.report, overlays={**layers.overlays, **overlays}
    )


def _for_vehicle(scene: Scene, vehicle: Any) -> Scene:
    """The scene of the best tide, without the water that `vehicle` finds too shallow."""
    needed = getattr(vehicle, "needed_depth", None) or -np.inf
    opened = getattr(scene.vehicle, "needed_depth", None) or -np.inf
    shoals = shapes(scene.depths[scene.depths["depth"].between(opened - 1e-9, needed - 1e-9)])
    water = area_of(scene.water - merged(shoals)) if len(shoals) else scene.water
    return replace(scene, vehicle=vehicle, water=water)


def _arrows(reckoning: Reckoning) -> dict[str, Any]:
    """The current that the vehicle meets, at even distances as far as it gets."""
    count = len(reckoning.legs) if reckoning.stopped_at is None else reckoning.stopped_at + 1
    run = np.cumsum(reckoning.lengths[:count])
    steps = np.unique(np.searchsorted(run, (np.arange(_ARROWS) + 0.5) / _ARROWS * run[-1]))
    places = reckoning.drift.frame.to_degrees(reckoning.points[steps])
    currents = np.nan_to_num(reckoning.currents[0, steps])
    columns = {
        "lon": places[:, 0].round(6),
        "lat": places[:, 1].round(6),
        "set": (90 - np.degrees(np.angle(currents))).round() % 360,
        "knots": (np.abs(currents) / KNOT).round(2),
        "time": (reckoning.departures[0] + reckoning.times[0, steps]).round(),
        "assumed": reckoning.gaps[0, steps] > 1e-3,
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    arrows = [dict(zip(columns, row, strict=True)) for row in rows]
    return {"kind": reckoning.drift.field.kind, "arrows": arrows}


def _curve(found: Judged, tide: LocalTide, since: float) -> dict[str, Any]:
    """The nearest gauge's heights, and the departures at which this line is open."""
    departure = departure_of(found.route)
    arrival = departure + found.route.times[-1]
    first, last = np.clip([min(since, departure - _BEFORE), arrival + _AFTER], *tide.span)
    times = np.linspace(first, last, _CURVE_POINTS)
    begins = max(first, span_of(found.timer.field)[0]) if found.timer else first
    step = 5 * MINUTE * np.ceil((last - begins) / (400 * 5 * MINUTE))
    tried = departure + step * np.arange(
        -((departure - begins) // step), (last - departure) // step + 1
    )
    edges = np.flatnonzero(np.diff(found.open_at(tried), prepend=False, append=False))
    under_way = np.linspace(departure, arrival, 100)
    return {
        "gauge": tide.gauges[0].name[:80],
        "times": times.round().tolist(),
        "heights": tide.gauges[0].heights(times).round(2).tolist(),
        "lowest": float(min(gauge.heights(under_way).min() for gauge in tide.gauges)),
        "voyage": [departure, arrival],
        "windows": tried[edges.reshape(-1, 2) - (0, 1)].tolist(),
    }
