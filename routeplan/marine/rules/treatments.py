"""What each class of S-57 feature means for a vessel. Unknown is unsafe."""

import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from routeplan.charts.s57.landmarks import CLASSES
from routeplan.marine.vessel import Vessel

NAN = float("nan")
# The depth that a wreck classed as not dangerous is taken to have, when it has no sounding.
SAFE_WRECK_DEPTH = 20.1

_NOT_DANGEROUS = 1  # CATWRK
_FOUL_GROUND = 7  # CATOBS
_NEVER_SUBMERGED = (1, 2, 7)  # WATLEV: partly submerged, always dry, floating
_DRYING = (4, 5)  # WATLEV: covers and uncovers, awash
_MINEFIELD = 14  # CATREA
_NO_ENTRY = {7: "entry prohibited", 14: "area to be avoided"}  # RESTRN
_ENTRY_RESTRICTED = 8  # RESTRN
_TWO_WAY = 4  # TRAFIC
_POOR_SURVEYS = {4: "C", 5: "D", 6: "U, unassessed"}  # CATZOC

ATTRIBUTES = (
    *("OBJNAM", "INFORM", "CATCOV", "DRVAL1", "VALSOU", "DEPTH", "WATLEV", "CATWRK", "CATOBS"),
    *("VERCLR", "VERCCL", "VERCSA", "RESTRN", "CATREA", "ORIENT", "TRAFIC", "CATZOC"),
    *("CATLAM", "CATCAM", "COLOUR", "BOYSHP", "LITCHR", "SIGGRP", "SIGPER", "VALDCO", "CATNAV"),
)

# A feature's attributes, without those that are null. Its class is under "layer".
Feature = dict[str, Any]


@dataclass(frozen=True)
class Verdict:
    """The scene's tables that a feature goes in, a remark for its name, and its columns there."""

    tables: tuple[str, ...] = ()
    remark: str = ""
    depth: float = NAN
    height: float = NAN
    bearing: float = NAN
    one_way: bool = False


def block(feature: Feature, vessel: Vessel) -> Verdict:
    return Verdict(("hazards",))


def report(feature: Feature, vessel: Vessel) -> Verdict:
    return Verdict(("notices",), textwrap.shorten(feature.get("INFORM", ""), 100, placeholder="…"))


def block_if_shallow(feature: Feature, vessel: Vessel) -> Verdict:
    depth = feature.get("VALSOU")
    if feature.get("WATLEV") in _NEVER_SUBMERGED:
        return Verdict(("hazards",), "above water")
    if depth is None and feature.get("WATLEV") in _DRYING:
        return Verdict(("hazards",), "depth unknown")
    if depth is None and feature.get("CATOBS") == _FOUL_GROUND:
        return Verdict(("notices",), "foul ground")
    if depth is None and feature.get("CATWRK") == _NOT_DANGEROUS:
        depth = SAFE_WRECK_DEPTH
    if depth is None:
        return Verdict(("hazards",), "depth unknown")
    tables = ("spots",) if deep_enough(depth, vessel) else ("spots", "hazards")
    return Verdict(tables, f"depth {depth:g} m", depth=depth)


def block_if_low(feature: Feature, vessel: Vessel) -> Verdict:
    # A cable's safe clearance allows for arcing; an opening bridge counts as closed.
    height = next((feature[key] for key in ("VERCSA", "VERCLR", "VERCCL") if key in feature), None)
    remark = "vertical clearance " + ("unknown" if height is None else f"{height:g} m")
    if vessel.air_draught is None:
        return Verdict(("notices",), f"{remark}; no air draught was given")
    # Heights are charted from high water, so a low water level gains nothing.
    passes = height is not None and height > vessel.air_draught + max(vessel.water_level, 0)
    return Verdict(("notices",) if passes else ("hazards",), remark, height=height or 0.0)


def block_if_closed(feature: Feature, vessel: Vessel) -> Verdict:
    restrictions = codes(feature.get("RESTRN"))
    reasons = [text for code, text in _NO_ENTRY.items() if code in restrictions]
    reasons += ["minefield"] if _MINEFIELD in codes(feature.get("CATREA")) else []
    if reasons:
        return Verdict(("hazards",), ", ".join(reasons))
    return (
        Verdict(("notices",), "entry restricted")
        if _ENTRY_RESTRICTED in restrictions
        else Verdict()
    )


def follow(feature: Feature, vessel: Vessel) -> Verdict:
    if "ORIENT" not in feature:
        return Verdict(("notices",), "with no set direction")
    flow = feature.get("TRAFIC", _TWO_WAY if feature["layer"] == "TWRTPT" else None)
    return Verdict(("lanes",), bearing=feature["ORIENT"] % 360, one_way=flow != _TWO_WAY)


def keep_out(feature: Feature, vessel: Vessel) -> Verdict:
    return Verdict(("lanes",))


def report_if_poor(feature: Feature, vessel: Vessel) -> Verdict:
    zone = _POOR_SURVEYS.get(feature.get("CATZOC", 6))
    return Verdict(("notices",), f"zone of confidence {zone}") if zone else Verdict()


Treatment = Callable[[Feature, Vessel], Verdict]

