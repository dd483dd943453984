"""From lines of a log to sentences, with their checksums tested and their time stamps found."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np
import polars as pl

from routeplan.tracks.parsing.times import parse_time

_START = r"[!$][A-Z]{4,6},"
_SENTENCE = r"[!$](?<body>[A-Z]{4,6},[^*!$\\]*)\*(?<sum>[0-9A-Fa-f]{2})"
_TAG = r"\\(?<body>(?:[^\\*]*,)?c:(?<time>[0-9]{9,13})[^\\*]*)(?:\*(?<sum>[0-9A-Fa-f]{2}))?"
_NO_SENTENCE = r"^\s*((\\[^\\]*\\)+|#.*)?\s*$"
_TAGGED_START = re.compile(rf"(?:\\[^\\]{{0,300}}\\){{0,3}}{_START}")
_CHECKSUM = re.compile(r"\*[0-9A-Fa-f]{2}")
_EPOCH = re.compile(r"(?<![\w.])([0-9]{10}(?:\.[0-9]+)?|[0-9]{13})(?![\w.])")
_PADDING = ' \t\r,;:-"'
_LONGEST_MARGIN = 300


def split_sentences(block: bytes, *, trust_tags: bool) -> pl.DataFrame:
    """A row for each sentence or other line, in order.

    Its columns are `body` (between the `!` and the `*`; null unless it is sound), `damaged`,
    `bad_tag` (null with no checksum), and the line's own time as an `epoch` or as `written` text.
    With `trust_tags`, the checksums of tag blocks are not held against them.
    """
    lines = _one_a_line(pl.Series([block.decode()]).str.split("\n").explode())
    sentence, tag = (lines.str.extract_groups(p).struct.unnest() for p in (_SENTENCE, _TAG))
    bad_tag = ~_checksum_matches(tag)
    damaged = ~_checksum_matches(sentence).fill_null(False)
    if (without := sentence["body"].is_null()).any():
        damaged &= ~(without & lines.str.contains(_NO_SENTENCE))
    if not trust_tags:
        damaged |= bad_tag.fill_null(False)
    margins = lines.str.replace(r"(\\[^!$]*)?[!$][A-Z]{4,6},[^*!$\\]*\*..", "\n")
    stamps = _stamps(margins.set(damaged | without, None))
    epoch = tag["time"].cast(pl.Float64).fill_null(stamps["epoch"]).set(damaged, None)
    return pl.DataFrame(
        {
            "body": sentence["body"].set(damaged, None),
            "damaged": damaged,
            "bad_tag": bad_tag,
            "epoch": epoch.zip_with(epoch < 1e11, epoch / 1000),
            "written": stamps["written"].set(epoch.is_not_null(), None),
        }
    )


def _one_a_line(lines: pl.Series) -> pl.Series:
    crowded = (lines.str.count_matches(_START) > 1).arg_true()
    if crowded.is_empty():
        return lines
    parted = ["\n".join(_parted(line)) for line in lines.gather(crowded)]
    return lines.scatter(crowded, parted).str.split("\n").explode()


def _parted(line: str) -> Iterator[str]:
    """Each sentence of a line with its own stamp, which leads or trails as the first one's does."""
    starts = list(_TAGGED_START.finditer(line))
    leading = bool(line[: starts[0].start()].strip(_PADDING))
    cuts = [0]
    for this, following in pairwise(starts):
        end = _CHECKSUM.search(line, this.end(), following.start()) if leading else None
        cuts.append(end.end() if end else following.start())
    return (line[start:end] for start, end in pairwise([*cuts, len(line)]))


def _checksum_matches(parts: pl.DataFrame) -> pl.Series:
    """Whether each `body`'s bytes XOR to its `sum`; null where it has none."""
    bodies = parts["body"].fill_null("")
    text = np.frombuffer(b"\0" + bodies.str.join().item().encode(), np.uint8)
    running = np.bitwise_xor.accumulate(text)[
        np.r_[0, bodies.str.len_bytes().cum_sum()].astype(int)
    ]
    return parts["sum"].str.to_integer(base=16) == pl.Series(running[1:] ^ running[:-1])


def _stamps(margins: pl.Series) -> pl.DataFrame:
    """The times in the text round sentences, which a line feed stands for.

    A log has few layouts, so the time is looked for once in each, and then cut out of all alike.
    """
    margin, stamp = pl.col("margin"), pl.col("margin").str.slice("offset", "length")
    table = margins.str.head(_LONGEST_MARGIN).to_frame("margin")
    table = table.with_columns(layout=margin.str.replace_many(list("123456789"), ["0"] * 9))
    examples = table.drop_nulls().group_by("layout").agg(margin.head(3)).rows()
    places = pl.DataFrame(
        [
            (layout, *place)
            for layout, texts in examples
            if (place := next(filter(None, map(_find_stamp, texts)), None))
        ],
        {"layout": pl.String, "offset": pl.Int64, "length": pl.UInt32, "is_epoch": pl.Boolean},
        orient="row",
    )
    return table.join(places, "layout", "left", maintain_order="left").select(
        epoch=pl.when("is_epoch").then(stamp).cast(pl.Float64, strict=False),
        written=pl.when(~pl.col("is_epoch")).then(stamp),
    )


@lru_cache(maxsize=4096)
def _find_stamp(margin: str) -> tuple[int, int, bool] | None:
    """The offset and the length of the time in `margin`, and whether it is an epoch."""
    if epoch := _EPOCH.search(margin, margin.find("\n") + 1) or _EPOCH.match(margin):
        return epoch.start(), len(epoch[1]), True
    # In a table, the time is one field or two among others.
    fields = [*re.finditer(r'[^,;|"\t\n]+', margin)]
    pairs = (margin[first.start() : second.end()] for first, second in pairwise(fields))
    among = [text for text in (*pairs, *(field[0] for field in fields)) if ":" in text]
    for text in (text.strip(_PADDING) for text in (*margin.split("\n"), *among)):
        readings = (parse_time(text, day_first=order) for order in (True, False))
        if "\n" not in text and any(reading is not None for reading in readings):
            return margin.index(text), len(text), False
    return (epoch.start(), len(epoch[1]), True) if (epoch := _EPOCH.search(margin)) else None
