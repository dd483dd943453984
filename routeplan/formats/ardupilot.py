"""ArduPilot's `.waypoints` (QGC WPL 110): twelve fields a line, and item 0 is home."""

from routeplan.core.errors import InputError
from routeplan.formats import missions, values
from routeplan.formats.options import FormatOptions
from routeplan.route.itinerary import Itinerary

HEADER = "QGC WPL"


def write(itinerary: Itinerary, options: FormatOptions) -> bytes:
    lon, lat, *_ = itinerary.waypoints[0].coordinates
    # The autopilot overwrites item 0 with its own home, so the start is item 1 as well.
    home = missions.Item(0, missions.WAYPOINT, missions.ABOVE_SEA, (0, 0, 0, 0, lat, lon, 0))
    lines = [f"{HEADER} 110", *map(_line, [home, *missions.items_of(itinerary)])]
    return ("\n".join(lines) + "\n").encode()


def read(text: str) -> Itinerary:
    lines = [
        (count, line)
        for count, line in enumerate(text.splitlines()[1:], 2)
        if line.strip() and not line.lstrip().startswith("#")
    ]
    values.require_few(len(lines))
    items = [_item(line, count) for count, line in lines]
    home = None
    if items and items[0].number == 0 and items[0].command in (0, missions.WAYPOINT):
        *_, lat, lon, _ = items.pop(0).params
        home = values.read_position([lon, lat], "home")
    return missions.itinerary_of(items, home)


def _line(item: missions.Item) -> str:
    is_current, continues = int(item.number == 0), 1
    params = [values.decimal(value or 0) for value in item.params]
    fields = [item.number, is_current, item.frame, item.command, *params, continues]
    return "\t".join(map(str, fields))


def _item(line: str, count: int) -> missions.Item:
    fields = line.split()
    if len(fields) != 12:
        raise InputError(f"Line {count} has {len(fields)} fields, and needs twelve.")
    what = f"A field of line {count}"
    number, _, frame, command = (int(values.read_number(field, what)) for field in fields[:4])
    params = [None if field.lower() == "nan" else field for field in fields[4:11]]
    return missions.Item(
        number, command, frame, tuple(values.read_optional(field, what) for field in params)
    )
