"""The start, the via points and the goal: read, and refused at once when they cannot be used."""

from collections.abc import Sequence

import numpy as np

from routeplan.charts.chart import Chart
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.core.positions import AnyPosition, Position, PositionLike, as_position
from routeplan.core.vehicle import Vehicle
from routeplan.workspace.base import Workspace


def read_stops(chart: Chart, vehicle: Vehicle, given: Sequence[PositionLike]) -> list[AnyPosition]:
    stops = [as_position(value, georeferenced=chart.georeferenced) for value in given]
    flies, area = vehicle.dimension == 3, chart.bbox or chart.bounds
    for number, stop in enumerate(stops):
        subject = _subject(stops, number)
        if (len(stop.coordinates) == 3) != flies:
            remedy = (
                "needs an altitude" if flies else "has an altitude: drop it, or give --altitude"
            )
            raise InputError(f"{subject} {remedy}.")
        if area and not area.contains(np.array([stop.coordinates]))[0]:
            what = "--bbox" if chart.bbox else "chart"
            raise InputError(
                f"{subject} is outside the {what}, which is {area} (W,S,E,N). {_remedy(stop, area)}"
            )
        if number and stop == stops[number - 1]:
            raise InputError(f"{subject} is the same as the position before it. Change one.")
    return stops


def free_points(workspace: Workspace, stops: list[AnyPosition]) -> np.ndarray:
    """The stops in the workspace's space, all of them free."""
    points = workspace.points(stops)
    free = workspace.space.contains(points)
    for number in np.flatnonzero(~free).tolist():
        raise InputError(
            f"{_subject(stops, number)} {workspace.refusal(points[number], points[free])}"
        )
    return points


def _subject(stops: list[AnyPosition], number: int) -> str:
    role = {0: "The start", len(stops) - 1: "The goal"}.get(number, f"Via point {number}")
    return f"{role}, {stops[number]},"


def _remedy(stop: AnyPosition, area: Bounds) -> str:
    if isinstance(stop, Position) and area.contains(np.array([[stop.lat, stop.lon]]))[0]:
        swapped = Position(lat=stop.lon, lon=stop.lat, alt=stop.alt)
        return f"Are latitude and longitude swapped? Latitude comes first: {swapped}."
    return "Choose a position inside it. Round a chart of land alone, --bbox can add open water."
