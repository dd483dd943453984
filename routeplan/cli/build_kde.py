"""`routeplan build-kde`: learn where traffic goes."""

import glob
import os
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from routeplan.cli import console, options
from routeplan.cli.output_checks import require_replaceable
from routeplan.core.altitudes import ALTITUDE_REFERENCES
from routeplan.core.errors import InputError
from routeplan.core.units import format_length, parse_length
from routeplan.io.files import require_room
from routeplan.marine.vessel import Vessel

if TYPE_CHECKING:
    from routeplan.charts.chart import Chart
    from routeplan.traffic.kde.model import KDE

_kernel = partial(options.option, group="Kernels")
_filter = partial(options.option, group="Filters (either end of a range may be empty, as in 50,)")
_reading = partial(options.option, group="Reading, where a file does not tell")
_flight = partial(options.option, group="Flights")


def _reading_options(columns: tuple[str, ...], **values: Any) -> dict[str, Any]:
    for text in columns:
        if "=" not in text:
            raise InputError(f"--column takes ROLE=NAME, such as lat=Breite, not {text!r}.")
    pairs = (text.split("=", 1) for text in columns)
    return {**values, "columns": {role.strip().lower(): name.strip() for role, name in pairs}}


def _parse_bandwidth(text: str) -> str | tuple[float, ...]:
    return text if text.isalpha() else tuple(map(parse_length, text.split(",")))


_meanings = (
    _reading(
        "--column",
        "columns",
        metavar="ROLE=NAME",
        multiple=True,
        help="Name the column for lat, lon, x, y, z, id, time, speed, course, type, ... Repeats.",
    ),
    _reading(
        "--date-order",
        type=click.Choice(["dmy", "mdy"], case_sensitive=False),
        help="For dates such as 01/02/2024.",
    ),
)
# For a command whose other options already say what is wanted, and in which coordinates.
track_meanings = options.bundle("reading", _reading_options, *_meanings)

track_options = options.bundle(
    "reading",
    _reading_options,
    _filter("--since", metavar="TIME", help="In UTC: 2024-06-01 or 2024-06-01T12:00."),
    _filter("--until", metavar="TIME", help="A date alone includes the whole day."),
    _filter(
        "--vessel-type",
        "vessel_types",
        metavar="TYPE",
        multiple=True,
        help="ferry, passenger, cargo, tanker, tug, fishing, ... or an AIS code. Repeats.",
    ),
    _filter("--lengths", metavar="MIN,MAX", help="The vessels' length."),
    _filter("--draughts", "--drafts", "draughts", metavar="MIN,MAX", help="Their draught."),
    _filter("--speeds", metavar="MIN,MAX", help="Knots, or with a unit."),
    *_meanings,
    _reading(
        "--crs",
        metavar="CRS",
        help="The system that x and y are in: EPSG:25832. For whole numbers, `ais` or `degE7`.",
    ),
    _reading(
        "--gap",
        type=float,
        metavar="S",
        help="Fixes farther apart in time are not joined.  [default: 900; 120 for flights]",
    ),
    _flight(
        "--dimensions",
        type=click.IntRange(2, 3),
        metavar="2|3",
        help="Ignore heights, or insist on them.  [default: 3 for flights]",
    ),
    _flight(
        "--altitude-reference",
        type=click.Choice(ALTITUDE_REFERENCES, case_sensitive=False),
        help="What heights are measured from.  [default: takeoff, if every log has it]",
    ),
    _flight(
        "--takeoff-elevation", type=options.LENGTH, help="Above sea level, to convert heights."
    ),
)


@options.command(
    "build-kde",
    example="routeplan build-kde tracks/new_york.csv.gz -o outputs/lanes.kde\n"
    "routeplan build-kde lanes.kde today.zip -o lanes.kde",
)
@click.argument("tracks", nargs=-1, required=True, type=options.PATH)
@options.output(default="outputs/lanes.kde", help="The KDE file to write.")
@options.option(
    "--map",
    "map_path",
    group="Output",
    type=options.PATH,
    metavar="FILE.html",
    help="Also draw the traffic.",
)
@options.option(
    "--density",
    group="Output",
    type=options.PATH,
    metavar="FILE.tif",
    help="Also write the density as a GeoTIFF.",
)
@options.option(
    "--cell",
    group="Output",
    type=options.LENGTH,
    help="The side of that grid's cells.  [default: a quarter of the bandwidth]",
)
@_filter(
    "--chart",
    type=options.PATH,
    multiple=True,
    help="Keep the traffic within this chart's bounds, and draw it on the map. Repeats.",
)
@options.option(
    "--scheduler",
    group="Large archives",
    metavar="ADDRESS",
    help="Do the work on this Dask cluster.",
)
@_kernel(
    "--bandwidth",
    type=options.Parsed("M", _parse_bandwidth),
    metavar="M|H,V|RULE",
    help="The support radius in metres; H,V for flights; or the rule isj, silverman or scott.  "
    "[default: from the data]",
)
@_kernel(
    "--kernel", metavar="K", help="epa, box, tri, biweight, triweight or tricube.  [default: epa]"
)
@_kernel("--raw", is_flag=True, help="Use the points as they are: no cleaning, no headings.")
@_kernel(
    "--stretches/--no-stretches",
    default=True,
    help="Keep a sample of the trips, so that a plan can prefer traffic like itself.",
)
@_filter("--bbox", type=options.BBOX, help="The area to keep, in degrees.")
@track_options
@options.as_json
def command(
    tracks: tuple[str, ...],
    output: str,
    map_path: str | None,
    density: str | None,
    cell: float | None,
    stretches: bool,
    chart: tuple[str, ...],
    reading: dict[str, Any],
    as_json: bool,
    **building: Any,
) -> None:
    """Learn where traffic goes, from AIS or flight logs.

    TRACKS are files, folders and globs. KDE files among them are merged into the result.
    """
    from routeplan.traffic.kde.storage import KDE_FILE, read_kde

    require_replaceable(output, KDE_FILE)
    if map_path:
        _require_page(map_path)
    _require_grid(density, cell)
    earlier = [read_kde(path) for path in _distinct_files(filter(KDE_FILE.matches, tracks))]
    fresh = [path for path in tracks if not KDE_FILE.matches(path)]
    backdrop = _read_chart(chart, building["bbox"])
    if not fresh:
        _warn_of_unused(reading | building)
    elif backdrop and building["bbox"] is None:
        building["bbox"] = backdrop.bounds
    building["stretches"] = stretches
    built = [_build(fresh, reading, building, like=next(iter(earlier), None))] if fresh else []
    first, *others = *earlier, *built
    kde = first.merge(*others) if others else first
    if not stretches:
        kde = replace(kde, stretches=None)
    kde.save(output)
    console.warn(kde.warnings)
    if density:
        kde.density_grid(cell).save(density)
    if map_path:
        _save_map(kde, backdrop, map_path)
    if as_json:
        console.print_json(kde.describe())
    else:
        _print_summary(kde, [output, *filter(None, [density, map_path])])


