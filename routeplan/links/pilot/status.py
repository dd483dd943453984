"""The pilot's state as plain data, for its page and for programs."""

from typing import Any

from routeplan.io.strict_json import plain
from routeplan.links.feed import Steering
from routeplan.links.picture import Fix, Picture, Target
from routeplan.links.pilot.helm import Helm
from routeplan.links.pilot.track import Track
from routeplan.route.encounter import encounter_record
from routeplan.route.records import leg_records, waypoint_records


def status_of(helm: Helm, picture: Picture, fix: Fix | None) -> dict[str, Any]:
    steering, track, lookout = helm.steering, helm.track, helm.lookout
    return plain(
        {
            "state": helm.state,
            "reason": helm.reason,
            "plans": helm.plans,
            "malformed": picture.malformed,
            "vessel": fix and {**_motion(fix), "age_s": picture.clock() - fix.heard},
            "steering": steering and _steering(steering),
            "route": track and _route(track),
            "targets": [_target(target) for target in picture.targets()],
            "encounters": list(map(encounter_record, lookout.encounters if lookout else ())),
            "keeps_clear": lookout is not None,
            "close_quarters": bool(lookout and any(e.cpa < e.required for e in lookout.encounters)),
            "slow_to_kn": lookout and lookout.knots,
            "obstacles": helm.obstacles.features,
        }
    )


def _motion(ship: Fix | Target) -> dict[str, Any]:
    return {**ship.position.to_dict(), "sog": ship.sog, "cog": ship.cog}


def _target(target: Target) -> dict[str, Any]:
    time = target.time.isoformat(timespec="seconds")
    return {"mmsi": target.mmsi, **_motion(target), "length": target.length, "time": time}


def _steering(steering: Steering) -> dict[str, Any]:
    return {
        "waypoint": steering.waypoint + 1,
        "heading_deg": steering.heading,
        "bearing_deg": steering.bearing,
        "distance_m": steering.distance,
        "cross_track_m": steering.cross_track,
    }


def _route(track: Track) -> dict[str, Any]:
    route = track.route
    corridor = {"xtd_port_m": track.limit, "xtd_starboard_m": track.limit}
    return {
        "length_m": route.length,
        "corridor_m": track.limit,
        "speed_kn": route.speed,
        "altitude_reference": route.altitude_reference,
        "waypoints": waypoint_records(route),
        "legs": [leg | corridor for leg in leg_records(route)],
        "warnings": list(route.warnings),
    }
