"""Small cells with marks and fairways, in the units of `tests.charts.making`, about 111 m each."""

import shapely

import routeplan as rp
from tests.charts.making import ORIGIN, box, point, sea
from tests.charts.s57 import write_cell

UNIT = 111.0
WATER = box(0, 0, 60, 30)
# A channel that runs east, and bends north and back. Its middle is 1.5 from each line of marks.
BEND = shapely.LineString([(2, 10), (15, 10), (30, 18), (45, 10), (58, 10)])


def chart_of(folder, *features, water=None):
    return rp.read_chart(write_cell(folder / "TEST.000", [*(water or sea(WATER)), *features]))


def lateral(x, y, category, name=None, **more):
    return "BOYLAT", point(x, y), {"CATLAM": category, **({"OBJNAM": name} if name else {}), **more}


def gate(x, y, number=None):
    """For buoyage that runs east: a port-hand mark to the north, and its partner."""
    names = [number and f"Test Channel Buoy {number + more}" for more in (0, 1)]
    return [lateral(x, y + 1.5, 1, names[0]), lateral(x, y - 1.5, 2, names[1])]


def buoyed_bend(named=True):
    middles = [(6, 10), (15, 10), (30, 18), (45, 10), (54, 10)]
    return [mark for at, xy in enumerate(middles) for mark in gate(*xy, named and 2 * at + 1)]


def at(x, y):
    return rp.Position(lon=ORIGIN[0] + x / 1000, lat=ORIGIN[1] + y / 1000)


def track(route):
    return shapely.LineString((route.coordinates - ORIGIN) * 1000)


def northing(route, x):
    """Where a route crosses a meridian."""
    return (track(route) & shapely.LineString([(x, -100), (x, 100)])).centroid.y


def ship(length=100, **more):
    return rp.Vessel(length=length, **{"draught": 5, **more})


def said(route, words):
    return [warning for warning in route.warnings if words in warning]
