"""`routeplan sample`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import click

from routeplan.choices import MODES
from routeplan.cli import console, options
from routeplan.cli.plan import near_hazards

_traffic = partial(options.option, group="Traffic")


@options.command(
    "sample",
    example="routeplan sample lanes.kde --chart charts/new_york.gpkg --clearance 30 -n 100000 "
    "-o samples.csv",
)
@click.argument("kde", type=options.PATH)
@options.place
@_traffic("-n", "--count", type=int, metavar="N", default=10_000, help="How many samples.")
@_traffic(
    "--mode",
    type=click.Choice(MODES),
    default="biased",
    help="Follow the traffic's density, or cover where it goes about evenly.",
)
@near_hazards
@_traffic(
    "--learned-share",
    type=float,
    metavar="X",
    default=1.0,
    help="The share from the KDE; the rest are uniform over the free space.",
)
@options.option(
    "-o",
    "--output",
    "outputs",
    group="Output",
    type=options.PATH,
    multiple=True,
    metavar="FILE",
    default=["outputs/samples.csv"],
    help="A table (.csv, .parquet), points (.geojson) or a map (.html). Repeats.",
)
@options.seed
def command(kde: str, place: options.Place, outputs: Sequence[str], **sampling: Any) -> None:
    """Draw points from a KDE, every one of them in the free space."""
    import routeplan as rp
    from routeplan.formats.points import require_points_writable, write_points
    from routeplan.route import is_map

    for path in outputs:
        if not is_map(path):
            require_points_writable(path, sampling["count"])
    model = rp.read_kde(kde)
    chart = place.read_chart()
    router = rp.Router(chart, place.vehicle(), kde=model)
    samples = router.sample(**sampling)
    console.warn(router.warnings())
    for path in outputs:
        if is_map(path):
            from routeplan.maps.page import save_map

            layers = router.layers()
            shown = layers.scene.frame.to_metres(samples[:100_000]) if layers.scene else None
            save_map(None, replace(layers, samples=shown, sampler=sampling["mode"]), path)
        else:
            write_points(samples, path, georeferenced=model.georeferenced)
        console.say(f"Wrote {len(samples):,} samples to {path}")
