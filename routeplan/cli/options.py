"""Options and value types that commands share.

    @options.command("plan", example="routeplan plan ...")
    @options.option("--from", "start", group="Voyage", type=options.POSITION, help="...")
    @options.place          # place: Place, with .read_chart(), .vehicle() and .router()
    @options.route_formats  # format_options: FormatOptions
    @options.seed           # seed: int
    @options.as_json        # as_json: bool
    def command(...): ...

Give every file the type PATH: that is how `--config` knows to find it beside the TOML file.
"""

from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from typing import Any

import click

from routeplan.cli import config
from routeplan.cli.decorators import GENERAL, bundle, command, option, together
from routeplan.cli.place import Place
from routeplan.core.altitudes import ALTITUDE_REFERENCES
from routeplan.core.choices import NEAR_HAZARDS
from routeplan.core.errors import InputError
from routeplan.core.units import parse_length, parse_speed
from routeplan.formats.options import RTZ_VERSIONS, FormatOptions

__all__ = ["Place", "bundle", "command", "option"]


class Parsed(click.ParamType):
    """A value read by one of the package's parsers. `name` is what `--help` calls it."""

    def __init__(self, name: str, parse: Callable[[str], Any]) -> None:
        self.name, self._parse = name, parse

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return self._parse(value) if isinstance(value, str) else value
        except InputError as error:
            self.fail(str(error), param, ctx)


def _parse_lengths(text: str) -> tuple[float, ...]:
    return tuple(map(parse_length, text.split(",")))


def _parse_time(text: str) -> datetime:
    try:
        time = datetime.now(UTC) if text == "now" else datetime.fromisoformat(text)
        return time.replace(tzinfo=time.tzinfo or UTC, microsecond=0).astimezone(UTC)
    except (ValueError, OverflowError):
        raise InputError(
            f"{text!r} is not a time. Write 2026-05-01T08:30 (UTC), 2026-05-01T10:30+02:00 or now."
        ) from None


PATH = click.Path()
LENGTH = Parsed("M", parse_length)
LENGTHS = Parsed("M,M", _parse_lengths)
SPEED = Parsed("KN", parse_speed)
TIME = Parsed("TIME", _parse_time)
# These stay text until the data has said whether they are in degrees.
POSITION = Parsed("POS", str)
BBOX = Parsed("W,S,E,N", str)

_place = partial(option, group="Place")
_vehicle = partial(option, group="Vehicle (a length is metres, or has a unit: 0.2nm, 20ft)")
_ship = partial(option, group="Ships", type=LENGTH)
_drone = partial(option, group="Drones")
_format = partial(option, group="Route files")

_chart_meanings = (
    _place(
        "--polygons",
        type=click.Choice(["auto", "land", "water"], case_sensitive=False),
        default="auto",
        help="What a chart's plain polygons are.",
    ),
    _place(
        "--raster-values",
        type=click.Choice(["auto", "depth", "elevation"], case_sensitive=False),
        default="auto",
        help="Whether a raster's values are positive in the water, or on land.",
    ),
)
# For `read_chart`, in a command that has a chart file but no vehicle.
chart_meanings = bundle("meanings", dict, *_chart_meanings)

