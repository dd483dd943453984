"""Writing a small OpenStreetMap PBF file: protocol buffers, by the numbers of their fields."""

import struct
import zlib

import numpy as np


def varint(number):
    low, rest = number & 127, number >> 7
    return bytes([low | 128]) + varint(rest) if rest else bytes([low])


def signed(number):
    return int(2 * number if number >= 0 else -2 * number - 1)


def field(number, value):
    if isinstance(value, int):
        return varint(number << 3) + varint(value)
    value = b"".join(map(varint, value)) if isinstance(value, list) else value
    return varint(number << 3 | 2) + varint(len(value)) + value


def blob(kind, content):
    body = field(2, len(content)) + field(3, zlib.compress(content))
    header = field(1, kind) + field(3, len(body))
    return struct.pack(">I", len(header)) + header + body


def as_pbf(rows):
    """Pairs of a point or a line, and its tags."""
    words = ["", *{word: 0 for _, tags in rows for pair in tags.items() for word in pair}]
    nodes, ways = [], []
    for shape, tags in rows:
        keys, values = ([*map(words.index, some)] for some in (tags, tags.values()))
        tagged, first = field(2, keys) + field(3, values), len(nodes) + 1
        for lon, lat in np.round(np.array(shape.coords) * 1e7):
            own, place = (
                b"" if shape.length else tagged,
                field(8, signed(lat)) + field(9, signed(lon)),
            )
            nodes.append(field(1, field(1, signed(len(nodes) + 1)) + own + place))
        if shape.length:
            steps = [signed(first), *[signed(1)] * (len(nodes) - first)]
            ways.append(field(3, field(1, first) + tagged + field(8, steps)))
    table = field(1, b"".join(field(1, word.encode()) for word in words))
    blocks = [blob(b"OSMData", table + field(2, b"".join(group))) for group in (nodes, ways)]
    return b"".join([blob(b"OSMHeader", field(4, b"OsmSchema-V0.6")), *blocks])
