"""What seamarks mean for a vessel. They add to another chart, and never say where water is."""

from routeplan.charts.periods import Days
from routeplan.charts.s57.attributes import Feature
from routeplan.charts.s57.classes import DEPTH_AREAS
from routeplan.charts.s57.content import Content
from routeplan.charts.s57.landmarks import landmark_tables
from routeplan.charts.sources import Sheet
from routeplan.charts.window import Window
from routeplan.marine.rules.cells import verdict_tables
from routeplan.marine.vessel import Vessel

_DEPTHS = ("VALSOU", "DRVAL1", "CATWRK")


def seamark_sheet(content: Content, window: Window, vessel: Vessel, days: Days) -> Sheet:
    judged = [
        (shape, _for_rules(feature, vessel))
        for shape, feature in zip(content.geometry, content.attributes, strict=True)
    ]
    tables = verdict_tables(judged, content, window, vessel, days)
    return Sheet(role="seamarks", tables=tables | landmark_tables(content, window, days[0]))


def _for_rules(feature: Feature, vessel: Vessel) -> Feature:
    if vessel.draught is None:  # Then no depth over a wreck is known to be enough.
        return {key: value for key, value in feature.items() if key not in _DEPTHS}
    depth = min((feature[key] for key in ("VALSOU", "DRVAL1") if key in feature), default=None)
    if depth is not None and feature["layer"] in DEPTH_AREAS:
        # It vouches for no water, but where it is shallow it blocks as a shoal does.
        return feature | {"layer": "SOUNDG", "VALSOU": depth}
    return feature
