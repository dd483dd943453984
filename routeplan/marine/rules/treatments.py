"""The ways in which a charted feature can be treated. Unknown is unsafe."""

import re
import textwrap
from dataclasses import dataclass, replace
from typing import Any

from routeplan.charts.s57.attributes import (
    HIGH_WATERS,
    LOW_WATERS,
    Feature,
    codes,
    datum_name,
    vertical_clearance,
)
from routeplan.marine.vessel import Vessel

NAN = float("nan")
# The depth that a wreck classed as not dangerous is taken to have, when it has no sounding.
SAFE_WRECK_DEPTH = 20.1
DEPTH_UNKNOWN = 2  # QUASOU

_NOT_DANGEROUS, _SHOWING = 1, (4, 5)  # CATWRK
_FOUL_GROUND, _BOOMS = 7, (8, 10)  # CATOBS
_NEVER_SUBMERGED = (1, 2, 7)  # WATLEV: partly submerged, always dry, floating
_DRYING = (4, 5)  # WATLEV: covers and uncovers, awash
_DOUBTFUL = {3, 4, 8, 9}  # QUASOU: doubtful, unreliable, not surveyed, not confirmed
_SHOALER = 2  # EXPSOU: than the water round it
_PONTOON = 6  # CATBRG
_UNFINISHED, _RUINED = 1, 2  # CONDTN
_CABLE_FERRIES = (2, 4)  # CATFRY
_SAFETY_ZONE, _MINEFIELD = 1, 14  # CATREA
_NO_ENTRY = {7: "entry prohibited", 14: "area to be avoided"}  # RESTRN
_ENTRY_RESTRICTED = 8
# The others up to this are rules on anchoring, fishing, speed and the like, which close nothing.
_LAST_RESTRICTION = 27
_ONE_WAY, _TWO_WAY = (1, 2, 3), 4  # TRAFIC
_ORDERS = {1: "a prohibition", 2: "a regulation", 3: "a restriction"}  # fnctnm
_NO_ENTRY_SIGN = 1  # catnmk
_POOR_SURVEYS = {4: "C", 5: "D", 6: "U, unassessed"}  # CATZOC
# fmt: off
_AREAS = {  # CATREA. Waiting, no-wake and swinging areas ask nothing of a route.
    1: "safety zone", 4: "nature reserve", 5: "bird sanctuary", 6: "game reserve",
    7: "seal sanctuary", 8: "degaussing range", 9: "military area", 10: "historic wreck",
    12: "safety zone of a mark", 18: "swimming area", 19: "", 20: "research area",
    21: "dredging area", 22: "fish sanctuary", 23: "ecological reserve", 24: "", 25: "",
    26: "water skiing area", 27: "sensitive sea area", 28: "particularly sensitive sea area",
}
# fmt: on


@dataclass(frozen=True)
class Verdict:
    """The scene's tables that a feature goes in, a remark for its name, and its columns there.

    A `kind` stands in place of the class's own.
    """

    tables: tuple[str, ...] = ()
    remark: str = ""
    kind: str = ""
    depth: float = NAN
    height: float = NAN
    bearing: float = NAN
    one_way: bool = False
    circular: bool = False


HARMLESS = Verdict()


def ignore(feature: Feature, vessel: Vessel) -> Verdict:
    return HARMLESS


def block(feature: Feature, vessel: Vessel) -> Verdict:
    return Verdict(("hazards",))


def report(feature: Feature, vessel: Vessel) -> Verdict:
    return _notice(textwrap.shorten(feature.get("INFORM", ""), 100, placeholder="…"))


def block_if_shallow(feature: Feature, vessel: Vessel) -> Verdict:
    depth, quality = feature.get("VALSOU"), codes(feature.get("QUASOU"))
    if (
        feature.get("WATLEV") in _NEVER_SUBMERGED
        or feature.get("CATOBS") in _BOOMS
        or (feature.get("CATWRK") in _SHOWING and (depth is None or depth > 0))
    ):
        return Verdict(("hazards",), "above water")
    dries = feature.get("WATLEV") in _DRYING
    if depth is None and not dries and feature.get("EXPSOU") != _SHOALER:
        if feature.get("CATOBS") == _FOUL_GROUND:
            return _notice("foul ground")
        if feature.get("CATWRK") == _NOT_DANGEROUS:
            return _at_depth(SAFE_WRECK_DEPTH, vessel)
    if depth is None or DEPTH_UNKNOWN in quality:
        return Verdict(("hazards",), "depth unknown")
    verdict = _at_depth(min(depth, 0.0) if dries else depth, vessel)
    if _DOUBTFUL.isdisjoint(quality) or "hazards" in verdict.tables:
        return verdict
    return replace(verdict, tables=("spots", "notices"), remark=f"{verdict.remark}, unconfirmed")


