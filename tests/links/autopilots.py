"""Strict mocks of ArduPilot and PX4: what their sources say of missions, and a lossy link."""

import copy
import math
import random
import select
import socket
import threading
import time
from types import SimpleNamespace

import shapely
from pymavlink.dialects.v20 import common as mav

MISSION, FENCE = 0, 1
FIELDS = ("frame", "command", "param1", "param2", "param3", "param4", "x", "y", "z")
PLACES = (16, 21, 22)


def item(lat, lon, *, command=16, frame=3, param1=0, z=0):
    values = (frame, command, param1, 0, 0, 0, round(lat * 1e7), round(lon * 1e7), z)
    return SimpleNamespace(**dict(zip(FIELDS, values, strict=True)))


def places(items):
    return [(each.x / 1e7, each.y / 1e7) for each in items if each.command in PLACES]


class Vehicle(threading.Thread):
    """Listens on loopback. `pace` shortens its heartbeat and its wait before it asks again.

    `tamper(vehicle, message)` sees each message first, and drops it by returning True.
    """

    def __init__(self, *, flies=False, loss=0.0, seed=0, armed=False, pace=0.03, system=1):
        super().__init__(daemon=True)
        self.flies, self.loss, self.armed, self.pace = flies, loss, armed, pace
        self.lists, self.heard, self.current, self.lost = {MISSION: [], FENCE: []}, [], 0, 0
        self.tamper = lambda vehicle, message: False
        self.each_beat = lambda vehicle: None
        self.rng, self.peer, self.transfer, self.ending = random.Random(seed), None, None, False
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.link = f"mavlink+udp://127.0.0.1:{self.socket.getsockname()[1]}"
        self.out, self.station = mav.MAVLink(self, system, 1), (0, 0)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.ending = True
        self.join()
        self.socket.close()

    def is_lost(self):
        self.lost += (lost := self.rng.random() < self.loss)
        return lost

    def write(self, data):
        if self.peer and not self.is_lost():
            self.socket.sendto(data, self.peer)

    def run(self):
        parser, beat = mav.MAVLink(None), 0
        while not self.ending:
            if time.monotonic() > beat:
                beat = time.monotonic() + self.pace
                self.out.heartbeat_send(
                    2 if self.flies else 11, self.number, 128 * self.armed, 0, 3
                )
                self.each_beat(self)
            if select.select([self.socket], [], [], self.pace / 4)[0]:
                data, self.peer = self.socket.recvfrom(2048)
                for message in () if self.is_lost() else parser.parse_buffer(data):
                    self.heard.append(message)
                    self.station = message.get_srcSystem(), message.get_srcComponent()
                    if not self.tamper(self, message):
                        getattr(self, message.get_type().lower(), lambda _: None)(message)
            elif self.transfer:
                self.wait_for_item(self.transfer)

    def wait_for_item(self, transfer):
        if time.monotonic() - transfer.progress > self.gives_up:
            self.end(mav.MAV_MISSION_OPERATION_CANCELLED)
        elif time.monotonic() - transfer.asked > self.asks_again * self.pace:
            self.ask()

    def acknowledge(self, result, kind):
        self.out.mission_ack_send(*self.station, result, kind)

    def end(self, result):
        kind, self.transfer = self.transfer.kind, None
        self.acknowledge(result, kind)

    def ask(self):
        self.transfer.asked = time.monotonic()
        getattr(self.out, self.asks_with)(
            *self.station, len(self.transfer.items), self.transfer.kind
        )

    def mission_count(self, message):
        kind, count = message.mission_type, message.count
        if count > (self.most_fence_points if kind == FENCE else self.most_items):
            return self.acknowledge(mav.MAV_MISSION_NO_SPACE, kind)
        self.transfer = SimpleNamespace(kind=kind, count=count, items=[], progress=time.monotonic())
        self.begin()
        self.go_on()

    def go_on(self):
        transfer = self.transfer
        if len(transfer.items) < transfer.count:
            return self.ask()
        self.lists[transfer.kind] = transfer.items
        self.end(mav.MAV_MISSION_ACCEPTED)
        self.finish(transfer.kind)

    def mission_item_int(self, message):
        transfer = self.transfer
        if not transfer or transfer.kind != message.mission_type:
            return self.stray(message)
        if message.seq != len(transfer.items):
            return self.out_of_order(message)
        new = SimpleNamespace(**{name: getattr(message, name) for name in FIELDS})
        if transfer.kind == FENCE:
            refusal = new.command not in range(5000, 5005) and mav.MAV_MISSION_UNSUPPORTED
        else:
            refusal = self.refusal(new)
        if abs(new.x) > 90e7:
            refusal = mav.MAV_MISSION_INVALID_PARAM5_X
        if refusal:
            return self.end(refusal)
        transfer.items.append(self.stored(new, message.seq) if transfer.kind == MISSION else new)
        transfer.progress = time.monotonic()
        self.go_on()

    def mission_request_list(self, message):
        kind = message.mission_type
        if self.transfer:
            return self.acknowledge(mav.MAV_MISSION_DENIED, kind)
        self.out.mission_count_send(*self.station, len(self.lists[kind]), kind)

    def mission_request_int(self, message):
        kind, seq = message.mission_type, message.seq
        if self.transfer or seq >= len(self.lists[kind]):
            return self.acknowledge(mav.MAV_MISSION_ERROR, kind)
        frame, command, *params = vars(self.lists[kind][seq]).values()
        self.out.mission_item_int_send(*self.station, seq, frame, command, 0, 1, *params, kind)

    def mission_set_current(self, message):
        self.current = message.seq
        self.out.mission_current_send(message.seq)

    def begin(self):
        pass

    def finish(self, kind):
        pass


