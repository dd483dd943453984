"""Our end of a MAVLink 2 link: a ground station that talks to one vehicle."""

import time
from collections import deque
from collections.abc import Callable
from typing import Any

from pymavlink.dialects.v20 import common

from routeplan.core.errors import InputError
from routeplan.links.address import Address
from routeplan.links.errors import LinkError
from routeplan.links.transport import open_transport

# Not 255, so that a vehicle's failsafe does not take us for the operator's own station.
_OUR_SYSTEM = 245
_HEARTBEAT_SECONDS = 1.0


class Station:
    """Sends a heartbeat each second while it listens.

    Attributes:
        mav: Its `..._send` methods write to the link.
        vehicle: The system and component, once a heartbeat has come. `heartbeat` is the latest.
        texts: The vehicle's latest warnings.
        on_message: Hears each message of the vehicle's system, also during a transfer.
        on_malformed: Hears of each stretch of bytes that is skipped.
    """

    def __init__(self, address: Address, timeout: float) -> None:
        self.address, self.timeout, self.malformed = address, timeout, 0
        self.vehicle: tuple[int, int] = (0, 0)
        self.heartbeat: Any = None
        self.texts: deque[str] = deque(maxlen=10)
        self.on_message: Callable[[Any], None] = lambda _: None
        self.on_malformed: Callable[[], None] = lambda: None
        self._wanted, self._systems = address.number("system", 0, 255), set[int]()
        self._transport = open_transport(address, timeout)
        self.mav = common.MAVLink(self._transport, _OUR_SYSTEM, common.MAV_COMP_ID_MISSIONPLANNER)
        self._parser, self._inbox = _parser(), deque[Any]()
        self._next_heartbeat, self._is_in_junk = 0.0, False

    @property
    def is_armed(self) -> bool:
        return bool(self.heartbeat.base_mode & common.MAV_MODE_FLAG_SAFETY_ARMED)

    def find_vehicle(self) -> None:
        """Wait for two heartbeats. Any other vehicle on the link is heard between them."""
        for _ in range(2):
            if not self.receive(("HEARTBEAT",), self.timeout):
                udp = " `udp` sends to that address; to listen on it, write `udpin`."
                raise LinkError(
                    f"No heartbeat came from a vehicle on {self.address} within "
                    f"{self.timeout:g} s.{udp if self.address.transport == 'udp' else ''}"
                )

    def receive(self, kinds: tuple[str, ...], seconds: float) -> Any:
        """The vehicle's next message of these kinds that is for us, or None after `seconds`."""
        deadline = time.monotonic() + seconds
        while True:
            while self._inbox:
                if (message := self._inbox.popleft()).get_type() in kinds:
                    return message
            if (left := deadline - time.monotonic()) <= 0:
                return None
            self._beat()
            self._read(min(left, _HEARTBEAT_SECONDS / 4))

    def close(self) -> None:
        self._transport.close()

    def _beat(self) -> None:
        if time.monotonic() >= self._next_heartbeat:
            self._next_heartbeat = time.monotonic() + _HEARTBEAT_SECONDS
            self.mav.heartbeat_send(
                common.MAV_TYPE_GCS, common.MAV_AUTOPILOT_INVALID, 0, 0, common.MAV_STATE_ACTIVE
            )

    def _read(self, seconds: float) -> None:
        data = self._transport.read(seconds)
        for message in self._parser.parse_buffer(data) or ():
            is_junk = message.get_type() == "BAD_DATA"
            if is_junk and not self._is_in_junk:
                self._skip()
            elif not is_junk:
                self._take(message)
            self._is_in_junk = is_junk
        if not self._transport.is_stream:
            # A cut message must not swallow the start of the next datagram.
            if self._parser.buf_len():
                self._parser = _parser()
                if not self._is_in_junk:
                    self._skip()
            self._is_in_junk = False

    def _skip(self) -> None:
        self.malformed += 1
        self.on_malformed()

    def _take(self, message: Any) -> None:
        kind, source = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
        if kind == "HEARTBEAT":
            if not self._is_our_vehicle(message, source):
                return
            self.vehicle, self.heartbeat = source, message
            self._transport.answer_speaker()
        if self.heartbeat is None or source[0] != self.vehicle[0]:
            return
        self.on_message(message)
        if kind == "STATUSTEXT" and message.severity <= common.MAV_SEVERITY_WARNING:
            self.texts.append(message.text)
        if source == self.vehicle and getattr(message, "target_system", 0) in (0, _OUR_SYSTEM):
            self._inbox.append(message)

    def _is_our_vehicle(self, heartbeat: Any, source: tuple[int, int]) -> bool:
        is_autopilot = heartbeat.autopilot != common.MAV_AUTOPILOT_INVALID
        if not is_autopilot or heartbeat.type == common.MAV_TYPE_GCS:
            return False
        if self._wanted not in (0, source[0]):
            return False
        self._systems.add(source[0])
        if len(self._systems) > 1:
            first, second = sorted(self._systems)[:2]
            raise InputError(
                f"Vehicles {first} and {second} are both on {self.address}. "
                f"Choose one: end the link with ?system={first}."
            )
        # A gimbal or a companion computer may call itself an autopilot too.
        return self.heartbeat is None or source[1] in (
            self.vehicle[1],
            common.MAV_COMP_ID_AUTOPILOT1,
        )


def _parser() -> Any:
    parser = common.MAVLink(None)
    parser.robust_parsing = True
    return parser
