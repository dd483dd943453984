"""Our decoder against pyais."""

import gzip
import random

import polars as pl
import pyais
import pytest
from pyais.encode import encode_dict

from routeplan.tracks.readers.nmea import ais
from routeplan.tracks.readers.nmea.sentences import split_sentences

THEIR_NAMES = {"sog": "speed", "cog": "course", "to bow": "to_bow", "to stern": "to_stern"}
FIELDS = ("mmsi", "lon", "lat", "sog", "cog", "second", "to bow", "to stern", "draught")


def decoded(content):
    bodies = split_sentences(content, trust_tags=False)["body"]
    payloads = ais.whole_payloads(bodies, {})["payload"].drop_nulls()
    return payloads, ais.decode(payloads).rows(named=True)


def assert_agrees(ours, theirs):
    assert ours["message type"] == theirs.msg_type
    if theirs.msg_type in (1, 2, 3, 5, 18, 19, 24, 27):
        for name in FIELDS:
            expected = getattr(theirs, THEIR_NAMES.get(name, name), None)
            if (theirs.msg_type, name, expected) == (27, "sog", 63) or (
                name == "to stern" and ours["to bow"] is None
            ):
                continue
            assert ours[name] == pytest.approx(expected, abs=1.1e-6), (name, theirs)


def test_random_messages_of_every_kind():
    rng, messages, types = random.Random(0), [], []
    for _ in range(600):
        kind = rng.choice([1, 2, 3, 4, 5, 18, 19, 21, 24, 27])
        fields = {"type": kind, "mmsi": rng.randrange(2 * 10**8, 8 * 10**8)}
        fields |= {"lon": rng.uniform(-180, 180), "lat": rng.uniform(-90, 90)}
        fields |= {"speed": rng.uniform(0, 60), "course": rng.uniform(0, 359)}
        fields |= {"second": rng.randrange(64), "draught": rng.uniform(0, 25)}
        fields |= {"to_bow": rng.randrange(512), "to_stern": rng.randrange(512)}
        fields |= {"partno": rng.randrange(2), "ship_type": rng.choice([30, 52, 60, 89])}
        messages.append(encode_dict(fields))
        has_type = kind in (5, 19) or (kind, fields["partno"]) == (24, 1)
        types.append(fields["ship_type"] if has_type else None)
    _, rows = decoded("\n".join(line for parts in messages for line in parts).encode())
    assert [row["ship type"] for row in rows] == types
    for ours, parts in zip(rows, messages, strict=True):
        assert_agrees(ours, pyais.decode(*parts))


def test_real_logs(data):
    for path in (data / "nmea").iterdir():
        content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        payloads, rows = decoded(content[:400_000])
        assert rows
        for payload, ours in zip(payloads, rows, strict=True):
            if ours["message type"] in (1, 2, 3, 5, 18, 19, 24, 27):
                assert_agrees(ours, pyais.decode(f"!AIVDM,1,1,,A,{payload},0*00"))


def test_a_payload_that_is_cut_or_not_six_bit_gives_no_position():
    whole = encode_dict({"type": 1, "mmsi": 1, "lon": 5, "lat": 5})[0].split(",")[5]
    rows = ais.decode(pl.Series([whole, whole[:20], whole[:9] + "é" + whole[10:], "", None]))
    assert rows["lat"].to_list() == [5, None, None, None, None]
