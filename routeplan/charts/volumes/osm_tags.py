"""Which features of an OpenStreetMap extract stand in a drone's way."""

import numpy as np
import shapely

from routeplan.charts.scene import shapes
from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.volumes.columns import Columns
from routeplan.charts.volumes.kinds import AFFIRMED

OPENSTREETMAP = "OpenStreetMap"
_STANDING = {
    "building(part)?": AFFIRMED,
    "manmade": "mast|tower|chimney|crane|antenna|silo|tank|lighthouse|windmill|flagpole|gasometer"
    "|pole|obelisk|flare|gantry|^bridge$|conveyor|telescope|beacon|radar|cross$",
    "power": "line|tower|pole|portal|mast|substation",
    "generatorsource": "wind",
    "aerialway": AFFIRMED,
    "bridgesupport": "pylon",
    "attraction": "big_wheel|drop_tower|roller_coaster",
    "name": "no[ _-]?(fly|drone)",
}


def standing_rows(layer: Vectors, columns: Columns) -> np.ndarray:
    """Buildings, masts, wires and whatever states a height, but for roads and what is buried."""
    standing = np.zeros(columns.count, bool)
    for key, values in _STANDING.items():
        standing |= columns.matches(key, values)
    standing |= columns.matches("power", "cable") & columns.matches("location", "overhead")
    is_road = columns.matches("highway", ".") & (shapely.get_dimensions(shapes(layer.table)) > 0)
    has_height = columns.matches("height", "[1-9]")
    buried = columns.matches("location", "^under(ground|water)$") & ~has_height
    return (standing | (has_height & ~is_road)) & ~buried
