"""Laying several charts' sheets over one another."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from routeplan.charts.precedence import hidden_by, overlap_warnings
from routeplan.charts.scene import features, shapes
from routeplan.charts.sources import APPROACH_SCALE, Sheet
from routeplan.core.geometry import EMPTY, area_of, bridged, merged, polygons_in, simple_parts

Tables = dict[str, gpd.GeoDataFrame]

# Metres. Cells that should meet can be this far apart, from rounding and projection.
SEAM = 0.5
_SHOWN_ONCE = ("marks", "fairways", "spans", "places", "soundings", "contours")
_SQUARE = {"join_style": "mitre", "mitre_limit": 10.0}


def combine(
    sheets: list[Sheet], open_water: shapely.Geometry
) -> tuple[shapely.Geometry, Tables, list[str]]:
    """The water, the features and the warnings of all sheets together.

    Depths say where the water is; water polygons can only narrow that; land, seamarks and
    obstacles only add features. `open_water` is taken as water when no sheet has depths or water
    polygons.
    """
    by_role = {
        role: sorted((sheet for sheet in sheets if sheet.role == role), key=_rank)
        for role in ("cell", "raster", "water", "land", "seamarks", "obstacles")
    }
    sounded = _quilted([*by_role["cell"], *by_role["raster"]])
    shown = [*sounded, *by_role["water"], *by_role["land"], *by_role["obstacles"]]
    shown += [_beyond_cells(sheet, by_role["cell"]) for sheet in by_role["seamarks"]]
    if sounded:
        water = _sealed(sounded)
        surveys = _surveys(by_role["cell"], by_role["raster"])
        for survey in surveys:
            water = area_of(water - _too_shallow(survey))
        shown += surveys
    if by_role["water"]:
        waters = np.array([sheet.water for sheet in by_role["water"]])
        wet = bridged(waters, by_role["water"][0].resolution)
        water = area_of(water & wet) if sounded else wet
        dry = merged([sheet.coverage for sheet in by_role["water"]]) - wet
        land = features(polygons_in(dry), kind="land", name="land")
        shown.append(Sheet(role="land", tables={"hazards": land}))
    elif not sounded:
        water = open_water if not open_water.is_empty else _sealed(by_role["land"])
    names = dict.fromkeys(name for sheet in shown for name in sheet.tables)
    tables = {
        name: stacked([sheet.tables[name] for sheet in shown if name in sheet.tables])
        for name in names
    }
    notes = [note for sheet in sheets for note in sheet.warnings]
    return water, tables, [*notes, *overlap_warnings(by_role["cell"])]


def stacked(tables: list[gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    """The rows of one or more tables."""
    filled = [table for table in tables if len(table)] or tables[:1]
    return pd.concat(filled, ignore_index=True)


def _rank(sheet: Sheet) -> tuple[str, float]:
    return sheet.role, sheet.resolution


def _quilted(sheets: list[Sheet]) -> list[Sheet]:
    """Each sheet without what a better one covers."""
    result = []
    for sheet in sheets:
        hidden = [
            area
            for other in sheets
            if other is not sheet
            and not (area := hidden_by(sheet, other)).is_empty
            and area.distance(sheet.coverage) <= SEAM
        ]
        result.append(_without(sheet, _closed(merged(hidden), SEAM)) if hidden else sheet)
    return [_agreed(sheet, result) for sheet in result]


def _agreed(sheet: Sheet, sheets: list[Sheet]) -> Sheet:
    """The sheet without the water that another, which counts there too, calls too shallow."""
    water, tables = sheet.water, dict(sheet.tables)
    for place, other in enumerate(sheets):
        if other is not sheet and other.role == sheet.role:
            shared = area_of(other.coverage & sheet.coverage)
            if shared.area > SEAM * shared.length:
                water = area_of(water - _too_shallow(other, near=shared))
                if place < sheets.index(sheet):  # One chart's marks are enough.
                    tables |= {k: _outside(tables[k], shared) for k in _SHOWN_ONCE if k in tables}
    return replace(sheet, water=water, tables=tables)


def _surveys(cells: list[Sheet], rasters: list[Sheet]) -> list[Sheet]:
    """What rasters say inside cells that are coarser than they are."""
    surveys = []
    for raster in rasters:
        coarser = [cell.coverage for cell in cells if cell.resolution > raster.resolution]
        if coarser:
            survey = _without(raster, raster.coverage - merged(coarser))
            tables = {name: table for name, table in survey.tables.items() if name != "coverage"}
            surveys.append(replace(survey, tables=tables))
    return surveys


def _beyond_cells(seamarks: Sheet, cells: list[Sheet]) -> Sheet:
    """Seamarks where no cell shows the official ones. An overview leaves many out, so there they
    give way only to the lanes that it does show."""
    whole = [cell for cell in cells if (cell.tables["coverage"]["kind"] == "cell").any()]
    if not whole:
        return seamarks
    detailed = merged([EMPTY, *(c.coverage for c in whole if c.resolution <= APPROACH_SCALE)])
    tables = {name: _outside(table, detailed) for name, table in seamarks.tables.items()}
    official = [shape for c in whole if "lanes" in c.tables for shape in shapes(c.tables["lanes"])]
    if official and "lanes" in tables:
        tables["lanes"] = _outside(tables["lanes"], merged(polygons_in(np.array(official))))
    return replace(seamarks, tables=tables)


def _without(sheet: Sheet, taken: shapely.Geometry) -> Sheet:
    return replace(
        sheet,
        coverage=area_of(sheet.coverage - taken),
        # A little more, or hairlines of water are left where the two outlines run together.
        water=area_of(sheet.water - taken.buffer(SEAM / 10, **_SQUARE)),
        tables={name: _outside(table, taken) for name, table in sheet.tables.items()},
    )


def _outside(table: gpd.GeoDataFrame, taken: shapely.Geometry) -> gpd.GeoDataFrame:
    geometry = shapes(table).copy()
    tree = shapely.STRtree(geometry)
    inside = tree.query(taken, predicate="contains_properly")
    cut = np.setdiff1d(tree.query(taken, predicate="intersects"), inside)
    # A point on the very edge belongs to both sheets.
    cut = cut[shapely.get_dimensions(geometry[cut]) > 0]
    geometry[cut] = shapely.difference(geometry[cut], taken)
    geometry[inside] = None
    parts, rows = simple_parts(geometry)
    return table.iloc[rows].reset_index(drop=True).set_geometry(parts)


def _sealed(sheets: list[Sheet]) -> shapely.Geometry:
    """All the sheets' water, with the cracks closed where one sheet meets another."""
    waters = [sheet.water for sheet in sheets]
    if len(sheets) < 2:
        return merged(waters) if waters else EMPTY
    edges = shapely.buffer(shapely.boundary([sheet.coverage for sheet in sheets]), 2 * SEAM)
    first, second = shapely.STRtree(edges).query(edges, predicate="intersects")
    pairs = first < second
    zone = merged([EMPTY, *shapely.intersection(edges[first[pairs]], edges[second[pairs]])])
    if zone.is_empty:
        return merged(waters)
    patch = _closed(merged(shapely.intersection(waters, zone)), SEAM)
    for sheet in sheets:
        patch = area_of(patch - _too_shallow(sheet, near=zone))
    return merged([*waters, patch])


def _closed(area: shapely.Geometry, width: float) -> shapely.Geometry:
    """The area with its gaps of up to `width` filled."""
    return area.buffer(width / 2, **_SQUARE).buffer(-width / 2, **_SQUARE)


def _too_shallow(sheet: Sheet, near: shapely.Geometry | None = None) -> shapely.Geometry:
    """The sheet's depth areas that are not water, or their parts in `near`."""
    if "depths" not in sheet.tables:
        return EMPTY
    depths = sheet.tables["depths"]
    areas = shapes(depths)[~depths["deep"].to_numpy(bool)]
    if near is not None:
        areas = shapely.intersection(areas[shapely.STRtree(areas).query(near, "intersects")], near)
    return merged([EMPTY, *areas])
