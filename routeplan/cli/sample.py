"""`routeplan sample`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from routeplan.cli import console, options
from routeplan.core.choices import MODES

if TYPE_CHECKING:
    import numpy as np

    from routeplan.workspace.layers import Layers

_MOST_DRAWN = 100_000


@options.command(
    "sample",
    example="routeplan sample outputs/lanes.kde --chart charts/new_york.gpkg --clearance 30 "
    "-n 100000 -o outputs/samples.csv",
)
@click.argument("kde", type=options.PATH)
@options.place
@options.traffic("-n", "--count", type=int, metavar="N", default=10_000, help="How many samples.")
@options.traffic(
    "--mode",
    type=click.Choice(MODES),
    default="biased",
    help="Follow the traffic's density, or cover where it goes about evenly.",
)
@options.near_hazards
@options.traffic(
    "--learned-share",
    type=float,
    metavar="X",
    default=1.0,
    help="The share from the KDE; the rest are uniform over the free space.",
)
@options.output(
    "outputs",
    multiple=True,
    default=["outputs/samples.csv"],
    help="A table (.csv, .parquet), points (.geojson) or a map (.html). Repeats.",
)
@options.seed
def command(kde: str, place: options.Place, outputs: Sequence[str], **sampling: Any) -> None:
    """Draw points from a KDE, every one of them in the free space.

    KDE is a file from build-kde. A table's columns are lon,lat[,alt] or x,y[,z].
    """
    from routeplan.formats.points import require_points_writable, write_points
    from routeplan.route.route import is_map

    for path in outputs:
        if not is_map(path):
            require_points_writable(path, sampling["count"])
    router = place.router(kde=kde)
    samples = router.sample(**sampling)
    console.warn(router.warnings())
    for path in outputs:
        if is_map(path):
            _save_map(samples, replace(router.layers(), sampler=sampling["mode"]), path)
        else:
            write_points(samples, path, georeferenced=router.chart.georeferenced)
        console.say(f"Wrote {len(samples):,} samples to {path}")


def _save_map(samples: "np.ndarray", layers: "Layers", path: str) -> None:
    from routeplan.maps.page import save_map

    drawn = layers.scene.frame.to_metres(samples[:_MOST_DRAWN]) if layers.scene else None
    save_map(None, replace(layers, samples=drawn), path)
