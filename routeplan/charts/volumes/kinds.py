"""Whether a feature is a zone, a building, a mast or a wire, from its names and columns."""

import re

import numpy as np
import shapely

from routeplan.charts.scene import shapes
from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.volumes.columns import Columns, words_of

SOLID_KINDS = ("building", "mast", "wire", "obstacle")
# Any value but one that denies.
AFFIRMED = r"^(?!(no|n|none|false|0|0\.0|null|n/a|-|unrestricted|no[ _]restrictions?)$)."
_TYPES = "kind|type|typecode|class|category|(obstacle|obst|feature|zone|local)type|fclass|status"
_LABELS = f"{_TYPES}|name|objnam|title|label|desc|descr[a-z]*|remarks?|notes?|reason|layer"
_FORBIDS = (
    r"no[ _-]?(fly|flight|drone|go\b|uas|uav)|(?<![a-z])(nfz|tfr|frz|ctr|atz)s?(?![a-z])|prohibi"
    r"|(?<!un)(?<!no[ _])restri[cn]|forbid|geo[ _-]?(zone|fence)|exclusion|keep[ _-]?out|airspace"
    r"|danger[ _-]?(area|zone)|authori[sz]ation|flugverbot|sperrgebiet|interdi|vietat|verbo[dt]"
)
# Words that mean a zone too, but that a building's name may hold by chance.
_SUGGESTS = r"(?<![a-z])(zones?|zonas?|conditional|danger|notam)(?![a-z])"
_FORBIDDING_COLUMNS = (
    "(is|flight|uas|drone)?(restrict|prohibit|forbid|nofly|nfz|geozone|geofence|exclusion|keepout"
    "|airspace)[a-z0-9]*"
)
_MASTS = "mast|tower|twr|chimney|stack|crane|antenna|pole|pylon|turbine|windmill|portal"
_WIRES = r"(?<![a-z])(wire|cable|catenary|power[ _-]?line|t-l)"


def zone_rows(layer: Vectors, columns: Columns, is_built: np.ndarray) -> np.ndarray:
    """The features that their file, name or columns mark as zones.

    Those that state a height or levels, `is_built`, are solid unless a column restricts them and
    they are no buildings.
    """
    restricted = columns.matches(_FORBIDDING_COLUMNS, AFFIRMED) | columns.matches("kind", "^zone$")
    for column in columns.find(_FORBIDDING_COLUMNS):
        columns.use(column, "marks a zone")
    title = " ".join(words_of(f"{layer.name} {layer.layer}"))
    named = columns.matches(_LABELS, _FORBIDS) | bool(re.search(_FORBIDS, title))
    suggested = columns.matches(_LABELS, _SUGGESTS) | bool(re.search(_SUGGESTS, title))
    suggested |= columns.matches("zone(type|id|name|class|author[a-z]*)?", AFFIRMED)
    buildings = _buildings(layer, columns) & ~columns.matches("kind", "^zone$")
    return np.where(
        is_built, restricted & ~buildings, restricted | named | (suggested & ~buildings)
    )


def solid_kinds(layer: Vectors, columns: Columns, is_built: np.ndarray) -> np.ndarray:
    """One of `SOLID_KINDS` for each feature. It serves maps and reports, and decides nothing."""
    dimensions = shapely.get_dimensions(shapes(layer.table))
    strung = columns.matches(_TYPES, _WIRES) | columns.matches("power|aerialway", AFFIRMED)
    masts = columns.matches(f"{_TYPES}|manmade|power|aerialway", f"{_MASTS}|generator")
    stated = columns.matches("kind", "^obstacle$")
    buildings = _buildings(layer, columns) | (is_built & (dimensions == 2))
    found = [stated, strung & (dimensions == 1), masts, buildings]
    return np.select(found, ["obstacle", "wire", "mast", "building"], "obstacle").astype(object)


def _buildings(layer: Vectors, columns: Columns) -> np.ndarray:
    tagged = columns.matches("building(part)?", AFFIRMED) | columns.matches(_TYPES, "building|bldg")
    return tagged | ("building" in layer.name.lower())
