"""Signal K: a route as a resource, and the own position and AIS targets from the stream."""

import hashlib
import http.client
import json
import logging
import math
import os
import re
import socket
import time
import uuid
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from typing import Any

import numpy as np
from websockets.exceptions import InvalidStatus, WebSocketException
from websockets.sync.client import connect

from routeplan.core.errors import InputError
from routeplan.core.positions import Position
from routeplan.core.units import KNOT
from routeplan.formats.options import FormatOptions
from routeplan.formats.signalk import cautions, resource
from routeplan.io.names import printable
from routeplan.links.address import Address
from routeplan.links.delivery import TIMEOUT, Receipt, SendOptions
from routeplan.links.errors import LinkError, RefusedError
from routeplan.links.feed import SECONDS_TO_CONNECT, RouteFeed, Steering
from routeplan.links.picture import MOST_TARGETS, Fix, Picture
from routeplan.links.transport import link_errors
from routeplan.route.itinerary import Itinerary

TOKEN_VARIABLE = "ROUTEPLAN_SIGNALK_TOKEN"
_ROUTES = "/signalk/v2/api/resources/routes"
_COURSE = "/signalk/v2/api/vessels/self/navigation/course"
_POSITION, _LENGTH = "navigation.position", "design.length"
_MOTION = {
    "navigation.speedOverGround": ("sog", 1 / KNOT),
    "navigation.courseOverGroundTrue": ("cog", 180 / math.pi),
}
_REMEMBERED_SECONDS = 2.0
_MOST_BYTES = 10_000_000
_UUID = re.compile(r"[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}")
_MMSI = re.compile(r"vessels\.urn:mrn:imo:mmsi:(\d{1,9})")

log = logging.getLogger("routeplan")


def send(route: Itinerary, address: Address, options: SendOptions) -> Receipt:
    """Store the route and read it back. It replaces the one that was sent under the same name."""
    return _Api(address, options.timeout).store(route, replace_active=options.replace_active)


