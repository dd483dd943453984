"""Random voyages over real cells, each judged by the second opinion."""

from collections import Counter
from unittest.mock import patch

import routeplan as rp
from routeplan.core.errors import InputError, NoRouteError

WATERS = {
    "san-diego": ["US5CA72M"],
    "boston": ["US5MA11M", "US5MA12M"],
    "chesapeake": ["US5MD1MC", "US4MD81M"],
    "tacoma": ["US5WA22M"],
}
# Every readable cell, as files or folders, with the cells that replace them.
ALL_WATERS = {
    **WATERS,
    "boston": [*WATERS["boston"], "boston_2026"],
    "san-francisco": ["US5CA16M"],
    "kaneohe": ["US5HA57M"],
    "bering-strait": ["US1AK90M"],
    "iho-s64": ["iho_s64", "1B5X02NE.000"],
    "iho-route-check": ["iho_route_check"],
    "markermeer": ["inland"],
}


def cells_of(data, water, waters=WATERS):
    paths = [data / "enc" / name for name in waters[water]]
    return [cell for path in paths for cell in sorted(path.rglob("*.000")) or [path]]


def random_vessel(rng):
    return rp.Vessel(
        draught=round(rng.uniform(0.5, 10), 1),
        ukc=rng.choice([None, 0, 0.5]),
        clearance=float(rng.choice([0, 5, 15, 30])),
        air_draught=rng.choice([None, 15, 45]),
    )


# Saying why ends do not join takes far longer than planning, and is tested elsewhere.
@patch("routeplan.marine.waters.diagnose", lambda *_: "closed")
def sail(router, judge, rng, routes):
    """Plan until `routes` are found. Counts the outcomes, and lists the violations."""
    vessel, outcomes, violations = router.vehicle, Counter(), []
    ukc = vessel.draught / 10 if vessel.ukc is None else vessel.ukc
    needs = {"depth": vessel.draught + ukc - vessel.water_level, "clearance": vessel.clearance}
    while outcomes["found"] < routes:
        ends = [judge.random_position(rng, needs["depth"]) for _ in range(2)]
        try:
            route = router.plan(*(rp.Position(lon=lon, lat=lat) for lon, lat in ends))
        except InputError:
            outcomes["an end refused"] += 1
        except NoRouteError as error:
            outcomes[error.status] += 1
        else:
            outcomes["found"] += 1
            if found := judge.violations(
                route.coordinates, **needs, air_draught=vessel.air_draught
            ):
                violations.append((vessel, ends, found))
        assert outcomes.total() < 50 * routes, outcomes
    return outcomes, violations
