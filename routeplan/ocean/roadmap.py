"""The coarse graph of the world's seas: sparse in the oceans, and dense in straits."""

import os
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from routeplan.io.cache import Arrays
from routeplan.ocean.coast import Coast
from routeplan.ocean.passages import all_passages, canals, gates_crossed
from routeplan.ocean.sea_room import OFFING, changes_side, is_water, least_rooms, rates, rooms
from routeplan.ocean.sphere import RADIUS, metres, tangents, unit, vectors

# Cells of the Mercator plane are halved until they are under these sizes, in metres.
_OCEAN, _COASTAL, _POLAR, _NARROW = 400_000, 13_000, 30_000, 1_200
_FIRST_CELLS = 32
_LEAST_ROOM = 150.0
# Metres from land. No lagoon has as much room, and the Caspian has.
_OPEN_SEA = 60_000.0
_NEIGHBOURS, _SECTORS = 28, 14
_QUARTERS = np.array([[-1, -1], [-1, 1], [1, -1], [1, 1]]) / 4
_BLOCK = 4096


class Edges(NamedTuple):
    """Each edge once: its two nodes, its cost, the clearance that it keeps and its gates."""

    ends: np.ndarray
    costs: np.ndarray
    clearances: np.ndarray
    gates: np.ndarray


class Roadmap(NamedTuple):
    """The edges of node n, each stored from both its ends, are `starts[n]` to `starts[n + 1]`.

    Attributes:
        canal_of: For each node the bit of the canal on whose line it lies, or 0.
        kinds: For each edge, the row of `gates` that has the mask of the gates that it crosses.
    """

    nodes: np.ndarray
    canal_of: np.ndarray
    is_open_sea: np.ndarray
    starts: np.ndarray
    targets: np.ndarray
    costs: np.ndarray
    clearances: np.ndarray
    kinds: np.ndarray
    gates: np.ndarray


