"""Which queries are ocean passages. It is quick to import, for every query asks."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from routeplan.charts.areas import fits_a_frame
from routeplan.charts.chart import Chart
from routeplan.charts.world import is_world
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.core.place_names import is_place_name
from routeplan.core.positions import as_position
from routeplan.core.vehicle import Vehicle
from routeplan.route.itinerary import Itinerary
from routeplan.workspace.base import Workspace


def has_world(chart: Chart) -> bool:
    return any(map(is_world, chart.sources))


def is_whole_world(chart: Chart, vehicle: Vehicle) -> bool:
    """Whether the chart is a vessel's, and has no bounds but the globe's."""
    return vehicle.dimension == 2 and not (chart.bbox or chart.bounds) and has_world(chart)


def plans_a_passage(chart: Chart, vehicle: Vehicle, given: Sequence[Any], avoid: Any) -> bool:
    """Whether a query names a port or a passage, or reaches beyond one frame or its cells."""
    if vehicle.dimension == 3 or not chart.georeferenced:
        if avoid:
            raise InputError(
                "--avoid closes canals and straits, to a ship on a chart of the Earth."
            )
        return False
    if avoid or any(is_place_name(each) or hasattr(each, "codes") for each in given):
        if chart.bbox is None:
            return True
        from routeplan.ocean.stops import read_stops

        read_stops(given)  # A slip in a position is better told as that.
        raise InputError("Ports and passages are planned on the whole globe. Leave out --bbox.")
    if chart.bbox or not chart.sources:
        return False
    points = np.array([as_position(each).coordinates[:2] for each in given])
    inside = chart.bounds is None or chart.bounds.contains(points).all()
    if not inside:
        return has_world(chart)
    return not fits_a_frame(Bounds.around(points))


def checks_a_passage(chart: Chart, vehicle: Vehicle, route: Itinerary) -> bool:
    """Whether a route is too long for one frame, goes on beyond its cells, or takes a canal."""
    if vehicle.dimension == 3 or chart.bbox or not (chart.georeferenced and route.georeferenced):
        return False
    points = route.coordinates[:, :2]
    if not fits_a_frame(Bounds.around(points)):
        return has_world(chart) or not (chart.bounds and fits_a_frame(chart.bounds))
    if not has_world(chart) or len(points) < 2:
        return False
    if route.great_circles or (chart.bounds and not chart.bounds.contains(points).all()):
        return True
    from routeplan.ocean.passages import canals, gates_crossed, mask_of
    from routeplan.ocean.sphere import vectors

    return bool(gates_crossed(vectors(points[:-1]), vectors(points[1:]), mask_of(canals())).any())


def shows_a_passage(chart: Chart, vehicle: Vehicle, route: Itinerary | None) -> bool:
    """With no route, whether the chart to show is the whole world."""
    if route is None:
        return is_whole_world(chart, vehicle)
    return checks_a_passage(chart, vehicle, route)


def must_go_round(workspace: Workspace, stops: np.ndarray) -> bool:
    """Whether stops that one frame does not join may be joined beyond it, or by a canal."""
    if not is_whole_world(workspace.chart, workspace.scene.vehicle):
        return False
    apart = [ends for ends in pairwise(stops) if workspace.space.separates(*ends)]
    return bool(apart) and not any(workspace.is_enclosed(end) for ends in apart for end in ends)


def refuse_targets(targets: Any) -> None:
    if targets is not None:
        raise InputError(
            "Targets are kept clear of within one chart's frame, and this is an ocean passage. "
            "Give --targets with the positions of the next few miles."
        )
