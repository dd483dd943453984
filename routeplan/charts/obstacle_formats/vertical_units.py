"""The unit of Z in a model whose CRS may or may not state it."""

from typing import Any

import pyproj

from routeplan.charts.crs import earth_crs


def vertical_unit(crs: Any, name: str) -> tuple[float, list[str]]:
    """The metres in a unit of Z, and a warning if that is a guess other than metres."""
    flat = earth_crs(crs, name)
    if flat is None:
        return 1.0, []
    axes = pyproj.CRS.from_user_input(crs).axis_info
    if len(axes) > 2:
        return axes[2].unit_conversion_factor, []
    if flat.is_geographic or axes[0].unit_conversion_factor == 1:
        return 1.0, []
    return axes[0].unit_conversion_factor, [
        f"{name} does not state the unit of its heights. It is taken as that of its positions, "
        f"the {axes[0].unit_name}. If it is another, give the file a vertical CRS."
    ]
