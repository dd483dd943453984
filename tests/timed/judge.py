"""Random timed voyages on real cells, and a second opinion on their clearances.

The judge reads the cells and the gauges' constants itself, and times a route by its speed.
"""

import json
from collections import Counter
from contextlib import nullcontext
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from unittest.mock import patch

import numpy as np
import shapely
import utide
from utide.harmonics import FUV

import routeplan as rp
from routeplan.pipeline.timed.sea import Sea
from tests.charts.judge import GEOD, TOLERANCE

NAMES = {"LAM2": "LDA2", "RHO": "RHO1", "M1": "NO1", "2MK3": "MO3"}
# The least block coefficient that a vessel of each size is given.
BLOCKS = {True: 0.4, False: 0.7}
STEP, EARLY_OR_LATE = 20.0, 540.0


class Gauge:
    """The station of a file of NOAA's constants that is nearest to a place."""

    def __init__(self, path, lon, lat):
        stations = json.loads(path.read_text())["stations"]
        station = min(stations, key=lambda it: GEOD.inv(lon, lat, it["lon"], it["lat"])[2])
        waves = [it | {"name": NAMES.get(it["name"], it["name"])} for it in station["constituents"]]
        waves = [it for it in waves if it["name"] in utide.constit_index_dict]
        self.rows = np.array([utide.constit_index_dict[it["name"]] for it in waves])
        self.amplitudes = np.array([it["amplitude"] for it in waves])
        self.phases = np.radians([it["phase"] + 77 * (it["name"] == "SA") for it in waves])
        datums, self.lat = station["datums"], station["lat"]
        self.mean, self.high_water = (datums[name] - datums["MLLW"] for name in ("MSL", "MHW"))

    def at(self, seconds):
        grid = np.arange(seconds.min(), seconds.max() + 120, 120)
        days = grid / 86_400 + datetime(1970, 1, 1).toordinal()
        f, u, v = FUV(days, days[0], self.rows, self.lat, [0] * 4)
        heights = self.mean + f * np.cos(2 * np.pi * (u + v) - self.phases) @ self.amplitudes
        return np.interp(seconds, grid, heights)


def clearances(judge, gauge, route, vessel):
    """The least metres under the keel and overhead, and the first with no tide at all."""
    places = [route.coordinates[0]]
    for here, there in pairwise(route.coordinates.tolist()):
        places += [*GEOD.npts(*here, *there, int(GEOD.inv(*here, *there)[2] / STEP) + 1), there]
    places = np.array(places)
    run = np.append(0, np.cumsum(GEOD.line_lengths(*places.T)))
    passed = route.departure.timestamp() + run / (vessel.speed * 1852 / 3600)
    heights = np.array([gauge.at(passed + it) for it in (-EARLY_OR_LATE, 0, EARLY_OR_LATE)])
    points = np.column_stack(judge.projection(*places.T))
    pieces = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))
    # A default clearance may give way, but the hull must pass.
    reach = vessel.beam / 2 if vessel.length else vessel.clearance
    near = np.unique(judge.tree.query(shapely.buffer(pieces, reach + 1, quad_segs=2))[1])
    things = judge.things.iloc[near]
    rows, piece = shapely.STRtree(pieces).query(
        things["shape"].to_numpy(), "dwithin", max(reach - TOLERANCE, 0)
    )
    squat = min(BLOCKS[vessel.is_small_craft] * vessel.speed**2 / 100, vessel.draught / 2)
    under = things["depth"].to_numpy()[rows] - vessel.draught - squat
    over = things["height"].to_numpy()[rows] + gauge.high_water - heights.max(axis=0)[piece]
    spare = over.min() - vessel.air_draught if vessel.air_draught else np.inf
    return (under + heights.min(axis=0)[piece]).min(), spare, under.min()


def random_vessel(rng, with_length=0.3):
    draught = round(rng.uniform(1, 10), 1)
    size = {"length": round(12 * draught)} if rng.random() < with_length else {"clearance": 10.0}
    return rp.Vessel(
        draught=draught,
        ukc=round(rng.uniform(0.2, 1), 1),
        speed=round(rng.uniform(4, 10), 1),
        air_draught=rng.choice([None, 12, 30]),
        **size,
    )


@patch("routeplan.marine.waters.diagnose", lambda *_: "closed")
def sail(router, judge, constants, rng, routes, with_window=0.15):
    """Plan until `routes` are found. Counts the outcomes, and gives the metres to spare."""
    vessel, tide, outcomes, spares = router.vehicle, rp.read_tide(constants), Counter(), []
    gauge = Gauge(constants, *np.reshape(judge.bounds, (2, 2)).mean(axis=0))
    day = datetime.now(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
    while outcomes["found"] < routes and outcomes.total() < 20 * routes:
        # Ends may lie where only the tide gives water enough.
        ends = [judge.random_position(rng, vessel.draught - 0.5) for _ in range(2)]
        departure = day + timedelta(minutes=int(rng.integers(1500)))
        within = "13h" if rng.random() < with_window else None
        # Saying when a closed way opens takes far longer than planning, and is tested elsewhere.
        closed = patch(f"{Sea.__module__}.Departures", side_effect=rp.NoRouteError("", "closed"))
        try:
            with nullcontext() if within else closed:
                positions = (rp.Position(lon=lon, lat=lat) for lon, lat in ends)
                route = router.plan(
                    *positions, tide=tide, departure=departure, depart_within=within
                )
        except rp.InputError:
            outcomes["an end refused"] += 1
        except rp.NoRouteError as error:
            outcomes["withheld" if "withheld" in str(error) else error.status] += 1
        else:
            under, over, at_datum = clearances(judge, gauge, route, vessel)
            outcomes.update(found=1)
            spares.append((under - vessel.ukc, over, at_datum < vessel.ukc))
    return outcomes, spares
