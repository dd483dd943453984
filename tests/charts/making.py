"""Small charts in units of a thousandth of a degree near 0N 30W, where one unit is about 111 m."""

import geopandas as gpd
import numpy as np
import shapely

from routeplan.charts.reading import read_chart
from routeplan.core.positions import Position
from routeplan.marine.check.checker import Checker
from routeplan.marine.vessel import Vessel
from routeplan.route.itinerary import Itinerary

ORIGIN = np.array([-30.0, 0.0])


def placed(shape):
    return shapely.transform(shape, lambda points: (ORIGIN + points / 1000).round(7))


def box(*corners):
    return placed(shapely.box(*corners))


def point(x, y):
    return placed(shapely.Point(x, y))


def line(*points):
    return placed(shapely.LineString(points))


def sounding(x, y, depth):
    return shapely.MultiPoint([(*point(x, y).coords[0], depth)])


def sea(area=None, depth=20):
    """The features of a cell that is all one depth."""
    area = area or box(0, 0, 40, 20)
    return [("M_COVR", area, {"CATCOV": 1}), ("DEPARE", area, {"DRVAL1": depth})]


def banks(*depths):
    """The features of a cell of strips from west to east, each 10 wide and 20 high."""
    strips = [
        ("DEPARE", box(10 * at, 0, 10 * at + 10, 20), {} if depth is None else {"DRVAL1": depth})
        for at, depth in enumerate(depths)
    ]
    return [("M_COVR", box(0, 0, 10 * len(depths), 20), {"CATCOV": 1}), *strips]


def table(*shapes, crs=4326, **columns):
    return gpd.GeoDataFrame(columns, geometry=list(shapes), crs=crs)


def scene_of(*sources, vessel=None, **options):
    chart = read_chart(*sources, **options)
    return chart.scene(vessel or Vessel(draught=5, ukc=0, clearance=10), chart.area())


def route(*points, **options):
    degrees = ORIGIN + np.array(points) / 1000
    return Itinerary(waypoints=tuple(Position(lon=x, lat=y) for x, y in degrees), **options)


def errors(scene, *points, **options):
    """The kinds of error on a route through these points."""
    report = Checker(scene).check(route(*points, **options))
    return {finding.kind for finding in report.findings if finding.severity == "error"}


def is_free(scene, x, y):
    """Whether a point in the chart's own coordinates is in the water and in no hazard."""
    spot = shapely.Point(scene.frame.to_metres(np.array([[x, y]]))[0])
    return scene.water.contains(spot) and not scene.hazards.intersects(spot).any()
