"""A planned route as its files, a table of legs and a summary."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from routeplan.cli import console, sea_options
from routeplan.cli.target_options import print_encounters
from routeplan.core.units import NAUTICAL_MILE, format_length
from routeplan.formats.options import FormatOptions
from routeplan.io.files import write_atomically

if TYPE_CHECKING:
    from routeplan.route.route import Route


def present(
    route: "Route",
    outputs: Sequence[str],
    format_options: FormatOptions | None = None,
    *,
    as_json: bool = False,
) -> None:
    """Write a route's files, and print it."""
    _state_defaults(route)
    console.warn(route.warnings)
    notes = _write_all(route, outputs, format_options)
    if as_json:
        console.print_json(route.to_dict() | {"warnings": [*route.warnings, *notes]})
    else:
        _print_legs(route)
        from routeplan.route.verdict import caveat_for

        print_encounters(route.encounters)
        sea_options.print_departure(route)
        console.say(_summary(route))
        caveat = caveat_for(route, route.report)
        verdict = f"The route is {caveat}." if caveat else "The route passed the safety check."
        if route.report.ok:
            console.say(verdict, colour="yellow" if caveat else "green")
        else:
            console.say("CLOSE QUARTERS: even this, the best action, comes too near.", colour="red")
    for path in outputs:
        console.note(f"Wrote {path}")


def _state_defaults(route: "Route") -> None:
    if names := getattr(route.vehicle, "defaulted", ()):
        values = (f"{name.replace('_', ' ')} {getattr(route.vehicle, name):g} m" for name in names)
        flags = ", ".join(f"--{name.replace('_', '-')}" for name in names)
        console.note(f"Taken from the length: {', '.join(values)}. To change that, give {flags}.")


def _write_all(route: "Route", paths: Sequence[str], options: FormatOptions | None) -> list[str]:
    """Write the files, or none if a format refuses the route. Give what to tell of the formats."""
    from routeplan.formats.registry import format_warnings, render_file
    from routeplan.route.route import is_map

    files = {path: render_file(route, path, options=options) for path in paths if not is_map(path)}
    for path in paths:
        if path in files:
            write_atomically(path, files[path])
        else:
            route.save(path)
    suffixes = (Path(path).suffix.lower().lstrip(".") for path in files)
    names = dict.fromkeys("geojson" if suffix == "json" else suffix for suffix in suffixes)
    return [note for name in names for note in format_warnings(route, name, options=options)]


def _print_legs(route: "Route") -> None:
    legs = route.legs
    columns: dict[str, list[Any]] = {
        "Leg": list(range(1, len(legs) + 1)),
        "To": list(route.waypoint_names[1:] or [None] * len(legs)),
        "Position": list(route.waypoints[1:]),
        "Course": [f"{round(leg.course) % 360:03d}°" for leg in legs],
        "Distance": [format_length(leg.distance) for leg in legs],
        "Speed": [f"{leg.speed:.1f} kn" if route.leg_speeds else None for leg in legs],
        "Least depth": [_metres(leg.least_depth) for leg in legs],
        "XTD port": [_metres(leg.xtd_port) for leg in legs],
        "XTD stbd": [_metres(leg.xtd_starboard) for leg in legs],
        **sea_options.leg_columns(route),
        "ETA (UTC)": [leg.eta and f"{leg.eta:%Y-%m-%d %H:%M}" for leg in legs],
    }
    shown = {name: cells for name, cells in columns.items() if any(cells)}
    console.print_table(
        list(shown), zip(*shown.values(), strict=True), right=set(shown) - {"To", "Position"}
    )


def format_duration(seconds: float) -> str:
    minutes = round(seconds / 60)
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{minutes} min" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def _metres(value: float | None) -> str | None:
    return None if value is None else format_length(value)


def _summary(route: "Route") -> str:
    sails = route.georeferenced and route.altitude_reference is None
    miles = f" ({route.length / NAUTICAL_MILE:.1f} nm)" if sails else ""
    text = f"{format_length(route.length)}{miles}, {len(route.waypoints)} waypoints"
    if route.duration:
        text += f", {format_duration(route.duration)}"
    if route.min_clearance is not None:
        text += f", least clearance {format_length(route.min_clearance)}"
    if route.altitude_reference:
        text += f", altitudes above {route.altitude_reference}"
    return f"{text}."
