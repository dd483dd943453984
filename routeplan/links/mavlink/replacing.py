"""Replacing a vehicle's mission and fence so that it ends with all of the new, or with the old."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime

from pymavlink.dialects.v20 import common

from routeplan.core.cache_folder import cache_folder
from routeplan.core.errors import InputError
from routeplan.formats.mavlink.items import CHANGE_SPEED, LAND, TAKEOFF, WAYPOINT, Item
from routeplan.io.files import write_atomically
from routeplan.links.errors import LinkError, RefusedError
from routeplan.links.mavlink.station import Station
from routeplan.links.mavlink.transfer import FENCE, MISSION, NAMES, NotBegunError, download, upload

# PX4 judges a mission after it has acknowledged it.
VERDICT_SECONDS = 1.0
# A frame and its _INT form mean the same.
_PLAIN_FRAMES = {5: 0, 6: 3, 11: 10}
# Two steps of the integers; and ArduPilot keeps whole centimetres.
_DEGREES, _METRES = 2.5e-7, 0.02

Lists = Mapping[int, Sequence[Item]]


def replace_lists(station: Station, new: Lists, old: Lists) -> None:
    """Upload each of `new` in turn and read it back. If one fails, put `old` back."""
    touched: list[int] = []
    try:
        for kind, items in new.items():
            touched.append(kind)
            station.texts.clear()
            _store(station, kind, items)
        _require_feasible(station)
    except (LinkError, KeyboardInterrupt) as error:
        if isinstance(error, NotBegunError):
            touched.pop()
        said = f" It said: {' / '.join(station.texts)}." if station.texts else ""
        outcomes = [_restore(station, kind, old[kind]) for kind in touched]
        cause = str(error) or "The upload was interrupted half way."
        failure = RefusedError if isinstance(error, RefusedError) else LinkError
        raise failure(f"{cause}{said} {' '.join(outcomes) or 'Nothing was changed.'}") from None


def difference(station: Station, kind: int, sent: Sequence[Item], held: Sequence[Item]) -> str:
    """How two lists differ in what the vehicle would do, or nothing.

    Autopilots drop the parameters that they do not use, and ArduPilot writes its own home.
    """
    is_ardupilot = station.heartbeat.autopilot == common.MAV_AUTOPILOT_ARDUPILOTMEGA
    first = int(is_ardupilot and kind == MISSION)
    if len(sent[first:]) != len(held[first:]):
        return f"it has {len(held)} items, not {len(sent)}"
    for ours, theirs in zip(sent[first:], held[first:], strict=True):
        for (what, wanted, tolerance), (_, found, _) in zip(
            _meaning(ours, kind), _meaning(theirs, kind), strict=False
        ):
            if not abs((wanted or 0) - (found or 0)) <= tolerance:
                return (
                    f"item {ours.number} has the {what} {found or 0:.10g}, not {wanted or 0:.10g}"
                )
    return ""


def _meaning(item: Item, kind: int) -> list[tuple[str, float | None, float]]:
    size, speed, _, _, lat, lon, altitude = item.params
    facts: list[tuple[str, float | None, float]] = [("command", item.command, 0)]
    place = [("latitude", lat, _DEGREES), ("longitude", lon, _DEGREES)]
    if kind == FENCE:
        return [*facts, *place, ("size", size, _METRES)]
    if item.command in (WAYPOINT, TAKEOFF, LAND):
        frame = _PLAIN_FRAMES.get(item.frame, item.frame)
        return [*facts, *place, ("frame", frame, 0), ("altitude", altitude, _METRES)]
    return [*facts, ("speed", speed, _METRES)] if item.command == CHANGE_SPEED else facts


def _store(station: Station, kind: int, items: Sequence[Item]) -> None:
    doubt = upload(station, kind, items)
    if differs := difference(station, kind, items, download(station, kind)):
        raise (LinkError if doubt else RefusedError)(
            f"The {NAMES[kind]} that was read back differs: {differs}. {doubt}".strip()
        )


def _require_feasible(station: Station) -> None:
    if station.heartbeat.autopilot == common.MAV_AUTOPILOT_PX4:
        station.receive((), VERDICT_SECONDS)
    if any("mission rejected" in text.lower() for text in station.texts):
        raise RefusedError("The vehicle took the mission, and then rejected it.")


def _restore(station: Station, kind: int, items: Sequence[Item]) -> str:
    """A sentence on what the vehicle holds now."""
    name = NAMES[kind]
    try:
        _store(station, kind, items)
    except (LinkError, KeyboardInterrupt):
        return (
            f"The old {name} could NOT be put back, so the vehicle may hold a mix of both: "
            f"do not start it.{_saved(name, items)}"
        )
    return f"The old {name} was put back." if items else f"It has no {name}, as before."


def _saved(name: str, items: Sequence[Item]) -> str:
    """Keep what may be the only copy, item for item as the vehicle had it."""
    path = cache_folder() / "vehicles" / f"{name}-{datetime.now(UTC):%Y%m%dT%H%M%S}.waypoints"
    rows = [
        (item.number, 0, item.frame, item.command, *(value or 0 for value in item.params), 1)
        for item in items
    ]
    if not rows:
        return ""
    try:
        write_atomically(
            path, "QGC WPL 110\n" + "".join("\t".join(map(str, r)) + "\n" for r in rows)
        )
    except InputError as error:
        return f" {error}"
    return f" The old one is in {path}."
