"""Safe routes for ships and drones, from real charts and real traffic.

The names here are the whole public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from routeplan.aerial.drone import Drone as Drone
    from routeplan.charts.chart import Chart as Chart
    from routeplan.charts.fetching.fetch import FetchReport as FetchReport
    from routeplan.charts.fetching.fetch import fetch_charts as fetch_charts
    from routeplan.charts.reading import read_chart as read_chart
    from routeplan.core.errors import InputError as InputError
    from routeplan.core.errors import MissingExtraError as MissingExtraError
    from routeplan.core.errors import NoRouteError as NoRouteError
    from routeplan.core.errors import RouteplanError as RouteplanError
    from routeplan.core.positions import LocalPosition as LocalPosition
    from routeplan.core.positions import Position as Position
    from routeplan.custom_space import CustomSpace as CustomSpace
    from routeplan.custom_space import Solution as Solution
    from routeplan.formats.options import FormatOptions as FormatOptions
    from routeplan.formats.registry import read_route as read_route
    from routeplan.formats.registry import write_route as write_route
    from routeplan.links.delivery import Receipt as Receipt
    from routeplan.links.errors import LinkError as LinkError
    from routeplan.links.pilot.pilot import Pilot as Pilot
    from routeplan.links.sending import send_route as send_route
    from routeplan.marine.encounters.reading import read_targets as read_targets
    from routeplan.marine.encounters.targets import Targets as Targets
    from routeplan.marine.vessel import Vessel as Vessel
    from routeplan.metocean.field import VelocityField as VelocityField
    from routeplan.metocean.reading import read_currents as read_currents
    from routeplan.metocean.reading import read_wind as read_wind
    from routeplan.metocean.tide import Tide as Tide
    from routeplan.metocean.tide import read_tide as read_tide
    from routeplan.motion.planners.settings import Settings as Settings
    from routeplan.ocean.ports import Port as Port
    from routeplan.ocean.ports import find_ports as find_ports
    from routeplan.route.encounter import Encounter as Encounter
    from routeplan.route.findings import CheckReport as CheckReport
    from routeplan.route.findings import Finding as Finding
    from routeplan.route.itinerary import Itinerary as Itinerary
    from routeplan.route.legs import Leg as Leg
    from routeplan.route.route import Route as Route
    from routeplan.router import Router as Router
    from routeplan.simulation.result import Simulation as Simulation
    from routeplan.simulation.simulating import simulate as simulate
    from routeplan.tracks.reading import Tracks as Tracks
    from routeplan.tracks.reading import read_tracks as read_tracks
    from routeplan.traffic.flow.model import Flow as Flow
    from routeplan.traffic.flow.storage import read_flow as read_flow
    from routeplan.traffic.kde.building import build_kde as build_kde
    from routeplan.traffic.kde.model import KDE as KDE
    from routeplan.traffic.kde.storage import read_kde as read_kde
    from routeplan.training.train import train_flow as train_flow

# Each name is imported when first used, so that a command loads only the libraries it needs.
_NAMES = {
    "aerial.drone": "Drone",
    "charts.chart": "Chart",
    "charts.fetching.fetch": "FetchReport fetch_charts",
    "charts.reading": "read_chart",
    "core.errors": "InputError MissingExtraError NoRouteError RouteplanError",
    "core.positions": "LocalPosition Position",
    "custom_space": "CustomSpace Solution",
    "formats.options": "FormatOptions",
    "formats.registry": "read_route write_route",
    "links.delivery": "Receipt",
    "links.errors": "LinkError",
    "links.pilot.pilot": "Pilot",
    "links.sending": "send_route",
    "marine.encounters.reading": "read_targets",
    "marine.encounters.targets": "Targets",
    "marine.vessel": "Vessel",
    "metocean.field": "VelocityField",
    "metocean.reading": "read_currents read_wind",
    "metocean.tide": "Tide read_tide",
    "motion.planners.settings": "Settings",
    "route.encounter": "Encounter",
    "ocean.ports": "Port find_ports",
    "route.findings": "CheckReport Finding",
    "route.itinerary": "Itinerary",
    "route.legs": "Leg",
    "route.route": "Route",
    "router": "Router",
    "simulation.result": "Simulation",
    "simulation.simulating": "simulate",
    "tracks.reading": "Tracks read_tracks",
    "traffic.flow.model": "Flow",
    "traffic.flow.storage": "read_flow",
    "traffic.kde.building": "build_kde",
    "traffic.kde.model": "KDE",
    "traffic.kde.storage": "read_kde",
    "training.train": "train_flow",
}
_HOMES = {name: module for module, names in _NAMES.items() for name in names.split()}
__all__ = sorted(_HOMES)
__version__: str


def _load(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("routeplan")
    if name not in _HOMES:
        raise AttributeError(f"module 'routeplan' has no attribute {name!r}")
    return getattr(import_module(f"routeplan.{_HOMES[name]}"), name)


if not TYPE_CHECKING:  # A type checker that saw this would accept any misspelt name.
    __getattr__ = _load


def __dir__() -> list[str]:
    return __all__
