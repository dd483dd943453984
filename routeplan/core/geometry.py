"""Making geometry valid without ever shrinking a hazard or growing the water."""

import numpy as np
import shapely

EMPTY = shapely.MultiPolygon()
_FIRST_COLLECTION = shapely.GeometryType.MULTIPOINT


def simple_parts(geometries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points, lines and polygons in `geometries`, and the row that each came from."""
    parts = np.asarray(geometries, dtype=object)
    rows = np.arange(len(parts))
    while (nested := shapely.get_type_id(parts) >= _FIRST_COLLECTION).any():
        inner, owners = shapely.get_parts(parts[nested], return_index=True)
        parts = np.concatenate([parts[~nested], inner])
        rows = np.concatenate([rows[~nested], rows[nested][owners]])
    kept = np.flatnonzero(~(shapely.is_missing(parts) | shapely.is_empty(parts)))
    kept = kept[np.argsort(rows[kept], kind="stable")]
    return parts[kept], rows[kept]


def polygons_in(geometries: shapely.Geometry | np.ndarray) -> np.ndarray:
    """The polygons among the parts of one geometry or of many."""
    parts, _ = simple_parts(np.atleast_1d(np.asarray(geometries, dtype=object)))
    return parts[shapely.get_dimensions(parts) == 2]


def area_of(geometry: shapely.Geometry) -> shapely.MultiPolygon:
    """An overlay's result without the lines and points that it may leave."""
    polygons = polygons_in(geometry)
    return shapely.multipolygons(polygons) if len(polygons) else EMPTY


def merged(geometries: np.ndarray | list) -> shapely.MultiPolygon:
    """The union of valid areas."""
    if len(geometries) == 1:
        return area_of(geometries[0])
    return area_of(shapely.union_all(polygons_in(np.asarray(geometries, dtype=object))))


def bridged(areas: np.ndarray, crack: float) -> shapely.MultiPolygon:
    """The union of areas, with no crack up to this wide where two of them run side by side."""
    first, second = shapely.STRtree(areas).query(areas, predicate="dwithin", distance=crack)
    first, second = first[first < second], second[first < second]
    if not crack or not len(first):
        return merged(areas)
    grown = areas.copy()
    touching = np.union1d(first, second)
    grown[touching] = shapely.buffer(areas[touching], crack, join_style="bevel")
    patches = polygons_in(shapely.intersection(grown[first], grown[second]))
    # Areas that meet at a corner stay apart.
    patches = patches[shapely.length(patches) > 100 * crack]
    # Where the areas overlap, a patch would reach onto the shore that they share.
    closed = merged(grown[touching]).buffer(-crack, join_style="mitre")
    return merged([*areas, merged([EMPTY, *patches]) & closed])


def repaired(geometries: np.ndarray, *, grow: bool) -> tuple[np.ndarray, np.ndarray]:
    """Valid simple parts, and the row that each came from.

    Where an invalid polygon can be read in two ways, `grow` takes the larger, as a hazard needs,
    and keeps spikes and collapsed rings as lines. Otherwise it takes the smaller.
    """
    parts, rows = simple_parts(geometries)
    for index in np.flatnonzero(~shapely.is_valid(parts)):
        parts[index] = _largest(parts[index]) if grow else _smallest(parts[index])
    parts, owners = simple_parts(parts)
    return parts, rows[owners]


def _largest(geometry: shapely.Geometry) -> shapely.Geometry:
    # "linework" keeps every edge but makes a hole of a self-overlap; "structure" fills that.
    edges = shapely.make_valid(geometry)
    filled = shapely.make_valid(geometry, method="structure", keep_collapsed=True)
    return shapely.union_all(simple_parts(np.array([edges, filled]))[0])


def _smallest(geometry: shapely.Geometry) -> shapely.Geometry:
    if shapely.get_dimensions(geometry) < 2:
        return _largest(geometry)
    rings = [area_of(_largest(shapely.polygons(ring))) for ring in shapely.get_rings(geometry)]
    inside = area_of(shapely.make_valid(geometry)) & rings[0]
    return area_of(inside - merged([EMPTY, *rings[1:]]))
