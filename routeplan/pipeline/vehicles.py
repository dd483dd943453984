"""The one place that chooses between a ship and a drone."""

from routeplan.aerial.drone import Drone
from routeplan.charts.chart import Chart
from routeplan.charts.scene import Scene
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.core.vehicle import Vehicle
from routeplan.marine.vessel import Vessel
from routeplan.traffic.kde.model import KDE
from routeplan.workspace.base import Workspace


def workspace_type(vehicle: Vehicle) -> type[Workspace]:
    """The workspace of the vehicle's trade. A plan imports only its own."""
    if isinstance(vehicle, Vessel):
        from routeplan.marine.waters import Waters

        return Waters
    if isinstance(vehicle, Drone):
        from routeplan.aerial.airspace import Airspace

        return Airspace
    raise InputError(f"The vehicle must be a Vessel or a Drone, not {vehicle!r:.60}.")


def workspace_for(chart: Chart, vehicle: Vehicle, kde: KDE | None, area: Bounds) -> Workspace:
    return workspace_type(vehicle).of(chart, vehicle, area, kde)


def scene_for(chart: Chart, vehicle: Vehicle, area: Bounds) -> Scene:
    """What the chart means for the vehicle in an area."""
    if isinstance(vehicle, Vessel):
        from routeplan.marine.scene import vessel_scene

        return vessel_scene(chart, vehicle, area)
    return workspace_for(chart, vehicle, None, area).scene