def build_roadmap(coast: Coast) -> Arrays:
    """The fields of a Roadmap. Water that does not lead to an open sea has no part in it."""
    nodes, room = _nodes(coast)
    edges = joined(coast, nodes, _neighbours(nodes), room)
    canal_of = np.zeros(len(nodes), np.int64)
    parts = [edges]
    for canal in canals():
        parts += _canal_edges(coast, nodes, canal_of == 0, canal.centre_line, canal.delay)
        nodes = np.vstack([nodes, canal.centre_line])
        canal_of = np.append(canal_of, [canal.bit] * len(canal.centre_line))
    edges = Edges(*map(np.concatenate, zip(*parts, strict=True)))
    is_open_sea = np.append(room > _OPEN_SEA, np.zeros(len(nodes) - len(room), bool))
    kept = leads_to(is_open_sea, *edges.ends.T)
    edges = Edges(*(column[kept[edges.ends[:, 0]]] for column in edges))
    ends = (np.cumsum(kept) - 1)[edges.ends].astype(np.int32)
    order = np.argsort(ends.ravel(), kind="stable")
    gates = np.unique(np.append(edges.gates[edges.gates != 0], 0))
    return Roadmap(
        nodes=nodes[kept],
        canal_of=canal_of[kept],
        is_open_sea=is_open_sea[kept],
        starts=np.append(0, np.cumsum(np.bincount(ends.ravel(), minlength=kept.sum()))),
        targets=ends.ravel()[order ^ 1],
        costs=edges.costs.astype(np.float32)[order // 2],
        clearances=edges.clearances.astype(np.float32)[order // 2],
        kinds=np.searchsorted(gates, edges.gates).astype(np.int16)[order // 2],
        gates=gates,
    )._asdict()


def leads_to(wanted: np.ndarray, firsts: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Which nodes the edges between `firsts` and `seconds` join to a wanted one."""
    links = coo_array((np.ones(len(firsts), bool), (firsts, seconds)), shape=(len(wanted),) * 2)
    labels = connected_components(links, directed=False)[1]
    return np.isin(labels, labels[wanted])


def joined(coast: Coast, nodes: np.ndarray, pairs: np.ndarray, room: np.ndarray) -> Edges:
    """The edges between those pairs of nodes that see each other across the water."""

    def block(start: int) -> Edges:
        ends = pairs[start : start + _BLOCK]
        a, b, at_ends = nodes[ends[:, 0]], nodes[ends[:, 1]], room[ends]
        lengths = metres(a, b)
        least = np.minimum((at_ends.sum(axis=1) - lengths) / 2, at_ends.min(axis=1))
        near = least < np.minimum(0.7 * at_ends.min(axis=1), OFFING)
        most = np.minimum(at_ends[near].min(axis=1), OFFING)
        least[near] = least_rooms(coast, a[near], b[near], most, _LEAST_ROOM / 2)
        free = least > 0
        costs = lengths * (rates(at_ends).sum(axis=1) + rates(least)) / 3
        return Edges(ends[free], costs[free], least[free], gates_crossed(a[free], b[free]))

    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as pool:
        blocks = list(pool.map(block, range(0, max(len(pairs), 1), _BLOCK)))
    return Edges(*map(np.concatenate, zip(*blocks, strict=True)))


def _nodes(coast: Coast) -> tuple[np.ndarray, np.ndarray]:
    """The centres of a quadtree's cells of water, and the room at each."""
    side = 2 * np.pi / _FIRST_CELLS
    ticks = (np.arange(_FIRST_CELLS) + 0.5) * side - np.pi
    cells = np.stack(np.meshgrid(ticks, ticks[ticks > -2.2]), axis=-1).reshape(-1, 2)
    points = _on_globe(cells)
    wet, room = is_water(coast, points), rooms(coast, points)
    found = []
    while len(cells):
        sizes = side * RADIUS / np.cosh(cells[:, 1])
        whole = (room > 0.72 * sizes) & (~wet | (sizes < _OCEAN))
        found.append((points[whole & wet], room[whole & wet]))
        cells, points, wet, room, sizes = (a[~whole] for a in (cells, points, wet, room, sizes))
        finest = _finest(points, sizes)
        is_last = sizes < finest
        cells = (cells[:, None] + side * _QUARTERS).reshape(-1, 2)
        parents, points = np.repeat(points, 4, axis=0), _on_globe(cells)
        wet, unsure = np.repeat(wet, 4), np.repeat(room < 0.4 * sizes, 4)
        wet[unsure] ^= changes_side(coast, parents[unsure], points[unsure])
        going_on = np.repeat(~is_last, 4)
        room = np.zeros(len(points))
        room[wet | going_on] = rooms(coast, points[wet | going_on])
        # Of a last cell's quarters, the one with the most room stands nearest to mid-channel.
        best = 4 * np.arange(len(sizes)) + room.reshape(-1, 4).argmax(axis=1)
        # Where even that one has land on both sides, the cell is halved once more.
        doubtful = np.flatnonzero(is_last & (2 * sizes >= finest) & (finest == _COASTAL))
        doubtful = doubtful[
            (room[best[doubtful]] > 0) & (room[best[doubtful]] < sizes[doubtful] / 2)
        ]
        confined = doubtful[_is_confined(coast, points[best[doubtful]], sizes[doubtful])]
        quarters = (4 * confined[:, None] + np.arange(4)).ravel()
        is_last[confined], going_on[quarters] = False, True
        room[quarters] = rooms(coast, points[quarters])
        best = best[is_last]
        best = best[room[best] > _LEAST_ROOM]
        found.append((points[best], room[best]))
        cells, points, wet, room = (a[going_on] for a in (cells, points, wet, room))
        side /= 2
    nodes, room = map(np.concatenate, zip(*found, strict=True))
    order = cKDTree(nodes, balanced_tree=False).indices  # Neighbours lie together in memory.
    return nodes[order], room[order]


def _is_confined(coast: Coast, points: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Whether there is no open water on any side of each point, within its cell's size."""
    confined = np.ones(len(points), bool)
    east, north = tangents(points)
    for way in (east, -east, north, -north):
        rows = np.flatnonzero(confined)
        probes = unit(points[rows] + way[rows] * (0.7 * sizes[rows] / RADIUS)[:, None])
        is_open = rooms(coast, probes) > 0.55 * sizes[rows]
        confined[rows[is_open]] = changes_side(coast, points[rows[is_open]], probes[is_open])
    return confined


def _finest(points: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """The size under which a cell by the coast is halved no more."""
    is_polar = (points[:, 2] > np.sin(np.radians(72))) | (points[:, 2] < -np.sin(np.radians(60)))
    finest = np.where(is_polar, _POLAR, _COASTAL)
    small = np.flatnonzero(sizes < _COASTAL)
    near, reach = points[small], sizes[small] / 2
    for lat, lon, kilometres in (each for way in all_passages() for each in way.narrows):
        inside = near @ vectors([lon, lat]) > 1 - ((1000 * kilometres + reach) / RADIUS) ** 2 / 2
        finest[small[inside]] = _NARROW
    return finest


def _on_globe(cells: np.ndarray) -> np.ndarray:
    across = 1 / np.cosh(cells[:, 1])
    lon = cells[:, 0]
    return np.column_stack([across * np.cos(lon), across * np.sin(lon), np.tanh(cells[:, 1])])


def _neighbours(nodes: np.ndarray) -> np.ndarray:
    """Pairs of each node and the nearest in each direction from it: a Yao graph.

    The nearest in all directions together would often lie in one bay, and none across the strait.
    """
    tree, keys = cKDTree(nodes, balanced_tree=False), []
    for start in range(0, len(nodes), 4 * _BLOCK):
        here = nodes[start : start + 4 * _BLOCK]
        others = tree.query(here, min(_NEIGHBOURS + 1, len(nodes)), workers=-1)[1][:, 1:]
        axes = np.stack(tangents(here), axis=2)
        east, north = (nodes[others] @ axes).astype(np.float32).transpose(2, 0, 1)
        sectors = np.rint(np.arctan2(east, north) * (_SECTORS / 2 / np.pi)).astype(int) % _SECTORS
        nearest, rows = np.full((len(here), _SECTORS), -1), np.arange(len(here))
        for rank in reversed(range(others.shape[1])):
            nearest[rows, sectors[:, rank]] = others[:, rank]
        own, other = start + np.nonzero(nearest >= 0)[0], nearest[nearest >= 0]
        keys.append(np.minimum(own, other) * len(nodes) + np.maximum(own, other))
    ordered = np.sort(np.concatenate(keys))
    return np.column_stack(np.divmod(ordered[np.diff(ordered, prepend=-1) > 0], len(nodes)))


def _canal_edges(
    coast: Coast, nodes: np.ndarray, at_sea: np.ndarray, line: np.ndarray, delay: float
) -> list[Edges]:
    """A canal's line, whose points will follow the `nodes`, and the edges from its two ends."""
    own = len(nodes) + np.arange(len(line))
    gates = gates_crossed(line[:-1], line[1:])
    costs = metres(line[:-1], line[1:]) + 1000 * delay * (gates != 0)
    parts = [Edges(np.column_stack([own[:-1], own[1:]]), costs, np.full(len(costs), np.inf), gates)]
    for end in (0, -1):
        near = np.argsort(np.where(at_sea, -(nodes @ line[end]), 2))[:30]
        points = np.vstack([nodes[near], line[[end]]])
        pairs = np.column_stack([np.arange(len(near)), np.full(len(near), len(near))])
        links = joined(coast, points, pairs, rooms(coast, points))
        parts.append(links._replace(ends=np.append(near, own[end])[links.ends]))
    return parts
