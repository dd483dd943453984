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
    type=click.Choice(["chart", "obstacles", "terrain", "tracks", "kde", "route", "flow"]),
    help="What to read it as.  [default: told from its name and content]",
)
@options.chart_meanings
@track_options
@options.as_json
def command(file: str, kind: str | None, meanings: Facts, reading: Facts, as_json: bool) -> None:
    """Say what a chart, track file, KDE, flow or route holds."""
    kinds = [kind] if kind else likely_kinds(Path(file))
    facts = _first_description(kinds, lambda kind: _describe(file, kind, meanings, reading))
    console.warn(facts.get("warnings", ()))
    if as_json:
        console.print_json(facts)
        return
    rows = facts["waypoints"] if facts["kind"] == "route" else []
    console.print_facts({**facts, "warnings": None, **({"waypoints": len(rows)} if rows else {})})
    if rows:
        keys = [key for key in _LEG_COLUMNS if any(row.get(key) is not None for row in rows)]
        console.say()
        console.print_table(
            [_LEG_COLUMNS[key] for key in keys],
            [[_shown(key, row[key]) for key in keys] for row in rows],
            right=[_LEG_COLUMNS[key] for key in keys if key != "name"],
        )


def _first_description(kinds: list[str], describe: Callable[[str], Facts]) -> Facts:
    """The first description that can be made; failing all, the likeliest kind's error."""
    errors = []
    for kind in kinds:
        try:
            # The kind comes first, and is ours: obstacles would call themselves a chart.
            return {"kind": kind} | describe(kind) | {"kind": kind}
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _describe(file: str, kind: str, meanings: Facts, reading: Facts) -> Facts:
    if kind == "route":
        from routeplan.formats.tables import describe

        return describe(rp.read_route(file))
    if kind == "terrain":
        chart = rp.read_chart(terrain=file, crs=reading["crs"])
        return {**chart.describe()["terrain"], "bounds": list(chart.area())}
    readers: dict[str, Callable[[], Any]] = {
        "chart": lambda: rp.read_chart(file, crs=reading["crs"], **meanings),
        "obstacles": lambda: rp.read_chart(obstacles=file, crs=reading["crs"]),
        "tracks": lambda: rp.read_tracks(file, **reading),
        "kde": lambda: rp.read_kde(file),
        "flow": lambda: rp.read_flow(file),
    }
    return readers[kind]().describe()


def _shown(key: str, value: Any) -> Any:
    decimals = {"lat": 7, "lon": 7, "x": 3, "y": 3, "z": 3}.get(key, 1)
    return f"{value:.{decimals}f}" if isinstance(value, float) else value
