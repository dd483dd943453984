"""`routeplan demo drone`. The town and its flights are synthetic: this file makes them up."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import shapely

import routeplan as rp
from routeplan.cli import console
from routeplan.cli.route_output import present
from routeplan.core.frame import Frame
from routeplan.io.files import write_atomically

# The town lies in the open Atlantic, so that nobody takes it for a real one. Metres from here on.
_FRAME = Frame(origin=(-30.0, 45.0))
_BLOCK, _STREET = 60.0, 24.0
# Past flights keep to the streets, from the depot to the clinic. A crane has since gone up on one.
_USUAL_WAY = np.array(
    [(0, 0, 12), (120, 0, 22), (120, 180, 26), (360, 180, 26), (360, 300, 22), (480, 300, 12)]
)
_CRANE = (240.0, 180.0)
_FLIGHTS = 24


def fly(folder: Path) -> None:
    rng = np.random.default_rng(0)
    town, flights = folder / "synthetic_town.geojson", folder / "synthetic_flights.csv"
    console.note(f"Making up a synthetic town and {_FLIGHTS} flights over it. None of it is real.")
    write_atomically(town, json.dumps(_town(rng)))
    write_atomically(flights, _flights(rng))
    lanes = rp.build_kde(rp.read_tracks(flights, altitude_reference="ground"), bandwidth=(18, 6))
    lanes.save(folder / "flights.kde")
    console.note("Planning from the depot to the clinic, past a new crane and under a zone.")
    drone = rp.Drone(altitude=(5, 45), clearance=3)
    router = rp.Router(rp.read_chart(obstacles=town), drone, kde=lanes)
    start, goal = (_FRAME.position(point) for point in _USUAL_WAY[[0, -1]])
    route = router.plan(start, goal, follow=5, name="Synthetic town: depot to clinic")
    present(route, [str(folder / f"flight.{suffix}") for suffix in ("html", "geojson", "plan")])


def _town(rng: np.random.Generator) -> dict[str, Any]:
    features = []
    for column, row in np.ndindex(10, 7):
        corner = _BLOCK * np.array([column - 1, row - 1]) + _STREET / 2
        size = (_BLOCK - _STREET) * rng.uniform(0.7, 1, 2)
        height = int(rng.choice([9, 12, 15, 21, 30, 54]))
        name = f"Synthetic block {'ABCDEFGHIJ'[column]}{row + 1}"
        features.append(_feature(shapely.box(*corner, *corner + size), name=name, height=height))
    features.append(_feature(shapely.Point(_CRANE), name="Synthetic crane", radius=12, height=60))
    zone = _feature(shapely.box(60, 60, 180, 130), name="Synthetic helipad approach")
    limits = {"lower": 20, "lowerReference": "AGL", "upper": 120, "upperReference": "AGL"}
    zone["geometry"]["layer"] = {**limits, "uom": "m"}
    return {"type": "FeatureCollection", "name": "Synthetic town", "features": [*features, zone]}


def _feature(shape: shapely.Geometry, **properties: Any) -> dict[str, Any]:
    geometry = shapely.geometry.mapping(_FRAME.unproject(shape))
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _flights(rng: np.random.Generator) -> str:
    """A table with a fix a second, of flights that each stray a little from the usual way."""
    lines = ["id,time,lon,lat,alt"]
    for flight in range(_FLIGHTS):
        way = _USUAL_WAY + rng.normal(0, (2.5, 2.5, 1.5), _USUAL_WAY.shape)
        run = np.append(0, np.cumsum(np.linalg.norm(np.diff(way, axis=0), axis=1)))
        flown = np.arange(0, run[-1], 8)
        fixes = _FRAME.to_degrees(np.column_stack([np.interp(flown, run, axis) for axis in way.T]))
        lines += [
            f"synthetic-{flight},2026-05-01T{flight:02d}:{second // 60:02d}:{second % 60:02d}Z,"
            f"{lon:.7f},{lat:.7f},{alt:.2f}"
            for second, (lon, lat, alt) in enumerate(fixes)
        ]
    return "\n".join(lines) + "\n"