class _Api:
    """The server's REST interface. It follows no redirection, so the token goes nowhere else."""

    def __init__(self, address: Address, timeout: float) -> None:
        self.address, self.timeout, self.headers = address, timeout, {}
        if token := os.environ.get(TOKEN_VARIABLE, "").strip():
            if not re.fullmatch(r"[!-~]+", token):
                raise InputError(f"{TOKEN_VARIABLE} must be ASCII, with no spaces.")
            self.headers["Authorization"] = f"Bearer {token}"
        if not _UUID.fullmatch(self.id_of("")):
            raise InputError(f"In {address}, id must be a version 4 UUID, as Signal K requires.")

    def id_of(self, name: str) -> str:
        digest = hashlib.sha256(f"routeplan {name}".encode(errors="replace")).digest()
        return self.address.settings.get("id", str(uuid.UUID(bytes=digest[:16], version=4))).lower()

    def store(self, route: Itinerary, *, replace_active: bool, waypoint: int = 0) -> Receipt:
        if not route.georeferenced or route.coordinates.shape[1] == 3:
            raise InputError("Signal K takes a vessel's route: in degrees, and with no altitudes.")
        body, key = resource(route), self.id_of(route.name)
        path, is_active = f"{_ROUTES}/{key}", self.is_active(key)
        if is_active and not replace_active:
            raise RefusedError(
                f"The vessel is following the route {route.name!r:.60}, so it was left alone. "
                "Give --replace-active, or send the route under another name."
            )
        old = self.call("GET", path)
        self._replace(path, body, old)
        warnings = cautions(route, FormatOptions())
        if is_active:
            # The server keeps the index, which would skip the first points of the new route.
            self.make_for(waypoint)
            warnings.append(
                f"The route is active: the vessel now makes for waypoint {waypoint + 1}."
            )
        count = len(route.waypoints)
        return Receipt(
            summary=f"Signal K holds the route {route.name!r:.60} of {count} waypoints as {key}"
            f"{', in place of the earlier one' if old else ''}, read back and compared.",
            details={"id": key, "waypoints": count, "replaced": bool(old), "active": is_active},
            warnings=tuple(warnings),
        )

    def is_active(self, key: str) -> bool:
        course = self.call("GET", _COURSE)
        return isinstance(course, dict) and key in str(course.get("activeRoute"))

    def make_for(self, waypoint: int) -> None:
        self.call("PUT", f"{_COURSE}/activeRoute/pointIndex", {"value": waypoint})

    def call(self, method: str, path: str, body: Any = None) -> Any:
        """The answer to a GET, or None if there is no such thing."""
        status, content = self.exchange(method, path, None if body is None else json.dumps(body))
        if status == 404 and method != "PUT":
            return None
        if not 200 <= status < 300:
            raise _refusal(self.address, status, content)
        try:
            return json.loads(content) if method == "GET" else None
        except (ValueError, RecursionError):
            raise RefusedError(f"{self.address} does not answer as a Signal K server.") from None

    def _replace(self, path: str, body: dict[str, Any], old: Any) -> None:
        try:
            self.call("PUT", path, body)
        except RefusedError:
            raise
        except LinkError as error:
            raise LinkError(f"{error} {self._restore(path, old)}") from None
        try:
            if not _has_same_line(body, self.call("GET", path)):
                raise RefusedError("The route that was read back from Signal K differs.")
        except LinkError as error:
            raise type(error)(f"{error} {self._restore(path, old)}") from None

    def _restore(self, path: str, old: Any) -> str:
        try:
            self.call("PUT" if old else "DELETE", path, old)
            if not old or _has_same_line(old, self.call("GET", path)):
                return "The old route was put back." if old else "No route was left on the server."
        except LinkError:
            pass
        return "That could NOT be undone: look at the server's route before it is followed."

    def exchange(self, method: str, path: str, body: str | None) -> tuple[int, bytes]:
        address, deadline = self.address, time.monotonic() + self.timeout
        headers = {"Content-Type": "application/json", **self.headers}
        client = http.client.HTTPConnection(address.host, address.port, timeout=self.timeout)
        with link_errors(address, http.client.HTTPException), closing(client):
            try:
                client.request(method, path, body, headers)
                response, content = client.getresponse(), b""
                while chunk := response.read1(65_536):
                    content += chunk
                    if time.monotonic() > deadline or len(content) > _MOST_BYTES:
                        raise TimeoutError
            except TimeoutError:
                raise TimeoutError(f"no whole answer came within {self.timeout:g} s") from None
        return response.status, content


