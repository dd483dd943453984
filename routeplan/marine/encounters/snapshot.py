"""Where the other ships are at one moment, from their latest reports."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

import numpy as np

from routeplan.core.errors import InputError
from routeplan.core.units import KNOT
from routeplan.marine.encounters.targets import MOST_TARGETS, Targets, counted
from routeplan.tracks.fixes import displacements, wrapped

# Seconds. A ship under way reports every few, and one at anchor every 180.
STALE, _STALE_MOORED, SOON = 600.0, 3600.0, 180.0
# Below this a ship is moored, and her course is the noise of her receiver.
_MOORED = 0.5 * KNOT
_FASTEST = 70 * KNOT
# A report this near our start is of ourselves, or the second distance if it moves as we do.
_ON_TOP, _ALONGSIDE, _SAME_VELOCITY = 20.0, 150.0, 1.5 * KNOT
_LEFT_OUT = {
    "own": ("report", "of our own ship"),
    "station": ("report", "of base stations, aids to navigation or aircraft"),
    "other": ("message", "that are no position reports"),
    "position": ("row", "with no usable position"),
    "stale": ("ship", "with only stale fixes, over 10 minutes old (an hour if moored)"),
    "later": ("ship", "first heard after the departure"),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Snapshot:
    """A row a ship. One that is moored, or of unknown motion, has the speed 0.

    Attributes:
        ships: Records as in `Targets.reports`, brought to the moment.
        unknown: Which are of unknown motion.
        ways: For ships that are expected to turn, rows of seconds from now, lon and lat.
        fading: The ships of which nothing can be said beyond the end of their way.
        is_blind: Whether there were ships, and none reported near the moment.
    """

    names: tuple[int | str, ...]
    ships: np.ndarray
    unknown: np.ndarray
    ways: Mapping[int, np.ndarray] = field(default_factory=dict)
    fading: frozenset[int] = frozenset()
    left_out: Mapping[str, int] = field(default_factory=dict)
    is_blind: bool = False

    @property
    def coordinates(self) -> np.ndarray:
        return np.column_stack([self.ships["lon"], self.ships["lat"]])

    @property
    def velocities(self) -> np.ndarray:
        """North + i east, in metres a second."""
        return self.ships["speed"] * np.exp(1j * np.radians(self.ships["course"]))

    @property
    def notes(self) -> list[str]:
        """The counts of all that was not a plain moving ship."""
        left = [
            f"{counted(count, noun)} {what}"
            for reason, (noun, what) in _LEFT_OUT.items()
            if (count := self.left_out.get(reason))
        ]
        still = {
            "moored or stopped": int(((self.ships["speed"] == 0) & ~self.unknown).sum()),
            "of unknown motion (speed or course not available)": int(self.unknown.sum()),
        }
        held = [f"{counted(count, 'ship')} {what}" for what, count in still.items() if count]
        notes = [f"Left out of the targets: {'; '.join(left)}."] if left else []
        notes += [f"Taken as fixed obstacles: {'; '.join(held)}."] if held else []
        if self.is_blind:
            notes.append("No target reported near the departure, so none was checked.")
        return notes

    def label(self, row: int) -> str:
        name = self.names[row]
        return f"ship {name}" if isinstance(name, int) else name


def moment_of(targets: Targets, departure: datetime | None) -> float:
    """When the voyage begins on the reports' clock: the departure, or else the latest report."""
    if targets.scripted or not len(targets.reports):
        return 0.0
    if departure and targets.dated:
        return departure.replace(tzinfo=departure.tzinfo or UTC).timestamp()
    return float(targets.reports["time"].max())


def snapshot_at(targets: Targets, now: float, *, foresight: float = SOON) -> Snapshot:
    """A ship that is first heard within `foresight` seconds is reckoned back."""
    reports = targets.reports
    firsts = np.flatnonzero(np.diff(reports["ship"], prepend=-1))
    heard = np.bincount(reports["ship"], reports["time"] <= now)[reports["ship"][firsts]]
    rows = firsts + np.maximum(heard.astype(int) - 1, 0)
    ships, unknown = settled(reports[rows], reports[np.maximum(rows - 1, firsts)])
    age = now - ships["time"]
    stale = (age > lifetimes(ships)) & (not targets.scripted)
    kept = ~stale & (age >= -foresight)
    if kept.sum() > MOST_TARGETS:
        raise InputError(
            f"There are {kept.sum():,} targets, and the limit is {MOST_TARGETS:,}. Leave out those "
            "far from the voyage. A log needs a column, such as mmsi, that tells its ships apart."
        )
    ships["lon"], ships["lat"] = reckoned(ships, np.where(kept, age, 0)).T
    counts = Counter(stale=int(stale.sum()), later=int((~stale & ~kept).sum()))
    return Snapshot(
        names=tuple(targets.names[ship] for ship in ships["ship"][kept]),
        ships=ships[kept],
        unknown=unknown[kept],
        ways=_intended(reports, ships[kept], now) if targets.scripted else {},
        left_out=counts + Counter(targets.dropped),
        is_blind=bool(len(ships) and not kept.any()),
    )


