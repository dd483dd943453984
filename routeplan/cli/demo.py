"""`routeplan demo`."""

from pathlib import Path

import click

import routeplan as rp
from routeplan.cli import console, options
from routeplan.cli.route_output import present
from routeplan.pipeline.rehearsal import compile_ahead

# The two ends of the week's most often sailed voyage of over 12 km, as latitude and longitude.
ROCKAWAY, SUNSET_PARK = (40.5847, -73.8322), (40.6468, -74.0275)


@options.command("demo", example="routeplan demo\nrouteplan demo drone -o flight")
@click.argument("example", type=click.Choice(["ship", "drone"]), default="ship")
@options.output(
    "folder",
    metavar="DIR",
    default="outputs",
    help="Where the KDE, the map and the route go.",
)
def command(example: str, folder: str) -> None:
    """Learn from the example's tracks, plan a voyage and write its map.

    A ferry sails New York Harbor, on a week of real AIS. The drone flies in a synthetic town.
    """
    if example == "drone":
        from routeplan.cli.demo_drone import fly

        fly(Path(folder))
    else:
        _sail(Path(folder))


def _sail(folder: Path) -> None:
    compile_ahead(passage=True)
    console.note("Learning from a week of AIS in New York Harbor.")
    lanes = rp.build_kde(rp.read_tracks(_example("tracks/new_york.csv.gz")))
    lanes.save(folder / "lanes.kde")
    console.note("Planning for a 26 m ferry, from Rockaway to Sunset Park in Brooklyn.")
    chart = rp.read_chart(_example("charts/new_york.gpkg"))
    router = rp.Router(chart, rp.Vessel(kind="ferry", length=26, speed=22), kde=lanes)
    route = router.plan(ROCKAWAY, SUNSET_PARK, name="Rockaway to Sunset Park")
    present(route, [str(folder / "route.html"), str(folder / "route.geojson")])


def _example(name: str) -> Path:
    """A wheel has the example inside the package, and a checkout has it beside the package."""
    package = Path(__file__).parents[1]
    packed = package / "example" / name
    return packed if packed.exists() else package.parent / name
