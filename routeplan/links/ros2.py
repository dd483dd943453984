"""ROS 2: a route as a latched `nav_msgs/Path`, published over DDS with no ROS installed."""

import logging
import re
import time
from dataclasses import dataclass
from typing import cast
from xml.sax.saxutils import quoteattr

import numpy as np
import pyproj
from cyclonedds.core import DDSException, Policy, Qos
from cyclonedds.domain import Domain, DomainParticipant
from cyclonedds.idl import IdlStruct, types
from cyclonedds.pub import DataWriter
from cyclonedds.topic import Topic

from routeplan.core.errors import InputError
from routeplan.core.positions import Position, as_position
from routeplan.links.address import Address
from routeplan.links.delivery import Receipt, SendOptions
from routeplan.links.errors import LinkError
from routeplan.links.transport import link_errors
from routeplan.route.itinerary import Itinerary

_TOPIC = re.compile(r"[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
_LATCHED = Qos(
    Policy.Reliability.Reliable(10**9), Policy.Durability.TransientLocal, Policy.History.KeepLast(1)
)
# Fast DDS's type information is refused as invalid, and with it its subscribers.
_COMPATIBILITY = (
    "<Compatibility><IgnoreTypeInformation>1.15</IgnoreTypeInformation></Compatibility>"
)
# Further than this from its origin, a flat frame is no place to sail in: a mistake is likelier.
_FURTHEST_METRES = 500_000

log = logging.getLogger("routeplan")


# On the wire a nested message is its fields in order, so only the outer type needs ROS's name.
@dataclass
class _Header(IdlStruct):
    sec: types.int32
    nanosec: types.uint32
    frame_id: str


@dataclass
class _PoseStamped(IdlStruct):
    header: _Header
    x: float
    y: float
    z: float
    qx: float
    qy: float
    qz: float
    qw: float


@dataclass
class _Path(IdlStruct, typename="nav_msgs::msg::dds_::Path_"):
    header: _Header
    poses: types.sequence[_PoseStamped]  # type: ignore[type-arg]


def send(route: Itinerary, address: Address, options: SendOptions) -> Receipt:
    """Publish once a subscriber is there, wait for its acknowledgement, and stay for `hold`."""
    if not _TOPIC.fullmatch(address.path):
        raise InputError(f"In {address}, the topic must be a ROS name such as plan or boat/plan.")
    frame, domain_id = address.settings.get("frame", "map"), address.number("domain", 0, 232)
    datum = _datum(route, options)
    path = _path(_metres(route, datum), frame)
    with link_errors(address, DDSException):
        domain = Domain(domain_id, _configuration(address.host))
        try:
            participant = DomainParticipant(domain_id)
            topic = Topic(participant, f"rt/{address.path}", _Path)
            subscribers = _publish(DataWriter(participant, topic, _LATCHED), path, address, options)
        finally:
            # An entity has no other way to close, and the domain takes all of its own with it.
            domain.__del__()
    origin = f"east and north of {datum}" if datum else "as the route has them"
    return Receipt(
        summary=f"{subscribers} subscriber{'s' * (subscribers != 1)} of /{address.path} took a "
        f"path of {len(route.waypoints)} poses in the frame {frame!r:.60}: metres {origin}.",
        details={
            "topic": f"/{address.path}",
            "frame": frame,
            "datum": datum and datum.to_dict(),
            "altitude_reference": route.altitude_reference,
            "poses": len(route.waypoints),
            "subscribers": subscribers,
        },
    )


def _publish(writer: DataWriter, path: _Path, address: Address, options: SendOptions) -> int:
    """How many subscribers there were. One that is not transient-local gets only what follows."""
    began, wait = time.monotonic(), max(options.timeout, options.hold)
    while not (subscribers := len(writer.get_matched_subscriptions())):
        if time.monotonic() - began > wait:
            raise LinkError(
                f"Nothing subscribed to /{address.path} within {wait:g} s. Check the host, the "
                "topic, and that ?domain= is the robot's ROS_DOMAIN_ID."
            )
        time.sleep(0.05)
    writer.write(path)
    try:
        is_taken = writer.wait_for_acks(round(options.timeout * 1e9))
    except AttributeError:  # What the library raises in place of returning False.
        is_taken = False
    if not is_taken:
        raise LinkError(f"A subscriber did not acknowledge the path within {options.timeout:g} s.")
    if options.hold:
        log.info("The path is latched on /%s.", address.path)
        _hold(began + options.hold)
    return max(subscribers, writer.get_publication_matched_status().total_count)


def _hold(deadline: float) -> None:
    """A latch lasts only as long as its publisher."""
    while (left := deadline - time.monotonic()) > 0:
        time.sleep(min(left, 0.5))


def _datum(route: Itinerary, options: SendOptions) -> Position | None:
    if route.georeferenced == (options.datum is None):
        raise InputError(
            "A ROS path is in metres. Give --datum: the LAT,LON of the origin of the robot's frame."
            if route.georeferenced
            else "The route has no georeference, so it is sent as it is. Leave out --datum."
        )
    datum = None if options.datum is None else cast(Position, as_position(options.datum))
    if datum and datum.alt is not None:
        raise InputError(
            "--datum takes no altitude: z is the route's own, above its own reference."
        )
    return datum


def _metres(route: Itinerary, datum: Position | None) -> np.ndarray:
    """Rows of x, y and z: east and north on the plane that touches the Earth at the datum."""
    points = np.zeros((len(route.waypoints), 3))
    points[:, : route.coordinates.shape[1]] = route.coordinates
    if datum:
        plane = pyproj.Transformer.from_pipeline(
            "+proj=pipeline +ellps=WGS84 +step +proj=unitconvert +xy_in=deg +xy_out=rad "
            f"+step +proj=cart +step +proj=topocentric +lon_0={datum.lon} +lat_0={datum.lat}"
        )
        offsets = np.column_stack(plane.transform(points[:, 0], points[:, 1], 0 * points[:, 0]))
        if (far := np.linalg.norm(offsets, axis=1).max()) > _FURTHEST_METRES:
            raise InputError(
                f"The route reaches {far / 1000:,.0f} km from --datum, and the limit is "
                f"{_FURTHEST_METRES // 1000} km. Latitude comes first."
            )
        points[:, :2] = offsets[:, :2]
    return points


def _path(points: np.ndarray, frame: str) -> _Path:
    """Each pose faces along the leg that leaves it, and the last along the one that reaches it."""
    header = _Header(*divmod(time.time_ns(), 10**9), frame)
    steps = np.diff(points, axis=0)
    yaws = np.arctan2(steps[:, 1], steps[:, 0])
    poses = [
        _PoseStamped(header, x, y, z, 0.0, 0.0, np.sin(yaw / 2), np.cos(yaw / 2))
        for (x, y, z), yaw in zip(points.tolist(), [*yaws, yaws[-1]], strict=True)
    ]
    return _Path(header, poses)  # type: ignore[arg-type]


def _configuration(host: str) -> str:
    """Cyclone's settings: discovery by multicast only if the link says so, and else of one host."""
    if host == "multicast":
        return f"<CycloneDDS><Domain>{_COMPATIBILITY}</Domain></CycloneDDS>"
    is_here = host in ("localhost", "127.0.0.1")
    interface = '<Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces>' * is_here
    peer = quoteattr("127.0.0.1" if is_here else host)
    return (
        f"<CycloneDDS><Domain><General>{interface}<AllowMulticast>false</AllowMulticast></General>"
        "<Discovery><ParticipantIndex>auto</ParticipantIndex>"
        "<MaxAutoParticipantIndex>32</MaxAutoParticipantIndex>"
        f"<Peers><Peer Address={peer}/></Peers></Discovery>{_COMPATIBILITY}</Domain></CycloneDDS>"
    )
