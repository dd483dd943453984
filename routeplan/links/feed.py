"""A link that a pilot listens to, kept open in a thread of its own."""

import logging
import threading
import time
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Protocol

from routeplan.core.errors import RouteplanError
from routeplan.core.positions import Position
from routeplan.links.address import Address
from routeplan.links.errors import LinkError, RefusedError
from routeplan.links.picture import Picture
from routeplan.links.registry import module_for
from routeplan.route.itinerary import Itinerary

SECONDS_TO_CONNECT = 5.0
SECONDS_BETWEEN_TRIES = 1.0
# A cable that is pulled closes no connection, so a link this silent is opened again.
SILENT_SECONDS = 15.0
_POLL_SECONDS = 0.1

log = logging.getLogger("routeplan")


@dataclass(frozen=True, kw_only=True)
class Steering:
    """How to follow a route from one fix, in metres, knots and degrees true.

    Attributes:
        waypoint: The index in `route` of the waypoint that is being rounded or made for.
        leg: Counts the straight pieces of the track from 1. An arc has several.
        target: The end of this piece.
        cross_track: Positive when the vessel is to starboard of it.
        course, bearing, heading: Of the piece; to `target`; and to steer so as to regain the track.
        off_track: The distance from the track.
        valid: False in the one last message, when steering stops.
    """

    route: Itinerary
    waypoint: int
    leg: int
    target: Position
    cross_track: float
    course: float
    bearing: float
    heading: float
    distance: float
    off_track: float
    closing_speed: float | None
    arrived: bool
    valid: bool = True


class Feed(Protocol):
    """One open connection. It is made as `Feed(address, picture)`."""

    def poll(self, seconds: float) -> bool:
        """Put into the picture what comes within `seconds`. Whether anything came."""

    def steer(self, steering: Steering) -> None:
        """Called from the pilot's thread, so anything slow is left for `poll`."""

    def close(self) -> None: ...


class RouteFeed:
    """For a link whose other end is given whole routes, which `poll` takes from `steering`."""

    steering: Steering | None = None

    def steer(self, steering: Steering) -> None:
        self.steering = steering if steering.valid else None
        if not steering.valid:
            log.warning("The vessel still has the last route, and may go on with it. Take over.")


class Listener(threading.Thread):
    """Opens a link, and opens it again whenever it drops.

    Attributes:
        trouble: Why the link is down, or None while it is up.
        failure: What ended the listening for good.
    """

    def __init__(self, address: Address, picture: Picture, stale: float) -> None:
        super().__init__(name=f"routeplan {address}", daemon=True)
        self.address, self._picture, self._open = address, picture, module_for(address).Feed
        self.trouble: str | None = f"Nothing has come from {address}."
        self.failure: Exception | None = None
        self._feed: Feed | None = None
        self._patience = max(SILENT_SECONDS, stale)
        self._ending = threading.Event()

    def run(self) -> None:
        while not self._ending.is_set():
            try:
                self._listen()
            except Exception as error:
                if not isinstance(error, LinkError) or isinstance(error, RefusedError):
                    self.failure = error
                    return
                if self.trouble != str(error):
                    log.warning("%s Trying again.", error)
                self.trouble = str(error)
                self._ending.wait(SECONDS_BETWEEN_TRIES)

    def steer(self, steering: Steering) -> None:
        """A link that is down misses it. Its own thread notices, and reports that."""
        if feed := self._feed:
            with suppress(RouteplanError):
                feed.steer(steering)

    def end(self) -> None:
        """Ask the thread to end. It finishes any upload first."""
        self._ending.set()

    def _listen(self) -> None:
        with closing(self._open(self.address, self._picture)) as feed:
            self._feed, heard = feed, time.monotonic()
            try:
                while not self._ending.is_set():
                    if feed.poll(_POLL_SECONDS):
                        heard = time.monotonic()
                        self._is_up()
                    elif self._is_dead(heard):
                        raise LinkError(f"{self.address} was silent for {self._patience:g} s.")
            finally:
                self._feed = None

    def _is_up(self) -> None:
        if self.trouble:
            log.info("Hearing %s.", self.address)
        self.trouble = None

    def _is_dead(self, heard: float) -> bool:
        """UDP has no connection to lose, and a link that only takes steering never speaks."""
        was_heard = self.trouble is None and not self.address.transport.startswith("udp")
        return was_heard and time.monotonic() - heard > self._patience