def block_if_sounded(feature: Feature, vessel: Vessel) -> Verdict:
    """A thing on the sea bed, which has a depth of its own only where it stands proud of it."""
    return _at_depth(feature["DRVAL1"], vessel) if "DRVAL1" in feature else HARMLESS


def block_if_dry(feature: Feature, vessel: Vessel) -> Verdict:
    dries = feature.get("WATLEV") in (*_NEVER_SUBMERGED, *_DRYING)
    return Verdict(("hazards",), "dries") if dries else HARMLESS


def block_if_low(feature: Feature, vessel: Vessel) -> Verdict:
    if _PONTOON in codes(feature.get("CATBRG")):
        return Verdict(("hazards",), "afloat", kind="structure")
    if feature.get("CONDTN") == _RUINED:
        return Verdict(("hazards",), "ruined", kind="structure")
    if vessel.beam and 0 < feature.get("HORCLR", 0) <= vessel.beam:
        return Verdict(("hazards",), f"opening {feature['HORCLR']:g} m wide", kind="structure")
    height = vertical_clearance(feature)
    remark = "vertical clearance " + ("unknown" if height is None else f"{height:g} m")
    if "VERDAT" in feature and feature["VERDAT"] not in HIGH_WATERS:
        remark += f" above {datum_name(feature['VERDAT'])}"
    remark += "; under construction" if feature.get("CONDTN") == _UNFINISHED else ""
    if vessel.air_draught is None:
        remark += "; no air draught was given"
        return Verdict(("notices",), remark, height=NAN if height is None else height)
    passes = height is not None and height > vessel.air_draught + vessel.level_under_bridges
    return Verdict(("notices",) if passes else ("hazards",), remark, height=height or 0.0)


def block_if_navigable_and_low(feature: Feature, vessel: Vessel) -> Verdict:
    """A tunnel with no headroom is a road's or a railway's, under the bed."""
    return HARMLESS if vertical_clearance(feature) is None else block_if_low(feature, vessel)


def block_unless_high(feature: Feature, vessel: Vessel) -> Verdict:
    if vertical_clearance(feature) is None:
        return Verdict(("hazards",), kind="structure")
    return block_if_low(feature, vessel)


def block_if_danger(feature: Feature, vessel: Vessel) -> Verdict:
    """An object that its own attributes describe, such as a virtual mark."""
    what = feature.get("CLSNAM", "")
    if re.search("wreck|danger|obstruction", what, re.IGNORECASE):
        return Verdict(("hazards",), what, kind="obstruction")
    if "VALSOU" in feature or block_if_dry(feature, vessel).tables:
        verdict = block_if_shallow(feature, vessel)
        if "hazards" in verdict.tables:
            return replace(verdict, kind="obstruction")
    if vertical_clearance(feature) is not None:
        return replace(block_if_low(feature, vessel), kind="overhead")
    return _notice(what) if what else report(feature, vessel)


def block_if_closed(feature: Feature, vessel: Vessel) -> Verdict:
    """What a feature of any class forbids, by its RESTRN and CATREA."""
    restrictions, categories = codes(feature.get("RESTRN")), codes(feature.get("CATREA"))
    reasons = [text for code, text in _NO_ENTRY.items() if code in restrictions]
    reasons += ["minefield"] if _MINEFIELD in categories else []
    # Such a zone is closed unless the chart names a lesser restriction.
    reasons += ["safety zone"] if _SAFETY_ZONE in categories and not restrictions else []
    if reasons:
        return Verdict(("hazards",), ", ".join(reasons), kind="restricted")
    notes = ["entry restricted"] if _ENTRY_RESTRICTED in restrictions else []
    notes += [f"restriction {code}" for code in restrictions if not 0 < code <= _LAST_RESTRICTION]
    notes += filter(None, (_AREAS.get(code, f"category {code}") for code in categories))
    if "RESTRN" in feature and not restrictions:
        notes.append("a restriction that cannot be read")
    return Verdict(("notices",), ", ".join(notes), kind="restricted") if notes else HARMLESS


def report_if_unexplained(feature: Feature, vessel: Vessel) -> Verdict:
    return HARMLESS if "RESTRN" in feature or "CATREA" in feature else report(feature, vessel)


