"""A geofence to and from the items of mission type 1."""

from collections.abc import Iterator, Sequence
from typing import Any, cast

from routeplan.core.errors import InputError
from routeplan.core.positions import Position
from routeplan.formats import values
from routeplan.formats.mavlink.items import ABOVE_SEA, Item
from routeplan.route.mission import FenceZone

# MAV_CMD numbers, by whether the zone is an inclusion.
_VERTEX = {True: 5001, False: 5002}
_CIRCLE = {True: 5003, False: 5004}


def fence_items(fence: Sequence[FenceZone]) -> list[Item]:
    """Items numbered from 0. Every vertex gives its polygon's count, and a circle its radius."""
    items: list[Item] = []
    for zone in fence:
        command = (_VERTEX if zone.radius is None else _CIRCLE)[zone.inclusion]
        size = len(zone.vertices) if zone.radius is None else zone.radius
        for point in zone.vertices:
            params = (size, 0, 0, 0, point.lat, point.lon, 0)
            items.append(Item(len(items), command, ABOVE_SEA, params))
    return items


def fence_of(items: Sequence[Item]) -> tuple[FenceZone, ...]:
    """The polygons and circles among `items`."""
    return tuple(_zones([i for i in items if i.command in (*_VERTEX.values(), *_CIRCLE.values())]))


def read_zone(inclusion: bool, points: Sequence[Sequence[Any]], radius: Any = None) -> FenceZone:
    """A polygon of rows of latitude and longitude, or a circle round the one row."""
    vertices = tuple(
        cast(Position, values.read_position([lon, lat], "the fence")) for lat, lon, *_ in points
    )
    values.require_few(len(vertices))
    if radius is None:
        if len(set(vertices)) < 3:
            raise InputError("A polygon of the fence has fewer than three corners.")
        return FenceZone(inclusion=inclusion, vertices=vertices)
    if (metres := values.read_number(radius, "The radius of the fence")) <= 0:
        raise InputError(f"A circle of the fence has a radius of {metres:g} m.")
    return FenceZone(inclusion=inclusion, vertices=vertices, radius=metres)


def _zones(items: list[Item]) -> Iterator[FenceZone]:
    place = 0
    while place < len(items):
        first = items[place]
        is_circle, size = first.command in _CIRCLE.values(), first.params[0] or 0
        count = 1 if is_circle else max(int(size), 1)
        members = items[place : place + count]
        if [item.command for item in members].count(first.command) != count:
            raise InputError(f"The fence's polygon at item {first.number} lacks some corners.")
        yield read_zone(
            first.command in (_VERTEX[True], _CIRCLE[True]),
            [item.params[4:6] for item in members],
            size if is_circle else None,
        )
        place += count
