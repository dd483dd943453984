"""Small airspaces, and a slow, plain measure of distance to judge routes by."""

import geopandas as gpd
import numpy as np
import pytest
import shapely

import routeplan as rp
from routeplan.core.frame import Frame

FRAME = Frame(origin=(8.0, 47.0))


def local(*obstacles, bbox=(0, 0, 100, 100)):
    """A chart with no georeference, from pairs of a shape and its properties."""
    table = gpd.GeoDataFrame([{"geometry": shape, **facts} for shape, facts in obstacles])
    return rp.read_chart(obstacles=table, bbox=bbox, crs="local")


def feature(shape, layer=None, **properties):
    """GeoJSON of a shape in metres of FRAME."""
    geometry = shapely.geometry.mapping(FRAME.unproject(shape))
    geometry |= {"layer": layer} if layer else {}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features):
    return {"type": "FeatureCollection", "features": list(features)}


def layer(lower, upper, reference="AGL", uom="m"):
    references = {"lowerReference": reference, "upperReference": reference}
    return {"lower": lower, "upper": upper, "uom": uom, **references}


def scene(obstacles, **drone):
    chart = rp.read_chart(obstacles=obstacles)
    west, south, *_ = chart.obstacles[0].bounds
    return chart.scene(rp.Drone(altitude=(5, 500), **drone), chart.area(np.array([[west, south]])))


def limits(obstacles, **drone):
    return scene(obstacles, **drone).hazards[["floor", "ceiling"]].to_numpy().ravel().tolist()


def kinds(obstacles):
    return scene(obstacles).hazards["kind"].tolist()


def circle(**properties):
    zone = feature(shapely.Point(0, 0), layer(0, 50), **properties)
    zone["geometry"]["extent"] = {"subType": "Circle", "radius": 300}
    return zone


def at(x, y, z):
    return FRAME.position(np.array([x, y, z], float))


def flight(*points, reference="ground"):
    return rp.Itinerary(waypoints=tuple(at(*p) for p in points), altitude_reference=reference)


def along(line, count=400):
    """Points all along a line of rows x, y, z."""
    shares = np.linspace(0, 1, count)[:, None, None]
    return (line[:-1] + shares * np.diff(line, axis=0)).reshape(-1, 3)


def flown(route):
    return along(FRAME.to_metres(route.coordinates) if route.georeferenced else route.coordinates)


def gaps(points, shape, floor=-np.inf, ceiling=np.inf):
    aside = shapely.distance(shapely.points(points[:, :2]), shape)
    return np.hypot(aside, np.maximum(floor - points[:, 2], points[:, 2] - ceiling).clip(0))


def write_terrain(path, height, pixel=20.0, side=1200.0):
    """A raster of `height(x, y)` round the origin of FRAME. NaN is no data."""
    rasterio = pytest.importorskip("rasterio")
    centres = np.arange(-side / 2, side / 2, pixel) + pixel / 2
    values = height(*np.meshgrid(centres, centres[::-1])).astype("float32")
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        width=len(centres),
        height=len(centres),
        count=1,
        dtype="float32",
        nodata=np.nan,
        crs="+proj=sterea +ellps=WGS84 +lon_0=8 +lat_0=47",
        transform=rasterio.Affine(pixel, 0, -side / 2, 0, -pixel, side / 2),
    ) as raster:
        raster.write(values, 1)
    return path
