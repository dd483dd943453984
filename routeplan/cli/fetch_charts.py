"""`routeplan fetch-charts`."""

from dataclasses import asdict
from functools import partial

import click

from routeplan.charts.fetching.address import NOAA_CATALOGUE
from routeplan.cli import console, options

FAILED = 1

_cells = partial(options.option, group="Cells")


@options.command(
    "fetch-charts", example="routeplan fetch-charts --bbox -71.1,42.3,-70.9,42.4 -o enc"
)
@_cells("--bbox", type=options.BBOX, required=True, help="The area, in degrees.")
@_cells(
    "-o",
    "--output",
    type=options.PATH,
    metavar="DIR",
    required=True,
    help="The folder of cells, to give as --chart.",
)
@_cells("--catalogue", metavar="URL", default=NOAA_CATALOGUE, help="The list of cells.")
@_cells("--timeout", type=float, metavar="S", default=60.0, help="How long a server may be silent.")
@options.as_json
def command(bbox: str, output: str, catalogue: str, timeout: float, as_json: bool) -> None:
    """Get NOAA's current charts for an area in US waters.

    Run it again to update them: only what changed is downloaded. No other command reaches the
    internet. The exit status is 1 if a cell could not be had; an earlier copy of it is kept.
    """
    from routeplan.charts.fetching.fetch import fetch_charts

    with console.progress("Fetching cells") as update:
        report = fetch_charts(bbox, output, catalogue=catalogue, timeout=timeout, progress=update)
    console.warn(report.warnings)
    for name, cause in report.failed.items():
        console.note(f"Error: {name} was not fetched. {cause}", colour="red")
    if as_json:
        console.print_json({"ok": report.ok, **asdict(report)})
    else:
        counts = f"{len(report.fetched):,} fetched, {len(report.unchanged):,} up to date"
        counts += f", {len(report.cancelled):,} cancelled and set aside" * bool(report.cancelled)
        counts += f", {len(report.failed):,} failed" * bool(report.failed)
        advice = f"Plan with --chart {output}" if report.ok else "Run it again for the rest."
        console.say(f"Cells: {counts}. {advice}")
    if not report.ok:
        raise click.exceptions.Exit(FAILED)
