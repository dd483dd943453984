"""The FAA's UAS facility maps and Digital Obstacle File, known by their columns."""

import re
from dataclasses import replace

import numpy as np
import shapely

from routeplan.charts.scene import shapes
from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.volumes.columns import Columns
from routeplan.charts.volumes.heights import FLOOR
from routeplan.charts.volumes.limits import parse_height

FACILITY_MAP, OBSTACLE_FILE = "FAA UAS facility map", "FAA Digital Obstacle File"
_MAP_COLUMNS = r"mapeff|arptcount|airscount|apt\d(faaid|icao|name|laanc)|airspace\d"
_DOF_COLUMNS = "oas|oasnumber|oasnum|oascode|faastudy|jdate|latdec|dmslat|verifiedstatus"
_CELL = 30 / 3600
_GRID_CEILINGS = np.arange(0, 401, 50)


def faa_product(layer: Vectors, columns: Columns) -> str:
    """Which of the two the layer is, or "". Both give heights in feet above the ground."""
    title = f"{layer.name} {layer.layer}".lower()
    has_ceilings_alone = columns.find("ceiling") and not columns.find(FLOOR)
    # Where the ceilings are known to be limits, feet are the safe reading of the FAA's spelling.
    is_spelt_so = layer.holds_ceilings or {"CEILING", "UNIT"} <= set(layer.table)
    if has_ceilings_alone and (
        columns.find(_MAP_COLUMNS)
        or re.search(r"facility[\W_]*map|uasfm", title)
        or (is_spelt_so and may_be_facility_map(columns))
    ):
        return FACILITY_MAP
    has_agl = columns.bare("ground")
    if has_agl and (columns.find(_DOF_COLUMNS) or re.search(r"(?<![a-z])d?dof(?![a-z])", title)):
        return OBSTACLE_FILE
    return ""


def with_cells(layer: Vectors) -> Vectors:
    """A facility map that was saved as a table has only the centres of its cells."""
    centres = shapes(layer.table)
    if (shapely.get_type_id(centres) != shapely.GeometryType.POINT).any():
        return layer
    in_degrees = layer.crs is not None and layer.crs.is_geographic
    if faa_product(layer, Columns(layer)) != FACILITY_MAP or not in_degrees:
        return layer
    # A little over, so that rounded centres leave no crack between cells.
    cells = shapely.buffer(centres, _CELL / 2 + 1e-6, cap_style="square")
    return replace(layer, table=layer.table.set_geometry(cells, crs=layer.table.crs)).warned(
        f"The points of {layer.name} are taken as the centres of cells of 30 seconds of arc."
    )


def may_be_facility_map(columns: Columns) -> bool:
    """Whether the ceilings are written as the FAA writes them, and have no floor."""
    ceilings = columns.find("ceiling")
    if len(ceilings) != 1 or columns.find(FLOOR):
        return False
    in_feet = columns.matches("unit", "^feet$").all()
    is_spelt_so = in_feet or (ceilings[0].name == "CEILING" and not columns.find("unit"))
    return bool(
        is_spelt_so and np.isin(ceilings[0].mapped(parse_height, float), _GRID_CEILINGS).all()
    )
