"""A GPS receiver's sentences, and the lines by which some AIS networks give the time."""

import polars as pl

from routeplan.tracks.readers.base import REASON

# The sentences that give a ship's own position, the fullest first, with their field of latitude.
FIX_SENTENCES = {"RMC": 3, "GGA": 2, "GNS": 2, "GLL": 1}
# A receiver that has not found the date gives one from the start of GPS time, in 1980.
_EARLIEST = 788_918_400  # 1995


def split_fields(bodies: pl.Series, kinds: list[str]) -> pl.DataFrame:
    """The `row`, `kind` and `fields` of the sentences of these kinds, whatever their talker."""
    table = bodies.to_frame("body").with_row_index("row")
    table = table.with_columns(kind=pl.col("body").str.slice(2, 3).str.strip_suffix(","))
    wanted = table.filter(pl.col("kind").is_in(kinds))
    return wanted.select("row", "kind", fields=pl.col("body").str.split(","))


def receiver_times(bodies: pl.Series) -> pl.DataFrame:
    """The `row` and `epoch` of each ZDA and each RMC that is not void, and which are `locked`."""
    is_rmc = pl.col("kind") == "RMC"
    rmc = _date(_field(9).str.slice(4), _field(9).str.slice(2, 2), _field(9).str.head(2))
    midnight = pl.when(is_rmc).then(pl.when(_is_locked("RMC")).then(rmc))
    epoch = midnight.otherwise(_date(_field(4), _field(3), _field(2))) + _time_of_day(1)
    times = split_fields(bodies, ["RMC", "ZDA"]).select("row", epoch=epoch, locked=is_rmc)
    return times.filter(pl.col("epoch") > _EARLIEST)


def network_times(bodies: pl.Series) -> pl.DataFrame:
    """The `row` and `epoch` of each $PGHP line, which stamps the message after it."""
    clock = _number(5) * 3600 + _number(6) * 60 + _number(7) + _number(8).fill_null(0) / 1000
    lines = split_fields(bodies, ["HP"]).filter(_field(0) == "PGHP", _field(1) == "1")
    return lines.select("row", epoch=_date(_field(2), _field(3), _field(4)) + clock)


def own_fixes(bodies: pl.Series, kind: str) -> pl.DataFrame:
    """The position and the `time of day` in each sentence of one of the FIX_SENTENCES."""
    at, nothing = FIX_SENTENCES[kind], pl.lit(None, pl.Float64)
    return split_fields(bodies, [kind]).select(
        "row",
        _time_of_day(5 if kind == "GLL" else 1).alias("time of day"),
        pl.when(~_is_locked(kind)).then(pl.lit("no_gps_lock")).alias(REASON),
        lat=_degrees(at, {"N": 1, "S": -1}),
        lon=_degrees(at + 2, {"E": 1, "W": -1}),
        sog=_number(7) if kind == "RMC" else nothing,
        cog=_number(8) if kind == "RMC" else nothing,
    )


def _is_locked(kind: str) -> pl.Expr:
    return {
        "RMC": (_field(2) == "A") & _field(12).ne_missing("N"),
        "GGA": _number(6) > 0,
        "GNS": _field(6).str.contains("[^N]"),
        "GLL": _field(6).ne_missing("V") & _field(7).ne_missing("N"),
    }[kind].fill_null(False)


def _field(index: int) -> pl.Expr:
    return pl.col("fields").list.get(index, null_on_oob=True)


def _number(index: int) -> pl.Expr:
    return _field(index).cast(pl.Float64, strict=False)


def _degrees(index: int, signs: dict[str, int]) -> pl.Expr:
    degrees, minutes = _number(index) // 100, _number(index) % 100
    sign = _field(index + 1).replace_strict(signs, default=None, return_dtype=pl.Int8)
    return pl.when(minutes <= 60).then((degrees + minutes / 60) * sign)


def _time_of_day(index: int) -> pl.Expr:
    digits = _number(index)
    seconds = digits // 10_000 * 3600 + digits // 100 % 100 * 60 + digits % 100
    return pl.when(digits.is_between(0, 240_000)).then(seconds.round(3))


def _date(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    """Seconds from 1970 to the start of a day."""
    number = year.cast(pl.Int16, strict=False)
    in_full = pl.when(number < 100).then((number + 30) % 100 + 1970).otherwise(number)
    text = pl.concat_str(in_full, month, day, separator="-")
    return text.str.to_date("%Y-%m-%d", strict=False).dt.epoch("s").cast(pl.Float64)