def _require_page(path: str) -> None:
    from routeplan.route.route import is_map

    if not is_map(path):
        raise InputError(f"The map is an HTML page: give --map a name ending in .html, not {path}.")
    require_room(path)


def _require_grid(path: str | None, cell: float | None) -> None:
    from routeplan.traffic.kde.geotiff import require_geotiff

    if path:
        require_geotiff(path)
        require_room(path)
    elif cell is not None:
        raise InputError("--cell sizes the density grid. Give --density FILE.tif too.")


def _distinct_files(patterns: Iterable[str]) -> list[str]:
    """The files that paths and globs stand for, each once, lest its traffic count twice."""
    files: dict[str, str] = {}
    for pattern in patterns:
        matches = glob.glob(glob.escape(pattern)) or glob.glob(pattern, recursive=True)  # noqa: PTH207
        for path in sorted(matches) or [pattern]:
            files.setdefault(os.path.realpath(path), path)
    return list(files.values())


def _warn_of_unused(values: dict[str, Any]) -> None:
    if given := [name.replace("_", " ") for name, value in values.items() if value]:
        console.warn(
            [f"Only KDEs are merged, so these options have no effect: {', '.join(given)}."]
        )


def _read_chart(paths: tuple[str, ...], bbox: str | None) -> "Chart | None":
    if not paths:
        return None
    from routeplan.charts.reading import read_chart

    return read_chart(*paths, bbox=bbox)


def _build(
    paths: list[str], reading: dict[str, Any], building: dict[str, Any], like: "KDE | None"
) -> "KDE":
    """The KDE of `paths`. What the options leave open is as in `like`, so that the two merge."""
    from routeplan.tracks.reading import read_tracks
    from routeplan.traffic.kde.building import build_kde

    given = {name: value for name, value in building.items() if value is not None}
    if like:
        facts = like.describe()
        radii = [facts["bandwidth_m"], *filter(None, [facts["vertical_bandwidth_m"]])]
        given = {"bandwidth": radii, "kernel": like.kernel} | given
        reading["dimensions"] = reading["dimensions"] or like.dimension
        reading["altitude_reference"] = reading["altitude_reference"] or like.altitude_reference
    with console.progress("Reading tracks", total=1) as update:

        def progress(stage: str, share: float) -> None:
            update(0.6 * share if stage == "Reading" else 0.6 + 0.4 * share)

        return build_kde(read_tracks(*paths, **reading), progress=progress, **given)


def _save_map(kde: "KDE", chart: "Chart | None", path: str) -> None:
    import numpy as np

    from routeplan.maps.page import save_map
    from routeplan.workspace.layers import Layers

    scene = None
    if chart:
        try:
            area = chart.area(np.reshape(list(kde.bounds), (2, 2)))
            scene = chart.scene(Vessel(draught=0 if chart.has_depths else None), area)
        except InputError as error:
            console.warn([f"The map is drawn without the chart. {error}"])
    save_map(None, Layers(scene=scene, kde=kde), path)


def _print_summary(kde: "KDE", written: list[str]) -> None:
    summary, facts = kde.summary, kde.describe()
    counts = {"used": summary.positions_used}
    counts |= {f"dropped: {why.replace('_', ' ')}": count for why, count in summary.dropped.items()}
    total = max(summary.rows_read, 1)
    console.print_table(
        ["Rows", "Count", "Share"],
        [["read", f"{summary.rows_read:,}", None]]
        + [[name, f"{count:,}", f"{count / total:.1%}"] for name, count in counts.items()],
        right=["Count", "Share"],
    )
    size = format_length(kde.bandwidth)
    if facts["vertical_bandwidth_m"]:
        size += f" across and {format_length(facts['vertical_bandwidth_m'])} up"
    console.say(f"\n{summary.tracks:,} tracks, {len(kde.centres):,} centres, bandwidth {size}.")
    if kde.stretches:
        console.say(f"{len(kde.stretches):,} stretches show where the traffic was bound.")
    if not kde.georeferenced:
        console.say("No georeference: x and y are local metres. If they are not, give --crs.")
    if kde.altitude_reference:
        console.say(f"Altitude reference: {kde.altitude_reference}.")
    console.say(f"Wrote {' and '.join(written)}")
