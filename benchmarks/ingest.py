"""How fast `build-kde` takes in a Danish-layout CSV against pandas, and NMEA against pyais.

python -m benchmarks.ingest [--rows 5000000] [--times 10] [--order time|vessel|none]
python -m benchmarks.ingest --nmea [--messages 500000]

The files are synthetic, about 190 bytes a row, and are written under TMPDIR and removed.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from operator import xor
from pathlib import Path

import numpy as np
import polars as pl

WATERS = (7.5, 54.3, 15.5, 58.0)
STRAIT = "10.6,55.0,11.3,55.8"
FIXES_A_VESSEL = 2500
SECONDS_APART = 10
BATCH_ROWS = 500_000
FILLER = {
    "Heading": "256",
    "IMO": "9301234",
    "Callsign": "OXAB2",
    "Name": "SYNTHETIC TRADER",
    "Ship type": "Cargo",
    "Cargo type": None,
    "Width": "20",
    "Length": "120",
    "Type of position fixing device": "GPS",
    "Draught": "6.5",
    "Destination": "DKAAR",
    "ETA": "28/04/2026 06:00:00",
    "Data source type": "AIS",
    **dict.fromkeys("ABCD", "10"),
}
PANDAS = """
import sys, pandas
columns = ["# Timestamp", "MMSI", "Latitude", "Longitude", "SOG"]
table = pandas.read_csv(sys.argv[1], usecols=columns)
pandas.to_datetime(table["# Timestamp"], format="%d/%m/%Y %H:%M:%S")
"""
# Peak memory is inherited across fork, so each command reports its own from after the exec.
BUILD = """
import atexit, re, sys
from routeplan.cli import main
status = lambda: open("/proc/self/status").read()
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", status())[1], file=sys.stderr))
sys.exit(main())
"""


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float
    output: str
    errors: str


def rows(count: int, order: str) -> Iterator[pl.DataFrame]:
    """Every vessel under way on a winding course of its own, spread over all Danish waters."""
    vessels, rng = max(count // FIXES_A_VESSEL, 1), np.random.default_rng(0)
    origins = rng.uniform(WATERS[:2], WATERS[2:], (vessels, 2))
    courses, knots = rng.uniform(0, 2 * np.pi, vessels), rng.uniform(4, 16, vessels)
    for first in range(0, count, BATCH_ROWS):
        index = np.arange(first, min(first + BATCH_ROWS, count))
        if order == "none":
            index = index * 1_000_003 % count
        tick, vessel = np.divmod(index, vessels)
        if order == "vessel":
            vessel, tick = np.divmod(index % (vessels * FIXES_A_VESSEL), FIXES_A_VESSEL)
        seconds = tick * SECONDS_APART + vessel % SECONDS_APART
        along = knots[vessel] * 0.514 * seconds
        aside, course = 1500 * np.sin(along / 6000 + vessel), courses[vessel]
        east = along * np.sin(course) + aside * np.cos(course)
        north = along * np.cos(course) - aside * np.sin(course)
        stamps = pl.Series(np.datetime64("2026-04-26", "ms") + seconds * 1000)
        yield pl.DataFrame(
            {
                "# Timestamp": stamps.dt.strftime("%d/%m/%Y %H:%M:%S"),
                "Type of mobile": "Class A",
                "MMSI": 219_000_000 + vessel,
                "Latitude": (origins[vessel, 1] + north / 111_200).round(6),
                "Longitude": (origins[vessel, 0] + east / 62_000).round(6),
                "Navigational status": "Under way using engine",
                "ROT": 0.0,
                "SOG": knots[vessel].round(1),
                "COG": np.degrees(course).round(1),
                **FILLER,
            }
        )


def write_file(path: Path, count: int, order: str) -> None:
    with path.open("wb") as file:
        for number, table in enumerate(rows(count, order)):
            table.write_csv(file, include_header=number == 0)


def write_nmea(path: Path, count: int) -> None:
    """The same traffic with tag blocks, and one static message of two parts in every twenty.

    pyais encodes slowly, so a stretch of it is sailed again each day.
    """
    from pyais.encode import encode_dict

    messages = []
    stretch = next(rows(min(count, 10_000), "time")).select("MMSI", "Longitude", "Latitude", "SOG")
    for number, (mmsi, lon, lat, knots) in enumerate(stretch.rows()):
        fields = {"type": 18 if mmsi % 4 == 0 else 1, "lon": lon, "lat": lat, "speed": knots}
        if number % 20 == 19:
            fields = {"type": 5, "ship_type": 70, "to_bow": 100, "to_stern": 20}
        messages.append(encode_dict(fields | {"mmsi": mmsi}))
    vessels = stretch["MMSI"].n_unique()
    with path.open("w") as file:
        for number in range(count):
            day, index = divmod(number, len(messages))
            tag = f"s:station,c:{1_777_161_600 + day * 86_400 + index // vessels * SECONDS_APART}"
            tagged = f"\\{tag}*{reduce(xor, tag.encode()):02X}\\"
            file.writelines(f"{tagged}{sentence}\n" for sentence in messages[index])


def race_nmea(count: int) -> None:
    """Ours reads, cleans and counts; pyais only decodes. Neither's imports are timed."""
    import pyais

    from routeplan import read_tracks

    def decode_all(path: Path) -> int:
        with pyais.FileReaderStream(str(path)) as stream:
            return sum(message.decode() is not None for message in stream)

    def describe(path: Path) -> int:
        facts = read_tracks(path).describe()
        assert "damaged" not in facts["dropped"]
        return facts["rows_read"]

    print("| Messages | Work | Messages/s | Messages/CPU second | Times pyais |")
    print("|---:|---|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as folder:
        log, rates = Path(folder) / "ais.nmea", []
        for work, read, size in (("pyais", decode_all, count // 5), ("routeplan", describe, count)):
            write_nmea(log, size)
            start, cpu = time.perf_counter(), time.process_time()
            assert read(log) == size
            rates.append(size / (time.perf_counter() - start))
            print(
                f"| {size:,} | {work} | {rates[-1]:,.0f} "
                f"| {size / (time.process_time() - cpu):,.0f} | {rates[-1] / rates[0]:.1f} |"
            )


def run(program: str, *arguments: object) -> Run:
    before, start = os.times(), time.perf_counter()
    command = [sys.executable, "-c", program, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    cpu = sum(os.times()[2:4]) - sum(before[2:4])
    return Run(time.perf_counter() - start, cpu, done.stdout, done.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=5_000_000)
    parser.add_argument("--times", type=int, default=10, help="the larger file; 1 leaves it out")
    parser.add_argument("--order", choices=["time", "vessel", "none"], default="time")
    parser.add_argument("--nmea", action="store_true", help="read NMEA instead of CSV")
    parser.add_argument("--messages", type=int, default=500_000)
    options = parser.parse_args()
    if options.nmea:
        race_nmea(options.messages)
        return
    print("| Rows | Work | Seconds | CPU seconds | Ratio | Million rows/s | Peak MB | Centres |")
    print("|---:|---|---:|---:|---|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as folder:
        tracks, lanes = Path(folder) / "aisdk.csv", Path(folder) / "lanes.kde"
        smaller: dict[str, Run] = {}
        for count in sorted({options.rows, options.rows * options.times}):
            write_file(tracks, count, options.order)
            if count == options.rows:
                base = run(PANDAS, tracks)
                print(f"| {count:,} | pandas | {base.seconds:.2f} | {base.cpu_seconds:.2f} |||||")
            for work, cut in (("a strait", ["--bbox", STRAIT]), ("everything", [])):
                built = run(BUILD, "build-kde", tracks, "-o", lanes, "--json", *cut)
                ratio = f"{built.seconds / base.seconds:.2f} of pandas"
                if smaller.setdefault(work, built) is not built:
                    ratio = f"{built.seconds / smaller[work].seconds:.1f} of the smaller file"
                print(
                    f"| {count:,} | build-kde, {work} | {built.seconds:.2f} "
                    f"| {built.cpu_seconds:.2f} | {ratio} | {count / built.seconds / 1e6:.2f} "
                    f"| {int(built.errors.split()[-1]) / 1024:,.0f} "
                    f"| {json.loads(built.output)['centres']:,} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
