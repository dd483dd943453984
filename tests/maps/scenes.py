"""Small scenes and routes of our own, laid out in metres."""

from datetime import UTC, datetime

import numpy as np
import shapely

from routeplan.aerial.drone import Drone
from routeplan.charts.scene import Scene, features
from routeplan.core.frame import Frame
from routeplan.marine.vessel import Vessel
from routeplan.route.findings import CheckReport, Finding
from routeplan.route.itinerary import Itinerary, LegLimits
from routeplan.traffic.kde.model import KDE
from routeplan.workspace.layers import Layers

FRAME = Frame((10.0, 55.0))
SQUARE = shapely.box(-5000, -5000, 5000, 5000)


def itinerary(points, frame=FRAME, **options):
    return Itinerary(waypoints=tuple(frame.position(np.array(p, float)) for p in points), **options)


def traffic(points, frame=FRAME, radius=150.0, **options):
    points = np.asarray(points, float)
    return KDE(
        centres=frame.to_degrees(points),
        weights=np.ones(len(points)),
        headings=np.zeros(len(points)),
        support=np.eye(points.shape[1]) * radius,
        georeferenced=frame.georeferenced,
        **options,
    )


def coast(land, frame=FRAME, limit=SQUARE, kind="land", name="land", **options):
    hazards = features(land, kind=kind, name=name)
    return Scene(
        frame=frame, vehicle=Vessel(), limit=limit, water=limit, hazards=hazards, **options
    )


def harbour(frame=FRAME, text="Gull"):
    """A route with one right-angled turn, and layers that have one of everything."""
    strips = [shapely.box(x, -5000, x + 1000, 5000) for x in (-4000, -3000, -2000)]
    scene = Scene(
        frame=frame,
        vehicle=Vessel(draught=6, ukc=0, clearance=20),
        limit=SQUARE,
        water=shapely.box(-1000, -5000, 4500, 5000),
        hazards=features(
            [shapely.box(-5000, -5000, -4000, 5000), shapely.Point(1500, -1500)],
            kind=["land", "rock"],
            name=["land", f"rock {text}"],
        ),
        depths=features([*strips, shapely.box(-1000, -5000, 4500, 5000)], depth=[-1, 2, 4, 20.0]),
        notices=features([shapely.box(1000, -4000, 2500, -3000)], kind="anchorage", name=text),
        lanes=features(
            [shapely.box(3000, -4000, 4000, 0)], kind="lane", bearing=180.0, one_way=True
        ),
        warnings=(f"Mind {text}",),
        credits=(f"© {text}"[:60],),
    )
    route = itinerary(
        [(0, -3000), (0, 2000), (3000, 2000)],
        frame,
        name=f"To {text}",
        waypoint_names=(text, "Bend", "Berth"),
        turn_radii=(0, 1000, 0),
        soundings=(LegLimits(least_depth=20, xtd_port=300, xtd_starboard=600),) * 2,
        speed=10,
        departure=datetime(2030, 1, 1, 8, tzinfo=UTC),
    )
    place = frame.position(np.array([0.0, -1000.0]))
    finding = Finding(severity="error", leg=1, kind="rock", message=f"Near {text}", position=place)
    rng = np.random.default_rng(1)
    starts = rng.uniform(0, 4000, (60, 1, 2))
    return route, Layers(
        scene=scene,
        kde=traffic(np.linspace((500, 4000), (4000, 4000), 200), frame),
        report=CheckReport(min_clearance=12.5, findings=(finding,)),
        free=scene.water.buffer(-20),
        eroded=scene.water.buffer(-170),
        samples=rng.uniform(0, 4000, (300, 2)),
        sampler="kde",
        edges=np.hstack([starts, starts + 200]),
        edge_trees=np.arange(60) % 5,
    )


def airfield(frame=FRAME):
    """A flight east over a wall 12 m high, under a zone from 25 m up, and past a tower."""
    limit = shapely.box(-150, -100, 150, 100)
    scene = Scene(
        frame=frame,
        vehicle=Drone(altitude=(5, 30), altitude_reference="takeoff", clearance=2),
        limit=limit,
        water=limit,
        hazards=features(
            [
                shapely.box(-50, -60, -40, 60),
                shapely.box(30, -40, 70, 40),
                shapely.box(0, -40, 20, -20),
            ],
            kind=["building", "zone", "building"],
            name=["wall", "corridor", "tower"],
            floor=[-np.inf, 25, -np.inf],
            ceiling=[12, np.inf, 60],
        ),
    )
    points = [(-100, 0, 8), (-45, 0, 18), (100, 0, 10)]
    rng = np.random.default_rng(2)
    flown = np.linspace((-100, 30, 20), (100, 60, 15), 500) + rng.normal(0, 2, (500, 3))
    return itinerary(points, frame, altitude_reference="takeoff"), Layers(
        scene=scene,
        kde=traffic(flown, frame, radius=5, altitude_reference="takeoff"),
        samples=flown + rng.normal(0, 2, (500, 3)),
    )
