"""Handing a route to a live system."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from routeplan.core.errors import InputError, require_choice
from routeplan.core.positions import PositionLike
from routeplan.core.validation import require_range
from routeplan.formats.cautions import lost_speeds
from routeplan.links.delivery import TIMEOUT, Receipt, SendOptions
from routeplan.links.errors import LinkError
from routeplan.links.registry import module_for, read_link
from routeplan.route.autopilots import AUTOPILOTS
from routeplan.route.itinerary import Itinerary
from routeplan.route.mission import Mission

if TYPE_CHECKING:
    from routeplan.router import Router


def send_route(
    route: Itinerary,
    link: str,
    *,
    router: "Router | None" = None,
    replace_active: bool = False,
    replace_fence: bool = False,
    keep_fence: bool = False,
    autopilot: str | None = None,
    datum: PositionLike | None = None,
    hold: float = 0.0,
    timeout: float = TIMEOUT,
) -> Receipt:
    """Hand a route to a vehicle, a Signal K server or ROS 2, and make sure that it arrived.

    Nothing is armed, no mode is changed and no route is started.

    Args:
        route: From `Router.plan` or `read_route`.
        link: `mavlink+udp://HOST:PORT` (or `udpin`, `tcp`, `serial://DEVICE`),
            `signalk://HOST:PORT` or `ros2://HOST/TOPIC`. Signal K's token is read from the
            environment variable ROUTEPLAN_SIGNALK_TOKEN.
        router: Checks the route first. One that fails is not sent.
        replace_active: Allows replacing an armed vehicle's mission, or Signal K's active route.
        replace_fence: Allows the route's fence to replace a different one on the vehicle.
        keep_fence: Sends the mission without the route's fence.
        autopilot: "ardupilot" or "px4", for a vehicle whose heartbeat names neither.
        datum: Where ROS 2's frame has its origin. Needed for a route in degrees.
        hold: Seconds to keep a ROS 2 path latched for later subscribers.
        timeout: Seconds for which each step may make no progress.

    Returns:
        What the other end holds now.

    Raises:
        InputError: The link or an option cannot be used, or the receiver cannot hold such a route.
        LinkError: The route fails its check, the link is silent, the other end refuses, or what is
            read back differs. The old mission or route has been put back, or the message says not.
        MissingExtraError: The protocol's extra is not installed.

    Example:
        A stand-in for a Signal K server, which keeps what it is given:

        >>> import http.server, threading
        >>> class Store(http.server.BaseHTTPRequestHandler):
        ...     kept = {}
        ...     def do_PUT(self):
        ...         self.kept[self.path] = self.rfile.read(int(self.headers["Content-Length"]))
        ...         self.do_GET()
        ...     def do_GET(self):
        ...         self.send_response_only(200 if self.path in self.kept else 404)
        ...         self.end_headers()
        ...         self.wfile.write(self.kept.get(self.path, b""))
        >>> server = http.server.HTTPServer(("127.0.0.1", 0), Store)
        >>> threading.Thread(target=server.serve_forever, daemon=True).start()
        >>> router = Router(read_chart("charts/new_york.gpkg"), Vessel(clearance=30))
        >>> route = router.plan("40.60,-74.04", "40.70,-74.025")
        >>> receipt = send_route(route, f"signalk://127.0.0.1:{server.server_port}", router=router)
        >>> receipt.details["waypoints"] == len(route.waypoints)
        True
        >>> server.shutdown(); server.server_close()
    """
    if not isinstance(route, Itinerary):
        raise InputError("send_route takes what Router.plan or read_route returns.")
    address = read_link(link, "send")
    protocol = module_for(address)
    require_range("timeout", timeout, 0.01, 3600)
    require_range("hold", hold, 0, math.inf)
    if replace_fence and keep_fence:
        raise InputError("Give --replace-fence or --keep-fence, not both.")
    if autopilot is not None:
        require_choice("autopilot", autopilot, AUTOPILOTS)
    warnings = route.warnings
    if router is not None:
        if address.protocol == "mavlink" and not route.mission and route.coordinates.shape[1] == 3:
            # The mission will begin with a take-off, so that is checked too.
            route = replace(route, mission=Mission(takes_off=True))
        warnings = _checked(route, router)
    options = SendOptions(
        timeout=timeout,
        replace_active=replace_active,
        replace_fence=replace_fence,
        keep_fence=keep_fence,
        autopilot=autopilot,
        datum=datum,
        hold=hold,
    )
    receipt: Receipt = protocol.send(route, address, options)
    notes = (*warnings, *receipt.warnings, *lost_speeds(route))
    return replace(receipt, warnings=tuple(dict.fromkeys(notes)))


def _checked(route: Itinerary, router: "Router") -> tuple[str, ...]:
    """The check's warnings."""
    report = router.check(route)
    if errors := [found.message for found in report.findings if found.severity == "error"]:
        more = f" `routeplan check` lists all {len(errors)} errors." if errors[1:] else ""
        raise LinkError(f"The route fails its check, so nothing was sent. {errors[0]}{more}")
    cautions = (found.message for found in report.findings if found.severity == "warning")
    return (*report.warnings, *cautions)
