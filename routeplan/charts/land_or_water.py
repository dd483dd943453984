"""Whether plain polygons are land or water, from what their file calls them."""

import re

import numpy as np
import pandas as pd
import shapely

from routeplan.charts.scene import shapes
from routeplan.charts.vectors.layer import Vectors

POLYGON_MEANINGS = ("auto", "land", "water")
_LAND_WORDS = {"land", "lands", "landmask", "landmass", "coast", "coastline", "islands"}
_WATER_WORDS = {"water", "waterbody", "waterbodies", "ocean", "oceans", "navigable"}
# Inside a longer name these are likelier a place than a meaning: north_sea may well hold land.
_LAND_NAMES = {"island", "islet", "shore"}
_WATER_NAMES = {"sea", "seas", "waters", "lake", "lakes", "river", "rivers", "fairway"}
# With one of these, a name such as shallow_water or non-navigable is no place to sail.
_DENIALS = {"no", "non", "not", "shallow", "shoal", "restricted", "prohibited", "closed", "tower"}
_KIND_COLUMNS = ("kind", "type", "class", "category", "natural", "featurecla")
_BESIDE_WATER = (
    "The layer {} is taken as land, since {} has another for its water. "
    "If it is water too, put that word in its name."
)
_GUESSES = {
    "water": "The polygons of {} are taken as water, going by their name. "
    "Confirm that with --polygons water, or give --polygons land.",
    "": "Nothing in {} says what its polygons are, so they are taken as land. "
    "Confirm that with --polygons land, or give --polygons water.",
}


def water_rows(layer: Vectors, layers: list[Vectors], meaning: str) -> tuple[np.ndarray, list[str]]:
    """Which features of one of a file's `layers` are water, and a warning if that is a guess.

    What the file itself tells apart from its water stays land, whatever `meaning` says.
    """
    areas = shapely.get_dimensions(shapes(layer.table)) == 2
    nothing = np.zeros_like(areas)
    if meaning == "land" or not areas.any():
        return nothing, []
    columns = (layer.column(name) for name in _KIND_COLUMNS)
    kinds = [_meanings(column) for column in columns if column is not None]
    wet = areas.copy()
    for said in kinds:
        wet &= (said != "land") | (said[areas] == "land").all()
    stated = next((said for said in kinds if (said[areas] != "").all()), None)
    if meaning == "auto" and stated is not None:
        return wet & (stated == "water"), []
    named = _meaning(layer.layer)
    if named != "water" and any(_meaning(other.layer) == "water" for other in layers):
        return nothing, [] if named else [_BESIDE_WATER.format(layer.layer, layer.name)]
    if meaning == "water":
        return wet, []
    guess = named or _meaning(layer.path.stem if layer.path else "")
    notes = [_GUESSES[guess].format(layer.name)] if guess in _GUESSES else []
    return wet if guess == "water" else nothing, notes


def _meanings(column: pd.Series) -> np.ndarray:
    return np.array([_meaning(str(value)) for value in column])


def _meaning(text: str) -> str:
    """Land or water if `text` clearly says one of them, else nothing."""
    words = set(re.findall("[a-z]+", text.lower()))
    land = bool(words & _LAND_WORDS) or text.lower() in _LAND_NAMES
    water = bool(words & _WATER_WORDS) or text.lower() in _WATER_NAMES
    if water and words & _DENIALS:
        return "land"
    return "" if land == water else "land" if land else "water"
