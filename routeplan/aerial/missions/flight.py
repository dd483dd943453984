"""A checked flight's mission: whether it can take off and land, and in what frame."""

from dataclasses import replace
from typing import cast

import numpy as np
import shapely

from routeplan.aerial.check.checker import AirChecker
from routeplan.aerial.scene import AirScene
from routeplan.charts.scene import shapes
from routeplan.core.errors import InputError, NoRouteError
from routeplan.core.option_names import for_caller
from routeplan.core.positions import Position
from routeplan.route.autopilots import AUTOPILOTS
from routeplan.route.findings import CheckReport
from routeplan.route.itinerary import Itinerary
from routeplan.route.mission import Mission

_REMEDIES = {
    "takeoff": "Start where the way up is clear. To take off from a roof, give --terrain, "
    "--takeoff-elevation and --confirm-takeoff.",
    "landing": "End where the way down is clear, or use `--end hover`.",
    "range": "Give a larger --range, or fly lower.",
}
_LEVEL = (
    "{} takes no altitudes above the ground, so they are above take-off, which is the same on "
    "level ground only."
)


def require_frame(scene: AirScene, autopilot: str | None) -> None:
    """Refuse a flight that follows terrain for an autopilot that cannot."""
    if scene.datum and scene.datum.follows_terrain and not _follows_terrain(autopilot):
        raise InputError(
            f"{AUTOPILOTS[autopilot or ''].title} cannot follow the terrain (frame 10). Plan with "
            "`--altitude-reference sea` or takeoff, and limit the height with --max-height."
        )


def flown_as(
    mission: Mission, itinerary: Itinerary, report: CheckReport, checker: AirChecker
) -> tuple[Itinerary, CheckReport]:
    """The flight with its mission, whose take-off and landing have been checked.

    If they fail, a mission that was asked for is withheld. Otherwise the legs still stand, for a
    drone that is in the air already, and only the mission formats refuse them.
    """
    scene = checker.scene
    points = scene.frame.to_metres(itinerary.coordinates)
    home = replace(cast(Position, itinerary.waypoints[0]), alt=_elevation(scene, points[0]))
    mission = replace(mission, home=home, takes_off=True)
    ends = checker.check_ends(replace(itinerary, mission=mission))
    errors = [finding for finding in ends.findings if finding.severity == "error"]
    refusal = f"{errors[0].message} {_REMEDIES[errors[0].kind]}" if errors else ""
    if refusal and (mission.autopilot or mission.lands):
        raise NoRouteError(refusal)
    warnings = list(itinerary.warnings)
    if refusal:
        # The route is then one that begins in the air.
        refusal = f"The route cannot be flown as a mission from the ground. {refusal}"
        mission = replace(mission, takes_off=False, refusal=refusal)
        warnings.append(for_caller(refusal))
    elif ends.min_clearance is not None:
        least = min(ends.min_clearance, report.min_clearance or np.inf)
        report = replace(report, min_clearance=least)
    # The plan's warnings have told of a step already.
    if step := scene.datum and scene.datum.step_under(points):
        if mission.autopilot:
            raise InputError(step)
        mission = replace(mission, refusal=mission.refusal or step)
    reference = itinerary.altitude_reference
    if reference == "ground" and not _follows_terrain(mission.autopilot):
        reference = "takeoff"
        warnings.append(_LEVEL.format(AUTOPILOTS[mission.autopilot or ""].title))
    flight = replace(itinerary, mission=mission, altitude_reference=reference)
    return replace(flight, warnings=tuple(warnings)), report


def flown_round(scene: AirScene, points: np.ndarray) -> np.ndarray:
    """The footprints that a fence is to shut out: zones, and whatever reaches the flight's heights.

    A fence has no top or bottom, so it cannot shut out what the flight passes over or under.
    """
    hazards, clearance = scene.hazards, scene.vehicle.clearance
    line = shapely.LineString(points[:, :2])
    shapely.prepare(line)
    is_level = (hazards["ceiling"] > points[:, 2].min() - clearance) & (
        hazards["floor"] < points[:, 2].max() + clearance
    )
    footprints = shapes(hazards[is_level | (hazards["kind"] == "zone")])
    return footprints[~shapely.dwithin(line, footprints, max(clearance / 2, 0.2))]


def _follows_terrain(autopilot: str | None) -> bool:
    return autopilot is None or AUTOPILOTS[autopilot].follows_terrain


def _elevation(scene: AirScene, start: np.ndarray) -> float | None:
    """The height of home above sea level."""
    relief = scene.datum and scene.datum.relief
    if scene.vehicle.takeoff_elevation is not None or not relief:
        return scene.vehicle.takeoff_elevation
    ground = float(relief.at(start[None])[0])
    return None if np.isnan(ground) else round(ground, 2)
