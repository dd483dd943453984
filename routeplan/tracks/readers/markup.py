"""GPX and KML, with their heights."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

import polars as pl
from defusedxml.ElementTree import DefusedXMLParser

from routeplan.core.errors import InputError
from routeplan.io.archives import Member
from routeplan.io.text import decode_text
from routeplan.tracks.readers.base import ORDER, REASON, Reader

Row = dict[str, str | None]
# The column that a KML altitude goes to. One clamped to the ground means nothing.
_KML_HEIGHTS = {"absolute": "ele", "relativeToGround": "agl"}
_COLUMNS = ("id", "time", "lon", "lat", "ele", "agl", REASON)


class _Builder(TreeBuilder):
    """Drops namespaces, and keeps hold of the root so that a cut-off file is not lost."""

    root: Element | None = None

    def start(self, tag: str, attrs: dict[str, str]) -> Element:
        element = super().start(tag.rpartition("}")[2], attrs)
        if self.root is None:
            self.root = element
        return element

    def end(self, tag: str) -> Element:
        return super().end(tag.rpartition("}")[2])


def load_markup(file: Member, reader: Reader) -> pl.DataFrame:
    """Tracks and lines; or, if there are none, the waypoints or placemarks as points."""
    root = _parse(file, reader)
    lines, points = _gpx(root) if root.tag == "gpx" else _kml(root)
    rows: list[Row] = []
    orders: list[float] = []
    for number, line in enumerate(lines):
        timed = 2 * sum(bool(row.get("time")) for row in line) > len(line)
        for row in line:
            orders.append(math.nan if timed else len(rows) + number)
            rows.append(row | {"id": f"{file.name} #{number + 1}"})
    rows += [row | {REASON: "not_a_track"} if lines else row for row in points]
    table = pl.DataFrame(
        {name: pl.Series([row.get(name) for row in rows], dtype=pl.String) for name in _COLUMNS}
    )
    order = pl.Series(ORDER, orders + [math.nan] * len(points), pl.Float64).fill_nan(None)
    return table.with_columns(order)


def _parse(file: Member, reader: Reader) -> Element:
    builder = _Builder()
    parser = DefusedXMLParser(target=builder)
    text = re.sub(r"^\s*<\?xml[^>]*>", "", decode_text(file.read())).lstrip()
    try:
        parser.feed(text)
    except ParseError as error:
        raise InputError(f"{file.name} is not valid XML ({error}). Export it again.") from error
    with suppress(ParseError):
        return parser.close()
    if builder.root is None:
        raise InputError(f"{file.name} is cut off before its first position. Export it again.")
    reader.warnings.append(f"{file.name} is cut off. The positions before the cut are used.")
    return builder.root


def _gpx(root: Element) -> tuple[list[list[Row]], list[Row]]:
    def rows(parent: Element, tag: str) -> list[Row]:
        return [
            {name: point.get(name) for name in ("lat", "lon")}
            | {name: point.findtext(name) for name in ("ele", "time")}
            for point in parent.findall(tag)
        ]

    lines = [rows(segment, "trkpt") for segment in root.iter("trkseg")]
    # A route's times are when its points were drawn, or are planned.
    lines += [[row | {"time": None} for row in rows(route, "rtept")] for route in root.iter("rte")]
    return list(filter(None, lines)), rows(root, "wpt")


def _kml(root: Element) -> tuple[list[list[Row]], list[Row]]:
    lines: list[list[Row]] = []
    points: list[Row] = []
    for placemark in root.iter("Placemark"):
        height = _KML_HEIGHTS.get((placemark.findtext(".//altitudeMode") or "").strip(), "")
        for track in placemark.iter("Track"):
            times = iter(track.findall("when"))
            rows = (_kml_row((c.text or "").split(), height) for c in track.findall("coord"))
            lines.append([row | {"time": next(times, Element("")).text} for row in rows])
        lines += [list(_kml_rows(line, height)) for line in placemark.iter("LineString")]
        when = {"time": placemark.findtext("TimeStamp/when")}
        points += [row | when for p in placemark.iter("Point") for row in _kml_rows(p, height)]
    return list(filter(None, lines)), points


def _kml_rows(geometry: Element, height: str) -> Iterator[Row]:
    text = re.sub(r" ?, ?", ",", " ".join((geometry.findtext("coordinates") or "").split()))
    return (_kml_row(vertex.split(","), height) for vertex in text.split())


def _kml_row(values: list[str], height: str) -> Row:
    return dict(zip(("lon", "lat", height), values, strict=False))
