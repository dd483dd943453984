"""A route and its chart as a matplotlib figure."""

from typing import TYPE_CHECKING, Any

import geopandas as gpd
import numpy as np
import shapely

from routeplan.charts.scene import Scene, shapes
from routeplan.core.extras import import_extra
from routeplan.route.itinerary import Itinerary
from routeplan.route.long_legs import as_rhumb_lines

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LINE = {"color": "#0b3c8c", "marker": "o", "markersize": 3, "linewidth": 1.6}


def plot_route(
    route: Itinerary, scene: Scene | None, ax: "Axes | None", style: dict[str, Any]
) -> "Axes":
    pyplot = import_extra("matplotlib.pyplot", "plot", "Plotting a route")
    cbook = import_extra("matplotlib.cbook", "plot", "Plotting a route")
    is_new, axes = ax is None, ax or pyplot.subplots()[1]
    points = as_rhumb_lines(route).coordinates[:, :2]
    if route.georeferenced:
        points[:, 0] = np.unwrap(points[:, 0], period=360)
    if scene:
        _plot_chart(scene, axes, near=(points[:, 0].min() + points[:, 0].max()) / 2)
    axes.plot(*points.T, **_LINE | cbook.normalize_kwargs(style, pyplot.Line2D))
    if is_new:
        _frame(axes, route, points, y_down=bool(scene and scene.y_down))
    return axes


def _plot_chart(scene: Scene, axes: "Axes", near: float) -> None:
    def to_degrees(metres: np.ndarray) -> np.ndarray:
        points = scene.frame.to_degrees(metres)
        if scene.frame.georeferenced:
            points[:, 0] = (points[:, 0] - near + 180) % 360 - 180 + near
        return points

    is_land = (scene.hazards["kind"] == "land").to_numpy()
    for geometries, style in (
        (np.array([scene.water]), {"color": "#dcedf7"}),
        (shapes(scene.hazards)[is_land], {"color": "#e9e4cd", "edgecolor": "#857f63"}),
        (shapes(scene.hazards)[~is_land], {"color": "#7d858c", "markersize": 3}),
    ):
        if len(geometries):
            layer = gpd.GeoSeries(shapely.transform(geometries, to_degrees))
            layer.plot(ax=axes, linewidth=0.5, aspect=None, **style)


def _frame(axes: "Axes", route: Itinerary, points: np.ndarray, *, y_down: bool) -> None:
    room = np.ptp(points, axis=0).max() / 5 or 1e-3
    (west, south), (east, north) = points.min(axis=0) - room, points.max(axis=0) + room
    x, y = ("Longitude", "Latitude") if route.georeferenced else ("x", "y")
    axes.set(xlim=(west, east), ylim=(north, south) if y_down else (south, north))
    axes.set(xlabel=x, ylabel=y)
    axes.set_title(route.name, parse_math=False)
    axes.set_aspect(1 / np.cos(np.radians(points[:, 1].mean())) if route.georeferenced else 1)