place = bundle(
    "place",
    lambda **values: Place(values),
    _place(
        "--chart",
        type=PATH,
        multiple=True,
        help="Where the vehicle may go: S-57 cells, land or water polygons, a depth raster, an "
        "occupancy image, or `world`. Repeats.",
    ),
    _place(
        "--obstacles",
        type=PATH,
        multiple=True,
        callback=config.add_configured,
        help="More points, lines or polygons to avoid. Repeats.",
    ),
    _place("--bbox", type=BBOX, help="Limits the area; with no chart, sets it. Degrees."),
    *_chart_meanings,
    _place(
        "--crs", metavar="CRS", help="For files that name none: EPSG:25832, or `local` for X,Y."
    ),
    _vehicle(
        "--clearance",
        type=LENGTH,
        help="Least distance from every hazard.  [default: 0, or from --length]",
    ),
    _vehicle("--speed", type=SPEED, help="Knots, or with a unit: 5m/s, 20km/h."),
    _ship("--length", help="Overall. Plans as a mariner would: by the marks, in few long legs."),
    _ship("--beam", help="The greatest width.  [default: from the length]"),
    _ship("--vessel", "kind", type=str, metavar="KIND", help="Such as cargo, tanker or sailing."),
    _ship("--draught", "--draft", "draught", help="Needed with a chart that has depths."),
    _ship("--ukc", help="Under-keel clearance.  [default: a tenth of the draught]"),
    _ship("--water-level", help="Height of the water above chart datum.  [default: 0]"),
    _ship("--air-draught", "--air-draft", "air_draught", help="Lower bridges and cables block."),
    _ship("--turn-radius", help="Every turn is an arc of it.  [default: sharp, or from --length]"),
    _drone("--altitude", type=LENGTHS, metavar="MIN,MAX", help="Metres. Makes the plan 3D."),
    _drone(
        "--altitude-reference",
        type=click.Choice(ALTITUDE_REFERENCES, case_sensitive=False),
        help="What every altitude is measured from.  [default: ground]",
    ),
    _drone("--terrain", type=PATH, help="A raster of the ground's height above sea level."),
    _drone("--surface", type=PATH, help="As --terrain, but with buildings and trees."),
    _drone(
        "--ceilings",
        type=PATH,
        multiple=True,
        callback=config.add_configured,
        help="Polygons with the greatest height allowed above the ground. Repeats.",
    ),
    _drone("--max-height", type=LENGTH, help="The greatest height above the ground."),
    _drone("--range", type=LENGTH, help="The longest route that the drone can fly."),
    _drone("--takeoff-elevation", type=LENGTH, help="The take-off's height above sea level."),
    _drone(
        "--confirm-takeoff",
        is_flag=True,
        default=None,
        help="Accept a --takeoff-elevation far from the terrain, as on a roof.",
    ),
    _drone(
        "--assume-height", type=LENGTH, help="For obstacles that state none.  [default: no top]"
    ),
    _drone("--climb-cost", type=float, metavar="X", help="Extra cost of a metre up.  [default: 1]"),
    _drone(
        "--max-climb-angle",
        type=float,
        metavar="DEG",
        help="The steepest leg, up or down.  [default: 90]",
    ),
)

traffic = partial(option, group="Traffic")
kde = traffic("--kde", type=PATH, metavar="FILE", help="Traffic to follow, from build-kde.")
flow = traffic("--flow", type=PATH, metavar="FILE", help="A sampler, from train-flow.")
follow = traffic(
    "--follow",
    type=float,
    metavar="W",
    help="How strongly to prefer travelled water; 0 gives the shortest route.  "
    "[default: 2, or less for thinly spread traffic]",
)
mid_channel = traffic(
    "--mid-channel", is_flag=True, help="Prefer the middle of a channel to its edge."
)
near_hazards = traffic(
    "--near-hazards",
    type=click.Choice(NEAR_HAZARDS),
    default="shrink",
    help="What becomes of a kernel that reaches a hazard.",
)

output = partial(option, "-o", "--output", group="Output", type=PATH, metavar="FILE")

route_formats = bundle(
    "format_options",
    FormatOptions,
    _format(
        "--rtz-version",
        type=click.Choice(RTZ_VERSIONS),
        default=FormatOptions.rtz_version,
        help="The schema of .rtz files.",
    ),
    _format(
        "--moos-origin",
        type=POSITION,
        help="The mission's LatOrigin,LongOrigin, for .bhv files.  [default: the start]",
    ),
    _format("--moos-zone", type=int, metavar="N", help="Its UTM zone.  [default: MOOS's own]"),
)

service = partial(option, group="Service")
listening = together(
    service("--host", metavar="HOST", default="127.0.0.1", help="Any but loopback needs a token."),
    service(
        "--port",
        type=click.IntRange(0, 65535),
        metavar="N",
        default=8000,
        help="0 takes any free port.",
    ),
    service(
        "--token",
        envvar="ROUTEPLAN_TOKEN",
        show_envvar=True,
        help="Clients must send `Authorization: Bearer TOKEN`. Prefer the variable: other users of "
        "a machine can read command lines.",
    ),
)

route_name = option(
    "--route-name",
    group="Route files",
    metavar="NAME",
    help="One of several routes in a file, or its number.",
)

seed = option(
    "--seed",
    group=GENERAL,
    type=click.IntRange(min=0),
    metavar="N",
    default=0,
    help="The same seed gives the same result.",
)
as_json = option(
    "--json", "as_json", group=GENERAL, is_flag=True, help="Print the result as one JSON object."
)
