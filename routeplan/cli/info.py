"""`routeplan info`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import routeplan as rp
from routeplan.cli import console, options
from routeplan.cli.build_kde import track_options
from routeplan.cli.file_kinds import likely_kinds
from routeplan.core.errors import InputError

Facts = dict[str, Any]
_LONGEST_LINE = 140
_KINDS = ("chart", "obstacles", "ceilings", "terrain", "tracks", "kde", "route", "flow")
_LEG_COLUMNS = {
    "waypoint": "No.",
    "name": "Name",
    "lat": "Latitude",
    "lon": "Longitude",
    "alt": "Altitude (m)",
    "x": "X",
    "y": "Y",
    "z": "Z",
    "course_deg": "Course (°)",
    "distance_m": "Distance (m)",
    "turn_radius_m": "Radius (m)",
    "least_depth_m": "Depth (m)",
    "eta": "ETA",
}


@options.command("info", example="routeplan info tracks/new_york.csv.gz")
@click.argument("file", type=options.PATH)
@options.option(
    "--as",
    "kind",
    group="File",
    type=click.Choice(_KINDS),
    help="What to read it as.  [default: told from its name and content]",
)
@options.chart_meanings
@track_options
@options.route_name
@options.as_json
def command(
    file: str,
    kind: str | None,
    meanings: Facts,
    reading: Facts,
    route_name: str | None,
    as_json: bool,
) -> None:
    """Say what a file holds, and how it was understood."""
    kinds = [kind] if kind else likely_kinds(Path(file))
    crs = reading["crs"]
    describers: dict[str, Callable[[], Facts]] = {
        "chart": lambda: rp.read_chart(file, crs=crs, **meanings).describe(),
        "obstacles": lambda: _of_obstacles(rp.read_chart(obstacles=file, crs=crs)),
        "ceilings": lambda: _of_obstacles(rp.read_chart(ceilings=file, crs=crs)),
        "terrain": lambda: _of_terrain(rp.read_chart(terrain=file, crs=crs)),
        "tracks": lambda: rp.read_tracks(file, **reading).describe(),
        "kde": lambda: rp.read_kde(file).describe(),
        "flow": lambda: rp.read_flow(file).describe(),
        "route": lambda: _of_route(rp.read_route(file, route=route_name)),
    }
    facts = _first_description({kind: describers[kind] for kind in kinds})
    console.warn(facts.get("warnings", ()))
    if as_json:
        console.print_json(facts)
        return
    rows = facts["waypoints"] if facts["kind"] == "route" else []
    shown = {**facts, "warnings": None, **({"waypoints": len(rows)} if rows else {})}
    console.print_facts(_in_sections(shown))
    if rows:
        keys = [key for key in _LEG_COLUMNS if any(row.get(key) is not None for row in rows)]
        console.say()
        console.print_table(
            [_LEG_COLUMNS[key] for key in keys],
            [[_shown(key, row[key]) for key in keys] for row in rows],
            right=[_LEG_COLUMNS[key] for key in keys if key != "name"],
        )


def _first_description(describers: dict[str, Callable[[], Facts]]) -> Facts:
    """The first description that can be made; failing all, the likeliest kind's error."""
    errors = []
    for kind, describe in describers.items():
        try:
            # The kind comes first, and is ours: obstacles would call themselves a chart.
            return {"kind": kind} | describe() | {"kind": kind}
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _of_route(route: "rp.Itinerary") -> Facts:
    from routeplan.formats.tables import describe

    return describe(route)


def _of_terrain(chart: "rp.Chart") -> Facts:
    return {**chart.describe()["terrain"], "bounds": list(chart.area())}


def _of_obstacles(chart: "rp.Chart") -> Facts:
    """The chart's facts, with what a drone would make of each layer's columns."""
    from routeplan.aerial.heights import heights_of
    from routeplan.charts.volumes.reading import volumes_of

    facts = chart.describe()
    for source, layer in zip(facts["sources"], chart.obstacles, strict=True):
        source |= {"bounds": list(layer.bounds), **volumes_of(layer).facts()}
        facts["warnings"] += heights_of(layer, None)[1]
    return facts


def _in_sections(facts: Facts) -> Facts:
    """The facts with a section for each record in a list, where one line could not hold it."""
    result = {}
    for key, value in facts.items():
        if isinstance(value, list) and any(map(_is_long_record, value)):
            value = {f"{number}.": each for number, each in enumerate(value, 1)}
        result[key] = _in_sections(value) if isinstance(value, dict) else value
    return result


def _is_long_record(value: Any) -> bool:
    return isinstance(value, dict) and len(str(value)) > _LONGEST_LINE


def _shown(key: str, value: Any) -> Any:
    decimals = {"lat": 7, "lon": 7, "x": 3, "y": 3, "z": 3}.get(key, 1)
    return f"{value:.{decimals}f}" if isinstance(value, float) else value
