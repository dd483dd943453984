"""What a passage's map shows: the world's land, finely by the route, and the charts on the way."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import cKDTree

from routeplan.charts import world
from routeplan.charts.quilting import stacked
from routeplan.charts.scene import Scene, features, shapes
from routeplan.core.frame import Frame
from routeplan.core.geometry import EMPTY, merged, simple_parts
from routeplan.marine.vessel import Vessel
from routeplan.ocean.check.checker import Assessment
from routeplan.ocean.passages import passages_in
from routeplan.ocean.sphere import densified, vectors
from routeplan.route.itinerary import Itinerary
from routeplan.route.long_legs import as_rhumb_lines
from routeplan.workspace.layers import Layers

_TABLES = ("hazards", "depths", "notices", "lanes", "marks", "fairways", "places")
_LAST_LATITUDE, _WIDEST = 84.0, 350.0
# The coast is drawn to this share of its distance from the route, and at worst of the map's width.
_DETAIL, _COARSEST = 1 / 60, 1 / 1500
_BLOCK = 8


@dataclass(frozen=True)
class Graticule(Frame):
    """A frame whose units are degrees, for a scene that is only drawn. Longitudes pass 180."""

    origin: tuple[float, float] | None = (0.0, 0.0)

    def _transform(self, points: np.ndarray, direction: str) -> np.ndarray:
        return np.array(points, dtype=float)


def passage_layers(
    route: Itinerary, vessel: Vessel, verdict: Assessment, *, on_world: bool
) -> Layers:
    line = as_rhumb_lines(route).coordinates[:, :2]
    line[:, 0] = np.unwrap(line[:, 0], period=360)
    box = _box_round(line)
    tables = _chart_tables(verdict.scenes, (box[0] + box[2]) / 2)
    limit = shapely.box(*box).segmentize(1.0)
    water, credits = limit, [credit for scene in verdict.scenes for credit in scene.credits]
    if on_world:
        land = _beyond_cells(_land(box, line), verdict.scenes, limit.centroid.x)
        hazards = [features(land, kind="land", name="land"), *tables.get("hazards", [])]
        tables["hazards"], credits = hazards, [world.CREDIT, *credits]
    else:
        water = merged(
            [EMPTY, *(_in_degrees(s, s.water, limit.centroid.x) for s in verdict.scenes)]
        )
    scene = Scene(
        frame=Graticule(),
        vehicle=vessel,
        limit=limit,
        water=water,
        credits=tuple(dict.fromkeys(credits)),
        **{name: stacked(parts) for name, parts in tables.items()},
    )
    return Layers(scene=scene, report=verdict.report, overlays=_unchecked(verdict))


def world_layers(vessel: Vessel) -> Layers:
    """The whole world, coarsely."""
    box = (-179.9, -70.0, 179.9, 80.0)
    # A map takes the widest gap between the limit's longitudes for its edge.
    limit = shapely.box(*box).segmentize(0.1)
    hazards = features(_land(box, None), kind="land", name="land")
    chart = {"limit": limit, "water": limit, "hazards": hazards}
    return Layers(scene=Scene(frame=Graticule(), vehicle=vessel, credits=(world.CREDIT,), **chart))


def _unchecked(verdict: Assessment) -> dict[str, list]:
    pieces = verdict.pieces
    stretches = [
        {
            "title": passages_in(pieces.canals[rows[0]])[0].title,
            "line": [*pieces.ends[rows, 0].round(5).tolist(), pieces.ends[rows[-1], 1].tolist()],
        }
        for rows in pieces.runs(pieces.canals != 0)
    ]
    return {"unchecked": stretches} if stretches else {}


def _box_round(line: np.ndarray) -> tuple[float, float, float, float]:
    """West, south, east and north of a map that fills a screen which shows the route."""
    (west, south), (east, north) = line.min(axis=0), line.max(axis=0)
    shrink = np.cos(np.radians(min(abs(south + north) / 2, 75)))
    size = max(east - west, (north - south) / shrink, 0.3)
    half, middle = min(0.95 * size, _WIDEST / 2), (west + east) / 2
    rise = max(0.7 * size * max(shrink, 0.9), 0.6 * (north - south))
    low, high = np.clip(
        (south + north) / 2 + np.array([-rise, rise]), -_LAST_LATITUDE, _LAST_LATITUDE
    )
    return float(middle - half), float(low), float(middle + half), float(high)


def _land(box: tuple[float, ...], line: np.ndarray | None) -> np.ndarray:
    """The land in a box as polygons to draw. They are thinned, and need not be valid."""
    land, coarsest = world.all_land(), _COARSEST * (box[2] - box[0])
    route = None if line is None else cKDTree(densified(vectors(line), 4_000.0)[0])

    def tolerances(points: np.ndarray) -> np.ndarray:
        if route is None:
            return np.full(len(points), coarsest)
        reach = np.radians(coarsest / _DETAIL)
        gaps = route.query(vectors(points), eps=0.2, distance_upper_bound=reach)[0]
        return np.clip(_DETAIL * (np.degrees(gaps) - 0.03), 1e-5, coarsest)

    found = []
    for turn in (-720, -360, 0, 360, 720):
        low, high = land.boxes[:, :2] + (turn, 0), land.boxes[:, 2:] + (turn, 0)
        rows = np.flatnonzero((low <= box[2:]).all(axis=1) & (high >= box[:2]).all(axis=1))
        if len(rows):
            rows = rows[(high - low)[rows].max(axis=1) > 2 * tolerances(low[rows])]
            part = land.only(rows)
            steps = np.repeat(tolerances(part.points[::_BLOCK]), _BLOCK)[: len(part.points)]
            # Pressing what lies beyond the box flat against it cuts the land, and never fails.
            points = np.clip(part.points + np.array([turn, 0]), box[:2], box[2:])
            found.append(_thinned(part._replace(points=points), steps))
    return np.concatenate(found) if found else np.empty(0, object)


def _thinned(land: world.Land, steps: np.ndarray) -> np.ndarray:
    """The polygons without the vertices that lie in the same square of a grid as the last."""
    if not len(land.boxes):
        return np.empty(0, object)
    cells = np.floor(land.points / 2 ** np.floor(np.log2(steps))[:, None])
    kept = np.append(True, (cells[1:, 0] != cells[:-1, 0]) | (cells[1:, 1] != cells[:-1, 1]))
    kept[land.rings[:-1]] = kept[land.rings[1:] - 1] = True
    sizes = np.add.reduceat(kept, land.rings[:-1], dtype=int)
    owners = np.repeat(np.arange(len(land.boxes)), np.diff(land.polygons))
    whole = (sizes > 3) & (sizes[land.polygons[:-1]] > 3)[owners]
    points = land.points[kept][np.repeat(whole, sizes)]
    if not len(points):
        return np.empty(0, object)
    rings = shapely.linearrings(points, indices=np.repeat(np.arange(whole.sum()), sizes[whole]))
    return shapely.polygons(rings, indices=np.unique(owners[whole], return_inverse=True)[1])


def _beyond_cells(land: np.ndarray, scenes: list[Scene], meridian: float) -> np.ndarray:
    """A frame among cells brings its own land."""
    frames = [_in_degrees(each, each.limit, meridian) for each in scenes if _has_cells(each)]
    if not frames:
        return land
    charted = merged(frames)
    rows = shapely.STRtree(land).query(charted)
    whole = shapely.make_valid(land[rows], method="structure", keep_collapsed=False)
    land[rows] = shapely.difference(whole, charted.buffer(-0.002))
    return simple_parts(land)[0]


def _has_cells(scene: Scene) -> bool:
    return bool((scene.coverage["kind"] == "cell").any())


def _chart_tables(scenes: list[Scene], meridian: float) -> dict[str, list[gpd.GeoDataFrame]]:
    """The features of the frames, in degrees. Where frames overlap, the first has them."""
    tables: dict[str, list[gpd.GeoDataFrame]] = {}
    drawn: shapely.Geometry = EMPTY
    for scene in scenes:
        limit = _in_degrees(scene, scene.limit, meridian)
        for name in _TABLES:
            table = getattr(scene, name)
            # An ocean of depth bands would crowd the coast out of the page.
            if not len(table) or (name == "depths" and not _has_cells(scene)):
                continue
            geometry = _in_degrees(scene, shapes(table), meridian)
            is_new = ~shapely.covered_by(shapely.envelope(geometry), drawn)
            rows = is_new & shapely.intersects(shapely.envelope(geometry), limit)
            tables.setdefault(name, []).append(table[rows].set_geometry(geometry[rows]))
        drawn = merged([drawn, limit])
        shapely.prepare(drawn)
    return tables


def _in_degrees(
    scene: Scene, geometry: "np.ndarray | shapely.Geometry", meridian: float
) -> np.ndarray:
    turn = 360 * round((meridian - (scene.frame.origin or (0, 0))[0]) / 360)
    return shapely.transform(
        scene.frame.unproject(geometry), lambda points: points + np.array([turn, 0])
    )
