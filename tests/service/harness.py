"""A real service on loopback, and a strait with one island for it to plan in."""

import threading
from contextlib import contextmanager

import geopandas as gpd
import httpx
import shapely

from routeplan.charts.reading import read_chart
from routeplan.marine.vessel import Vessel
from routeplan.router import Router
from routeplan.service.app import create_app
from routeplan.service.server import address_of, reserve, server_for

ISLAND = shapely.box(10.04, 55.015, 10.06, 55.035)
VOYAGE = {"from": {"lat": 55.02, "lon": 10.01}, "to": {"lat": 55.02, "lon": 10.09}}


def strait(island=ISLAND, bbox=(10.0, 55.0, 10.1, 55.05)):
    land = gpd.GeoDataFrame(geometry=[island], crs=4326)
    chart = read_chart(land, bbox=bbox, polygons="land")
    router = Router(chart, Vessel(clearance=30))
    router.prepare()
    return router


@contextmanager
def serving(router, **options):
    """A client of a service that runs while the block does."""
    server = server_for(create_app(router, **options))
    with reserve("127.0.0.1", 0, token=None) as listener:
        listener.listen()
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            with httpx.Client(base_url=address_of(listener), timeout=60, trust_env=False) as client:
                yield client
        finally:
            server.should_exit = True
            thread.join()
