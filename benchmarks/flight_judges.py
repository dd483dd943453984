"""Judges of flights. They read the real files themselves, and use nothing of routeplan.

Each takes rows of lon, lat, altitude, and gives how many metres each has to spare: less than 0 is
a violation.
"""

import gzip
import json
import re
import zipfile
from itertools import pairwise

import numpy as np
import pyproj
import shapely
from scipy.interpolate import RegularGridInterpolator
from scipy.spatial import KDTree

FOOT = 0.3048
# Nothing farther than this is measured, in metres.
HORIZON = 15.0


def projection(box):
    """From lon, lat to metres that are true to scale in the box."""
    lon, lat = (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
    crs = f"+proj=aeqd +lon_0={lon} +lat_0={lat} +ellps=WGS84"
    transform = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    return lambda rows: np.column_stack(transform(rows[:, 0].tolist(), rows[:, 1].tolist()))


def prisms(volumes, box, clearance):
    """A judge of volumes, each a shape in degrees, a radius, a floor and a top."""
    project, near = projection(box), shapely.box(*box).buffer(0.2)
    volumes = [each for each in volumes if each[0].envelope.intersects(near)]
    shapes = shapely.segmentize(shapely.make_valid([each[0] for each in volumes]), 0.002)
    shapes = shapely.transform(shapes, project)
    radii, floors, tops = np.array([each[1:] for each in volumes], float).T
    shapes[radii > 0] = shapely.buffer(shapes[radii > 0], radii[radii > 0], quad_segs=256)
    tree = shapely.STRtree(shapes)

    def spare(rows):
        points, gaps = shapely.points(project(rows)), np.full(len(rows), HORIZON)
        point, shape = tree.query(points, "dwithin", HORIZON)
        above = np.maximum(floors[shape] - rows[point, 2], rows[point, 2] - tops[shape]).clip(0)
        point, shape, above = (each[above < HORIZON] for each in (point, shape, above))
        np.minimum.at(gaps, point, np.hypot(shapely.distance(points[point], shapes[shape]), above))
        return gaps - clearance

    return spare


def ed318_zones(path):
    """Zones above the ground. In this file the only limits above the sea are 99,999 m."""
    with zipfile.ZipFile(path) as archive:
        features = json.loads(archive.read(archive.namelist()[0]))["features"]
    for feature in features:
        if feature["properties"]["type"] != "NO_RESTRICTION":
            limits = feature["geometry"]["layer"]
            shape = shapely.geometry.shape(feature["geometry"])
            yield shape, 0, limits["lower"] or -np.inf, limits["upper"]


def openair_zones(path, ground):
    """Polygons and circles above sea level, over level `ground`. This file has no arcs."""

    def position(text):
        lat, lon = np.array(re.findall(r"[\d.]+", text), float).reshape(2, 3) @ [
            1,
            1 / 60,
            1 / 3600,
        ]
        return lon, lat

    def metres(text):
        if "GND" in text:
            return -np.inf
        return float(text.split()[0]) * FOOT + (ground if "AGL" in text else 0)

    for block in re.split(r"(?m)^AC ", path.read_text("utf-8-sig", "replace"))[1:]:
        found = {
            key: re.findall(rf"(?m)^{key}(.*)", block) for key in ("AL", "AH", "DP", "DC", "V X=")
        }
        limits = metres(found["AL"][0]), metres(found["AH"][0])
        if found["DC"]:
            yield shapely.Point(position(found["V X="][0])), float(found["DC"][0]) * 1852, *limits
        else:
            points = [position(text) for text in found["DP"]]
            yield (shapely.Polygon if len(points) > 2 else shapely.LineString)(points), 0, *limits


def buildings(path, assumed):
    """Footprints with their stated height, or else 3 m a level, or else the assumed height."""
    for feature in json.loads(path.read_text("utf-8"))["features"]:
        height, levels = (feature["properties"].get(key) for key in ("height", "building:levels"))
        top = float(str(height).split()[0]) if height else 3 * float(levels) if levels else assumed
        yield shapely.geometry.shape(feature["geometry"]), 0, -np.inf, top


def city_model(path):
    """Each surface of a model in the Dutch grid, up to its highest point."""
    model = json.loads(path.read_text())
    x, y, z = (np.array(model["vertices"]) * model["transform"]["scale"]).T + np.reshape(
        model["transform"]["translate"], (3, 1)
    )
    lon, lat = pyproj.Transformer.from_crs(28992, 4326, always_xy=True).transform(x, y)
    for item in model["CityObjects"].values():
        for ring, *_ in item["geometry"][0]["boundaries"][0]:
            hull = shapely.multipoints(np.column_stack([lon[ring], lat[ring]])).convex_hull
            yield hull, 0, -np.inf, z[ring].max()


def point_cloud(path, box, clearance):
    """A judge by the distance to each point of a cloud in feet that is not classed as ground."""
    import laspy

    cloud, project = laspy.read(path), projection(box)
    to_degrees = pyproj.Transformer.from_crs(cloud.header.parse_crs(), 4326, always_xy=True)
    flat = project(np.column_stack(to_degrees.transform(np.array(cloud.x), np.array(cloud.y))))
    points = np.column_stack([flat, np.array(cloud.z) * FOOT])
    tree = KDTree(points[np.array(cloud.classification) != 2])
    return lambda rows: tree.query(np.column_stack([project(rows), rows[:, 2]]))[0] - clearance


def srtm_ground(path, south, west):
    posts = np.frombuffer(gzip.decompress(path.read_bytes()), ">i2").reshape(1201, 1201)
    axis = np.linspace(0, 1, 1201)
    heights = np.where(posts == -32768, np.nan, posts)[::-1].T
    return RegularGridInterpolator((west + axis, south + axis), heights)


def raster_ground(path):
    import rasterio

    with rasterio.open(path) as raster:
        place, heights = raster.transform, raster.read(1).astype(float)
    lats, lons = (np.arange(count) + 0.5 for count in heights.shape)
    return RegularGridInterpolator((place.c + place.a * lons, place.f + place.e * lats), heights.T)


def terrain(ground, clearance, max_height):
    """A judge by the distance to the ground all round, and by the height above the ground below."""
    steps = np.linspace(-clearance, clearance, 5)
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 1, 2)

    def spare(rows):
        degree = 111_200 * np.array([np.cos(np.radians(rows[0, 1])), 1])
        above = rows[:, 2] - ground(rows[:, :2] + offsets / degree)
        gaps = np.hypot(np.linalg.norm(offsets, axis=-1), above.clip(0)).min(axis=0)
        return np.minimum(gaps - clearance, max_height - rows[:, 2] + ground(rows[:, :2]))

    return spare


def along(waypoints, step):
    """Rows all along the legs, as great circles with an even change of altitude."""
    geod, rows = pyproj.Geod(ellps="WGS84"), []
    for start, end in pairwise(waypoints):
        bearing, _, length = geod.inv(*start[:2], *end[:2])
        shares = np.linspace(0, 1, int(np.hypot(length, end[2] - start[2]) / step) + 2)
        lon, lat, _ = geod.fwd(
            *np.outer([*start[:2], bearing], np.ones(len(shares))), length * shares
        )
        rows.append(np.column_stack([lon, lat, start[2] + shares * (end[2] - start[2])]))
    return np.vstack(rows)
