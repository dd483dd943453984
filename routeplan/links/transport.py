"""Bytes to and from a socket or a serial port. Every failure is a `LinkError`."""

import select
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from routeplan.core.extras import import_extra
from routeplan.links.address import Address
from routeplan.links.errors import LinkError

_MOST_BYTES = 65_536
_SECONDS_TO_WRITE = 2.0


@contextmanager
def link_errors(address: Address, *kinds: type[Exception]) -> Iterator[None]:
    """Report the system's errors, and those of `kinds`, as the link's."""
    kinds = (OSError, *kinds)
    try:
        yield
    except kinds as error:
        cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
        raise LinkError(
            f"The link {address} failed: {cause}. Check the address, and that the other end runs."
        ) from None


def open_transport(address: Address, timeout: float) -> "Socket | Serial":
    """`udp` sends to the address, and `udpin` listens on it and answers whoever spoke."""
    with link_errors(address):
        return Serial(address) if address.transport == "serial" else Socket(address, timeout)


class Socket:
    """TCP or UDP. `is_stream` says whether a message may be split between reads."""

    def __init__(self, address: Address, timeout: float) -> None:
        self._address, self.is_stream = address, address.transport == "tcp"
        self._peer: Any = None
        self._speaker: Any = None
        place = (address.host, address.port)
        if self.is_stream:
            self._socket = socket.create_connection(place, timeout)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        else:
            # IPv4 first: `localhost` is often both, and UDP cannot tell which one is listening.
            family, kind, *_, place = min(socket.getaddrinfo(*place, type=socket.SOCK_DGRAM))  # type: ignore[assignment]
            self._socket = socket.socket(family, kind)
            if address.transport == "udpin":
                self._bind(place)
            else:
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
                self._peer = place
        self._socket.settimeout(_SECONDS_TO_WRITE)

    def read(self, seconds: float) -> bytes:
        """What arrives first within `seconds`, or nothing."""
        with link_errors(self._address):
            if not select.select([self._socket], [], [], max(seconds, 0))[0]:
                return b""
            if not self.is_stream:
                # Windows reports an earlier datagram that found nobody on the next read.
                with suppress(ConnectionResetError):
                    data, self._speaker = self._socket.recvfrom(_MOST_BYTES)
                    return data
                return b""
            if data := self._socket.recv(_MOST_BYTES):
                return data
            raise ConnectionError("the other end closed it")

    def answer_speaker(self) -> None:
        """On `udpin`, write from now on to the sender of what was just read."""
        if self._address.transport == "udpin":
            self._peer = self._speaker

    def write(self, data: bytes) -> None:
        with link_errors(self._address):
            if self.is_stream:
                self._socket.sendall(data)
            elif self._peer:
                self._socket.sendto(data, self._peer)

    def close(self) -> None:
        self._socket.close()

    def _bind(self, place: Any) -> None:
        try:
            self._socket.bind(place)
        except OSError:
            self._socket.close()
            raise


class Serial:
    """A serial port, at the 57,600 baud of telemetry radios unless `?baud=` says otherwise."""

    is_stream = True

    def __init__(self, address: Address) -> None:
        serial = import_extra("serial", address.protocol, f"The link {address}")
        self._address, baud = address, address.number("baud", 57_600, 10_000_000)
        with link_errors(address, ValueError):
            self._port = serial.Serial(
                address.path, baud, timeout=0.02, write_timeout=_SECONDS_TO_WRITE
            )

    def read(self, seconds: float) -> bytes:
        """What has arrived. It waits less than `seconds`: a new timeout would reset the port."""
        with link_errors(self._address):
            return self._port.read(max(self._port.in_waiting, 1))

    def answer_speaker(self) -> None:
        """A wire has one other end."""

    def write(self, data: bytes) -> None:
        with link_errors(self._address):
            self._port.write(data)

    def close(self) -> None:
        self._port.close()
