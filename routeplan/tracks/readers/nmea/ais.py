"""AIS messages from their sentences, by the bit layouts of ITU-R M.1371."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from routeplan.tracks.parsing.messages import LONG_RANGE

Fragments = dict[tuple[str, ...], list[str]]

_CLASS_A = {"sog": (50, 10), "lon": (61, 28), "lat": (89, 27), "cog": (116, 12), "second": (137, 6)}
_CLASS_B = {"sog": (46, 10), "lon": (57, 28), "lat": (85, 27), "cog": (112, 12), "second": (133, 6)}
# For each kind of message, the first bit and the width of each field that is used.
_LAYOUTS = {
    (1, 2, 3): _CLASS_A,
    (18, 19): _CLASS_B,
    (19,): {"ship type": (263, 8), "to bow": (271, 9), "to stern": (280, 9)},
    (LONG_RANGE,): {"lon": (44, 18), "lat": (62, 17), "sog": (79, 6), "cog": (85, 9)},
    (5,): {"ship type": (232, 8), "to bow": (240, 9), "to stern": (249, 9), "draught": (294, 8)},
    (24,): {"part": (38, 2), "ship type": (40, 8), "to bow": (132, 9), "to stern": (141, 9)},
    (4,): {"date": (38, 23), "clock": (61, 17)},
}
_CHARACTERS = 51  # As far as the last of those fields.
_PAYLOAD = "^[0-W`-w]+$"
_SIXBIT = np.array([(code - 48 - 8 * (code > 88)) % 64 for code in range(256)], np.uint8)


def whole_payloads(bodies: pl.Series, held: Fragments) -> pl.DataFrame:
    """The `payload` of each message, at the `row` that ends it; null for one that is damaged.

    `held` has the fragments of messages that began in earlier blocks, and is left likewise.
    """
    parts = bodies.str.split_exact(",", 6).struct.unnest()
    parts.columns = ["name", "count", "number", "sequence", "channel", "payload", "fill"]
    parts = parts.with_row_index("row").filter(pl.col("name").str.slice(2).is_in(["VDM", "VDO"]))
    alone = (pl.col("count") == "1") | pl.col("fill").is_null()
    single = parts.filter(alone).select(
        "row", pl.when(pl.col("fill").is_not_null()).then("payload")
    )
    several = pl.DataFrame(list(_joined(parts.filter(~alone), held)), single.schema, orient="row")
    return pl.concat([single, several]).sort("row", maintain_order=True)


def _joined(parts: pl.DataFrame, held: Fragments) -> Iterator[tuple[int, str | None]]:
    for row, name, count, number, sequence, channel, payload, _ in parts.iter_rows():
        key = (name, count, sequence, channel)
        earlier = held.pop(key, [])
        if number != str(len(earlier) + 1):
            yield row, None
            earlier = []
        if number == count == str(len(earlier) + 1):
            yield row, "".join([*earlier, payload])
        elif number == str(len(earlier) + 1):
            held[key] = [*earlier, payload]


def decode(payloads: pl.Series) -> pl.DataFrame:
    """Each payload's fields in degrees, knots and metres. `message type` is null if it is damaged.

    A field that the message lacks, or that its payload stops short of, is null.
    """
    payloads = payloads.set(~payloads.str.contains(_PAYLOAD).fill_null(False), "")
    text = payloads.str.pad_end(_CHARACTERS, "0").str.head(_CHARACTERS).str.join().item()
    digits = _SIXBIT[np.frombuffer(text.encode(), np.uint8)].reshape(-1, _CHARACTERS)
    kinds, bits = digits[:, 0], 6 * payloads.str.len_bytes().to_numpy()
    fields = {name: np.full(len(kinds), np.nan) for layout in _LAYOUTS.values() for name in layout}
    for numbers, layout in _LAYOUTS.items():
        rows = np.flatnonzero(np.isin(kinds, numbers))
        some = digits[rows]
        for name, (first, width) in layout.items():
            values = _field(some, first, width, signed=name in ("lon", "lat"))
            fields[name][rows] = np.where(bits[rows] >= first + width, values, np.nan)
    mmsi = _field(digits, 8, 30)
    _convert(fields, kinds, mmsi)
    table = pl.DataFrame({"message type": kinds, "mmsi": mmsi, **fields}, nan_to_null=True)
    return table.with_columns(table["message type"].set(pl.Series(bits == 0), None))


def _field(digits: np.ndarray, first: int, width: int, *, signed: bool = False) -> np.ndarray:
    values = np.zeros(len(digits), np.int64)
    for column in range(first // 6, (first + width + 5) // 6):
        values = values << 6 | digits[:, column]
    values = values >> (-(first + width) % 6) & (1 << width) - 1
    return values - (values >> width - 1 << width) if signed else values


def _convert(fields: dict[str, np.ndarray], kinds: np.ndarray, mmsi: np.ndarray) -> None:
    coarse = kinds == LONG_RANGE
    for name in ("lon", "lat"):
        degrees = np.round(fields[name] / np.where(coarse, 600, 600_000), 6)
        # A message that stops short of its course was cut, and is not believed.
        fields[name] = np.where(np.isnan(fields["cog"]), np.nan, degrees)
    fields["sog"][coarse & (fields["sog"] == 63)] = np.nan
    for name in ("sog", "cog", "draught"):
        fields[name] /= np.where(coarse, 1, 10)
    # Part A of message 24 has a name in these bits, and a tender has its mother ship's MMSI.
    named = (kinds == 24) & (fields.pop("part") != 1)
    fields["ship type"][named] = np.nan
    fields["to bow"][named | ((kinds == 24) & (mmsi // 10_000_000 == 98))] = np.nan


def station_times(messages: pl.DataFrame) -> pl.Series:
    """The time, in seconds since 1970, that each base station's report gives."""
    date, clock = (pl.col(name).cast(pl.Int64) for name in ("date", "clock"))
    day = (date // 512 * 10_000 + date // 32 % 16 * 100 + date % 32).cast(pl.String)
    hour, minute, second = clock // 4096, clock // 64 % 64, clock % 64
    seconds = day.str.to_date("%Y%m%d", strict=False).dt.epoch("s") + hour * 3600 + minute * 60
    known = (date // 512 >= 2000) & (hour < 24) & (minute < 60) & (second < 60)
    return messages.select(pl.when(known).then(seconds + second).cast(pl.Float64)).to_series()
