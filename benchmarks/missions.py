"""What long legs cost, what arrival radii keep, and how often a fence fits.

    python -m benchmarks.missions [ROUTES_A_CASE]

Each case gets random routes, planned bare and for PX4. A route's cut line is that of an ideal
receiver, which changes legs exactly at each radius and steers for the next waypoint. The
independent check measures its clearance.
"""

import sys
from unittest.mock import patch

import numpy as np

import routeplan as rp
from benchmarks.common import Case, cases, print_table
from routeplan.core.frame import Frame


def cut_line(route: rp.Route, frame: Frame) -> rp.Itinerary:
    points = frame.to_metres(route.coordinates)
    line = [points[0]]
    for point, radius in zip(points[1:-1], route.arrival_radii[1:-1], strict=True):
        gap = np.linalg.norm(line[-1] - point)
        line.append(point + (line[-1] - point) * min(radius / gap, 0.999))
    waypoints = tuple(map(frame.position, [*line, points[-1]]))
    return rp.Itinerary(waypoints=waypoints, altitude_reference=route.altitude_reference)


def measured(router: rp.Router, frame: Frame, ends: list[rp.Position]) -> list[float]:
    with patch("routeplan.pipeline.mission.long_legs.with_long_legs", lambda *given: given[2]):
        before = router.plan(*ends)
    bare, mission = router.plan(*ends), router.plan(*ends, autopilot="px4")
    clearance = router.vehicle.clearance
    assert mission.mission and router.check(mission).ok

    def tiny(route: rp.Route) -> int:
        return sum(leg.distance < clearance for leg in route.legs)

    def lost(route: rp.Route) -> float:
        kept = router.check(cut_line(route, frame)).min_clearance
        return max(clearance - (clearance if kept is None else kept), 0)

    return [
        100 * (bare.length / before.length - 1),
        tiny(before),
        tiny(bare),
        min(leg.distance for leg in bare.legs),
        lost(bare),
        lost(mission),
        bool(mission.mission.fence),
    ]


def row(name: str, case: Case, routes: int) -> list[object]:
    router, rng, found = case.router(), np.random.default_rng(0), []
    workspace, _ = case.site_and_ends(router)
    frame, cover = workspace.scene.frame, workspace.space.cover()
    assert cover
    while len(found) < routes:
        ends = cover.sample(rng, 2)
        if workspace.space.separates(*ends):
            continue
        try:
            found.append(measured(router, frame, [*map(frame.position, ends)]))
        except (
            rp.NoRouteError,
            rp.InputError,
        ):  # A start over a roof, or one that rounding spoils.
            continue
    longer, before, after, shortest, bare, mission, fenced = np.array(found).T
    return [
        name,
        float(longer.mean()),
        float(longer.max()),
        f"{before.sum():.0f} to {after.sum():.0f}",
        float(shortest.min()),
        float(bare.max()),
        float(mission.max()),
        f"{fenced.sum():.0f} of {routes}",
    ]


if __name__ == "__main__":
    routes = int(sys.argv[1]) if sys.argv[1:] else 10
    print_table(
        [
            "Case",
            "Longer, mean (%)",
            "Longer, most (%)",
            "Legs under the clearance",
            "Shortest leg (m)",
            "Clearance lost, bare (m)",
            "Clearance lost, PX4 (m)",
            "Fenced",
        ],
        (row(name, case, routes) for name, case in cases().items()),
    )
