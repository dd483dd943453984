"""The check's rules for traffic schemes, and for features that are reported but do not block."""

from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import shapely

from routeplan.charts.scene import Scene, shapes
from routeplan.core.frame import GEOD
from routeplan.marine.check.feature_index import Features
from routeplan.route.curves import Stretch
from routeplan.route.findings import Finding

# Degrees between a course and a lane's traffic. Within SLANT a vessel follows the lane or crosses
# it squarely, and beyond WRONG_WAY it goes against it.
SLANT = 20.0
WRONG_WAY = 110.0
# Less of a leg than this, in metres, is only a touch.
_TOUCH = 0.01


class Notices:
    """The lanes and notices of a scene. Safe to use from several threads."""

    def __init__(self, scene: Scene) -> None:
        self._frame, self._clearance = scene.frame, scene.vehicle.clearance
        self._lanes, self._lane_rows = _indexed(scene.lanes)
        self._notices, self._notice_rows = _indexed(scene.notices)

    def findings(self, legs: list[Stretch]) -> list[Finding]:
        """What there is to say of each leg, each thing once."""
        legs = [leg for leg in legs if leg.ways.length]
        lines = np.array([shapely.linestrings(leg.line) for leg in legs], dtype=object)
        found = [*self._traffic(legs, lines), *self._passed(legs, lines)]
        return list({(each.leg, each.message): each for each in reversed(found)}.values())[::-1]

    def _passed(self, legs: list[Stretch], lines: np.ndarray) -> Iterator[Finding]:
        said = set()
        for index, row in zip(*self._notices.near(lines, self._clearance), strict=True):
            notice, shape = self._notice_rows[row], self._notices.shapes[row]
            leg, name = legs[index].leg, notice["name"] or notice["kind"]
            # An area that many legs lie in is told once, at the leg that enters it.
            if (leg - 1, name) not in said and (leg, name) not in said:
                gap = shapely.shortest_line(lines[index], shape)
                verb = "passes" if gap.length or shape.area == 0 else "enters"
                verb = "passes under" if notice["kind"] in ("bridge", "overhead") else verb
                point = shapely.get_coordinates(gap)[0]
                yield self._finding("warning", leg, notice["kind"], f"{verb} {name}", point)
            said.add((leg, name))

    def _traffic(self, legs: list[Stretch], lines: np.ndarray) -> Iterator[Finding]:
        rounded = set()
        for index, row in zip(*self._lanes.near(lines), strict=True):
            lane, shape = self._lane_rows[row], self._lanes.shapes[row]
            part = lines[index] & shape
            if part.is_empty or (shape.area and part.length < _TOUCH):
                continue
            leg, point = legs[index], shapely.get_coordinates(part)[0]
            name = lane["name"] or f"a traffic {lane['kind']}"
            if lane["kind"] != "lane":
                verb = "enters" if shape.area else "crosses"
                yield self._finding("warning", leg.leg, lane["kind"], f"{verb} {name}", point)
            elif verdict := _verdict(self._course(leg, point), lane, name):
                severity, kind, text = verdict
                # A straight leg slants across a roundabout's many sectors, and that is no fault.
                if lane.get("circular"):
                    if severity != "error" or (leg.leg, name) in rounded:
                        continue
                    rounded.add((leg.leg, name))
                yield self._finding(severity, leg.leg, kind, text, point)

    def _course(self, leg: Stretch, point: np.ndarray) -> float:
        """The leg's course at `point`, in degrees true."""
        step = (leg.line[1] - leg.line[0]) / np.hypot(*(leg.line[1] - leg.line[0]))
        if not self._frame.georeferenced:
            return float(np.degrees(np.arctan2(*step))) % 360
        here, ahead = self._frame.to_degrees(np.array([point, point + step])).tolist()
        return GEOD.inv(*here, *ahead)[0] % 360

    def _finding(self, severity: str, leg: int, kind: str, text: str, at: np.ndarray) -> Finding:
        message, position = f"Leg {leg} {text}.", self._frame.position(at)
        return Finding(severity=severity, leg=leg, kind=kind, message=message, position=position)


def _verdict(course: float, lane: dict, name: str) -> tuple[str, str, str] | None:
    """The severity, kind and text of what is wrong with a course in a lane, if anything is."""
    angle = abs((course - lane["bearing"] + 180) % 360 - 180)
    courses = f"its course is {course:03.0f}° and the traffic's {lane['bearing']:03.0f}°"
    if lane["one_way"] and angle > WRONG_WAY:
        return "error", "wrong-way", f"goes against {name}: {courses}"
    if lane["one_way"] and SLANT < angle < 90 - SLANT:
        return "warning", "lane", f"neither follows {name} nor crosses it squarely: {courses}"
    return None


def _indexed(table: gpd.GeoDataFrame) -> tuple[Features, list[dict]]:
    return Features(shapes(table)), table.drop(columns="geometry").to_dict("records")