class Feed(RouteFeed):
    """The server's stream of changes.

    To steer is to store each new route. While someone has made it the active route, the pilot also
    moves the server on from waypoint to waypoint, which it does not do itself.
    """

    def __init__(self, address: Address, picture: Picture) -> None:
        self._address, self._picture, self._api = address, picture, _Api(address, TIMEOUT)
        self._own = {"vessels.self"}
        self._opened: float | None = None
        self._has_own, self._next_question = False, time.monotonic() + 2
        self._motion: dict[str, dict[str, float]] = {}
        self._sent: tuple[Itinerary | None, int] = (None, 0)
        host = f"[{address.host}]" if ":" in address.host else address.host
        with link_errors(address, WebSocketException):
            try:
                self._stream = connect(
                    f"ws://{host}:{address.port}/signalk/v1/stream?subscribe=none",
                    # Our own socket, so that neither a proxy nor a redirection is followed.
                    sock=_connected(address),
                    additional_headers=self._api.headers,
                    open_timeout=SECONDS_TO_CONNECT,
                    close_timeout=1,
                ).__enter__()
            except InvalidStatus as error:
                raise _refusal(address, error.response.status_code, b"") from None
            paths = [{"path": p, "policy": "instant"} for p in (_POSITION, _LENGTH, *_MOTION)]
            self._stream.send(json.dumps({"context": "vessels.*", "subscribe": paths}))

    def poll(self, seconds: float) -> bool:
        if steering := self.steering:
            self._follow(steering)
        with link_errors(self._address, WebSocketException):
            try:
                text = self._stream.recv(seconds)
            except TimeoutError:
                self._require_access()
                return False
        try:
            self._take(json.loads(text))
        except (ValueError, TypeError, KeyError, AttributeError, OverflowError, RecursionError):
            self._picture.skip()
        return True

    def close(self) -> None:
        self._stream.close()

    def _require_access(self) -> None:
        """A secured server opens its stream to anyone and then says nothing, so ask it why."""
        if not self._has_own and time.monotonic() > self._next_question:
            self._next_question = math.inf
            status, _ = self._api.exchange("GET", "/signalk/v1/api/self", None)
            if status in (401, 403):
                raise _refusal(self._address, status, b"")

    def _follow(self, steering: Steering) -> None:
        route, waypoint, api = steering.route, steering.waypoint, self._api
        if route is not self._sent[0]:
            log.info("%s", api.store(route, replace_active=True, waypoint=waypoint).summary)
        elif waypoint != self._sent[1] and api.is_active(api.id_of(route.name)):
            api.make_for(waypoint)
        self._sent = route, waypoint

    def _take(self, delta: dict[str, Any]) -> None:
        if own := delta.get("self"):
            self._own = {"vessels.self", own, f"vessels.{own}"}
            self._opened = _seconds(delta.get("timestamp"))
        context = delta.get("context", "vessels.self")
        match = _MMSI.fullmatch(context)
        if context not in self._own and not match:
            return
        mmsi = int(match[1]) if match and context not in self._own else None
        for path, value, stamp in _values(delta):
            if path in _MOTION:
                self._take_motion(context, mmsi, *_MOTION[path], value)
            elif path == _LENGTH and mmsi is not None:
                self._picture.length(mmsi, value.get("overall") or 0)
            elif path == _POSITION:
                self._take_position(context, mmsi, value, stamp)

    def _take_motion(
        self, context: str, mmsi: int | None, name: str, factor: float, value: float
    ) -> None:
        if len(self._motion) > 2 * MOST_TARGETS:
            self._motion.clear()
        self._motion.setdefault(context, {})[name] = value * factor
        if mmsi is not None:
            self._picture.motion(mmsi, **self._motion[context])

    def _take_position(self, context: str, mmsi: int | None, value: Any, stamp: Any) -> None:
        position = Position(lat=value["latitude"], lon=value["longitude"])
        motion, seconds = self._motion.get(context, {}), _seconds(stamp)
        sog, cog = motion.get("sog"), motion.get("cog")
        # The server begins with what it remembers, which may be an hour old.
        age = max(self._opened - seconds, 0) if self._opened and seconds else 0
        if mmsi is not None:
            self._picture.target(mmsi, position, sog, cog, age=age)
        elif self._has_own or age < _REMEMBERED_SECONDS:
            fix = Fix(position=position, sog=sog, cog=cog, stamp=seconds)
            self._picture.own(str(self._address), fix)
        self._has_own |= mmsi is None


def _values(delta: dict[str, Any]) -> Iterator[tuple[str, Any, Any]]:
    for update in delta.get("updates", ()):
        for entry in update.get("values", ()):
            if entry["value"] is not None:
                yield entry["path"], entry["value"], update.get("timestamp")


def _seconds(stamp: Any) -> float | None:
    try:
        return datetime.fromisoformat(stamp).timestamp()
    except (TypeError, ValueError):
        return None


def _connected(address: Address) -> socket.socket:
    connection = socket.create_connection((address.host, address.port), SECONDS_TO_CONNECT)
    connection.settimeout(None)
    return connection


def _has_same_line(sent: Any, held: Any) -> bool:
    try:
        ours, theirs = (
            np.array(each["feature"]["geometry"]["coordinates"], float) for each in (sent, held)
        )
    except (TypeError, KeyError, ValueError):
        return False
    return ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=0, atol=2e-7)


def _refusal(address: Address, status: int, content: bytes) -> LinkError:
    said = printable(content[:200].decode(errors="replace")).strip()
    if status in (401, 403):
        remedy = f"Set {TOKEN_VARIABLE} to a token that may read and write."
    elif status == 404:
        remedy = "It needs version 2 of the server, with its plug-in resources-provider."
    else:
        remedy = f"It said: {said or 'nothing'}"
    # A server that is starting, or a proxy in front of one, may answer later.
    error = LinkError if status in (502, 503, 504) else RefusedError
    return error(f"{address} refused with HTTP status {status}. {remedy}")
