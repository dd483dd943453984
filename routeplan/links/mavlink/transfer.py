"""The mission protocol: a list of items up to the vehicle, or down from it.

A request that gets no answer is repeated until the station's timeout passes with no progress.
Five tries, as the protocol suggests, would lose one mission in six of 100 items at 20% loss.
"""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from pymavlink.dialects.v20 import common

from routeplan.formats.mavlink.items import NO_POSITION, Item
from routeplan.links.errors import LinkError, RefusedError
from routeplan.links.mavlink.station import Station

MISSION, FENCE = common.MAV_MISSION_TYPE_MISSION, common.MAV_MISSION_TYPE_FENCE
NAMES = {MISSION: "mission", FENCE: "fence"}
# The protocol's own waits, for an answer and for an item.
ANSWER_SECONDS, ITEM_SECONDS = 1.5, 0.25

_REQUESTS = ("MISSION_REQUEST", "MISSION_REQUEST_INT")
# What a vehicle says while another transfer is open, or to an item of one that has ended.
_BUSY = (common.MAV_MISSION_ERROR, common.MAV_MISSION_DENIED)


class NotBegunError(RefusedError):
    """An upload was refused before its first item, so the vehicle holds what it held."""


def upload(station: Station, kind: int, items: Sequence[Item]) -> str:
    """Send `items` in place of the vehicle's.

    Returns:
        Nothing if they were acknowledged, and otherwise why that is in doubt. The acknowledgement
        is sent once and may be lost, so then only a download can tell.
    """
    return _Upload(station, kind, items).run()


def download(station: Station, kind: int) -> list[Item]:
    """The items that the vehicle holds."""
    mav, vehicle = station.mav, station.vehicle
    count = _ask(
        station,
        kind,
        lambda: mav.mission_request_list_send(*vehicle, kind),
        ("MISSION_COUNT", None),
    ).count
    items = []
    for seq in range(count):
        message = _ask(
            station,
            kind,
            lambda seq=seq: mav.mission_request_int_send(*vehicle, seq, kind),  # type: ignore[misc]
            ("MISSION_ITEM_INT", seq),
        )
        items.append(_item_of(message))
    _acknowledge(station, kind)
    return items


def set_current(station: Station, seq: int) -> None:
    """Say which item is next. A vehicle under way would keep its place in the old list."""
    _ask(
        station,
        MISSION,
        lambda: station.mav.mission_set_current_send(*station.vehicle, seq),
        ("MISSION_CURRENT", None),
        # It moves on at once from an item that is no place, and from a place that it is at.
        accept=lambda message: seq <= message.seq <= seq + 2,
    )


