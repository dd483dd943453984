"""Raw NMEA logs: AIS messages, or a ship's own GPS sentences when there are none."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache, reduce
from operator import xor
from typing import Any

import polars as pl
import pyais
from pyais.exceptions import AISBaseException

from routeplan.tracks.parsing.times import parse_time
from routeplan.tracks.readers.base import REASON, Batch
from routeplan.tracks.readers.lines import HEAD_BYTES, LineReader

_SENTENCE = re.compile(r"[!$]([A-Z]{4,6},[^*!$\\]*)\*([0-9A-Fa-f]{2})")
_TAG_TIME = re.compile(r"[\\,]c:(\d{9,13})")
_EPOCH = re.compile(r"(?<![\w.])(\d{10}(?:\.\d+)?|\d{13})(?![\w.])")
_POSITION_TYPES = tuple("123BCK")  # Messages 1, 2, 3, 18, 19 and 27, by their first character.
_FACT_TYPES = tuple("5CH")  # Messages 5, 19 and 24.
_FACTS = ("ship type", "length", "draught")
_NUMBERS = ("lon", "lat", "sog", "cog", *_FACTS)
# Times stay text, so that the order of day and month is settled as for any other table.
_SCHEMA = dict.fromkeys(("mmsi", "time", REASON), pl.String) | dict.fromkeys(_NUMBERS, pl.Float64)
_BLOCK_BYTES = 1 << 22

Row = dict[str, Any]


@dataclass(kw_only=True)
class NmeaReader(LineReader):
    own_ship: bool

    def parts(self) -> int:
        return 1  # Times and multi-part messages carry over from line to line.

    def sample(self) -> pl.DataFrame:
        block = next(self.blocks(0, HEAD_BYTES))[0]
        return pl.DataFrame(list(_Log(self).rows(block)), schema=_SCHEMA)

    def batches(self, part: int, names: Sequence[str], floats: Sequence[str]) -> Iterator[Batch]:
        log = _Log(self)
        if set(names) & set(_FACTS):
            # A vessel's facts may come long after its positions, so they are gathered first.
            log.facts, log.wants_facts = self._first_facts(), True
        for block, share in self.blocks(0, _BLOCK_BYTES):
            yield pl.DataFrame(list(log.rows(block)), schema=_SCHEMA), share
        yield pl.DataFrame([{REASON: "damaged"}] * len(log.fragments), schema=_SCHEMA), 0

    def _first_facts(self) -> dict[int, Row]:
        log, facts = _Log(self), dict[int, Row]()
        for block, _ in self.blocks(0, _BLOCK_BYTES):
            for item in log.messages(block):
                if isinstance(item, list) and (message := _decode(item, _FACT_TYPES)):
                    facts[message.mmsi] = _facts_in(message) | facts.get(message.mmsi, {})
        return facts


class _Log:
    """What carries over between lines: the time, unfinished messages and vessels' facts."""

    def __init__(self, reader: NmeaReader) -> None:
        self.reader = reader
        self.time: str | None = None
        self.fragments: dict[tuple[str, ...], list[str]] = {}
        self.facts: dict[int, Row] = {}
        self.wants_facts = False

    def rows(self, block: bytes) -> Iterator[Row]:
        for item in self.messages(block):
            yield self._row(item) if isinstance(item, list) else item

    def messages(self, block: bytes) -> Iterator[list[str] | Row]:
        """The sentences of each whole AIS message, and ready rows for everything else."""
        for line in filter(str.strip, block.decode().split("\n")):
            match = _SENTENCE.search(line)
            if not match or reduce(xor, match[1].encode()) != int(match[2], 16):
                if not re.fullmatch(r"\s*(\\[^\\]*\\|#.*)\s*", line):
                    yield {REASON: "damaged"}
                continue
            self.time = _stamp(line[: match.start()], line[match.end() :]) or self.time
            fields = match[1].split(",")
            if fields[0][2:] in ("VDM", "VDO"):
                yield from self._assemble(match[0], fields)
                continue
            self.time = _clock_sentence(fields) or self.time
            if self.reader.own_ship and fields[0][2:] == "RMC":
                yield _own_fix(fields) | {"mmsi": self.reader.name, "time": self.time}

    def _assemble(self, sentence: str, fields: list[str]) -> Iterator[list[str] | Row]:
        if len(fields) < 7:
            yield {REASON: "damaged"}
        elif fields[1] == "1":
            yield [sentence]
        else:
            key = (fields[0], fields[1], fields[3], fields[4])
            held = self.fragments.pop(key, [])
            if fields[2] != str(len(held) + 1):
                yield {REASON: "damaged"}
                held = []
            if fields[2] == str(len(held) + 1):
                if fields[2] == fields[1]:
                    yield [*held, sentence]
                else:
                    self.fragments[key] = [*held, sentence]

    def _row(self, sentences: list[str]) -> Row:
        if self.wants_facts and (message := _decode(sentences, _FACT_TYPES)):
            self.facts.setdefault(message.mmsi, {}).update(_facts_in(message))
        if not _payload(sentences).startswith(_POSITION_TYPES):
            return {REASON: "not_a_position"}
        message = _decode(sentences, _POSITION_TYPES)
        # A payload that stops short of the course would decode to a wrong position.
        if message is None or len(_payload(sentences)) < (16 if message.msg_type == 27 else 22):
            return {REASON: "damaged"}
        no_speed = message.msg_type == 27 and message.speed == 63
        return self.facts.get(message.mmsi, {}) | {
            "mmsi": str(message.mmsi),
            "time": self.time,
            "lon": message.lon,
            "lat": message.lat,
            "sog": None if no_speed else message.speed,
            "cog": message.course,
        }