# Water is these, with DRVAL1 deep enough, inside M_COVR with CATCOV 1.
DEPTH_AREAS = {"DEPARE": "depth area", "DRGARE": "dredged area"}

# fmt: off
RULES: dict[str, tuple[Treatment, str, str]] = {
    # class    treatment          kind            what to call it
    "LNDARE": (block,             "land",         "land"),
    "UNSARE": (block,             "unsurveyed",   "an unsurveyed area"),
    "SLCONS": (block,             "structure",    "a pier, wall or breakwater"),
    "PONTON": (block,             "structure",    "a pontoon"),
    "HULKES": (block,             "structure",    "a hulk"),
    "FLODOC": (block,             "structure",    "a floating dock"),
    "DRYDOC": (block,             "structure",    "a dry dock"),
    "DAMCON": (block,             "structure",    "a dam"),
    "DYKCON": (block,             "structure",    "a dyke"),
    "CAUSWY": (block,             "structure",    "a causeway"),
    "GATCON": (block,             "structure",    "a gate"),
    "FNCLNE": (block,             "structure",    "a fence"),
    "MORFAC": (block,             "structure",    "a mooring"),
    "OILBAR": (block,             "structure",    "an oil barrier"),
    "PILPNT": (block,             "structure",    "a pile"),
    "PYLONS": (block,             "structure",    "a pylon"),
    "OFSPLF": (block,             "structure",    "a platform"),
    "LOGPON": (block,             "structure",    "a log pond"),
    "MARCUL": (block,             "structure",    "a marine farm"),
    "FSHFAC": (block,             "structure",    "a fishing facility"),
    "BCNCAR": (block,             "beacon",       "a cardinal beacon"),
    "BCNISD": (block,             "beacon",       "an isolated danger beacon"),
    "BCNLAT": (block,             "beacon",       "a lateral beacon"),
    "BCNSAW": (block,             "beacon",       "a safe water beacon"),
    "BCNSPP": (block,             "beacon",       "a special beacon"),
    "BOYCAR": (block,             "buoy",         "a cardinal buoy"),
    "BOYINB": (block,             "buoy",         "an installation buoy"),
    "BOYISD": (block,             "buoy",         "an isolated danger buoy"),
    "BOYLAT": (block,             "buoy",         "a lateral buoy"),
    "BOYSAW": (block,             "buoy",         "a safe water buoy"),
    "BOYSPP": (block,             "buoy",         "a special buoy"),
    "LITFLT": (block,             "buoy",         "a light float"),
    "LITVES": (block,             "buoy",         "a light vessel"),
    "OBSTRN": (block_if_shallow,  "obstruction",  "an obstruction"),
    "WRECKS": (block_if_shallow,  "wreck",        "a wreck"),
    "UWTROC": (block_if_shallow,  "rock",         "a rock"),
    "SOUNDG": (block_if_shallow,  "sounding",     "a shoal sounding"),
    "BRIDGE": (block_if_low,      "bridge",       "a bridge"),
    "CBLOHD": (block_if_low,      "overhead",     "an overhead cable"),
    "PIPOHD": (block_if_low,      "overhead",     "an overhead pipe"),
    "CONVYR": (block_if_low,      "overhead",     "a conveyor"),
    "RESARE": (block_if_closed,   "restricted",   "a restricted area"),
    "TSSLPT": (follow,            "lane",         "a traffic lane"),
    "DWRTPT": (follow,            "lane",         "a deep water route"),
    "RCTLPT": (follow,            "lane",         "a recommended lane"),
    "TWRTPT": (follow,            "lane",         "a two-way route"),
    "TSEZNE": (keep_out,          "separation",   "a separation zone"),
    "TSELNE": (keep_out,          "separation",   "a separation line"),
    "ISTZNE": (keep_out,          "inshore",      "an inshore traffic zone"),
    "TSSCRS": (report,            "precaution",   "a crossing of traffic lanes"),
    "TSSRON": (report,            "precaution",   "a traffic roundabout"),
    "PRCARE": (report,            "precaution",   "a precautionary area"),
    "MIPARE": (report,            "military",     "a military practice area"),
    "CTNARE": (report,            "caution",      "a caution area"),
    "OSPARE": (report,            "caution",      "an offshore production area"),
    "ICEARE": (report,            "caution",      "an ice area"),
    "ACHARE": (report,            "anchorage",    "an anchorage"),
    "M_QUAL": (report_if_poor,    "survey",       "poorly surveyed water"),
}
# fmt: on

LAYERS = tuple(dict.fromkeys(("M_COVR", *DEPTH_AREAS, *RULES, *CLASSES)))


def deep_enough(depth: Any, vessel: Vessel) -> Any:
    """Whether a charted depth, or each of an array, is safe. NaN never is."""
    assert vessel.needed_depth is not None
    # Without the allowance 6.1 + 0.3, which is a hair over 6.4 in floats, would not pass 6.4.
    return depth >= vessel.needed_depth - 1e-9


def codes(value: Any) -> set[int]:
    """The codes of a list attribute: from a list, `7,8`, `["7", "8"]` or GDAL's `(2:7,8)`."""
    text = "" if value is None else re.sub(r"^\(\d+:", "", str(value))
    return {int(code) for code in re.findall(r"(?<![\d.])\d{1,6}", text)}
