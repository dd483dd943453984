"""Small worlds of our own, and oracles that owe nothing to the package."""

import geopandas as gpd
import numpy as np
import pyproj
import shapely
from scipy.sparse.csgraph import dijkstra

import routeplan as rp


def random_water(seed, islands=14):
    """A square of 100 with islands. Odd seeds put them on a grid, where much is collinear."""
    rng = np.random.default_rng(seed)
    if seed % 2:
        corners = rng.integers(0, 10, (2 * islands, 2)) * 10
        land = shapely.box(*corners.T, *(corners + 10).T)
    else:
        clouds = rng.uniform(0, 100, (islands, 1, 2)) + rng.normal(0, 6, (islands, 5, 2))
        land = shapely.convex_hull(shapely.multipoints(clouds))
    water = shapely.set_precision(shapely.box(0, 0, 100, 100) - shapely.union_all(land), 2**-8)
    return shapely.set_precision(water, 0)


def free_points(area, count, rng):
    points = rng.uniform(*np.reshape(area.bounds, (2, 2)), (20 * count + 100, 2))
    return points[shapely.contains_xy(area, *points.T)][:count]


def shortest_length(area, start, goal):
    """By brute force over the visibility graph. The slight erosion closes touching corners."""
    area = area.buffer(-1e-6, join_style="mitre")
    shapely.prepare(area)
    points = np.vstack([start, goal, np.unique(shapely.get_coordinates(area), axis=0)])
    i, j = np.triu_indices(len(points), 1)
    lines = shapely.linestrings(np.stack([points[i], points[j]], axis=1))
    lengths = np.zeros((len(points), len(points)))
    lengths[i, j] = shapely.length(lines) * shapely.covers(area, lines)
    return dijkstra(lengths, directed=False, indices=0)[1]


class Sea:
    """Draws in metres east and north of a point on the Earth, in a projection of its own."""

    def __init__(self, lon=10.0, lat=56.0):
        self.crs = f"+proj=aeqd +lon_0={lon} +lat_0={lat} +ellps=WGS84"
        self._projection = pyproj.Proj(self.crs)

    def at(self, x, y):
        lon, lat = self._projection(x, y, inverse=True)
        return rp.Position(lat=lat, lon=lon)

    def table(self, *shapes):
        return gpd.GeoDataFrame(geometry=list(shapes), crs=self.crs)

    def chart(self, *land, size=5000):
        """Land in a box that reaches about `size` to each side."""
        west, south, east, north = (
            self.at(-size, 0),
            self.at(0, -size),
            self.at(size, 0),
            self.at(0, size),
        )
        bbox = (west.lon, south.lat, east.lon, north.lat)
        return rp.read_chart(*([self.table(*land)] if land else []), polygons="land", bbox=bbox)

    def points(self, route):
        return np.column_stack(self._projection(*route.coordinates.T.tolist()))

    def line(self, route):
        return shapely.linestrings(self.points(route))

    def kde(self, *lanes, bandwidth=100, copies=5):
        """Traffic that runs along each of `lanes`, lists of x, y, in their direction."""
        import pandas as pd

        trips = []
        for number, lane in enumerate(lanes * copies):
            line = shapely.LineString(np.add(lane, np.random.default_rng(number).normal(0, 15, 2)))
            x, y = shapely.get_coordinates(line.interpolate(np.arange(0, line.length, 100))).T
            lon, lat = self._projection(x, y, inverse=True)
            times = pd.date_range("2026-01-01", periods=len(x), freq="20s")
            trips.append(
                pd.DataFrame({"mmsi": 219000001 + number, "time": times, "lon": lon, "lat": lat})
            )
        return rp.build_kde(pd.concat(trips), bandwidth=bandwidth)