def _payload(sentences: list[str]) -> str:
    return sentences[0].split(",")[5]


def _decode(sentences: list[str], types: tuple[str, ...]) -> Any:
    if not _payload(sentences).startswith(types):
        return None
    try:
        return pyais.decode(*sentences)
    except (AISBaseException, ValueError, TypeError, IndexError):
        return None


def _facts_in(message: Any) -> Row:
    def value(name: str) -> float:
        return float(getattr(message, name, None) or 0)

    values = value("ship_type"), value("to_bow") + value("to_stern"), value("draught")
    return {name: known for name, known in zip(_FACTS, values, strict=True) if known}


def _stamp(before: str, after: str) -> str | None:
    """The time in a tag block, a leading stamp or a trailing epoch."""
    if match := _TAG_TIME.search(before) or _EPOCH.search(after) or _EPOCH.match(before):
        return _epoch_time(match[1])
    return _written_time(before.partition("\\")[0].strip(" \t,;:-") or after.strip(" \t\r,;"))


@lru_cache(maxsize=64)
def _epoch_time(digits: str) -> str:
    seconds = float(digits) / (1000 if float(digits) > 1e11 else 1)
    return datetime.fromtimestamp(seconds, UTC).isoformat()


@lru_cache(maxsize=64)
def _written_time(text: str) -> str | None:
    """`text`, if it is a time with either the day or the month first."""
    readings = (parse_time(text, day_first=order) for order in (True, False))
    return text if any(reading is not None for reading in readings) else None


def _clock_sentence(fields: list[str]) -> str | None:
    """The time in a $PGHP line, or in a GPS receiver's RMC or ZDA sentence."""
    if fields[0] == "PGHP" and len(fields) > 8 and fields[1] == "1":
        year, month, day, hour, minute, second, thousandths = fields[2:9]
        return _written_time(
            f"{year}-{month}-{day} {hour}:{minute:0>2}:{second:0>2}.{thousandths:0>3}"
        )
    if fields[0][2:] == "RMC" and len(fields) > 9:
        date = f"{fields[9][:2]}.{fields[9][2:4]}.{fields[9][4:]}"
    elif fields[0][2:] == "ZDA" and len(fields) > 4:
        date = ".".join(fields[2:5])
    else:
        return None
    return _written_time(f"{date} {fields[1][:2]}:{fields[1][2:4]}:{fields[1][4:]}")


def _own_fix(fields: list[str]) -> Row:
    if len(fields) > 2 and fields[2] != "A":
        return {REASON: "no_gps_lock"}
    try:
        lat, north, lon, east, speed, course = fields[3:9]
        return {
            "lat": _degrees(lat) * (-1 if north == "S" else 1),
            "lon": _degrees(lon) * (-1 if east == "W" else 1),
            "sog": float(speed or "nan"),
            "cog": float(course or "nan"),
        }
    except ValueError:
        return {REASON: "damaged"}


def _degrees(text: str) -> float:
    degrees, minutes = divmod(float(text), 100)
    return degrees + minutes / 60
