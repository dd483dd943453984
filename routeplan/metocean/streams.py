"""Tidal streams from current stations. A station speaks only for the water near it."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from routeplan.core.errors import InputError
from routeplan.core.units import KNOT, NAUTICAL_MILE, format_length
from routeplan.metocean import station_files as files
from routeplan.metocean.field import Need, Patch, VelocityField, require_modest
from routeplan.metocean.grids import CurvedGrid, unit_vectors
from routeplan.metocean.harmonics import Harmonics
from routeplan.metocean.times import DAY, MINUTE

_UNITS = {"knots": KNOT, "knot": KNOT, "kn": KNOT, "cm/s": 0.01, "m/s": 1.0}
_OFFSETS = ("slack_before_flood", "flood_time", "slack_before_ebb", "ebb_time")
# How far by water a station speaks.
_REACH = NAUTICAL_MILE
_STEP = 12 * MINUTE
_EARTH_RADIUS = 6_371_000.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Station:
    """`flood` and `ebb` are east + i north. A subordinate station shifts and scales `stream`."""

    position: tuple[float, float]
    flood: complex
    ebb: complex
    stream: Harmonics
    shifts: np.ndarray | None = None

    def at(self, times: np.ndarray) -> np.ndarray:
        speeds = self.stream.at(times) if self.shifts is None else self._shifted(times, self.shifts)
        return np.where(speeds > 0, speeds * self.flood, -speeds * self.ebb)

    def _shifted(self, times: np.ndarray, shifts: np.ndarray) -> np.ndarray:
        """The reference's curve, stretched between its slacks and peaks as the offsets say."""
        fine = np.arange(times[0] - DAY, times[-1] + DAY, 3 * MINUTE)
        speeds = self.stream.at(fine)
        slacks = np.flatnonzero(np.diff(speeds > 0))
        events = []
        for first, last in pairwise(slacks):
            kind = 0 if speeds[last] > 0 else 2
            slack = fine[first] + 3 * MINUTE * speeds[first] / (speeds[first] - speeds[first + 1])
            peak = fine[first + 1 + np.abs(speeds[first + 1 : last + 1]).argmax()]
            events += [(slack, slack + shifts[kind]), (peak, peak + shifts[kind + 1])]
        there, here = np.array(events or [(0.0, shifts.mean())]).T
        lags = np.interp(times, np.maximum.accumulate(here), here - there)
        return np.interp(times - lags, fine, speeds)


