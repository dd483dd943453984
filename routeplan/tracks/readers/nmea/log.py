"""An NMEA log as a table: its AIS messages, or a ship's own GPS fixes when there are none."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from routeplan.tracks.parsing.messages import POSITION_REPORTS, STATIC_REPORTS
from routeplan.tracks.parsing.times import DAY
from routeplan.tracks.readers.base import REASON, Batch
from routeplan.tracks.readers.lines import HEAD_BYTES, LineReader, prefetch
from routeplan.tracks.readers.nmea import ais, clock, gps
from routeplan.tracks.readers.nmea.sentences import split_sentences

_NUMBERS = ("lon", "lat", "sog", "cog", "second", "ship type", "to bow", "to stern", "draught")
_BLOCK_BYTES = 1 << 22
# A base station is the clock only if it is heard at least this often, in seconds. It sends each 10.
_LONGEST_STATION_SILENCE = 60


@dataclass(kw_only=True)
class NmeaReader(LineReader):
    """`sample` works out from the first lines how the log is kept.

    Attributes:
        own_ship: Whether it has no AIS, so that the receiver's own positions are the track.
        fix_sentence: The kind of sentence that those positions are taken from.
        trust_tags: Whether its writer gets the checksums of tag blocks wrong throughout.
        written: Whether its stamps are text. They stay so, for the order of day and month to be
            settled as for any other table.
        station: The base station whose reports tell the time, if nothing else does.
        coarse: Whether the time is told so seldom that reports' own seconds must refine it.
    """

    own_ship: bool
    fix_sentence: str | None = None
    trust_tags: bool = False
    written: bool = False
    station: int | None = None
    coarse: bool = False

    def parts(self) -> int:
        return 1  # Times and multi-part messages carry over from line to line.

    def sample(self) -> pl.DataFrame:
        block = next(self._blocks(HEAD_BYTES))[0]
        lines = split_sentences(block, trust_tags=True)
        bodies = lines["body"]
        self.trust_tags = 2 * lines["bad_tag"].sum() > lines["bad_tag"].count()
        self.written = lines["written"].count() > 0
        if self.own_ship:
            self.fix_sentence = _fix_sentence(bodies)
        elif not (self.written or lines["epoch"].count() or len(gps.network_times(bodies))):
            ticks = clock.agreeing(gps.receiver_times(bodies))["epoch"]
            if ticks.is_empty():
                self.station, ticks = _steadiest_station(bodies)
            self.coarse = clock.is_coarse(ticks)
        return _Log(self).table(block)

    def batches(self, part: int, names: Sequence[str], floats: Sequence[str]) -> Iterator[Batch]:
        log = _Log(self)
        yield from prefetch(
            (log.table(block), share) for block, share in self._blocks(_BLOCK_BYTES)
        )
        if log.fragments:
            yield log.table(b"?\n" * len(log.fragments)), 0  # They will never be whole.

    def _blocks(self, size: int) -> Iterator[tuple[bytes, float]]:
        for number, (block, share) in enumerate(self.blocks(0, size)):
            # Sentences may be a column of a table, whose header is no damage.
            header = None if number else re.match(rb"[^\d!$\\\n]*\n", block)
            yield block[header.end() :] if header else block, share


def _fix_sentence(bodies: pl.Series) -> str:
    """The fullest kind that has most of the fixes. The others only repeat it."""
    fixes = {kind: gps.own_fixes(bodies, kind) for kind in gps.FIX_SENTENCES}
    counts = {kind: rows[REASON].null_count() + len(rows) / 1e6 for kind, rows in fixes.items()}
    return next(kind for kind, count in counts.items() if 4 * count >= max(counts.values()))


def _steadiest_station(bodies: pl.Series) -> tuple[int | None, pl.Series]:
    """The base station that is heard most, and its times, if it is heard steadily throughout."""
    messages = ais.decode(ais.whole_payloads(bodies, {})["payload"])
    ticks = messages.select("mmsi", epoch=ais.station_times(messages)).with_row_index().drop_nulls()
    station = ticks["mmsi"].mode().sort().first()
    ticks = ticks.filter(pl.col("mmsi").eq_missing(station))
    lapses, places = np.diff(np.unique(ticks["epoch"])), np.r_[0, ticks["index"], len(messages)]
    steady = len(lapses) > 1 and np.median(lapses) <= _LONGEST_STATION_SILENCE
    if steady and np.diff(places).max() <= len(messages) / 2:
        return ticks["mmsi"][0], ticks["epoch"]
    return None, ticks["epoch"].clear()


class _Log:
    """What carries over from block to block: the time, and unfinished messages."""

    def __init__(self, reader: NmeaReader) -> None:
        self.reader = reader
        self.fragments: ais.Fragments = {}
        self.epoch: float | None = None
        self.text: str | None = None
        self.undated = 0.0

    def table(self, block: bytes) -> pl.DataFrame:
        lines = split_sentences(block, trust_tags=self.reader.trust_tags).with_row_index("row")
        payloads = ais.whole_payloads(lines["body"], self.fragments)
        messages = ais.decode(payloads["payload"]).with_columns(payloads["row"])
        times = self._times(lines, messages)
        kind = pl.col("message type")
        other = pl.when(~kind.is_in(POSITION_REPORTS + STATIC_REPORTS)).then(
            pl.lit("not_a_position")
        )
        reason = pl.when(kind.is_null()).then(pl.lit("damaged")).otherwise(other).alias(REASON)
        messages = messages.hstack(times[messages["row"]]).with_columns(reason)
        if self.reader.coarse:
            messages = messages.with_columns(epoch=clock.refined_time())
        tables = [messages, lines.filter("damaged").select("row", pl.lit("damaged").alias(REASON))]
        if self.reader.fix_sentence:
            tables.append(
                self._own_fixes(gps.own_fixes(lines["body"], self.reader.fix_sentence), times)
            )
        time = pl.col("text") if self.reader.written else _as_datetime(pl.col("epoch"))
        table = pl.concat(tables, how="diagonal_relaxed")
        return table.select("mmsi", time.alias("time"), "message type", *_NUMBERS, REASON)

    def _times(self, lines: pl.DataFrame, messages: pl.DataFrame) -> pl.DataFrame:
        """The `epoch` and the `text` of each line's time: its own stamp, or the last time told."""
        told = [gps.network_times(lines["body"])]
        if self.reader.station is not None:
            reports = messages.filter(mmsi=self.reader.station)
            ticks = reports.select("row", epoch=ais.station_times(reports), locked=True)
            told.append(clock.agreeing(ticks.drop_nulls()))
        told.append(clock.agreeing(gps.receiver_times(lines["body"])))
        epochs = lines["epoch"].clone()
        for ticks in told:
            epochs.scatter(ticks["row"], ticks["epoch"])
        if not self.reader.own_ship:
            epochs = lines["epoch"].fill_null(epochs)
        times = pl.DataFrame({"epoch": epochs, "text": lines["written"]})
        if self.reader.written:
            times = times.with_columns(pl.col("text").fill_null(_as_text(pl.col("epoch"))))
        times = times.select(
            pl.col("epoch").forward_fill().fill_null(pl.lit(self.epoch, pl.Float64)),
            pl.col("text").forward_fill().fill_null(pl.lit(self.text, pl.String)),
        )
        self.epoch, self.text = times.row(-1)
        return times

    def _own_fixes(self, fixes: pl.DataFrame, times: pl.DataFrame) -> pl.DataFrame:
        """Each fix has its own time of day, and takes its date from the nearest time told."""
        fixes = fixes.hstack(times.with_columns(pl.col("epoch").backward_fill())[fixes["row"]])
        of_day, told = pl.col("time of day"), pl.col("epoch")
        if self.epoch is not None:
            epoch = clock.on_nearest_day(of_day, told).fill_null(told)
            fixes = fixes.with_columns(epoch=epoch, text=_as_text(epoch).fill_null(pl.col("text")))
        elif (
            locked := fixes.select(pl.when(pl.col(REASON).is_null()).then(of_day)).to_series()
        ).count():
            # With no date at all, count the midnights.
            seconds = locked.forward_fill().backward_fill().to_numpy()
            lapses = np.diff(seconds, prepend=self.undated % DAY)
            seconds = seconds + (self.undated // DAY + np.cumsum(lapses < -DAY / 2)) * DAY
            self.undated = seconds[-1]
            fixes = fixes.with_columns(epoch=pl.when(of_day.is_not_null()).then(pl.Series(seconds)))
        return fixes.with_columns(mmsi=pl.lit(self.reader.name))


def _as_datetime(epoch: pl.Expr) -> pl.Expr:
    microseconds = (pl.when(epoch.abs() < 1e11).then(epoch) * 1e6).round()
    return microseconds.cast(pl.Int64, strict=False).cast(pl.Datetime("us"))


def _as_text(epoch: pl.Expr) -> pl.Expr:
    return _as_datetime(epoch).dt.strftime("%Y-%m-%d %H:%M:%S%.f")
