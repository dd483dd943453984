"""`routeplan info`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from routeplan.cli import console, options
from routeplan.cli.recognising import likely_kinds
from routeplan.errors import InputError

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


def _chart(path: str, meanings: Facts) -> Facts:
    from routeplan.charts.reading import read_chart

    return read_chart(path, **meanings).describe()


def _obstacles(path: str, meanings: Facts) -> Facts:
    from routeplan.charts.reading import read_chart

    return read_chart(obstacles=path, crs=meanings["crs"]).describe()


def _tracks(path: str, meanings: Facts) -> Facts:
    from routeplan.tracks.reading import read_tracks

    return read_tracks(path, crs=None if meanings["crs"] == "local" else meanings["crs"]).describe()


def _kde(path: str, meanings: Facts) -> Facts:
    from routeplan.kde.storage import read_kde

    return read_kde(path).describe()


def _flow(path: str, meanings: Facts) -> Facts:
    from routeplan.sampling.flow.storage import read_flow

    return read_flow(path).describe()


def _route(path: str, meanings: Facts) -> Facts:
    from routeplan.formats.registry import read_route
    from routeplan.formats.tables import describe

    return describe(read_route(path))


_DESCRIBERS: dict[str, Callable[[str, Facts], Facts]] = {
    "chart": _chart,
    "obstacles": _obstacles,
    "tracks": _tracks,
    "kde": _kde,
    "route": _route,
    "flow": _flow,
}


@options.command("info", example="routeplan info tracks/new_york.csv.gz")
@click.argument("file", type=options.PATH)
@options.option(
    "--as",
    "kind",
    type=click.Choice(list(_DESCRIBERS), case_sensitive=False),
    help="What to read it as.  [default: told from its name and content]",
)
@options.chart_meanings
@options.as_json
def command(file: str, kind: str | None, meanings: Facts, as_json: bool) -> None:
    """Say what a chart, track file, KDE, flow or route holds."""
    facts = _describe(file, [kind] if kind else likely_kinds(Path(file)), meanings)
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


def _describe(file: str, kinds: list[str], meanings: Facts) -> Facts:
    """The first description that can be made; failing all, the likeliest kind's error."""
    errors = []
    for kind in kinds:
        try:
            facts = _DESCRIBERS[kind](file, meanings)
        except InputError as error:
            errors.append(error)
        else:
            return {"kind": kind, **{key: fact for key, fact in facts.items() if key != "kind"}}
    raise errors[0]


def _shown(key: str, value: Any) -> Any:
    decimals = {"lat": 7, "lon": 7, "x": 3, "y": 3, "z": 3}.get(key, 1)
    return f"{value:.{decimals}f}" if isinstance(value, float) else value
