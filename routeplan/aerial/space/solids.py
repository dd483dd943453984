"""Upright prisms and boxes, packed into a tree of bounding boxes for compiled code."""

from typing import NamedTuple

import numpy as np
import shapely

from routeplan.core.geometry import simple_parts
from routeplan.motion.spaces.z_order import z_order

# Stands for no floor or no ceiling, since infinity would make NaN of the arithmetic.
FAR = 1e7
_MOST_VERTICES = 40
_MOST_HALVINGS = 24


class Prisms(NamedTuple):
    """Points, lines and polygons, each from its floor to its ceiling."""

    shapes: np.ndarray
    floors: np.ndarray
    ceilings: np.ndarray

    def joined(self, other: "Prisms") -> "Prisms":
        return Prisms(*map(np.concatenate, zip(self, other, strict=True)))

    def selected(self, rows: np.ndarray) -> "Prisms":
        return Prisms(*(column[rows] for column in self))


NO_PRISMS = Prisms(np.empty(0, object), np.empty(0), np.empty(0))
NO_BOXES = np.empty((0, 6))


class Solids(NamedTuple):
    """A binary tree in an array: node n has the children 2n and 2n + 1, and the root is 1.

    Attributes:
        boxes: The low and the high corner of each node. The second half are the leaves.
        spans: For each leaf, its first edge, the end of its edges, and whether they enclose it.
            A leaf with no edges is its box.
        edges: The x and y of both ends.
    """

    boxes: np.ndarray
    spans: np.ndarray
    edges: np.ndarray


def solids_of(prisms: Prisms, boxes: np.ndarray = NO_BOXES) -> Solids:
    shapes, floors, ceilings = _in_small_pieces(prisms)
    edges, counts = _edges(shapes)
    ends = np.cumsum(counts)
    spans = np.column_stack([ends - counts, ends, shapely.get_dimensions(shapes) == 2])
    plan = shapely.bounds(shapes)
    leaves = np.vstack([np.column_stack([plan[:, :2], floors, plan[:, 2:], ceilings]), boxes])
    leaves[:, 2::3] = leaves[:, 2::3].clip(-FAR, FAR)
    spans = np.vstack([spans, np.zeros((len(boxes), 3), np.int64)])
    order = z_order(leaves[:, :2] + leaves[:, 3:5])
    return Solids(_tree(leaves[order]), np.ascontiguousarray(spans[order], np.int64), edges)


def _in_small_pieces(prisms: Prisms) -> Prisms:
    """Halve shapes of many vertices, so that a test looks at only the edges near it."""
    shapes, rows = simple_parts(prisms.shapes)
    prisms = prisms.selected(rows)._replace(shapes=shapes)
    for _ in range(_MOST_HALVINGS):
        large = shapely.get_num_coordinates(prisms.shapes) > _MOST_VERTICES
        if not large.any():
            break
        whole = prisms.selected(large)
        low, high = np.hsplit(shapely.bounds(whole.shapes), 2)
        longer = np.eye(2, dtype=bool)[np.argmax(high - low, axis=1)]
        middle, low, high = (low + high) / 2, low - 1, high + 1
        halves = [
            shapely.box(*low.T, *np.where(longer, middle, high).T),
            shapely.box(*np.where(longer, middle, low).T, *high.T),
        ]
        parts, rows = simple_parts(shapely.intersection(whole.shapes, np.array(halves)).ravel())
        pieces = whole.selected(rows % large.sum())._replace(shapes=parts)
        prisms = prisms.selected(~large).joined(pieces)
    return prisms


def _edges(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The edges of all the shapes in order, and how many each has. A point has one of no length."""
    dimensions = shapely.get_dimensions(shapes)
    rings, ringed = shapely.get_rings(shapes, return_index=True)
    lines = np.flatnonzero(dimensions == 1)
    points, path = shapely.get_coordinates(np.append(rings, shapes[lines]), return_index=True)
    joined = path[:-1] == path[1:]
    dots = np.flatnonzero(dimensions == 0)
    edges = np.vstack(
        [
            np.hstack([points[:-1], points[1:]])[joined],
            np.tile(shapely.get_coordinates(shapes[dots]), 2),
        ]
    )
    owners = np.append(np.append(ringed, lines)[path[:-1][joined]], dots)
    return edges[np.argsort(owners, kind="stable")], np.bincount(owners, minlength=len(shapes))


def _tree(leaves: np.ndarray) -> np.ndarray:
    """Nodes with nothing under them have their low corner above their high one."""
    width = 1 << max(len(leaves) - 1, 0).bit_length()
    boxes = np.tile(np.repeat([np.inf, -np.inf], 3), (2 * width, 1))
    boxes[width : width + len(leaves)] = leaves
    while width := width // 2:
        left, right = boxes[2 * width : 4 * width : 2], boxes[2 * width + 1 : 4 * width : 2]
        boxes[width : 2 * width, :3] = np.minimum(left[:, :3], right[:, :3])
        boxes[width : 2 * width, 3:] = np.maximum(left[:, 3:], right[:, 3:])
    return boxes
