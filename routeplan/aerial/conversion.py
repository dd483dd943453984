"""Floors and ceilings from their own references into the plan's. A hazard only ever grows."""

import geopandas as gpd
import numpy as np
import shapely

from routeplan.aerial.datum import WORDS, Datum
from routeplan.charts.scene import features, shapes
from routeplan.charts.terrain import Relief
from routeplan.core.geometry import simple_parts

# Sea level is nowhere farther than this below or above the ellipsoid.
GEOID = (-107.0, 86.0)
# The kinds that are air, and not solid.
AIRSPACE_KINDS = ("zone", "ceiling")
UNCONVERTED = "cannot be converted, and are taken as unbounded"
_ELLIPSOID = (
    f"Heights above the WGS 84 ellipsoid are widened by {GEOID[1]:g} m downwards and "
    f"{-GEOID[0]:g} m upwards, which allows for sea level anywhere."
)
_TILES_A_SIDE = 32


def converted(hazards: gpd.GeoDataFrame, datum: Datum) -> tuple[gpd.GeoDataFrame, list[str]]:
    """The hazards in the datum's reference, and warnings."""
    ground = np.zeros((3, len(hazards)))
    if datum.relief is not None:
        hazards = _tiled(hazards, datum, datum.relief)
        ground = _ground_under(hazards, datum, datum.relief)
    hazards = hazards.assign(summit_reference="sea")
    limits = {end: _limits(hazards, end, datum, ground) for end in ("floor", "ceiling", "summit")}
    # Where both a height and a summit are stated, the higher counts, or the one that converts.
    limits["ceiling"] = np.fmax(limits["ceiling"], limits.pop("summit"))
    notes = [note for end in limits for note in _notes(hazards, end, np.isnan(limits[end]), datum)]
    table = features(
        shapes(hazards),
        kind=hazards["kind"].to_numpy(),
        name=hazards["name"].to_numpy(),
        floor=np.where(np.isnan(limits["floor"]), -np.inf, limits["floor"]),
        ceiling=np.where(np.isnan(limits["ceiling"]), np.inf, limits["ceiling"]),
    )
    return table, notes[:1] + [_ELLIPSOID] * _uses_ellipsoid(hazards)


def _uses_ellipsoid(hazards: gpd.GeoDataFrame) -> bool:
    return "ellipsoid" in {*hazards["floor_reference"], *hazards["ceiling_reference"]}


def _notes(hazards: gpd.GeoDataFrame, end: str, lost: np.ndarray, datum: Datum) -> list[str]:
    if not lost.any():
        return []
    names, references = (hazards[key].to_numpy()[lost] for key in ("name", f"{end}_reference"))
    # With no ground to stand on, no building would have a top: that is a slip in the options.
    standing = (references == "ground") & ~hazards["kind"].isin(AIRSPACE_KINDS).to_numpy()[lost]
    if standing.any():
        raise datum.refusal(f"The {names[standing][0]}", "ground")
    others = f" and {len(set(names)) - 1:,} more" if len(set(names)) > 1 else ""
    return [
        f"The limits above {WORDS[references[0]]} of the {names[0]}{others} {UNCONVERTED}, since "
        f"the plan is above {WORDS[datum.reference]}. {datum.remedy}"
    ]


def _ground_under(hazards: gpd.GeoDataFrame, datum: Datum, relief: Relief) -> np.ndarray:
    """The extremes of the ground under hazards, and under a drone that follows it past them."""
    reach = datum.drone.clearance if datum.follows_terrain else 0.0
    return relief.extremes(shapely.bounds(shapes(hazards)) + reach * np.array([-1, -1, 1, 1]))


def _limits(hazards: gpd.GeoDataFrame, end: str, datum: Datum, ground: np.ndarray) -> np.ndarray:
    """One end of each hazard in the datum's reference, or NaN if it cannot be converted."""
    heights, outwards = hazards[end].to_numpy(float, copy=True), -1 if end == "floor" else 1
    references = hazards[f"{end}_reference"].to_numpy()
    needs_ground = (references == "ground") | datum.follows_terrain
    heights[needs_ground & np.isinf(ground).any(axis=0)] = outwards * np.inf
    for reference in sorted(set(references[np.isfinite(heights)])):
        rows = (references == reference) & np.isfinite(heights)
        low, high, slope = ground[:, rows]
        if reference == "ellipsoid":
            heights[rows] -= GEOID[outwards < 0]
        stated = "sea" if reference == "ellipsoid" else reference
        offsets = [outwards * datum.offset(stated, each) for each in (low, high)]
        growth = np.maximum(offsets[0], offsets[1])
        if datum.follows_terrain and stated == "ground":
            # A zone follows the ground as the drone does, but a roof is flat.
            is_air = hazards["kind"].isin(AIRSPACE_KINDS).to_numpy()[rows]
            growth = np.where(is_air, slope * datum.drone.clearance, high - low)
        heights[rows] += outwards * growth
    return heights


def _tiled(hazards: gpd.GeoDataFrame, datum: Datum, relief: Relief) -> gpd.GeoDataFrame:
    """Zones that depend on the ground in tiles, each with only its own ground to allow for."""
    differs = np.isinf(_ground_under(hazards, datum, relief)).any(axis=0) & datum.follows_terrain
    for end in ("floor", "ceiling"):
        on_ground = (hazards[f"{end}_reference"] == "ground").to_numpy()
        differs |= np.isfinite(hazards[end].to_numpy()) & (on_ground != datum.follows_terrain)
    geometry = shapes(hazards).copy()
    for row in np.flatnonzero(differs & hazards["kind"].isin(AIRSPACE_KINDS).to_numpy()):
        geometry[row] = shapely.GeometryCollection(list(_tiles(geometry[row], 4 * relief.size)))
    parts, rows = simple_parts(geometry)
    return hazards.iloc[rows].reset_index(drop=True).set_geometry(parts)


def _tiles(shape: shapely.Geometry, least: float) -> np.ndarray:
    west, south, east, north = shape.bounds
    side = max(least, (east - west) / _TILES_A_SIDE, (north - south) / _TILES_A_SIDE)
    x, y = np.meshgrid(np.arange(west, east + side, side), np.arange(south, north + side, side))
    boxes = shapely.box(x[:-1, :-1], y[:-1, :-1], x[1:, 1:], y[1:, 1:]).ravel()
    return shapely.intersection(shape, boxes) if len(boxes) else np.array([shape])