class ArduPilot(Vehicle):
    number, asks_with, asks_again, gives_up, most_items = 3, "mission_request_send", 1, 8, 650
    home = item(55.0, 9.0, frame=0, z=12)

    @property
    def most_fence_points(self):
        return 70 if self.flies else 84

    def begin(self):
        """It is not atomic: the old mission is cut at once, and then overwritten item by item."""
        if self.transfer.kind == MISSION:
            self.lists[MISSION] = self.lists[MISSION][: self.transfer.count]

    def refusal(self, new):
        if new.command in PLACES and new.frame not in (0, 3, 10, 5, 6, 11):
            return mav.MAV_MISSION_UNSUPPORTED_FRAME
        if new.command not in (*PLACES, 20, 178):
            return mav.MAV_MISSION_UNSUPPORTED
        fourth = [] if new.command in PLACES else [new.param4]
        if any(map(math.isnan, [new.param1, new.param2, new.param3, *fourth, new.z])):
            return mav.MAV_MISSION_INVALID
        return None

    def stored(self, new, seq):
        new.param4, new.z = 0, int(new.z * 100) / 100
        if new.command in PLACES:
            new.param2 = 0
        else:
            new.frame = 0
        new = new if seq else self.home
        self.lists[MISSION][seq : seq + 1] = [new]
        return new

    def stray(self, message):
        self.acknowledge(mav.MAV_MISSION_ERROR, message.mission_type)

    def out_of_order(self, message):
        self.acknowledge(mav.MAV_MISSION_INVALID_SEQUENCE, message.mission_type)


class PX4(Vehicle):
    number, asks_with, asks_again, gives_up = 12, "mission_request_int_send", 0.25, 5
    most_items, most_fence_points = 500, 64

    def refusal(self, new):
        if new.frame not in ((0, 3, 5, 6) if new.command in PLACES else (2,)):
            return mav.MAV_MISSION_UNSUPPORTED_FRAME
        return new.command not in (*PLACES, 20, 178) and mav.MAV_MISSION_UNSUPPORTED

    def stored(self, new, seq):
        new.frame = {0: 5, 3: 6}.get(new.frame, new.frame)
        return new

    def stray(self, message):
        is_last = message.seq == len(self.lists[message.mission_type]) - 1
        self.acknowledge(0 if is_last else mav.MAV_MISSION_ERROR, message.mission_type)

    def out_of_order(self, message):
        pass

    def finish(self, kind):
        """The feasibility checker, which runs after the acknowledgement."""
        moves = [each for each in self.lists[MISSION] if each.command in PLACES]
        fence = [(each.x, each.y) for each in self.lists[FENCE] if each.command == 5001]
        if kind != MISSION:
            return
        if any(each.command == 22 for each in moves) and (
            moves[0].command != 22 or moves[0].z <= 0
        ):
            self.out.statustext_send(2, b"Mission rejected: takeoff not first waypoint")
        if fence and not all(shapely.contains_xy(shapely.Polygon(fence), m.x, m.y) for m in moves):
            self.out.statustext_send(2, b"Mission rejected: geofence violation")


OLD = [ArduPilot.home, *(item(55 + n / 100, 9.5, frame=6) for n in range(20))]
OLD_FENCE = [
    item(lat, lon, command=5001, frame=0, param1=3) for lat, lon in [(50, 0), (50, 20), (65, 10)]
]
HARMLESS = {
    "HEARTBEAT",
    "REQUEST_DATA_STREAM",
    *(f"MISSION_{name}" for name in ["COUNT", "ITEM_INT", "REQUEST_LIST", "REQUEST_INT", "ACK"]),
}


def loaded(vehicle, fence=()):
    vehicle.lists = copy.deepcopy({MISSION: OLD, FENCE: list(fence)})
    return vehicle


def held(vehicle):
    """The places of its mission, without ArduPilot's home."""
    return places(vehicle.lists[MISSION][isinstance(vehicle, ArduPilot) :])


def kinds_heard(vehicle):
    return {message.get_type() for message in vehicle.heard}
