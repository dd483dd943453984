"""Keeping a live vessel clear of the AIS targets that its links report."""

import logging
import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, cast

import numpy as np

from routeplan.core.errors import NoRouteError
from routeplan.core.units import KNOT, format_length
from routeplan.links.picture import Fix, Picture, Target
from routeplan.links.pilot.track import Track
from routeplan.marine.encounters.advice import encounters_of
from routeplan.marine.encounters.check import closest_approaches
from routeplan.marine.encounters.handling import IMPOSSIBLE, SLOWING
from routeplan.marine.encounters.navigator import Outlook, Verdicts
from routeplan.marine.encounters.snapshot import Snapshot, own_row, snapshot_at, without_own
from routeplan.marine.encounters.targets import REPORT, Targets
from routeplan.marine.encounters.timed import TimedPath, compile_scoring
from routeplan.marine.encounters.watch import Watch
from routeplan.marine.waters import Waters
from routeplan.pipeline.encounters import checked_path, heading_of, navigator_for
from routeplan.route.encounter import Encounter
from routeplan.route.itinerary import Itinerary
from routeplan.router import Router
from routeplan.tracks.cleaning.filters import NOT_VESSEL_MMSI

# Knots below which the vessel is taken to be about to get under way.
_STEERAGE = 1.0
# A speed that is off the route's by this share, for so many seconds, makes its times wrong.
_OFF_SPEED, _PATIENCE = 0.15, 45.0
# No steering sentence carries a speed, so under --steer slowing is the last thing before danger.
_SLOWING_UNSENT = 150.0
# In a manoeuvre the vessel may stray by this share of the passing distance, if the chart has room.
_STRAY = 0.08
# Reports come at any moment, so this is the longest wait for a look, in seconds.
_LONGEST_WAIT = 5.0

log = logging.getLogger("routeplan")


