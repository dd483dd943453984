"""Safe routes for ships and drones, from real charts and real traffic.

The names here are the whole public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from routeplan.charts.chart import Chart as Chart
    from routeplan.charts.reading import read_chart as read_chart
    from routeplan.custom import CustomSpace as CustomSpace
    from routeplan.custom import Solution as Solution
    from routeplan.errors import InputError as InputError
    from routeplan.errors import MissingExtraError as MissingExtraError
    from routeplan.errors import NoRouteError as NoRouteError
    from routeplan.errors import RouteplanError as RouteplanError
    from routeplan.formats.options import FormatOptions as FormatOptions
    from routeplan.formats.registry import read_route as read_route
    from routeplan.formats.registry import write_route as write_route
    from routeplan.kde.building import build_kde as build_kde
    from routeplan.kde.model import KDE as KDE
    from routeplan.kde.storage import read_kde as read_kde
    from routeplan.planners.settings import Settings as Settings
    from routeplan.positions import LocalPosition as LocalPosition
    from routeplan.positions import Position as Position
    from routeplan.route import Route as Route
    from routeplan.router import Router as Router
    from routeplan.routes.itinerary import CheckReport as CheckReport
    from routeplan.routes.itinerary import Finding as Finding
    from routeplan.routes.itinerary import Itinerary as Itinerary
    from routeplan.routes.itinerary import Leg as Leg
    from routeplan.sampling.flow.model import Flow as Flow
    from routeplan.sampling.flow.storage import read_flow as read_flow
    from routeplan.tracks.reading import Tracks as Tracks
    from routeplan.tracks.reading import read_tracks as read_tracks
    from routeplan.training.train import train_flow as train_flow
    from routeplan.vehicles import Drone as Drone
    from routeplan.vehicles import Vessel as Vessel

# Each name is imported when first used, so that a command loads only the libraries it needs.
_NAMES = {
    "charts.chart": "Chart",
    "charts.reading": "read_chart",
    "custom": "CustomSpace Solution",
    "errors": "InputError MissingExtraError NoRouteError RouteplanError",
    "formats.options": "FormatOptions",
    "formats.registry": "read_route write_route",
    "kde.building": "build_kde",
    "kde.model": "KDE",
    "kde.storage": "read_kde",
    "planners.settings": "Settings",
    "positions": "LocalPosition Position",
    "route": "Route",
    "router": "Router",
    "routes.itinerary": "CheckReport Finding Itinerary Leg",
    "sampling.flow.model": "Flow",
    "sampling.flow.storage": "read_flow",
    "tracks.reading": "Tracks read_tracks",
    "training.train": "train_flow",
    "vehicles": "Drone Vessel",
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
