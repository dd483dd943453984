"""How time and memory grow, what threads give, and what the default traffic search is worth.

python -m benchmarks.scaling
"""

import os
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from unittest import mock

import geopandas as gpd
import numpy as np
import shapely

import routeplan as rp
from benchmarks.common import EXAMPLE_CHART, EXAMPLE_ENDS, EXAMPLE_TRACKS, print_table, seconds
from benchmarks.peer.runs import forked

Row = list[object]


def growth_with_nodes(router: rp.Router) -> Iterator[Row]:
    def plan(nodes: int) -> list:
        router.plan(*EXAMPLE_ENDS, planner="rrt-star", sampler="free", follow=0, nodes=nodes)
        return []

    plan(10_000)
    yield ["Megabytes for a million nodes", forked(partial(plan, 10**6)).megabytes, "", ""]
    times = {n: seconds(partial(plan, n), 3 if n < 10**6 else 1) for n in (10**4, 10**5, 10**6)}
    for few in (10**4, 10**5):
        yield _ratio(f"RRT*, {10 * few:,} nodes against {few:,}", times[10 * few], times[few])


def growth_with_vertices() -> Iterator[Row]:
    def prepare(land: gpd.GeoDataFrame) -> None:
        with (
            tempfile.TemporaryDirectory() as folder,
            mock.patch.dict(os.environ, ROUTEPLAN_CACHE=folder),
        ):
            router = rp.Router(rp.read_chart(land, polygons="land"), rp.Vessel(clearance=30))
            workspace = router._workspace(router.chart.area())
            _ = workspace.space, workspace.checker

    few, many = (seconds(partial(prepare, _archipelago(n)), 3) for n in (2000, 20_000))
    yield _ratio("Preparing 240,000 vertices against 24,000", many, few)


def _archipelago(islands: int) -> gpd.GeoDataFrame:
    """Ragged islands of twelve vertices, equally dense however many they are."""
    rng = np.random.default_rng(0)
    centres = rng.random((islands, 1, 2)) * 700 * np.sqrt(islands) + (400_000, 6_500_000)
    angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
    rays = rng.uniform(60, 200, (islands, 12, 1)) * np.column_stack(
        [np.cos(angles), np.sin(angles)]
    )
    return gpd.GeoDataFrame(geometry=shapely.polygons(centres + rays), crs="EPSG:32633")


def threads(router: rp.Router, pairs: np.ndarray) -> Iterator[Row]:
    def answer_all(workers: int, options: dict) -> None:
        with ThreadPoolExecutor(workers) as pool:
            list(pool.map(lambda ends: router.plan(*ends, **options), pairs))

    kinds = {
        "default": {},
        "length-only RRF*": {"follow": 0, "planner": "rrf-star"},
        "shortest-route": {"follow": 0},
    }
    for name, options in kinds.items():
        # In turns, so that a slow minute of the machine falls on both.
        times = [[seconds(partial(answer_all, n, options)) for n in (1, 2)] for _ in range(3)]
        yield _ratio(f"{len(pairs)} {name} queries, one thread against two", *np.median(times, 0))


def default_budget(router: rp.Router, pairs: np.ndarray) -> Iterator[Row]:
    excess, default, plain = [], [], []
    for ends in pairs:
        route = router.plan(*ends)
        excess.append(route.cost / router.plan(*ends, nodes=100 * route.stats["nodes"]).cost)
        default.append(seconds(partial(router.plan, *ends)))
        rrt = partial(router.plan, *ends, planner="rrt-star", sampler="free", nodes=10_000)
        plain.append(seconds(partial(_attempt, rrt)))
    for name, value in (("median", np.median(excess)), ("worst", max(excess))):
        yield [f"Cost of auto against 100 times its nodes, {name}", "", "", f"{value:.4f}"]
    yield _ratio(
        "Time of auto against RRT* with 10,000 nodes", np.median(default), np.median(plain)
    )


def _attempt(plan: partial) -> None:
    try:
        plan()
    except rp.NoRouteError:
        return


def _voyage_ends(router: rp.Router, count: int) -> np.ndarray:
    """Pairs of travelled positions, at least 5 km apart, with a route between them."""
    pairs = []
    for ends in router.sample(20 * count, mode="uniform")[:, ::-1].reshape(-1, 2, 2):
        try:
            if router.plan(*ends, follow=0).length > 5000:
                pairs.append(ends)
        except rp.NoRouteError:
            continue
    return np.array(pairs[:count])


def _ratio(name: str, first: float, second: float) -> Row:
    return [name, first, second, first / second]


def rows() -> Iterator[Row]:
    kde = rp.build_kde(EXAMPLE_TRACKS)
    router = rp.Router(rp.read_chart(EXAMPLE_CHART), rp.Vessel(clearance=30), kde=kde)
    router.prepare()
    pairs = _voyage_ends(router, 40)
    yield from growth_with_nodes(router)
    yield from growth_with_vertices()
    yield from threads(router, pairs)
    yield from default_budget(router, pairs[:10])


if __name__ == "__main__":
    print_table(["Measure", "First (s)", "Second (s)", "Ratio"], rows())
