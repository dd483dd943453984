"""How high obstacles are for a drone: as their layer says, or as the drone assumes."""

import numpy as np
import pandas as pd

from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.volumes.reading import volumes_of


def heights_of(layer: Vectors, assumed: float | None) -> tuple[pd.DataFrame, list[str]]:
    """The table of the layer's `Volumes` with a ceiling for every feature, and the warnings."""
    volumes = volumes_of(layer)
    table, stands = volumes.table, volumes.table["kind"] != ""
    unknown = table["ceiling"].isna() & stands
    if not unknown.any():
        return table, volumes.warnings
    if assumed is None:
        table.loc[unknown, "ceiling"] = np.inf
        guess = "they block at every height. To assume one, give --assume-height"
    else:
        table.loc[unknown, "ceiling"] = table["least"].clip(lower=assumed)
        table.loc[unknown, "ceiling_reference"] = "ground"
        # A base above the assumed top shows that the assumption is too low.
        upside_down = unknown & (table["floor"] >= table["ceiling"])
        table.loc[upside_down, ["floor", "ceiling"]] = -np.inf, np.inf
        guess = f"they are taken as {assumed:g} m high"
        guess += ", or as high as their Z" if (table["least"][unknown] > assumed).any() else ""
    count = f"{unknown.sum():,} of {stands.sum():,}"
    note = f"In {layer.name}, {count} obstacles have no known height, so {guess}."
    return table, [note, *volumes.warnings]
