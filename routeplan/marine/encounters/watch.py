"""Keeping watch under way: looking at the ships again and again, and changing the route if need be.

`simulate` and `pilot` both use it. A new route begins on the old one, and along it, so that a ship
which was following the one is following the other.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from routeplan.marine.encounters.advice import Account, account_of
from routeplan.marine.encounters.arcs import Rounded
from routeplan.marine.encounters.manoeuvres import Batch, returns
from routeplan.marine.encounters.navigator import Navigator, Outlook, Stretch, Verdicts
from routeplan.marine.encounters.snapshot import Snapshot, later
from routeplan.marine.encounters.timed import TimedPath, as_rows

# Multiples of the passing distance: a new route aims for the first, and stands until it falls to
# the second. The gap pays for the steering, and spares her a string of small alterations (rule 8).
_AIM, _ALARM = 1.12, 1.015
# In the units of `scoring`: what a change must gain, and how much worse a meeting may get unheeded.
_LOYALTY, _WORSE = 0.5, 1.0
# Looks in the time that we take to run the passing distance.
_LOOKS = 8
# It looks ahead for this many of those times, and for at least this many seconds.
_FORESIGHT, _LEAST_FORESIGHT = 16.0, 900.0
# A verdict is remembered until she is this many passing distances away.
_PAST_AND_CLEAR = 3.0
# Metres from where she should be, and metres a second from her last velocity, that are news.
_MOVED, _ALTERED = 3.0, 0.05


class Watch:
    """One voyage's.

    Attributes:
        line: All that was sailed and is to be sailed, with its arcs. Places on it are metres run.
        verdicts: One for each encounter that is going on.
        accounts: For each ship that was ever engaged, the latest advice.
        changes: How many times the route was changed.
        interval: The seconds after which to look again.
        heading: Ours at the next look, if we are not yet following the line.
        latest: What the last look with any news saw, and the route as far as it looked.
    """

    def __init__(self, navigator: Navigator, verdicts: Verdicts | None = None) -> None:
        self.navigator = replace(
            navigator, margin=_AIM, alarm=_ALARM, loyalty=_LOYALTY, is_wary=True
        )
        self._route = Rounded.of(navigator.plan, navigator.radius)
        self.line, self.verdicts = self._route.line, dict(verdicts or {})
        self.accounts: dict[int | str, Account] = {}
        self.changes, self.interval = 0, 1.0
        self.heading: complex | None = None
        self.latest: tuple[Outlook, TimedPath] | None = None
        self._begun = 0.0
        # Metres along the plan: abeam of us, and beyond which the route is still the plan.
        self._progress = self._untouched = 0.0
        self._borne: dict[int | str, float] = {}
        self._seen: tuple[float, Snapshot] | None = None

    def look(
        self,
        now: float,
        snapshot: Snapshot,
        run: float,
        notice: float = 0.0,
        accept: Callable[[Outlook, TimedPath], bool] = lambda *_: True,
    ) -> bool:
        """Whether `line` has changed, from `notice` metres beyond our place `run`.

        `accept` is asked of each new route, from the best down, until it takes one.
        """
        if max(run + notice, self._begun) > self.line.run[-1] - 1 or self._is_no_news(
            now, snapshot
        ):
            return False
        self._seen = now, snapshot
        begin, path = self._route.after(max(run + notice - self._begun, 0))
        begin += self._begun
        wait = float(np.diff(np.interp([run, begin], self.line.run, self.line.times))[0])
        stretch, path, rest = self._divided(path)
        outlook, offers = self._outlook(later(snapshot, wait), path, stretch)
        self.interval = outlook.scorer.helm.unit / _LOOKS
        chosen = path
        for each in self._better(outlook, path, offers):
            whole = each.joined(each.run[-1], rest) if rest else each
            whole = TimedPath.of(whole.points, whole.speeds, self.navigator.stops)
            route = Rounded.of(whole, radius := self.navigator.radius)
            if route.cramped(radius) <= self._route.cramped(radius) and accept(outlook, whole):
                self._route, self._begun = route, begin
                self.line = self.line.joined(begin, self._route.line)
                chosen, self.changes = each, self.changes + 1
                break
        self.latest = outlook, chosen
        self._remember(now + wait, outlook, chosen, is_new=chosen is not path)
        return chosen is not path

    def _is_no_news(self, now: float, snapshot: Snapshot) -> bool:
        """Whether every ship is doing what she did at a recent look."""
        if not self._seen or now - self._seen[0] > _LOOKS * self.interval / 2:
            return False
        if snapshot.names != self._seen[1].names:
            return False
        frame, expected = (
            self.navigator.waters.scene.frame,
            later(self._seen[1], now - self._seen[0]),
        )
        moved = frame.to_metres(snapshot.coordinates) - frame.to_metres(expected.coordinates)
        altered = np.abs(snapshot.velocities - expected.velocities)
        return bool((np.abs(moved) < _MOVED).all() and (altered < _ALTERED).all())

    def _divided(self, path: TimedPath) -> tuple[Stretch, TimedPath, TimedPath | None]:
        """The plan and `path` as far as is worth looking, and what is left of both, if any."""
        navigator, plan, start = self.navigator, self.navigator.plan, complex(path.points[0])
        reach = 3 * abs(start - plan.at(self._progress)) + 2 * navigator.radius
        self._progress = plan.abeam(start, self._progress, self._progress + reach)
        soon = path.at_time(np.linspace(0, _LEAST_FORESIGHT, 3))
        room = navigator.distances.openness(as_rows(soon)).mean()
        unit = (navigator.cpa or room * navigator.distances.at_sea) / navigator.speed
        horizon = max(_FORESIGHT * unit, _LEAST_FORESIGHT)
        beyond = max(self._progress + 1.25 * horizon * navigator.speed, self._untouched)
        stop, end = _straight_beyond(plan, beyond, navigator.radius)
        self._untouched, ahead = stop, plan.after(self._progress)
        if end >= plan.run[-1]:
            return Stretch(ahead, navigator.stops, horizon), path, None
        marks = np.array([stop, end]) - plan.run[-1]
        ahead, path = (each.until(*(each.run[-1] + marks)) for each in (ahead, path))
        stops = np.r_[navigator.stops, ahead.points[-2], path.points[-2]]
        return Stretch(ahead, stops, horizon), path, plan.after(end)

    def _outlook(
        self, snapshot: Snapshot, path: TimedPath, stretch: Stretch
    ) -> tuple[Outlook, Batch | None]:
        """The ships as seen along the plan if we are on it, and any ways back to the plan."""
        start, ahead = complex(path.points[0]), stretch.plan
        heading = self.heading or complex(np.exp(1j * np.angle(path.points[1] - start)))
        self.heading = None
        is_on_plan = abs(path.at(1.0) - ahead.at(1.0)) + abs(start - ahead.points[0]) < 1e-2
        seen_along = ahead if is_on_plan else path
        outlook = self.navigator.outlook(snapshot, seen_along, heading, self.verdicts, stretch)
        helm, legs = outlook.scorer.helm, outlook.scorer.review(path)[1]
        # In one of the plan's own turns the first leg is a tangent, and no departure from it.
        if (legs["on_plan"] & ~legs["acts"])[int(not is_on_plan and len(legs) > 1) :].all():
            return outlook, None
        if is_on_plan:
            fresh = np.zeros((1, len(ahead.points) - 1), bool)
            return outlook, Batch(ahead.points[None], ahead.speeds[None], fresh)
        return outlook, returns(start, helm, ahead, stretch.stops, helm.unit * helm.speed)

    def _better(self, outlook: Outlook, path: TimedPath, offers: Batch | None) -> list[TimedPath]:
        """Routes that are better than `path`, the best first."""
        names, navigator = outlook.snapshot.names, self.navigator
        borne = np.array([self._borne.get(name, 0.0) for name in names])
        worries = self._worries(outlook, path)
        if (worries > borne + _WORSE).any():
            found = navigator.clear_of(outlook, path, offers)
            borne = worries = self._worries(outlook, found[0])
        elif offers:
            home = navigator.search(outlook.scorer, outlook.stops).best_offer(path, offers)
            # It may be better only by the margin, which `path` is allowed to have used up.
            is_gain = home.times[-1] < path.times[-1] - 1
            found = (
                [home]
                if is_gain and (self._worries(outlook, home) < worries + _WORSE).all()
                else []
            )
        else:
            found = []
        self._borne = dict(zip(names, np.minimum(borne, worries).tolist(), strict=True))
        return [each for each in found if each is not path]

    def _worries(self, outlook: Outlook, path: TimedPath) -> np.ndarray:
        """What each meeting costs on `path`, without the margin that a new route would keep."""
        scorer = outlook.scorer
        duties = scorer.duties.copy()
        keeps = self.navigator.keeps(outlook.snapshot, path, scorer.review(path)[2])
        duties["keep"] = keeps * _ALARM / _AIM
        return replace(scorer, duties=duties).review(path)[2]["cost"] / scorer.helm.unit

    def _remember(self, time: float, outlook: Outlook, path: TimedPath, *, is_new: bool) -> None:
        snapshot, duties = outlook.snapshot, outlook.scorer.duties
        places = self.navigator.waters.scene.frame.to_metres(snapshot.coordinates) @ (1, 1j)
        near = np.abs(places - path.points[0]) < _PAST_AND_CLEAR * duties["keep"]
        names = {snapshot.names[row] for row in np.flatnonzero(near)}
        self.verdicts = {name: each for name, each in self.verdicts.items() if name in names}
        review = outlook.scorer.review(path)
        for row, verdict in outlook.verdicts.items():
            name = snapshot.names[row]
            if duties["onset"][row] <= 0:
                self.verdicts[name] = verdict
            # What was done for her is not written over by the return to the plan.
            if name not in self.accounts or (is_new and verdict.at_risk):
                self.accounts[name] = account_of(self.navigator, outlook, path, review, row, time)


def _straight_beyond(plan: TimedPath, run: float, radius: float) -> tuple[float, float]:
    """The first piece of the plan after `run` with room to rejoin it, short of the next arc."""
    steps = np.diff(plan.points)
    turns = np.abs(np.angle(steps[1:] / steps[:-1])).clip(max=3.1)
    ends = plan.run[1:-1] - radius * np.tan(turns / 2)
    starts = np.maximum(plan.run[:-1] + 1, run)
    start = starts[np.argmax(np.r_[starts[:-1] + radius + 1 < ends, True])]
    return float(start), float(start + radius + 1)
