"""A query's currents, wind and tide. The work is in `timed`, which loads only if needed."""

from dataclasses import replace
from datetime import datetime
from os import PathLike
from typing import TYPE_CHECKING, Any

from routeplan.charts.chart import Chart
from routeplan.core.errors import InputError
from routeplan.core.vehicle import Vehicle
from routeplan.route.itinerary import Itinerary

if TYPE_CHECKING:
    from routeplan.pipeline.timed.sea import Sea

_LONGEST_WINDOW = 7 * 86_400.0


def sea_of(
    chart: Chart,
    vehicle: Vehicle,
    currents: Any,
    wind: Any,
    tide: Any,
    targets: Any,
    depart_within: Any = None,
) -> "Sea | None":
    """None if there are no such options. What cannot be used is refused at once."""
    if currents is None and wind is None and tide is None:
        if depart_within is None:
            return None
        raise InputError(
            "--depart-within chooses by the current, the wind or the tide. Give --currents, "
            "--wind or --tide, or leave it out."
        )
    _require_suited(chart, vehicle, currents is not None, wind is not None, tide is not None)
    if targets is not None:
        raise InputError(
            "--targets cannot go with --currents or --tide: keeping clear changes the times on "
            "which those depend. Plan the passage without the targets, and each encounter without "
            "the others, with the tide of that moment as --water-level."
        )
    from routeplan.metocean.times import parse_duration
    from routeplan.pipeline.timed.sea import Sea

    within = 0.0 if depart_within is None else parse_duration(depart_within)
    if within > _LONGEST_WINDOW:
        raise InputError("--depart-within can be at most 7 days. Give a shorter one.")
    given = opened(currents=currents, wind=wind, tide=tide)
    return Sea(field=given["currents"] or given["wind"], tide=given["tide"], within=within)


def departing(route: Itinerary, departure: datetime | None) -> Itinerary:
    """The route, with any `departure` in place of its own."""
    if not isinstance(departure, datetime | None):
        raise InputError(f"The departure is a datetime, and not {departure!r:.60}.")
    return route if departure is None else replace(route, departure=departure)


def opened(**given: Any) -> dict[str, Any]:
    """`currents`, `wind` and `tide` as their readers give them, whether or not they were paths."""
    if all(value is None for value in given.values()):
        return given
    from routeplan.metocean.reading import read_currents, read_wind
    from routeplan.metocean.tide import read_tide

    readers: dict[str, Any] = {"currents": read_currents, "wind": read_wind, "tide": read_tide}
    for name, value in given.items():
        if isinstance(value, str | PathLike):
            given[name] = readers[name](value)
        elif value is not None and getattr(value, "kind", None) != name.removesuffix("s"):
            raise InputError(
                f"--{name} takes a file's path or what read_{name} returns, not {value!r:.60}."
            )
    return given


def _require_suited(chart: Chart, vehicle: Vehicle, currents: bool, wind: bool, tide: bool) -> None:
    if vehicle.dimension == 3 and (currents or tide):
        raise InputError("--currents and --tide are for ships. For a drone give --wind.")
    if vehicle.dimension == 2 and wind:
        raise InputError("--wind is for drones: a ship's leeway is not modelled. Leave it out.")
    if (currents or wind) and not chart.georeferenced:
        raise InputError(
            "A current or a wind lies on the Earth, and the chart has no georeference. "
            "Give it one with --crs, or leave out --currents and --wind."
        )