def settled(latest: np.ndarray, before: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Reports that all have a speed and a course, and which of them are of unknown motion."""
    ships = _with_motion(latest, before)
    stopped = ships["speed"] < _MOORED
    unknown = ~stopped & np.isnan(ships["speed"] + ships["course"])
    ships["speed"][stopped | unknown] = ships["course"][stopped | unknown] = 0
    return ships, unknown


def lifetimes(ships: np.ndarray) -> np.ndarray:
    """The seconds after which each report is stale."""
    return np.where(ships["speed"] > 0, STALE, _STALE_MOORED)


def later(snapshot: Snapshot, seconds: float) -> Snapshot:
    """After every ship has held her course and speed for so long."""
    ships = snapshot.ships.copy()
    ships["lon"], ships["lat"] = reckoned(ships, seconds).T
    return replace(snapshot, ships=ships, ways={}, fading=frozenset())


def own_row(snapshot: Snapshot, start: np.ndarray, speed: float, course: float) -> int | None:
    """The ship that is our own, being where we start. `speed` is in m/s."""
    gaps = np.hypot(*displacements(start[None], snapshot.coordinates, georeferenced=True).T)
    alike = np.abs(snapshot.velocities - speed * np.exp(1j * np.radians(course))) < _SAME_VELOCITY
    ours = gaps < np.where(alike, _ALONGSIDE, _ON_TOP)
    return int(np.where(ours, gaps, np.inf).argmin()) if ours.any() else None


def without_own(snapshot: Snapshot, own: int | None) -> Snapshot:
    if own is None:
        return snapshot
    return replace(
        snapshot,
        names=snapshot.names[:own] + snapshot.names[own + 1 :],
        ships=np.delete(snapshot.ships, own),
        unknown=np.delete(snapshot.unknown, own),
        ways={row - (row > own): way for row, way in snapshot.ways.items() if row != own},
        left_out=Counter(snapshot.left_out) + Counter(own=1),
    )


def reckoned(ships: np.ndarray, seconds: np.ndarray | float) -> np.ndarray:
    """Lon and lat after holding course and speed. The last axis holds the two."""
    run, course = ships["speed"] * seconds, np.radians(ships["course"])
    lat = ships["lat"]
    for _ in range(2):  # The second time, with the size of a degree half way along.
        middle = np.ravel((ships["lat"] + lat) / 2 + 0 * run)
        here = np.column_stack([0 * middle, middle])
        east, north = displacements(here - 5e-7, here + 5e-7, georeferenced=True).T * 1e6
        lat = np.clip(ships["lat"] + run * np.cos(course) / north.reshape(run.shape), -89.9, 89.9)
    return np.stack(
        [wrapped(ships["lon"] + run * np.sin(course) / east.reshape(run.shape)), lat], -1
    )


def _with_motion(latest: np.ndarray, before: np.ndarray) -> np.ndarray:
    """Where a report has no speed or no course, the way from the one before may give both."""
    ends = (np.column_stack([each["lon"], each["lat"]]) for each in (before, latest))
    east, north = displacements(*ends, georeferenced=True).T
    lapse = latest["time"] - before["time"]
    speed = np.hypot(east, north) / np.maximum(lapse, 1)
    lacking = np.isnan(latest["speed"] + latest["course"]) & ~(latest["speed"] < _MOORED)
    rows = lacking & (lapse >= 5) & (lapse <= STALE) & (speed < _FASTEST)
    latest["speed"][rows] = speed[rows]
    latest["course"][rows] = np.degrees(np.arctan2(east, north))[rows] % 360
    return latest


def _intended(reports: np.ndarray, ships: np.ndarray, now: float) -> dict[int, np.ndarray]:
    """The way of each ship that has waypoints still to come."""
    ways = {}
    coming = reports[reports["time"] > now]
    for row in np.flatnonzero(np.isin(ships["ship"], coming["ship"])).tolist():
        turns = coming[coming["ship"] == ships["ship"][row]]
        beyond = (turns["time"][-1] - now + 60, *np.nan_to_num(reckoned(turns[-1:], 60.0))[0])
        here = (0.0, ships["lon"][row], ships["lat"][row])
        ways[row] = np.vstack(
            [here, np.c_[turns["time"] - now, turns["lon"], turns["lat"]], beyond]
        )
    return ways
