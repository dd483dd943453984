"""NMEA 0183: the own position and AIS targets in, and APB, RMB and XTE out."""

import re
import time
from typing import Any

import pyais
from pyais.exceptions import AISBaseException

from routeplan.core.positions import Position
from routeplan.core.units import NAUTICAL_MILE
from routeplan.formats.nmea import angle_fields, checksum, read_angle, sentence
from routeplan.links.address import Address
from routeplan.links.feed import SECONDS_TO_CONNECT, Steering
from routeplan.links.picture import Fix, Picture
from routeplan.links.transport import open_transport

# A tag block may come before the sentence, and a receiver's own fields after it.
_SENTENCE = re.compile(r"(?:\\[^\\]*\\)?([!$]([A-Z][^*!$]*)\*([0-9A-Fa-f]{2}))(?:,.*)?")
_LONGEST_LINE = 1_000
# Where each sentence has its time and its latitude; its status, and the values that mean a fix.
_FIXES = {"RMC": (1, 3, 2, "A"), "GGA": (1, 2, 6, "12345"), "GLL": (5, 1, 6, "A")}
# Where RMC and GLL have their mode, in which E is dead reckoning, M by hand and N no fix.
_MODES = {"RMC": 12, "GLL": 7}
# The characters that an AIS message needs to reach its course. Fewer decode to a wrong position.
_POSITION_REPORTS = {1: 22, 2: 22, 3: 22, 18: 21, 19: 21, 27: 16}
_NO_SPEED, _NO_COARSE_SPEED = 102.3, 63


class Feed:
    """A stream of sentences, over TCP or UDP."""

    def __init__(self, address: Address, picture: Picture) -> None:
        self._link, self._picture = str(address), picture
        self._transport = open_transport(address, SECONDS_TO_CONNECT)
        self._unfinished = b""
        self._fragments: dict[tuple[str, ...], list[str]] = {}
        self._next_call = 0.0 if address.transport == "udp" else float("inf")

    def poll(self, seconds: float) -> bool:
        if time.monotonic() > self._next_call:
            # An empty line tells the other end of UDP where to answer.
            self._transport.write(b"\r\n")
            self._next_call = time.monotonic() + 2
        data = self._transport.read(seconds)
        lines = re.split(rb"[\r\n]+", self._unfinished + data)
        self._unfinished = lines.pop()[: _LONGEST_LINE + 1] if self._transport.is_stream else b""
        for line in filter(None, map(bytes.strip, lines)):
            try:
                self._take(line)
            except (ValueError, IndexError, TypeError, AISBaseException):
                self._picture.skip()
        return bool(data)

    def steer(self, steering: Steering) -> None:
        self._transport.write(steering_sentences(steering).encode("ascii"))

    def close(self) -> None:
        self._transport.close()

    def _take(self, line: bytes) -> None:
        match = _SENTENCE.fullmatch(line.decode("ascii")) if len(line) <= _LONGEST_LINE else None
        if not match or checksum(match[2]) != int(match[3], 16):
            raise ValueError(line)
        fields = match[2].split(",")
        # A maker's own sentences begin with P, and Garmin's PGRMC is no RMC.
        kind = "" if fields[0].startswith("P") else fields[0][2:]
        if kind in _FIXES and (fix := _read_fix(kind, fields)):
            self._own(fix)
        elif kind in ("VDM", "VDO") and (whole := self._assembled(match[1], fields)):
            self._take_ais(whole, is_own=kind == "VDO")

    def _own(self, fix: Fix) -> None:
        self._transport.answer_speaker()
        self._picture.own(self._link, fix)

    def _assembled(self, text: str, fields: list[str]) -> list[str] | None:
        """The sentences of an AIS message, once its last has come."""
        total, part, key = int(fields[1]), int(fields[2]), (fields[3][:1], fields[4][:1])
        if total == part == 1:
            return [text]
        held = self._fragments.pop(key, [])
        held = [*held, text] if part > 1 else [text]
        if not len(held) == part <= total <= 9:
            raise ValueError(text)
        if part < total:
            self._fragments[key] = held
        return held if part == total else None

    def _take_ais(self, sentences: list[str], *, is_own: bool) -> None:
        message: Any = pyais.decode(*sentences)
        kind, payload = message.msg_type, sentences[0].split(",")[5]
        if not is_own and getattr(message, "to_stern", None) is not None:
            self._picture.length(message.mmsi, message.to_bow + message.to_stern)
        if kind not in _POSITION_REPORTS:
            return
        if len(payload) < _POSITION_REPORTS[kind]:
            raise ValueError(payload)
        report = message.asdict()
        if report["lat"] == 91 or report["lon"] == 181:
            return
        position = Position(lat=report["lat"], lon=report["lon"])
        unknown = _NO_COARSE_SPEED if kind == 27 else _NO_SPEED
        sog, cog = None if report["speed"] == unknown else report["speed"], report["course"]
        if not is_own:
            self._picture.target(message.mmsi, position, sog, cog)
        elif report.get("second", 60) <= 60 and self._has_no_better_fix():
            self._own(Fix(position=position, sog=sog, cog=cog))

    def _has_no_better_fix(self) -> bool:
        """The transponder's report lags the receiver's own sentences, which have a time."""
        last = self._picture.fix(self._link)
        return last is None or last.stamp is None or self._picture.clock() - last.heard > 3


def steering_sentences(steering: Steering) -> str:
    """APB, RMB and XTE. The letter is the side to steer, so L for a vessel to starboard."""
    status, mode = ("A", "A") if steering.valid else ("V", "N")
    side = "L" if steering.cross_track > 0 else "R"
    error = f"{min(abs(steering.cross_track) / NAUTICAL_MILE, 9.99):.4f},{side}"
    arrived = "A" if steering.arrived else "V"
    origin, name = (f"{number % 1000:03}" for number in (steering.leg, steering.leg + 1))
    course, bearing, heading = (
        f"{round(angle, 1) % 360:.1f}"
        for angle in (steering.course, steering.bearing, steering.heading)
    )
    place = ",".join(
        (angle_fields(steering.target.lat, 2, "NS"), angle_fields(steering.target.lon, 3, "EW"))
    )
    miles = min(steering.distance / NAUTICAL_MILE, 999.9)
    distance = f"{miles:.3f}" if miles < 9.99 else f"{miles:.1f}"
    closing = "" if steering.closing_speed is None else f"{steering.closing_speed:.1f}"
    bodies = (
        f"ECAPB,{status},{status},{error},N,{arrived},V,{course},T,{name},{bearing},T,{heading},T",
        f"ECRMB,{status},{error},{origin},{name},{place},{distance},{bearing},{closing},{arrived}",
        f"ECXTE,{status},{status},{error},N",
    )
    return "".join(sentence(f"{body},{mode}") for body in bodies)


def _read_fix(kind: str, fields: list[str]) -> Fix | None:
    """None if the receiver says that it has no fix."""
    when, where, status, good = _FIXES[kind]
    mode = fields[_MODES.get(kind, len(fields)) :][:1]
    if fields[status] not in tuple(good) or mode in (["E"], ["M"], ["N"]):
        return None
    lat, north, lon, east = fields[where : where + 4]
    position = Position(lat=read_angle(lat, north, "NS"), lon=read_angle(lon, east, "EW"))
    clock, motion = fields[when], fields[7:9] if kind == "RMC" else ("", "")
    sog, cog = (float(text) if text else None for text in motion)
    stamp = int(clock[:2]) * 3600 + int(clock[2:4]) * 60 + float(clock[4:]) if clock else None
    return Fix(position=position, sog=sog, cog=cog and cog % 360, stamp=stamp)
