"""A priority queue of numbered items, in arrays, in which an item's key can be lowered."""

from typing import NamedTuple

import numpy as np

from routeplan.core.jit import constant, jit

_TOP = constant(1)


class Heap(NamedTuple):
    """`items[0]` is the size, the heap itself starts at 1, and `places` is 0 for an absent item."""

    keys: np.ndarray
    items: np.ndarray
    places: np.ndarray


def new_heap(items: int) -> Heap:
    return Heap(np.empty(items + 1), np.zeros(items + 1, np.int64), np.zeros(items, np.int64))


@jit(inline="llvm")
def waiting(heap: Heap) -> int:
    return heap.items[0]


@jit(inline="llvm")
def _put(heap: Heap, place: int, key: float, item: int) -> None:
    heap.keys[place], heap.items[place], heap.places[item] = key, item, place


@jit
def push(heap: Heap, key: float, item: int) -> None:
    """Add `item`, or move it forward if it waits with a higher key."""
    place = heap.places[item]
    if place == 0:
        heap.items[0] += 1
        place = heap.items[0]
    elif heap.keys[place] <= key:
        return
    while place > 1 and heap.keys[place >> 1] > key:
        _put(heap, place, heap.keys[place >> 1], heap.items[place >> 1])
        place >>= 1
    _put(heap, place, key, item)


@jit
def pop(heap: Heap) -> int:
    """Remove and return the item with the lowest key."""
    first, last = heap.items[1], heap.items[0]
    key, item = heap.keys[last], heap.items[last]
    heap.items[0] -= 1
    place = _TOP
    while 2 * place < last:
        child = 2 * place
        if child + 1 < last and heap.keys[child + 1] < heap.keys[child]:
            child += 1
        if heap.keys[child] >= key:
            break
        _put(heap, place, heap.keys[child], heap.items[child])
        place = child
    _put(heap, place, key, item)
    heap.places[first] = 0
    return first
