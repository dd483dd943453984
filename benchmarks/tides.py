"""Currents and tides. Give optima, predictions, random WATER [plain] or halem PYTHON [STRIDE]."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import shapely
import xarray
from scipy.interpolate import RegularGridInterpolator

import routeplan as rp
from benchmarks.common import DATA, print_table
from routeplan.core.cache_folder import cache_folder
from tests.charts.judge import Judge
from tests.charts.voyages import WATERS, cells_of
from tests.timed.judge import random_vessel, sail
from tests.timed.oracles import GEOD, PROBLEMS, integrated, solved

CONSTANTS = DATA / "metocean" / "noaa_tide_constants.json"
ORESUND = DATA / "metocean" / "dhi_oresund_currents_2018-03.nc"
GEBCO = DATA / "bathymetry" / "gebco_2020_n56.3_s55.2_w12.2_e13.1.nc"
KNOTS, DRAUGHT = 4, 2.0
SPEED = KNOTS * 1852 / 3600
# From lon, lat to lon, lat, and the day of March 2018.
VOYAGES = [
    (12.63, 56.06, 12.60, 55.40, 7),
    (12.60, 55.40, 12.63, 56.06, 8),
    (12.40, 55.48, 12.86, 55.78, 9),
    (12.94, 55.70, 12.62, 55.96, 10),
]


def optima() -> None:
    def row(name: str, folder: Path) -> list[object]:
        runs = [solved(name, folder, turn) for turn in np.linspace(0, 2 * np.pi, 8, endpoint=False)]
        over = [100 * (route.duration / least - 1) for route, least, _ in runs]
        off = [100 * abs(it.duration / integrated(it.coordinates, v)[-1] - 1) for it, _, v in runs]
        return [name, f"{max(over, key=abs):.2f}", f"{max(off):.3f}", len(runs[0][0].waypoints)]

    with tempfile.TemporaryDirectory() as folder:
        columns = ["Problem", "Over the optimum (%)", "Off the integration (%)", "Waypoints"]
        print_table(columns, (row(name, Path(folder)) for name in PROBLEMS))


def predictions() -> None:
    tide, rows = rp.read_tide(CONSTANTS), []
    published = json.loads((DATA / "metocean" / "noaa_predictions.json").read_text())["tides"]
    for station in json.loads(CONSTANTS.read_text())["stations"]:
        place = station["lat"], station["lon"]
        errors = [
            abs(tide.height(datetime.fromisoformat(it["time"]), place) - it["height_m"])
            for it in published.get(station["id"], ())
        ]
        rows += [[station["name"], len(errors), f"{100 * max(errors):.1f}"]] if errors else []
    print_table(["Gauge", "High and low waters", "Largest error (cm)"], rows)


def random(water: str, kind: str = "mixed") -> None:
    """`plain` has no lengths and no windows of departure, which take most of the time."""
    routes, (lengths, windows) = 75, {"mixed": (0.3, 0.15), "plain": (0, 0)}[kind]
    cells, rng = cells_of(DATA, water), np.random.default_rng(list(WATERS).index(water))
    chart, judge, outcomes, spares = rp.read_chart(*cells), Judge(cells), Counter(), []
    began = time.process_time()
    while len(spares) < routes:
        router = rp.Router(chart, random_vessel(rng, lengths))
        counts, found = sail(router, judge, CONSTANTS, rng, min(15, routes - len(spares)), windows)
        outcomes, spares = outcomes + counts, spares + found
    under, over, needed = np.array(spares).T
    print(dict(outcomes), f"{time.process_time() - began:.0f} s")
    print_table(
        ["Waters", "Routes", "Afloat only by the tide", "Violations", "Least to spare (m)"],
        [
            [
                water,
                len(under),
                int(needed.sum()),
                int(((under < 0) | (over <= 0)).sum()),
                under.min(),
            ]
        ],
    )


def departure_on(day: int) -> datetime:
    return datetime(2018, 3, day, tzinfo=UTC)


def ours(voyage: tuple, folder: Path) -> dict:
    """The whole command in a new process, with compiled code but no prepared chart."""
    cache = Path(tempfile.mkdtemp(dir=folder))
    (cache / "compiled").symlink_to(cache_folder() / "compiled")
    words = (
        f"plan --draught {DRAUGHT} --ukc 0 --speed {KNOTS} --json --from {voyage[1]},{voyage[0]}"
    )
    words += f" --to {voyage[3]},{voyage[2]} --departure {departure_on(voyage[4]):%Y-%m-%dT%H:%M}"
    files = ["--chart", GEBCO, "--currents", ORESUND, "-o", folder / "route.csv"]
    began = sum(os.times()[2:4])
    answer = subprocess.run(
        [sys.executable, "-m", "routeplan", *words.split(), *files],
        env={**os.environ, "ROUTEPLAN_CACHE": str(cache)},
        capture_output=True,
        check=True,
    )
    path = [(it["lon"], it["lat"]) for it in json.loads(answer.stdout)["waypoints"]]
    return {"path": path, "seconds": sum(os.times()[2:4]) - began}


def theirs(python: str, field: xarray.Dataset, stride: int, folder: Path) -> list[dict]:
    """halem with a node in each cell of every `stride`th row. Rows are 560 m apart, columns 630."""
    from scipy.ndimage import binary_dilation

    grid = field.isel(latitude=slice(0, None, stride))
    ground = xarray.open_dataset(GEBCO)["elevation"]
    depths = -ground.sel(lat=grid.latitude, lon=grid.longitude, method="nearest").values
    wet = np.isfinite(grid.uo.values[0]) & (depths >= DRAUGHT)
    kept = binary_dilation(wet, np.ones((3, 3)))
    nodes = np.stack(np.meshgrid(grid.latitude, grid.longitude, indexing="ij"), axis=-1)[kept]
    np.savez(
        folder / "in.npz",
        time=grid.time.values.astype("datetime64[s]").astype(float),
        nodes=nodes.astype(float),
        u=np.nan_to_num(grid.uo.values[:, kept]),
        v=np.nan_to_num(grid.vo.values[:, kept]),
        water_depth=np.tile(np.where(wet[kept], 100.0, 0.01), (len(grid.time), 1)),
        speed=SPEED,
        voyages=[(*it[:4], departure_on(it[4]).timestamp()) for it in VOYAGES],
    )
    script = Path(__file__).with_name("halem_peer.py")
    subprocess.run([python, "-P", script, folder / "in.npz", folder / "out.json"], check=True)
    return json.loads((folder / "out.json").read_text())


def halem(python: str, stride: str = "1") -> None:
    """Both routes are timed by one independent integration, with no current in masked cells."""
    field = xarray.open_dataset(ORESUND)
    axes = field.time.values.astype("datetime64[s]").astype(float), field.latitude, field.longitude
    values = np.nan_to_num(np.stack([field.uo, field.vo], axis=-1)).astype(float)
    current = RegularGridInterpolator([np.array(axis, float) for axis in axes], values)
    router = rp.Router(rp.read_chart(GEBCO), rp.Vessel(draught=DRAUGHT, ukc=0))

    def minutes(path: list, voyage: tuple) -> float:
        # Short legs keep the integration from stepping over cells.
        line = shapely.LineString([voyage[:2], *path, voyage[2:4]])
        points = shapely.get_coordinates(
            shapely.remove_repeated_points(line, 1e-5).segmentize(0.01)
        )
        begun = departure_on(voyage[4]).timestamp()
        return integrated(points, lambda x, y, t: current((t, y, x)), SPEED, begun)[-1] / 60

    def is_afloat(path: list) -> str:
        waypoints = tuple(rp.Position(lon=lon, lat=lat) for lon, lat in path)
        return "yes" if router.check(rp.Itinerary(waypoints=waypoints)).ok else "no"

    with tempfile.TemporaryDirectory() as name:
        ours(VOYAGES[0], Path(name))
        own = [ours(voyage, Path(name)) for voyage in VOYAGES]
        peer = theirs(python, field, int(stride), Path(name))
    columns = ["Voyage (km)", "Ours (min)", "halem's", "halem's is afloat"]
    print_table(
        [*columns, "Our CPU (s)", "halem's", "Ratio"],
        (
            [
                round(GEOD.inv(*voyage[:4])[2] / 1000),
                *(f"{minutes(it['path'], voyage):.1f}" for it in (a, b)),
                is_afloat(b["path"]),
                *(f"{it:.1f}" for it in (a["seconds"], b["seconds"], b["seconds"] / a["seconds"])),
            ]
            for voyage, a, b in zip(VOYAGES, own, peer, strict=True)
        ),
    )


if __name__ == "__main__":
    parts = {"optima": optima, "predictions": predictions, "random": random, "halem": halem}
    parts[sys.argv[1]](*sys.argv[2:])