class Lookout:
    """It changes the helm's track for the ships.

    Attributes:
        encounters: Those of the latest look that need action or come too near.
        knots: The speed that the route now asks for, if it is below our own.
        trouble: Why the distance is not being kept, as a sentence, or None.
    """

    def __init__(
        self,
        router: Router,
        picture: Picture,
        *,
        cpa: float | None,
        own_mmsi: int | None,
        steers: bool,
    ) -> None:
        self._router, self._picture, self._cpa, self._own = router, picture, cpa, own_mmsi
        self._slowing = _SLOWING_UNSENT if steers else SLOWING
        self._verdicts: Verdicts = {}
        self._told: dict[int | str, str] = {}
        self.forget()
        compile_scoring()  # Later it would hold up the steering, just as a ship appears.

    def forget(self) -> None:
        """There is a new passage plan, or none. The verdicts on the ships stand."""
        self.encounters: tuple[Encounter, ...] = ()
        self.knots: float | None = None
        self.trouble: str | None = None
        self._watch: Watch | None = None
        self._run, self._next_look, self._off_since = 0.0, -math.inf, math.inf

    def has_wrong_speed(self) -> bool:
        """Whether the vessel has long been faster or slower than the route's times assume."""
        if self._picture.clock() - self._off_since < _PATIENCE:
            return False
        if self.knots:  # It was told to slow down, and has not.
            self._slowing = IMPOSSIBLE / 10
        return True

    def look(self, fix: Fix, track: Track, obstacles: Any) -> Track:
        """`track`, or one that keeps clear."""
        now = self._picture.clock()
        if now < self._next_look:
            return track
        snapshot = self._snapshot(fix)
        knots = fix.sog if fix.sog and fix.sog >= _STEERAGE else self._router.vehicle.speed
        if not self._watch and not snapshot.names:
            return track
        if not self._watch and not knots:
            self._complain("Ships are not being avoided, as our speed is not known. Give --speed.")
            return track
        watch = self._watch or self._begin(fix, track, obstacles, cast(float, knots))
        here = complex(watch.navigator.waters.points([fix.position])[0] @ (1, 1j))
        reach = 3 * abs(here - watch.line.at(self._run))
        self._run = watch.line.abeam(here, self._run, self._run + reach)
        tracks, before = [track], watch.latest
        watch.look(now, snapshot, self._run, accept=self._keeper(watch, tracks))
        self._next_look, self._verdicts = now + min(watch.interval, _LONGEST_WAIT), watch.verdicts
        self._mind_speed(watch, fix, now)
        if watch.latest and watch.latest is not before:
            self._report(watch, *watch.latest, is_new=len(tracks) > 1)
        return tracks[-1]

    def _begin(self, fix: Fix, track: Track, obstacles: Any, knots: float) -> Watch:
        self._passage = route = replace(track.route, speed=knots, leg_speeds=())
        waters = cast(Waters, self._router._workspaces.holding(route, obstacles))
        navigator = navigator_for(waters, route, [route.waypoints[-1]], self._cpa)
        navigator = replace(navigator, slowing=self._slowing, berth=track.corridor)
        self._watch = Watch(navigator, verdicts=self._verdicts)
        here = complex(waters.points([fix.position])[0] @ (1, 1j))
        self._run = self._watch.line.abeam(here, 0, math.inf)
        if fix.cog is not None and (fix.sog or 0) >= _STEERAGE:
            self._watch.heading = heading_of(waters, navigator.plan, fix.cog)
        return self._watch

    def _keeper(self, watch: Watch, tracks: list[Track]) -> Callable[[Outlook, TimedPath], bool]:
        """What adds a new route to `tracks`, if it passes the check."""

        def accept(outlook: Outlook, path: TimedPath) -> bool:
            passage, helm = self._passage, outlook.scorer.helm
            try:
                route, report = checked_path(
                    watch.navigator, outlook, path, passage, [passage.waypoints[-1]]
                )
            except NoRouteError:
                return False
            room = (report.min_clearance or math.inf) - self._router.vehicle.clearance
            stray = min(_STRAY * helm.unit * helm.speed, room)
            tracks.append(
                Track(replace(route, warnings=passage.warnings), tracks[0].corridor, stray)
            )
            return True

        return accept

    def _snapshot(self, fix: Fix) -> Snapshot:
        aged = [
            (age, ship)
            for age, ship in self._picture.aged_targets()
            if ship.mmsi != self._own and not re.match(NOT_VESSEL_MMSI, str(ship.mmsi))
        ]
        aged.sort(key=lambda each: each[1].mmsi)
        reports = np.array([_record(row, *each) for row, each in enumerate(aged)], REPORT)
        snapshot = snapshot_at(
            Targets(names=tuple(each.mmsi for _, each in aged), reports=reports), 0
        )
        if self._own is not None:
            return snapshot
        ours = np.array(fix.position.coordinates[:2]), (fix.sog or 0) * KNOT, fix.cog or 0
        return without_own(snapshot, own_row(snapshot, *ours))

    def _mind_speed(self, watch: Watch, fix: Fix, now: float) -> None:
        share = float(watch.line.speed_at(np.array([self._run + 1]))[0]) / watch.navigator.speed
        wanted = share * cast(float, self._passage.speed)
        knots = round(wanted, 1) if share < 0.99 else None
        if knots != self.knots:
            log.warning("%s %.1f kn.", "Slow to" if knots else "Resume", wanted)
            self._off_since = math.inf
        is_off = (fix.sog or 0) >= _STEERAGE and abs((fix.sog or 0) - wanted) > max(
            _OFF_SPEED * wanted, 0.5
        )
        self.knots, self._off_since = knots, min(self._off_since, now) if is_off else math.inf

    def _report(self, watch: Watch, outlook: Outlook, path: TimedPath, *, is_new: bool) -> None:
        """The figures are those of the independent check."""
        navigator, frame = watch.navigator, watch.navigator.waters.scene.frame
        places = tuple(frame.position(np.array([each.real, each.imag])) for each in path.points)
        ahead = Itinerary(waypoints=places, arrival_times=tuple(path.times.tolist()))
        found = closest_approaches(ahead, outlook.snapshot, self._cpa, navigator.distances, frame)
        met = encounters_of(navigator, outlook, path, found)
        self.encounters = tuple(each for each in met if each.role or each.cpa < each.required)
        told = {each.target: each.situation for each in self.encounters}
        for each in self.encounters:
            if is_new or self._told.get(each.target) != each.situation:
                log.info("%s", each.advice)
        self._told = told
        near = [each for each in self.encounters if each.cpa < each.required]
        names = ", ".join(f"{each.target} ({format_length(each.required)})" for each in near[:5])
        self._complain(
            f"CLOSE QUARTERS: the distance cannot be kept from {names}." if near else None
        )

    def _complain(self, trouble: str | None) -> None:
        if trouble and trouble[:20] != (self.trouble or "")[:20]:
            log.warning("%s", trouble)
        self.trouble = trouble


def _record(row: int, age: float, ship: Target) -> tuple:
    knots, course, length = (
        math.nan if each is None else each for each in (ship.sog, ship.cog, ship.length)
    )
    return row, -age, ship.position.lon, ship.position.lat, knots * KNOT, course, length
