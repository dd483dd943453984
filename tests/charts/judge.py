"""A second opinion on routes over S-57 cells. It reads them itself and imports no routeplan.

The package asks whether a route stays in deep water; this asks whether it nears anything shallow.
"""

import warnings
from datetime import date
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
    *("DAYMAR", "LITFLT", "LITVES", "LOGPON", "DRYDOC", "DYKCON", "GRIDRN"),
)
# The inland hulks, pontoons, docks, marks, gates, quays and rocks, which GDAL calls Generic.
INLAND_SOLID = (17020, 17021, 17025, 17028, 17029, 17031, 17032, 17033)
OVERHEAD = ("BRIDGE", "CBLOHD", "PIPOHD", "CONVYR")
SUNKEN = ("OBSTRN", "WRECKS", "UWTROC")
NUMBERS = ["OBJL", "DRVAL1", "VALSOU", "CATWRK", "CATOBS", "CATCOV", "VERCSA", "VERCLR", "VERCCL"]
TEXTS = ["RESTRN", "CATREA", "QUASOU", "CATBRG", "CLSNAM", "DATSTA", "DATEND"]
# Metres that this checker's own projection and chords may be off by.
TOLERANCE = 0.02


def read(cell, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        options |= {"UPDATES": "APPLY", "LIST_AS_STRING": "ON"}
        return pyogrio.read_dataframe(cell, LNAM_REFS="OFF", **options)


def features_of(cell):
    """Every feature that is in force today, in one table."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        layers = [name for name, _ in pyogrio.list_layers(cell) if name[:2] not in ("DS", "C_")]
    known = [name for name in layers if name != "Generic"]
    query = " UNION ALL ".join(f"SELECT *, '{name.upper()}' AS layer FROM {name}" for name in known)
    table = read(cell, sql=query, sql_dialect="OGRSQL")
    if "Generic" in layers:
        others = (
            read(cell, layer="Generic")
            .assign(layer="Generic")
            .set_crs(table.crs, allow_override=True)
        )
        table = pd.concat([table, others], ignore_index=True)
    assert len(table), cell
    table = table.explode(ignore_index=True)
    table[NUMBERS] = table.reindex(columns=NUMBERS).apply(pd.to_numeric, errors="coerce")
    table[TEXTS] = table.reindex(columns=TEXTS).astype(object).fillna("").astype(str)
    today = date.today().strftime("%Y%m%d")
    ended = (table["DATEND"] != "") & (table["DATEND"].str.ljust(8, "9") < today)
    return table[(table["DATSTA"] <= today) & ~ended]


def limits(table):
    """For each feature, the depth over it and the height under it. Minus infinity blocks all."""

    def has(column, codes):
        return table[column].str.contains(rf"\b(?:{codes})\b")

    layer = table["layer"]
    closed = has("RESTRN", "7|14") | has("CATREA", "14") | has("CATBRG", "6")
    closed |= has("CATREA", "1") & (table["RESTRN"] == "")
    closed |= layer.str.startswith(SOLID) | table["OBJL"].isin(INLAND_SOLID)
    closed |= table["CLSNAM"].str.contains("Wreck")
    unsounded = np.select([table["CATWRK"] == 1, table["CATOBS"] == 7], [20.1, np.inf], -np.inf)
    sounded = table["VALSOU"].notna()
    sunken = np.where(sounded, table["VALSOU"].mask(has("QUASOU", "2"), -np.inf), unsounded)
    cases = [
        (closed, -np.inf),
        (layer.isin(["DEPARE", "DRGARE"]), table["DRVAL1"].fillna(-np.inf)),
        (layer.isin(["PIPSOL", "CBLSUB"]), table["DRVAL1"].fillna(np.inf)),
        (layer == "SOUNDG", shapely.get_z(np.array(table.geometry))),
        (layer.isin(SUNKEN), sunken),
    ]
    heights = table[["VERCSA", "VERCLR", "VERCCL"]].bfill(axis=1).iloc[:, 0].fillna(-np.inf)
    depths = np.select(*zip(*cases, strict=True), np.inf)
    return depths, np.where(layer.isin(OVERHEAD), heights, np.inf)


def rank(cell):
    """The higher usage band counts, and within a band the newer cell."""
    identity = read(cell, layer="DSID").iloc[0]
    return -identity["DSID_INTU"], -int(identity["DSID_ISDT"])


class Judge:
    """`bbox` keeps it to a part of the cells, since its projection is true only near the middle."""

    def __init__(self, cells, bbox=(-180, -90, 180, 90)):
        tables, part = [features_of(cell) for cell in sorted(cells, key=rank)], shapely.box(*bbox)
        covers = [table[table["CATCOV"] == 1].union_all() & part for table in tables]
        self.bounds = shapely.total_bounds(covers)
        centre = shapely.box(*self.bounds).centroid
        self.projection = pyproj.Proj(proj="aeqd", lon_0=centre.x, lat_0=centre.y, ellps="WGS84")
        rows, better = [], shapely.Polygon()
        for table, cover in zip(tables, covers, strict=True):
            depth, height = limits(table)
            kept = (np.minimum(depth, height) < np.inf) & table.intersects(part).to_numpy()
            shapes = shapely.make_valid(shapely.force_2d(np.array(table.geometry)[kept]))
            beyond = ~shapely.covered_by(shapes, part)
            shapes[beyond] = shapely.intersection(shapes[beyond], part)
            shapely.prepare(better)
            under = shapely.intersects(better, shapes)
            shapes[under] = shapely.difference(shapes[under], better)
            columns = {"layer": table["layer"].to_numpy()[kept], "shape": self.metres(shapes)}
            rows.append(pd.DataFrame({**columns, "depth": depth[kept], "height": height[kept]}))
            better = better | cover
        self.things = pd.concat(rows, ignore_index=True)
        self.tree = shapely.STRtree(self.things["shape"].to_numpy())
        self.covered = self.metres(better).buffer(0.3).buffer(-0.3)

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
