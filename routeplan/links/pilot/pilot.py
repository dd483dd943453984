"""The Pilot: links, the helm and the page, put together."""

import math
import threading
import time as system_time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from numbers import Integral
from typing import Any, cast

from routeplan.core.errors import InputError
from routeplan.core.extras import import_extra
from routeplan.core.positions import Position, PositionLike, as_position
from routeplan.core.validation import require_range
from routeplan.links.errors import LinkError
from routeplan.links.feed import Listener, Steering
from routeplan.links.picture import Fix, Picture, Target
from routeplan.links.pilot.defaults import LEAST_CORRIDOR, STALE, TIMEOUT
from routeplan.links.pilot.helm import Helm
from routeplan.links.pilot.status import status_of
from routeplan.links.registry import read_link
from routeplan.pipeline.ships import require_cpa
from routeplan.route.itinerary import Itinerary
from routeplan.router import Router

_TICK = 0.05
# Steering goes out with each second's fix. If that is this late, it goes out without.
_LATE = 0.2


class Pilot:
    """Follows a live vessel to a goal, and plans again when it strays or an obstacle is added.

    It never arms, changes mode or starts a route. A vessel keeps clear of the AIS targets.

    Args:
        router: The chart and the vehicle.
        goal: A position, text, or numbers in the order LAT,LON[,ALT].
        link: One or several of `mavlink+udp://HOST:PORT` (or `udpin`, `tcp`, `serial://DEVICE`),
            `signalk://HOST:PORT` and `nmea+tcp://HOST:PORT` (or `udp`, `udpin`). The position is
            that of the first which has a fresh one.
        steer: Without it the pilot only advises. With it, NMEA gets APB, RMB and XTE once a
            second, and each new route replaces a MAVLink mission or a Signal K route.
        corridor: Metres that the vessel may stray from the track before a new plan. Routes keep
            it on top of the clearance where there is room. By default the clearance, or 10.
        stale: Seconds after which a position is too old to steer by.
        timeout: Seconds to wait for the first position.
        keep_clear: Without it, AIS targets are only shown.
        cpa: Metres to keep from each. By default half a mile at sea, less in a channel.
        own_mmsi: Ours, if the links report it among the targets.
        follow, mid_channel, time, seed, name: As in `Router.plan`.
        clock: Seconds, for a simulation that runs on its own time.

    Raises:
        InputError: A link, the goal or an option cannot be used.
        MissingExtraError: A protocol's extra is not installed.

    Example:
        A stand-in for a GPS receiver, on a boat that is at the goal already:

        >>> import socket, threading
        >>> gps = socket.create_server(("127.0.0.1", 0))
        >>> fix = b"$GPGLL,4042.000,N,07401.500,W,120000,A*3E\\r\\n"
        >>> threading.Thread(target=lambda: gps.accept()[0].sendall(fix)).start()
        >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel(clearance=30))
        >>> pilot = Pilot(router, "40.70,-74.025", f"nmea+tcp://127.0.0.1:{gps.getsockname()[1]}")
        >>> pilot.run()
        >>> pilot.status()["state"]
        'arrived'
        >>> gps.close()
    """

    def __init__(
        self,
        router: Router,
        goal: PositionLike,
        link: str | Sequence[str],
        *,
        steer: bool = False,
        corridor: float | None = None,
        stale: float = STALE,
        timeout: float = TIMEOUT,
        keep_clear: bool = True,
        cpa: float | None = None,
        own_mmsi: int | None = None,
        follow: float | None = None,
        mid_channel: bool = False,
        time: float | None = None,
        seed: int = 0,
        name: str = "Pilot",
        clock: Callable[[], float] = system_time.monotonic,
    ) -> None:
        if not isinstance(router, Router) or not router.chart.georeferenced:
            raise InputError("A pilot needs a Router whose chart lies on the Earth.")
        links = [link] if isinstance(link, str) else list(link or ())
        addresses = [read_link(each, "pilot") for each in dict.fromkeys(links or [""])]
        require_range("corridor", corridor, 1, 10_000)
        require_range("time for a stale position", stale, 0.1, 600)
        require_range("timeout", timeout, 0.01, math.inf)
        require_range("follow weight", follow, 0, 1000)
        require_range("time", time, 0.001, math.inf)
        require_cpa(cpa)
        require_range("seed", seed, 0, math.inf, Integral)
        self.router, self.goal = router, cast(Position, as_position(goal))
        if len(self.goal.coordinates) != router.vehicle.dimension:
            raise InputError("A drone's goal needs an altitude, and a vessel's takes none.")
        self._steers, self._stale, self._timeout, self._clock = steer, stale, timeout, clock
        self._picture, self._stopping = Picture(clock), threading.Event()
        self._listeners = [Listener(address, self._picture, stale) for address in addresses]
        query = {"follow": follow, "mid_channel": mid_channel, "time": time, "seed": seed}
        corridor = corridor or max(router.vehicle.clearance, LEAST_CORRIDOR)
        lookout = None
        if keep_clear and router.vehicle.dimension == 2:
            from routeplan.links.pilot.lookout import Lookout

            lookout = Lookout(router, self._picture, cpa=cpa, own_mmsi=own_mmsi, steers=steer)
        self._helm = Helm(router, self.goal, corridor, query | {"name": name}, clock, lookout)
        self._helm.planner.require_safe_goal()
        self._looked: tuple[float, float | None] = (0.0, None)
        self._sent: tuple[Steering, float, float | None] | None = None

    @property
    def route(self) -> Itinerary | None:
        """The route that is being followed, or None while there is no safe one."""
        track = self._helm.track
        return track.route if track else None

    @property
    def targets(self) -> tuple[Target, ...]:
        """Ships heard in ten minutes, each with mmsi, position, sog, cog, length and time."""
        return self._picture.targets()

    def run(self) -> None:
        """Pilot until the vessel arrives, or another thread calls `stop`. A pilot runs once.

        Raises:
            LinkError: No position came within `timeout`, or the other end refused a route.

        Example:
            >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel())
            >>> import socket
            >>> with socket.create_server(("127.0.0.1", 0)) as silent:
            ...     link = f"nmea+tcp://127.0.0.1:{silent.getsockname()[1]}"
            ...     try:
            ...         Pilot(router, "40.70,-74.025", link, timeout=0.2).run()
            ...     except LinkError as error:
            ...         print(str(error)[:30])
            No position came within 0.2 s.
        """
        if self._listeners[0].ident is not None:
            raise InputError("This pilot has run already. Make a new one.")
        for listener in self._listeners:
            listener.start()
        try:
            deadline = self._clock() + self._timeout
            while not self._stopping.is_set() and self._helm.state != "arrived":
                self._picture.news.wait(_TICK)
                self._picture.news.clear()
                self._helm.step(self._look)
                self._send(self._helm.steering)
                self._require_links(deadline)
        finally:
            if self._helm.state != "arrived":
                self._send(None)
            for listener in self._listeners:
                listener.end()
            for listener in self._listeners:
                listener.join()

    def stop(self) -> None:
        """Make `run` return. The last steering that it sends is marked void.

        Example:
            >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel())
            >>> Pilot(router, "40.70,-74.025", "nmea+udpin://127.0.0.1:10110").stop()
        """
        self._stopping.set()

    def add_obstacles(self, obstacles: Any) -> tuple[str, ...]:
        """Avoid more from now on, and plan again. Any thread may call it.

        Args:
            obstacles: In any form that `Router.plan` takes. A file is read at each plan.

        Returns:
            Warnings, such as that they lie outside the chart.

        Raises:
            InputError: They cannot be read, or 500 have been added. The route stays as it is.

        Example:
            >>> import shapely
            >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel())
            >>> pilot = Pilot(router, "40.70,-74.025", "nmea+udpin://127.0.0.1:10110")
            >>> warnings = pilot.add_obstacles(shapely.box(-74.04, 40.66, -74.03, 40.67))
            >>> len(pilot.status()["obstacles"])
            1
        """
        planner = self._helm.planner
        known, warnings = (planner.check_goal(each).warnings for each in (None, obstacles))
        self._helm.obstacles.add(obstacles)
        return tuple(warning for warning in warnings if warning not in known)

    def clear_obstacles(self) -> None:
        """Forget the obstacles that were added, and plan again.

        Example:
            >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel())
            >>> Pilot(router, "40.70,-74.025", "nmea+udpin://127.0.0.1:10110").clear_obstacles()
        """
        self._helm.obstacles.clear()

    def status(self) -> dict[str, Any]:
        """How things stand, as `GET /pilot` answers. Any thread may call it.

        Returns:
            `state` (waiting, planning, following, stale, no-route or arrived) and its `reason`;
            the `vessel`, `steering`, `route`, `targets`, `obstacles` and `links`; the `encounters`,
            `close_quarters` and `slow_to_kn`; and the counts of `plans` and `malformed` messages.

        Example:
            >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel())
            >>> Pilot(router, "40.70,-74.025", "nmea+udpin://127.0.0.1:10110").status()["state"]
            'waiting'
        """
        fix = self._fresh_fix() or max(self._fixes(), key=lambda each: each.heard, default=None)
        links = [{"link": str(each.address), "trouble": each.trouble} for each in self._listeners]
        settings = {"steers": self._steers, "goal": self.goal.to_dict(), "links": links}
        return status_of(self._helm, self._picture, fix) | settings

    def page(
        self, *, host: str = "127.0.0.1", port: int = 0, token: str | None = None
    ) -> AbstractContextManager[str]:
        """Serve the live page and the HTTP service while a `with` block runs.

        Args:
            host: Any but loopback needs a token.
            port: 0 takes any free one.
            token: What clients must send as `Authorization: Bearer TOKEN`.

        Returns:
            A context manager that gives the page's address.

        Raises:
            InputError: The port is taken, or a token is needed.
            MissingExtraError: The `serve` extra is not installed.

        Example:
            >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel())
            >>> with Pilot(router, "40.70,-74.025", "nmea+udpin://127.0.0.1:10110").page() as url:
            ...     url.startswith("http://127.0.0.1:")
            True
        """
        for module in ("fastapi", "uvicorn"):
            import_extra(module, "serve", "The live page")
        from routeplan.links.pilot.page import serving

        return serving(self, host, port, token)

    def _fixes(self) -> list[Fix]:
        return [fix for each in self._listeners if (fix := self._picture.fix(str(each.address)))]

    def _fresh_fix(self) -> Fix | None:
        return next((f for f in self._fixes() if self._clock() - f.heard <= self._stale), None)

    def _look(self) -> Fix | None:
        """A fresh fix. Its times are kept, as a newer one may come before the steering goes out."""
        now, fix = self._clock(), self._fresh_fix()
        self._looked = now, fix.stamp if fix else None
        return fix

    def _send(self, steering: Steering | None) -> None:
        """Once a second, by our clock or the receiver's. When it stops, once more, marked void."""
        if not self._steers:
            return
        (now, stamp), sent = self._looked, self._sent
        if steering is None:
            steering, self._sent = sent and replace(sent[0], valid=False), None
        elif sent and not steering.arrived and not _is_due(now - sent[1], stamp, sent[2]):
            return
        else:
            self._sent = steering, now, stamp
        for listener in self._listeners if steering else ():
            listener.steer(cast(Steering, steering))

    def _require_links(self, deadline: float) -> None:
        for listener in self._listeners:
            if listener.failure:
                raise listener.failure
        if not self._fixes() and self._clock() > deadline:
            causes = [each.trouble for each in self._listeners if each.trouble]
            if self._picture.malformed:
                causes.append(f"Malformed messages skipped: {self._picture.malformed}.")
            if any(each.address.transport == "udp" for each in self._listeners):
                causes.append("`udp` sends to its address; to listen on it, write `udpin`.")
            cause = " ".join(causes) or "Check that the receiver has a fix."
            raise LinkError(f"No position came within {self._timeout:g} s. {cause}")


def _is_due(waited: float, stamp: float | None, last_stamp: float | None) -> bool:
    if stamp is None or last_stamp is None:
        return waited >= 1 - _TICK / 2
    return abs(stamp - last_stamp) >= 0.95 or waited >= 1 + _LATE