def block_if_too_large(feature: Feature, vessel: Vessel) -> Verdict:
    """A lock, or a reach with legal limits. It is reported to a vessel that may fit."""
    sizes = {
        "beam": (vessel.beam, ("HORCLR", "HORCLW", "LG_BME")),
        "length": (vessel.length, ("HORCLL", "LG_LGS")),
        "draught": (vessel.draught, ("LG_DRT", "DRVAL1")),
    }
    limits = [
        (f"{name} at most {feature[key]:g} m", (size or 0) > feature[key])
        for name, (size, keys) in sizes.items()
        for key in keys
        if feature.get(key, 0) > 0
    ]
    remark = ", ".join(text for text, _ in limits)
    return Verdict(("hazards",) if any(over for _, over in limits) else ("notices",), remark)


def report_least_depth(feature: Feature, vessel: Vessel) -> Verdict:
    """A way's least depth holds somewhere along it. The depth areas show where, and they block."""
    if "DRVAL1" in feature and not deep_enough(feature["DRVAL1"], vessel):
        return Verdict(("notices",), f"least depth {feature['DRVAL1']:g} m", kind="caution")
    return HARMLESS


def report_if_doubtful(feature: Feature, vessel: Vessel) -> Verdict:
    doubtful = not _DOUBTFUL.isdisjoint(codes(feature.get("QUASOU")))
    return _notice("depths unconfirmed") if doubtful else HARMLESS


def report_if_cable(feature: Feature, vessel: Vessel) -> Verdict:
    return report(feature, vessel) if feature.get("CATFRY") in _CABLE_FERRIES else HARMLESS


def report_if_order(feature: Feature, vessel: Vessel) -> Verdict:
    if feature.get("CATNMK") == _NO_ENTRY_SIGN:
        return _notice("no entry")
    return _notice(_ORDERS[feature["FNCTNM"]]) if feature.get("FNCTNM") in _ORDERS else HARMLESS


def report_if_poor(feature: Feature, vessel: Vessel) -> Verdict:
    zone = _POOR_SURVEYS.get(feature.get("CATZOC", 6))
    return _notice(f"zone of confidence {zone}") if zone else HARMLESS


def report_sounding_datum(feature: Feature, vessel: Vessel) -> Verdict:
    datum = feature.get("VERDAT", 0)
    return HARMLESS if datum in LOW_WATERS else _notice(f"depths from {datum_name(datum)}")


def report_height_datum(feature: Feature, vessel: Vessel) -> Verdict:
    datum = feature.get("VERDAT", 0)
    matters = vessel.air_draught is not None and datum not in HIGH_WATERS
    return _notice(f"heights from {datum_name(datum)}") if matters else HARMLESS


def follow(feature: Feature, vessel: Vessel) -> Verdict:
    if "ORIENT" not in feature:
        return _notice("with no set direction")
    flow = feature.get("TRAFIC", _TWO_WAY if feature["layer"] == "TWRTPT" else None)
    return Verdict(("lanes",), bearing=feature["ORIENT"] % 360, one_way=flow != _TWO_WAY)


def follow_if_one_way(feature: Feature, vessel: Vessel) -> Verdict:
    return follow(feature, vessel) if feature.get("TRAFIC") in _ONE_WAY else HARMLESS


def report_if_one_way(feature: Feature, vessel: Vessel) -> Verdict:
    if feature.get("TRAFIC") not in _ONE_WAY:
        return HARMLESS
    return _notice("one-way" + (f", {feature['ORIENT']:03.0f}°" if "ORIENT" in feature else ""))


def go_round(feature: Feature, vessel: Vessel) -> Verdict:
    return Verdict(("lanes",), kind="lane", one_way=True, circular=True)


def keep_out(feature: Feature, vessel: Vessel) -> Verdict:
    return Verdict(("lanes",))


def deep_enough(depth: Any, vessel: Vessel) -> Any:
    """Whether a charted depth, or each of an array, is safe. NaN never is."""
    assert vessel.needed_depth is not None
    # Without the allowance 6.1 + 0.3, which is a hair over 6.4 in floats, would not pass 6.4.
    return depth >= vessel.needed_depth - 1e-9


def _at_depth(depth: float, vessel: Vessel) -> Verdict:
    tables = ("spots",) if deep_enough(depth, vessel) else ("spots", "hazards")
    return Verdict(tables, f"depth {depth:g} m", depth=depth)


def _notice(remark: str) -> Verdict:
    return Verdict(("notices",), remark)
