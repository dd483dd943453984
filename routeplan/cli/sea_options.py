"""The options that give the currents, the wind and the tide."""

from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any

from routeplan.cli import console, options
from routeplan.core.errors import InputError

if TYPE_CHECKING:
    from routeplan.route.itinerary import Itinerary
    from routeplan.router import Router

_sea = partial(options.option, group="Currents, wind and tide (with --speed and --departure)")


def _duration(text: str) -> float:
    from routeplan.metocean.times import parse_duration

    return parse_duration(text)


_DURATION = options.Parsed("DURATION", _duration)


@dataclass(frozen=True)
class Sea:
    """The values of those options. None means not given."""

    currents: str | None
    wind: str | None
    tide: str | None
    tide_margin: float | None
    depart_within: float | None = None
    departure: datetime | None = None

    @property
    def arguments(self) -> dict[str, Any]:
        """For `Router.plan`, `check` and `simulate`: only those that were given."""
        tide: Any = self.tide
        if self.tide_margin is not None:
            if tide is None:
                raise InputError("--tide-margin is for the tide. Give --tide, or leave it out.")
            from routeplan.metocean.tide import read_tide

            tide = read_tide(tide, margin=self.tide_margin)
        given = {"currents": self.currents, "wind": self.wind, "tide": tide}
        given |= {"depart_within": self.depart_within, "departure": self.departure}
        return {name: value for name, value in given.items() if value is not None}

    def opened_for(self, router: "Router") -> dict[str, Any]:
        """`arguments` with the files read, and refused now if no query could use them."""
        from routeplan.pipeline.sea import opened, sea_of

        given = opened(**self.arguments)
        currents, wind, tide = (given.get(name) for name in ("currents", "wind", "tide"))
        sea = sea_of(router.chart, router.vehicle, currents, wind, tide, None)
        if sea and not router.vehicle.speed:
            raise InputError("With --currents, --wind or --tide the times matter. Give --speed.")
        return given


_files = (
    _sea(
        "--currents",
        type=options.PATH,
        help="NetCDF, GRIB, or the constants of current stations. A plan is then the quickest.",
    ),
    _sea("--wind", type=options.PATH, help="NetCDF or GRIB, for a drone."),
    _sea(
        "--tide",
        type=options.PATH,
        help="Harmonic constants, or a table of heights. Depths and bridges are then judged at the "
        "time of passing.",
    ),
    _sea(
        "--tide-margin",
        type=_DURATION,
        help="How early or late the vessel may be, beside 5% of the time under way.  "
        "[default: 10min]",
    ),
)
_within = _sea(
    "--depart-within", type=_DURATION, help="Choose the best departure in this time, such as 12h."
)
_departure = _sea(
    "--departure", type=options.TIME, help="ISO 8601, or now.  [default: the route's]"
)

# Each gives the command the argument `sea`.
for_planning = options.bundle("sea", Sea, *_files, _within)
for_a_route = options.bundle("sea", Sea, *_files, _departure)
files_only = options.bundle("sea", Sea, *_files)


def leg_columns(route: "Itinerary") -> dict[str, list[str | None]]:
    """What the current and the tide add to the table of legs."""
    forms = {
        "Steer": ("course_to_steer", lambda value: f"{round(value) % 360:03d}°"),
        "SOG": ("ground_speed", "{:.1f} kn".format),
        "Least UKC": ("least_ukc", lambda value: f"{value * 100 // 1 / 100:.2f} m"),
        "Headroom": ("least_headroom", lambda value: f"{value * 100 // 1 / 100:.2f} m"),
    }
    return {
        title: [None if (it := getattr(leg, name)) is None else show(it) for leg in route.legs]
        for title, (name, show) in forms.items()
    }


def print_departure(route: "Itinerary") -> None:
    if route.conditions and route.departure:
        console.say(f"Departure: {route.departure:%Y-%m-%d %H:%M} UTC.")
