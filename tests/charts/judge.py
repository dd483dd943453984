"""A second opinion on routes over S-57 cells. It reads them itself and imports no routeplan.

The package asks whether a route stays in deep water; this asks whether it nears anything shallow.
"""

import warnings
from itertools import pairwise

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely

GEOD = pyproj.Geod(ellps="WGS84")
MERCATOR = pyproj.Proj(proj="merc", ellps="WGS84")
SOLID = (
    *("LNDARE", "UNSARE", "SLCONS", "PONTON", "HULKES", "FLODOC", "DAMCON", "CAUSWY", "GATCON"),
    *("MORFAC", "OILBAR", "PILPNT", "PYLONS", "OFSPLF", "MARCUL", "FSHFAC", "BCN", "BOY"),
)
OVERHEAD = ("BRIDGE", "CBLOHD", "PIPOHD", "CONVYR")
OTHERS = ("DEPARE", "DRGARE", "OBSTRN", "WRECKS", "UWTROC", "SOUNDG", "RESARE")
# Metres that this checker's own projection and chords may be off by.
TOLERANCE = 0.02


def read(cell, layer):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "organizePolygons")
        return pyogrio.read_dataframe(cell, layer=layer, SPLIT_MULTIPOINT="ON", UPDATES="APPLY")


def listed(value):
    return [] if np.ndim(value) == 0 else [int(code) for code in value]


def limits(layer, table):
    """For each feature, the depth over it and the height under it. Minus infinity blocks all."""
    free, solid = np.full(len(table), np.inf), np.full(len(table), -np.inf)
    if layer in OVERHEAD:
        heights = table.reindex(columns=["VERCSA", "VERCLR", "VERCCL"]).astype(float)
        return free, heights.bfill(axis=1).iloc[:, 0].fillna(-np.inf)
    if layer in ("DEPARE", "DRGARE"):
        return table["DRVAL1"].fillna(-np.inf), free
    if layer == "SOUNDG":
        return table.geometry.z, free
    if layer == "RESARE":
        closed = [
            bool({7, 14} & set(listed(rules))) or 14 in listed(kinds)
            for rules, kinds in zip(table["RESTRN"], table["CATREA"], strict=True)
        ]
        return np.where(closed, solid, free), free
    if layer in OTHERS:
        kinds = table.reindex(columns=["CATWRK", "CATOBS"])
        unsounded = np.select([kinds["CATWRK"] == 1, kinds["CATOBS"] == 7], [20.1, np.inf], -np.inf)
        return table["VALSOU"].fillna(pd.Series(unsounded)), free
    return solid, free


class Judge:
    def __init__(self, cells):
        cells = sorted(cells, key=lambda cell: read(cell, "DSID")["DSPM_CSCL"][0])
        covers = [read(cell, "M_COVR").query("CATCOV == 1").union_all() for cell in cells]
        self.bounds = shapely.total_bounds(covers)
        centre = shapely.box(*self.bounds).centroid
        self.projection = pyproj.Proj(proj="aeqd", lon_0=centre.x, lat_0=centre.y, ellps="WGS84")
        rows, finer = [], shapely.Polygon()
        for cell, cover in zip(cells, covers, strict=True):
            shapely.prepare(finer)
            for layer, _ in pyogrio.list_layers(cell):
                if layer.startswith((*SOLID, *OVERHEAD, *OTHERS)):
                    table = read(cell, layer)
                    shapes = shapely.force_2d(np.array(table.geometry))
                    under = shapely.intersects(finer, shapes)
                    shapes[under] = shapely.difference(shapes[under], finer)
                    depth, height = map(np.asarray, limits(layer, table))
                    columns = {"layer": layer, "shape": self.metres(shapes)}
                    rows.append(pd.DataFrame({**columns, "depth": depth, "height": height}))
            finer = finer | cover
        self.things = pd.concat(rows, ignore_index=True)
        self.tree = shapely.STRtree(self.things["shape"].to_numpy())
        self.covered = self.metres(finer).buffer(0.3).buffer(-0.3)

    def metres(self, shapes):
        dense = shapely.segmentize(shapes, 0.002)
        return shapely.transform(dense, self.projection, interleaved=False)

    def ways(self, waypoints):
        """Rows of lon, lat joined by great circles, and by rhumb lines."""
        circle, rhumb = [], []
        for here, there in pairwise(waypoints):
            count = int(GEOD.inv(*here, *there)[2] / 200) + 1
            circle += [here, *GEOD.npts(*here, *there, count), there]
            steps = np.linspace(MERCATOR(*here), MERCATOR(*there), count + 2)
            rhumb += list(zip(*MERCATOR(*steps.T, inverse=True), strict=True))
        return shapely.GeometryCollection(
            [self.metres(shapely.LineString(way)) for way in (circle, rhumb)]
        )

    def violations(self, waypoints, *, depth, clearance, air_draught=None):
        """The classes that a route comes too near to, for a ship that needs `depth`."""
        ways, reach = self.ways(waypoints), max(clearance - TOLERANCE, 0)
        near = self.things.iloc[np.unique(self.tree.query(ways.geoms, "dwithin", reach)[1])]
        bad = near["depth"] < depth - 1e-9
        if air_draught is not None:
            bad |= near["height"] < air_draught
        charted = self.covered.covers(ways) and self.covered.boundary.distance(ways) >= reach
        return set(near["layer"][bad]) | (set() if charted else {"M_COVR"})

    def random_position(self, rng, depth):
        """Lon and lat in a depth area that is deep enough. Small areas get a good share."""
        areas = self.things[self.things["layer"].isin(["DEPARE", "DRGARE"])]
        areas = areas["shape"][areas["depth"] >= depth].to_numpy()
        weights = np.sqrt(shapely.area(areas))
        area = rng.choice(areas, p=weights / weights.sum())
        while True:
            x, y = rng.uniform(area.bounds[:2], area.bounds[2:])
            if shapely.contains_xy(area, x, y):
                return self.projection(x, y, inverse=True)
