"""What a nautical chart means for a vessel: its water, and the tables that the rules fill."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import geopandas as gpd
import numpy as np
import shapely

from routeplan.charts.periods import Days, Period
from routeplan.charts.s57.attributes import HIGH_WATERS, LOW_WATERS, Feature, codes, datum_name
from routeplan.charts.s57.classes import DEPTH_AREAS
from routeplan.charts.s57.content import Content
from routeplan.charts.s57.landmarks import landmark_tables
from routeplan.charts.scene import features
from routeplan.charts.sources import APPROACH_SCALE, Sheet
from routeplan.charts.window import Window
from routeplan.core.geometry import EMPTY, area_of, merged, polygons_in, repaired
from routeplan.marine.rules.catalogue import ASHORE
from routeplan.marine.rules.roundabouts import sectors
from routeplan.marine.rules.treatments import DEPTH_UNKNOWN, Verdict, deep_enough
from routeplan.marine.rules.verdicts import verdicts
from routeplan.marine.vessel import Vessel

# A shape in the frame, the phrase that names it, and what is to be done about it.
Entry = tuple[shapely.Geometry, str, Verdict]

_COLUMNS = {
    "hazards": ("depth", "height"),
    "spots": ("depth",),
    "notices": ("height",),
    "lanes": ("bearing", "one_way", "circular"),
}
# A chart shows detail down to about a millimetre at its scale, with lines 0.3 mm wide.
_METRES_A_MILLIMETRE = 0.001
_LINE_WIDTH = 0.3


def cell_sheet(content: Content, window: Window, vessel: Vessel, days: Days) -> Sheet:
    areas, sources = _depth_areas(content, window, vessel, days)
    depths = np.array([_least_depth(feature) for feature in sources], dtype=float)
    deep = deep_enough(depths, vessel)

    covered = merged(window.cut(content.coverage(), grow=False)[0])
    water = merged(areas[deep])
    # Depth areas tile their cell. If their sizes say otherwise, the shallower one counts.
    if content.overlapping or shapely.area(areas).sum() > covered.area * (1 + 1e-9):
        water = area_of(water - merged([EMPTY, *areas[~deep]]))
    shapely.prepare(covered)
    if not covered.covers(water):
        water = area_of(water & covered)

    sheet = Sheet(
        role="cell",
        coverage=window.join(np.array([covered])),
        water=window.join(np.array([water])),
        resolution=content.scale * _METRES_A_MILLIMETRE,
        insets=tuple(_insets(content, window)),
        edition=content.edition,
        warnings=tuple(_cautions(content, vessel)),
    )
    judged = [*_features(content, window, areas), *_shoal_soundings(content, window, areas, depths)]
    entries = [*_entries(judged, content, window, vessel, days), *_too_coarse(sheet, vessel)]
    projected, kept = window.project(areas)
    names = [DEPTH_AREAS[sources[row]["layer"]] for row in kept]
    table = features(projected, kind="depth", name=names, depth=depths[kept], deep=deep[kept])
    # A copy of the depth areas alone says nothing of rocks and wrecks.
    whole = len(content.rows("M_COVR", "WRECKS", "UWTROC", "OBSTRN"))
    tables = {
        "depths": table[shapely.get_dimensions(projected) == 2],
        "coverage": features(polygons_in(sheet.coverage), kind="cell" if whole else "depths"),
        **_tables(entries),
        **landmark_tables(content, window, days[0]),
    }
    return replace(sheet, tables=tables)


def verdict_tables(
    judged: list[tuple[shapely.Geometry, Feature]],
    content: Content,
    window: Window,
    vessel: Vessel,
    days: Days,
) -> dict[str, gpd.GeoDataFrame]:
    """The hazards, notices and lanes that the rules make of some features, given in degrees."""
    return _tables(list(_entries(judged, content, window, vessel, days)))


def _least_depth(feature: Feature) -> float:
    depth = feature.get("DRVAL1", np.nan)
    return np.nan if depth > 0 and DEPTH_UNKNOWN in codes(feature.get("QUASOU")) else depth


def _depth_areas(
    content: Content, window: Window, vessel: Vessel, days: Days
) -> tuple[np.ndarray, list[Feature]]:
    """The depth areas in the window, in degrees. Repair may grow a shallow one, but no other."""
    rows = content.rows(*DEPTH_AREAS)
    periods = [Period.of(content.attributes[row]) for row in rows]
    rows = rows[np.array([not period or period.meets(days) for period in periods], bool)]
    depths = np.array([_least_depth(content.attributes[row]) for row in rows], dtype=float)
    areas, sources = [], []
    for deep in (True, False):
        chosen = rows[deep_enough(depths, vessel) == deep]
        parts, owners = window.cut(content.geometry[chosen], grow=not deep)
        polygons = shapely.get_dimensions(parts) == 2
        areas.append(parts[polygons])
        sources += [content.attributes[row] for row in chosen[owners[polygons]]]
    return np.concatenate(areas), sources


def _features(
    content: Content, window: Window, areas: np.ndarray
) -> list[tuple[shapely.Geometry, Feature]]:
    """The features near the window, soundings aside, and without the buildings ashore."""
    ashore = content.rows(*ASHORE)
    parts, owners = window.cut(content.geometry[ashore])
    afloat = ashore[owners[shapely.STRtree(parts).query(areas, predicate="intersects")[1]]]
    passed = [*np.setdiff1d(ashore, afloat), *content.rows("SOUNDG")]
    rows = np.setdiff1d(window.near(content.geometry)[1], passed)
    return [(content.geometry[row], content.attributes[row]) for row in rows]


def _shoal_soundings(
    content: Content, window: Window, areas: np.ndarray, depths: np.ndarray
) -> list[tuple[shapely.Point, Feature]]:
    """The soundings that are shallower than their depth area admits. The others add nothing."""
    points, values = content.soundings(window)
    area, point = shapely.STRtree(points).query(areas)
    suspect = ~(values[point] >= depths[area]) & ~np.isnan(depths[area])
    area, point = area[suspect], point[suspect]
    shapely.prepare(areas[np.unique(area)])
    shoal = np.unique(point[shapely.intersects(areas[area], points[point])])
    known = [{} if np.isnan(value) else {"VALSOU": float(value)} for value in values[shoal]]
    return [
        (shape, {"layer": "SOUNDG", **depth})
        for shape, depth in zip(points[shoal], known, strict=True)
    ]


def _entries(
    judged: list[tuple[shapely.Geometry, Feature]],
    content: Content,
    window: Window,
    vessel: Vessel,
    days: Days,
) -> Iterator[Entry]:
    found = [(shape, *each) for shape, it in judged for each in verdicts(it, vessel, days)]
    geometry, owners = window.take(np.array([shape for shape, *_ in found], dtype=object))
    # The centre of a roundabout may lie beyond the window, or between several of its pieces.
    rings = merged([EMPTY, *repaired(content.geometry[content.rows("TSSRON")], grow=True)[0]])
    for shape, owner in zip(geometry, owners.tolist(), strict=True):
        _, name, verdict = found[owner]
        if not verdict.circular:
            yield shape, name, verdict
            continue
        whole = window.frame.project(window.near(polygons_in(rings))[0])
        for sector, bearing in sectors(shape, whole, window.frame):
            yield sector, name, replace(verdict, bearing=bearing)


def _tables(entries: list[Entry]) -> dict[str, gpd.GeoDataFrame]:
    by_table = defaultdict(list)
    for entry in entries:
        for table in entry[2].tables:
            by_table[table].append(entry)
    return {
        table: features(
            [shape for shape, _, _ in listed],
            name=[name for _, name, _ in listed],
            **{key: [getattr(it, key) for *_, it in listed] for key in ("kind", *_COLUMNS[table])},
        )
        for table, listed in by_table.items()
    }


def _insets(content: Content, window: Window) -> Iterator[tuple[shapely.Geometry, float]]:
    for row in content.rows("M_CSCL"):
        if scale := content.attributes[row].get("CSCALE"):
            yield window.area([content.geometry[row]]), scale * _METRES_A_MILLIMETRE


def _too_coarse(sheet: Sheet, vessel: Vessel) -> Iterator[Entry]:
    """The waters of an overview, where the clearance is lost in the width of a line."""
    rest = sheet.coverage - merged([EMPTY, *(area for area, _ in sheet.insets)])
    for area, resolution in [(rest, sheet.resolution), *sheet.insets]:
        if resolution > APPROACH_SCALE and vessel.clearance < _LINE_WIDTH * resolution:
            name = (
                f"water that {sheet.edition.name} charts at a scale of only "
                f"1:{resolution / _METRES_A_MILLIMETRE:,.0f}, which cannot support a clearance "
                f"under {_LINE_WIDTH * resolution:.0f} m"
            )
            verdict = Verdict(("notices",), kind="survey")
            yield from ((part, name, verdict) for part in polygons_in(area))


def _cautions(content: Content, vessel: Vessel) -> Iterator[str]:
    name, soundings, heights = content.edition.name, content.sounding_datum, content.height_datum
    if soundings and soundings not in LOW_WATERS:
        yield (
            f"The depths of {name} are from {datum_name(soundings)}, so there is often less "
            "water than charted. Allow for that with a negative --water-level."
        )
    if heights and heights not in HIGH_WATERS and vessel.air_draught is not None:
        yield (
            f"The heights of {name} are from {datum_name(heights)}, so there is often less "
            "headroom than charted. Allow for that with --water-level."
        )
    if unknown := content.unknown():
        yield f"{name} holds what is in no catalogue known here: {', '.join(unknown[:9])}."
