"""From a chart's sources to a scene, by a vehicle's rules, and through the cache."""

from typing import Any

import shapely

from routeplan.charts.chart import Chart
from routeplan.charts.periods import Days, states
from routeplan.charts.quilting import combine
from routeplan.charts.scene import Scene
from routeplan.charts.sources import Rules, Sheet, Source, unused
from routeplan.charts.storage import pack, unpack
from routeplan.charts.window import Window
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.core.geometry import EMPTY, merged
from routeplan.core.vehicle import Vehicle
from routeplan.io.cache import Arrays, cached, digest

_BEYOND_THE_LAND = (
    "The --bbox reaches beyond the chart's land polygons. The chart says nothing of what lies "
    "there, and it is taken as open water."
)


class _NoDepths:
    """The rules of a vehicle that has no use for depths."""

    key = ""

    def cell_sheet(self, *_: Any) -> Sheet:
        raise InputError("A chart of depths is for ships. Give land or water polygons.")

    raster_sheet = cell_sheet

    def seamark_sheet(self, *_: Any) -> Sheet:
        raise InputError("Seamarks are for ships. Give what a drone must avoid as --obstacles.")


def prepare_scene(
    chart: Chart, vehicle: Vehicle, area: Bounds, rules: Rules | None = None
) -> Scene:
    """A chart's water and features in an area. Land, water and obstacles need no `rules`."""
    window, days = chart.window(area, vehicle.clearance), chart.voyage_days()
    used = [
        each for each in chart.inputs if not each.bounds or each.bounds.intersects(window.bounds)
    ]
    _require_charted(chart, area, used)
    content = _prepared(chart, used, rules or _NoDepths(), area, window, days)
    notes = [note for source in used for note in source.warnings]
    notes += content.pop("warnings")
    notes += [unused(each.name) for each in chart.inputs if each not in used and not each.is_tile]
    return Scene(
        frame=window.frame,
        vehicle=vehicle,
        limit=window.frame.outline(area),
        area=area,
        window=window.outline,
        cropped=not all(window.holds(source.bounds) for source in chart.inputs),
        y_down=any(source.y_down for source in chart.sources),
        warnings=tuple(dict.fromkeys(notes)),
        credits=tuple(dict.fromkeys(source.credit for source in used if source.credit)),
        seamarks=tuple(sorted({name for source in used for name in source.shows})),
        charted=bool(chart.sources),
        days=days,
        **content,
    )


def _prepared(
    chart: Chart, used: list[Source], rules: Rules, area: Bounds, window: Window, days: Days
) -> dict[str, Any]:
    """The scene's water, tables and warnings, and a digest of all that they depend on."""
    extracts = [source.extract(window) for source in used]
    periods = tuple(period for extract in extracts for period in extract.periods)
    stated = chart.bbox is not None and all(
        source.role in ("land", "seamarks") and not source.walled for source in chart.sources
    )
    setting = [area, window.bounds, stated, bool(chart.sources), rules.key, states(periods, days)]
    contents = [f"{a.role} {a.name} {b.digest}" for a, b in zip(used, extracts, strict=True)]
    key = digest([repr(setting), *contents])

    def build() -> Arrays:
        sheets = [extract.sheet(rules) for extract in extracts]
        beyond = (
            stated and bool(chart.sources) and _reaches_beyond(window.frame.outline(area), sheets)
        )
        open_water = window.outline if beyond or not chart.sources else EMPTY
        water, tables, notes = combine(sheets, open_water)
        return pack(water, tables, [*notes, _BEYOND_THE_LAND] if beyond else notes)

    return {"key": key, "periods": periods, **unpack(cached(["scene", key], build))}


def _require_charted(chart: Chart, area: Bounds, used: list[Source]) -> None:
    # The sources that say where the water is. Land alone says so only for want of those.
    for roles in (("cell", "raster"), ("water",), ("land",)):
        if any(source.role in roles for source in chart.sources):
            if not any(source.role in roles for source in used):
                raise InputError(
                    f"The area {area} lies outside the chart, which is within {chart.bounds} "
                    "(W,S,E,N). Check --bbox, and that positions have their latitude first."
                )
            return
    if chart.sources:
        raise InputError(
            f"{chart.sources[0].name} has only seamarks, and cannot tell land from water. "
            "Give a chart to lay them over, such as --chart world."
        )


def _reaches_beyond(limit: shapely.Polygon, sheets: list[Sheet]) -> bool:
    covered = merged([EMPTY, *(sheet.coverage for sheet in sheets)])
    return not covered.buffer(limit.length * 1e-6).covers(limit)