class _Upload:
    """The vehicle leads: it asks for each item, and again for one that was lost."""

    def __init__(self, station: Station, kind: int, items: Sequence[Item]) -> None:
        self.station, self.kind, self.items = station, kind, items
        self.furthest, self.repeated_last = -1, False
        self.busy: int | None = None

    @property
    def is_all_sent(self) -> bool:
        return self.furthest == len(self.items) - 1

    def run(self) -> str:
        station = self.station
        self._send_count()
        deadline = time.monotonic() + station.timeout
        while (left := deadline - time.monotonic()) > 0:
            message = station.receive((*_REQUESTS, "MISSION_ACK"), min(ANSWER_SECONDS, left))
            if message is None:
                self._repeat()
            elif message.mission_type != self.kind:
                continue
            elif message.get_type() == "MISSION_ACK":
                if (doubt := self._ending(message.type)) is not None:
                    return doubt
            elif message.seq < len(self.items):
                self._send_item(message.seq)
                if message.seq > self.furthest:
                    self.furthest, deadline = message.seq, time.monotonic() + station.timeout
        return self._timed_out()

    def _repeat(self) -> None:
        if self.furthest < 0:
            if self.busy is not None:
                # The end of our own download may have been lost.
                _acknowledge(self.station, self.kind)
            self._send_count()
        elif self.is_all_sent:
            self._send_item(self.furthest)

    def _ending(self, result: int) -> str | None:
        """What `run` returns, or None if the upload goes on."""
        if result == common.MAV_MISSION_ACCEPTED:
            return "" if self.is_all_sent else None
        if result == common.MAV_MISSION_INVALID_SEQUENCE:
            return None
        if result in _BUSY and self.furthest < 0:
            self.busy = result
            return None
        if result in _BUSY and self.repeated_last:
            return f"It answered the last item with {_result(result)}."
        raise self._refusal(result)

    def _timed_out(self) -> str:
        if self.busy is not None and self.furthest < 0:
            raise self._refusal(self.busy)
        if self.is_all_sent:
            return "It did not acknowledge the upload."
        raise LinkError(
            f"The vehicle was silent for {self.station.timeout:g} s, after {self.furthest + 1} of "
            f"the {len(self.items)} items of the {NAMES[self.kind]}."
        )

    def _refusal(self, result: int) -> LinkError:
        name, count = NAMES[self.kind], len(self.items)
        if self.furthest < 0:
            return NotBegunError(
                f"The vehicle refused a {name} of {count} items: {_result(result)}."
            )
        item = self.items[self.furthest]
        # The vehicle cancels when it has waited too long for an item, which is the link's fault.
        error = LinkError if result == common.MAV_MISSION_OPERATION_CANCELLED else RefusedError
        return error(
            f"The vehicle refused the {name} at item {self.furthest} of {count} "
            f"(command {item.command}, frame {item.frame}): {_result(result)}."
        )

    def _send_count(self) -> None:
        self.station.mav.mission_count_send(*self.station.vehicle, len(self.items), self.kind)

    def _send_item(self, seq: int) -> None:
        item = self.items[seq]
        self.repeated_last |= self.is_all_sent
        *params, x, y, z = (math.nan if value is None else value for value in item.params)
        scale, is_current, continues = _scale(item.frame), int(seq == 0), 1
        self.station.mav.mission_item_int_send(
            *self.station.vehicle,
            *(seq, item.frame, item.command, is_current, continues),
            *(*params, round(x * scale), round(y * scale), z),
            self.kind,
        )


def _ask(
    station: Station,
    kind: int,
    request: Callable[[], None],
    answer: tuple[str, int | None],
    accept: Callable[[Any], bool] = lambda _: True,
) -> Any:
    """Repeat `request` until a message comes with the name and any `seq` of `answer`."""
    (name, seq), refusal = answer, None
    deadline, again = time.monotonic() + station.timeout, 0.0
    while (now := time.monotonic()) < deadline:
        if now >= again:
            request()
            again = now + (ANSWER_SECONDS if seq is None else ITEM_SECONDS)
        message = station.receive((name, "MISSION_ACK"), min(again, deadline) - now)
        if message is None or getattr(message, "mission_type", kind) != kind:
            continue
        if message.get_type() == "MISSION_ACK":
            # It may be late, or about another station's transfer, which will end.
            refusal = message.type or refusal
        elif (seq is None or message.seq == seq) and accept(message):
            return message
    if refusal:
        raise RefusedError(f"The vehicle refused to show its {NAMES[kind]}: {_result(refusal)}.")
    raise LinkError(
        f"The vehicle was silent for {station.timeout:g} s when asked about its {NAMES[kind]}."
    )


def _acknowledge(station: Station, kind: int) -> None:
    station.mav.mission_ack_send(*station.vehicle, common.MAV_MISSION_ACCEPTED, kind)


def _item_of(message: Any) -> Item:
    scale = _scale(message.frame)
    numbers = (message.param1, message.param2, message.param3, message.param4)
    params = (*numbers, message.x / scale, message.y / scale, message.z)
    known = tuple(None if math.isnan(value) else value for value in params)
    return Item(message.seq, message.command, message.frame, known)


def _scale(frame: int) -> float:
    return 1 if frame == NO_POSITION else 1e7


def _result(number: int) -> str:
    entry = common.enums["MAV_MISSION_RESULT"].get(number)
    return entry.name.removeprefix("MAV_MISSION_") if entry else f"result {number}"
