"""Small routes to write, and ways to compare them."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pyproj

from routeplan.core.positions import LocalPosition, Position
from routeplan.formats.options import FormatOptions
from routeplan.formats.registry import parse_route, render_route
from routeplan.route.itinerary import Itinerary, LegLimits

HOSTILE = ["<script>alert(1)</script>", ",*$", "=1+1", 'Læsø "N"; ]]>&']


def route_of(points, **facts):
    keys = ("lat", "lon", "alt")
    waypoints = (Position(**dict(zip(keys, point, strict=False))) for point in points)
    return Itinerary(waypoints=tuple(waypoints), **facts)


SHIP = route_of(
    [(55.5123457, 9.7012343), (55.53, 9.7599999), (55.5000001, 9.81), (55.46, 9.8)],
    name="Little Belt",
    waypoint_names=("Start", "Bridge", "Buoy 7", "Berth"),
    turn_radii=(0.0, 300.0, 463.0, 0.0),
    soundings=(
        LegLimits(least_depth=12.5, xtd_port=92.6, xtd_starboard=185.2),
        LegLimits(xtd_port=18.52, xtd_starboard=37.04),
        LegLimits(),
    ),
    speed=12.0,
    departure=datetime(2026, 5, 1, 8, 30, tzinfo=UTC),
)
NASTY = replace(SHIP, name="=1+1,*$<b>", waypoint_names=tuple(HOSTILE))
EDGES = route_of([(-16.9999999999, 179.95), (-17.0, 180.0), (-0.0000001, -179.99), (0.0, -179.5)])
ROOM = Itinerary(
    waypoints=tuple(LocalPosition(x=x, y=y) for x, y in [(99, 205), (250.125, -3), (474, 359)])
)


def drone(reference):
    points = [(-35.363262, 149.165237, 10.0), (-35.362, 149.164, 27.25), (-35.361, 149.166, 5.0)]
    return route_of(points, altitude_reference=reference, speed=10.0)


def text_of(route, name, **options):
    return render_route(route, name, options=FormatOptions(**options)).decode()


def read_back(route, name):
    return parse_route(render_route(route, name), name)


def metres_moved(route, lats_and_lons):
    """How far the worst of these positions is from its waypoint."""
    lat, lon = np.array(lats_and_lons, dtype=float).T
    assert len(lat) == len(route.waypoints)
    return pyproj.Geod(ellps="WGS84").inv(lon, lat, *route.coordinates.T[:2])[2].max()