@dataclass(eq=False, repr=False)
class Streams(VelocityField):
    name: str
    stations: list[Station]
    warnings: tuple[str, ...]
    kind: str = "current"
    # The stations are spread over the places themselves, which must show the channels.
    _lattice = 160

    def _patch(self, need: Need) -> Patch:
        shape = need.places.shape[:2]
        times = np.arange(need.first // _STEP, need.last // _STEP + 2) * _STEP
        require_modest(self.name, len(times), *shape)
        distances = self._distances(need)
        nearest = distances.min(axis=0)
        if not np.isfinite(nearest).any():
            raise InputError(
                f"No station of {self.name} lies in the waters of the voyage. "
                "Give the currents of this area."
            )
        # Weights fall to nothing at the reach, and beyond it the nearest station stands in.
        weights = np.square(np.maximum(1 / np.maximum(distances, 1.0) - 1 / _REACH, 0))
        weights += 1e-30 * ((distances == nearest) & np.isfinite(nearest))
        used = np.flatnonzero(weights.any(axis=1))
        weights = (weights[used] / np.maximum(weights.sum(axis=0), 1e-300)).astype(np.float32)
        series = np.array([self.stations[row].at(times) for row in used], np.complex64).T
        values = np.empty((len(times), len(nearest), 3), np.float32)
        values[..., 0], values[..., 1] = series.real @ weights, series.imag @ weights
        values[..., 2] = np.clip((nearest - _REACH) / _cell_size(need.places), 0, 1e3)
        return Patch(
            times=times,
            values=values.reshape(len(times), *shape, 3),
            cells=np.moveaxis(np.indices(shape)[::-1], 0, -1).astype(float),
            gap_rule=(
                f"over {format_length(_REACH)} by water from any of its stations. "
                f"The nearest within {format_length(10 * _REACH)} stands in"
            ),
            warnings=self.warnings,
        )

    def _distances(self, need: Need) -> np.ndarray:
        """Metres by water from each station to each place. Land has those of the nearest water."""
        from scipy.ndimage import distance_transform_edt
        from scipy.sparse.csgraph import dijkstra

        places, shape = need.places.reshape(-1, 2), need.places.shape[:2]
        positions = np.array([station.position for station in self.stations])
        nodes, stations = (unit_vectors(each) * _EARTH_RADIUS for each in (places, positions))
        if min(shape) < 2:
            return np.linalg.norm(stations[:, None] - nodes, axis=2)
        land = need.is_land(places) if need.is_land else np.zeros(len(places), bool)
        afloat = distance_transform_edt(land.reshape(shape), return_indices=True)[1]
        afloat = np.ravel_multi_index(tuple(afloat), shape, mode="clip").ravel()
        cells = CurvedGrid(*np.moveaxis(need.places, -1, 0)).cells(positions)
        cells = np.clip(cells.round(), 0, (shape[1] - 1, shape[0] - 1)).astype(int)
        starts = afloat[cells[:, 1] * shape[1] + cells[:, 0]]
        gaps = np.linalg.norm(nodes[starts] - stations, axis=1)
        near = gaps < max(_REACH, _cell_size(need.places))
        distances = np.full((len(stations), len(nodes)), np.inf)
        if near.any():
            graph = _waterways(nodes, land, shape)
            found = dijkstra(graph, directed=False, indices=starts[near], limit=10 * _REACH)
            distances[near] = found + gaps[near, None]
        return distances[:, afloat]


def _cell_size(places: np.ndarray) -> float:
    ends = unit_vectors(places[0, :2])
    return float(np.linalg.norm(ends[-1] - ends[0]) * _EARTH_RADIUS) or 1.0


def _waterways(nodes: np.ndarray, land: np.ndarray, shape: tuple[int, ...]) -> Any:
    from scipy.sparse import csr_array

    at = np.arange(len(nodes)).reshape(shape)
    neighbours = [
        (at[:, :-1], at[:, 1:]),
        (at[:-1], at[1:]),
        (at[:-1, :-1], at[1:, 1:]),
        (at[:-1, 1:], at[1:, :-1]),
    ]
    pairs = np.hstack([[first.ravel(), second.ravel()] for first, second in neighbours])
    first, second = pairs[:, ~land[pairs].any(axis=0)]
    lengths = np.linalg.norm(nodes[first] - nodes[second], axis=1)
    return csr_array((lengths, (first, second)), shape=(len(nodes),) * 2)


def read_streams(document: Any, name: str) -> Streams:
    records = [each for each in files.station_records(document) if "flood_direction" in each]
    if not records:
        raise InputError(
            f"{name} has no current stations, which need a `flood_direction` and `constituents` or "
            "`offsets`. Heights of the tide go with --tide."
        )
    notes, streams = [], {}
    stations: dict[tuple[float, float], Station] = {}
    for record in filter(files.constituents_of, records):
        with files.reading_station(name, record):
            streams[str(record.get("id"))] = _stream(record)
        if not record["units"]:
            notes.append(f"{name} states no units, so its speeds were taken as knots.")
    # Of several depths at one place, that with no bin in its id counts.
    for record in sorted(records, key=lambda each: "@" in str(each.get("id"))):
        with files.reading_station(name, record):
            if station := _station(record, streams):
                stations.setdefault(station.position, station)
            else:
                notes.append(
                    f"Station {record.get('id')} was left out: {name} lacks its reference."
                )
    if not stations:
        raise InputError(f"{name} lacks the stations that its offsets refer to. Add them.")
    return Streams(name, list(stations.values()), tuple(dict.fromkeys(notes)))


def _stream(record: files.Record) -> Harmonics:
    unit = files.unit_in(record["units"] or "knots", _UNITS)
    if unit is None:
        raise InputError(f"its units, {record['units']!r}, are none of knots, cm/s and m/s")
    files.require_greenwich(record)
    mean = unit * float(record.get("mean_flow") or 0)
    return Harmonics.of(files.constituents_of(record), mean, _position(record)[1], unit)


def _position(record: files.Record) -> tuple[float, float]:
    if (position := files.position_of(record)) is None:
        raise InputError("it has no lat and lon")
    return position


def _station(record: files.Record, streams: dict[str, Harmonics]) -> Station | None:
    bearing = float(record["flood_direction"])
    bearings = [bearing, float(record.get("ebb_direction", bearing + 180))]
    if not all(0 <= each <= 540 for each in bearings):
        raise InputError("its directions are not in degrees")
    flood, ebb = 1j * np.exp(-1j * np.radians(bearings))
    if files.constituents_of(record):
        return Station(position=_position(record), flood=flood, ebb=ebb, stream=_stream(record))
    offsets = record["offsets"]
    if (stream := streams.get(str(offsets["reference"]).rpartition("/")[2])) is None:
        return None
    return Station(
        position=_position(record),
        flood=flood * float(offsets["flood_speed_ratio"]),
        ebb=ebb * float(offsets["ebb_speed_ratio"]),
        stream=stream,
        shifts=np.array([float(offsets[key]) * MINUTE for key in _OFFSETS]),
    )
