"""The check's rules for traffic schemes, and for features that are reported but do not block."""

from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import shapely

from routeplan.charts.scene import Scene, shapes
from routeplan.core.frame import GEOD
from routeplan.marine.check.outlines import Lines, Outlines
from routeplan.route.curves import Stretch
from routeplan.route.findings import Finding

# Degrees between a course and a lane's traffic. Within SLANT a vessel follows the lane or crosses
# it squarely, and beyond WRONG_WAY it goes against it.
SLANT = 20.0
WRONG_WAY = 110.0
# Less of a leg than this, in metres, is only a touch.
_TOUCH = 0.01
# A finding's severity, leg, kind and text, and its point in the frame.
_Note = tuple[str, int, str, str, np.ndarray]


class Notices:
    """The lanes and notices of a scene. Safe to use from several threads."""

    def __init__(self, scene: Scene) -> None:
        self._frame, self._clearance = scene.frame, scene.vehicle.clearance
        self._lanes, self._lane_rows = _indexed(scene.lanes)
        self._notices, self._notice_rows = _indexed(scene.notices)

    def findings(self, legs: list[Stretch]) -> list[Finding]:
        """What there is to say of each leg, each thing once."""
        if not (self._lanes or self._notices):
            return []
        legs = [leg for leg in legs if leg.moves]
        lines = Lines.of([leg.line for leg in legs])
        notes = [*self._traffic(legs, lines), *self._passed(legs, lines)]
        notes = list({(note[1], note[3]): note for note in reversed(notes)}.values())[::-1]
        positions = self._frame.positions(np.array([note[4] for note in notes]).reshape(-1, 2))
        return [
            Finding(
                severity=severity, leg=leg, kind=kind, message=f"Leg {leg} {text}.", position=at
            )
            for (severity, leg, kind, text, _), at in zip(notes, positions, strict=True)
        ]

    def _passed(self, legs: list[Stretch], lines: Lines) -> Iterator[_Note]:
        said, met = set(), self._notices.near(lines, self._clearance)
        for number, (index, row) in enumerate(
            zip(met["line"].tolist(), met["row"].tolist(), strict=True)
        ):
            notice = self._notice_rows[row]
            leg, name = legs[index].leg, notice["name"] or notice["kind"]
            # An area that many legs lie in is told once, at the leg that enters it.
            if (leg - 1, name) not in said and (leg, name) not in said:
                meeting = met[number]
                enters = meeting["inside"] or (notice["is_area"] and not meeting["distance"])
                verb = "enters" if enters else "passes"
                verb = "passes under" if notice["kind"] in ("bridge", "overhead") else verb
                point = legs[index].line[0] if meeting["inside"] else meeting["gap"][:2]
                yield "warning", leg, notice["kind"], f"{verb} {name}", point
            said.add((leg, name))

    def _traffic(self, legs: list[Stretch], lines: Lines) -> Iterator[_Note]:
        rounded, within, met = set(), set(), self._lanes.near(lines)
        for index, row in zip(met["line"].tolist(), met["row"].tolist(), strict=True):
            lane, shape = self._lane_rows[row], self._lanes.shapes[row]
            part = shapely.linestrings(legs[index].line) & shape
            if part.is_empty or (shape.area and part.length < _TOUCH):
                continue
            leg, point = legs[index], shapely.get_coordinates(part)[0]
            name = lane["name"] or f"a traffic {lane['kind']}"
            if lane["kind"] != "lane":
                verb = "enters" if shape.area else "crosses"
                if not (shape.area and (leg.leg - 1, name) in within):
                    yield "warning", leg.leg, lane["kind"], f"{verb} {name}", point
                within.add((leg.leg, name))
            elif verdict := _verdict(self._course(leg, point), lane, name):
                severity, kind, text = verdict
                # A straight leg slants across a roundabout's many sectors, and that is no fault.
                if lane.get("circular"):
                    if severity != "error" or (leg.leg, name) in rounded:
                        continue
                    rounded.add((leg.leg, name))
                yield severity, leg.leg, kind, text, point

    def _course(self, leg: Stretch, point: np.ndarray) -> float:
        """The leg's course at `point`, in degrees true."""
        step = (leg.line[1] - leg.line[0]) / np.hypot(*(leg.line[1] - leg.line[0]))
        if not self._frame.georeferenced:
            return float(np.degrees(np.arctan2(*step))) % 360
        here, ahead = self._frame.to_degrees(np.array([point, point + step])).tolist()
        return GEOD.inv(*here, *ahead)[0] % 360


def _verdict(course: float, lane: dict, name: str) -> tuple[str, str, str] | None:
    """The severity, kind and text of what is wrong with a course in a lane, if anything is."""
    angle = abs((course - lane["bearing"] + 180) % 360 - 180)
    courses = f"its course is {course:03.0f}° and the traffic's {lane['bearing']:03.0f}°"
    if lane["one_way"] and angle > WRONG_WAY:
        return "error", "wrong-way", f"goes against {name}: {courses}"
    if lane["one_way"] and SLANT < angle < 90 - SLANT:
        return "warning", "lane", f"neither follows {name} nor crosses it squarely: {courses}"
    return None


def _indexed(table: gpd.GeoDataFrame) -> tuple[Outlines, list[dict]]:
    rows = table.drop(columns="geometry").assign(is_area=shapely.area(shapes(table)) > 0)
    return Outlines(shapes(table)), rows.to_dict("records")
