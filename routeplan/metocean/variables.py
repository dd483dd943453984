"""Which variables of a NetCDF file hold a current or a wind, and in what units."""

import re
from dataclasses import dataclass
from typing import Any

from routeplan.core.errors import InputError
from routeplan.core.units import KNOT

# Pairs of standard names or, failing those, of variables' names; the likeliest first. Those of
# "grid" run along the grid's axes, and "towards" and "from" are a speed and its direction.
_PAIRS = {
    "current": (
        ("true", "utotal", "vtotal"),
        ("true", "eastward_sea_water_velocity", "northward_sea_water_velocity"),
        ("true", "surface_eastward_sea_water_velocity", "surface_northward_sea_water_velocity"),
        ("grid", "x_sea_water_velocity", "y_sea_water_velocity"),
        ("grid", "sea_water_x_velocity", "sea_water_y_velocity"),
        ("towards", "sea_water_speed", "sea_water_velocity_to_direction"),
        ("towards", "sea_water_speed", "direction_of_sea_water_velocity"),
        ("towards", "sea_water_speed", "sea_water_to_direction"),
        ("from", "sea_water_speed", "sea_water_velocity_from_direction"),
        ("true", "uo", "vo"),
        ("true", "water_u", "water_v"),
        ("true", "u_eastward", "v_northward"),
        ("true", "u_velocity", "v_velocity"),
        ("true", "u_current", "v_current"),
        ("true", "current_u", "current_v"),
        ("true", "ucur", "vcur"),
        ("true", "uogrd", "vogrd"),
        ("true", "ssu", "ssv"),
        ("true", "ugos", "vgos"),
        ("unsaid", "uvel", "vvel"),
        ("unsaid", "vozocrtx", "vomecrty"),
        ("unsaid", "u", "v"),
    ),
    "wind": (
        ("true", "eastward_wind", "northward_wind"),
        ("grid", "x_wind", "y_wind"),
        ("from", "wind_speed", "wind_from_direction"),
        ("towards", "wind_speed", "wind_to_direction"),
        (
            "unsaid",
            "u-component_of_wind_height_above_ground",
            "v-component_of_wind_height_above_ground",
        ),
        ("unsaid", "ugrd10m", "vgrd10m"),
        ("unsaid", "ugrd_10maboveground", "vgrd_10maboveground"),
        ("unsaid", "u10", "v10"),
        ("unsaid", "u10m", "v10m"),
        ("unsaid", "10u", "10v"),
        ("true", "uwnd", "vwnd"),
        ("true", "uwind", "vwind"),
        ("true", "wind_u", "wind_v"),
        ("true", "u_wind", "v_wind"),
        ("true", "air_u", "air_v"),
        ("unsaid", "u", "v"),
    ),
}
_OF_THE_OTHER = {"current": "wind", "wind": "water|current"}
_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048}
_SPELLINGS = (
    (r"centimet(er|re)s?", "cm"),
    (r"kilomet(er|re)s?", "km"),
    (r"met(er|re)s?", "m"),
    (r"sec(ond)?s?", "s"),
    (r"h(ou)?rs?", "h"),
    (r"[ _]per[ _]", "/"),
)


@dataclass(frozen=True)
class Pair:
    """`sense` is "true", "grid", "unsaid", "towards" or "from"."""

    sense: str
    first: str
    second: str


def find_pair(variables: dict[str, dict[str, Any]], kind: str, file: str) -> Pair:
    """`variables` has the attributes of each."""
    names = {
        name.lower(): name
        for name, attributes in variables.items()
        if not re.search(_OF_THE_OTHER[kind], _described(attributes))
    }
    standard = {
        str(attributes.get("standard_name", "")).strip(): name
        for name, attributes in reversed(variables.items())
    }
    for sense, first, second in _PAIRS[kind]:
        for known in (standard, names):
            if first in known and second in known:
                return Pair(sense, known[first], known[second])
    if any(re.search("dir", name.lower()) for name in names) and any(
        re.search("speed|spd", name.lower()) for name in names
    ):
        raise InputError(
            f"{file} does not say whether its direction is where the {kind} goes or where it comes "
            "from. Give the speed and the direction their CF standard names."
        )
    other, flag = ("wind", "--wind") if kind == "current" else ("current", "--currents")
    raise InputError(
        f"{file} has no {kind}: its variables are {', '.join(list(variables)[:12]) or 'none'}. "
        f"Give the components the standard names {_PAIRS[kind][kind == 'current'][1]} and "
        f"{_PAIRS[kind][kind == 'current'][2]}, or give a {other} with {flag}."
    )


def _described(attributes: dict[str, Any]) -> str:
    return f"{attributes.get('standard_name', '')} {attributes.get('long_name', '')}".lower()


def speed_unit(text: str) -> float | None:
    """Metres a second for one of a unit, however it is spelt."""
    text = text.strip().lower()
    if text in ("kn", "kt", "kts", "knot", "knots"):
        return KNOT
    for pattern, short in _SPELLINGS:
        text = re.sub(pattern, short, text)
    found = re.fullmatch(r"(m|cm|mm|km|ft)(?:/([sh])|([sh])-1)", re.sub(r"[ .*^]", "", text))
    return _LENGTHS[found[1]] / (3600 if "h" in found.groups() else 1) if found else None


def unit_of(name: str, attributes: dict[str, Any], file: str) -> tuple[float, list[str]]:
    """A speed's unit, from its `units` or from brackets in its long name, and any warning."""
    if stated := str(attributes.get("units", "")).strip():
        if (unit := speed_unit(stated)) is None:
            raise InputError(
                f"The units of {name} in {file}, {stated!r}, are not known. "
                "Write them as m s-1, cm s-1 or knots."
            )
        return unit, []
    for text in re.findall(r"[(\[]([^)\]]+)[)\]]", str(attributes.get("long_name", ""))):
        if unit := speed_unit(text):
            return unit, []
    return 1.0, [f"{file} states no units, so its speeds were taken as metres a second."]
