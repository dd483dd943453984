"""ArduPilot's `.waypoints` (QGC WPL 110): twelve fields a line, and item 0 is home."""

from routeplan.core.errors import InputError
from routeplan.formats import values
from routeplan.formats.mavlink.fences import fence_of
from routeplan.formats.mavlink.items import WAYPOINT, Item
from routeplan.formats.mavlink.reading import itinerary_of, read_home
from routeplan.formats.mavlink.writing import upload_of
from routeplan.formats.options import FormatOptions
from routeplan.route.itinerary import Itinerary

HEADER = "QGC WPL"


def write(itinerary: Itinerary, options: FormatOptions) -> bytes:
    upload = upload_of(itinerary, options.autopilot)
    lines = [f"{HEADER} 110", *map(_line, [upload.home, *upload.commands])]
    return ("\n".join(lines) + "\n").encode()


def cautions(itinerary: Itinerary, options: FormatOptions) -> list[str]:
    upload = upload_of(itinerary, options.autopilot)
    notes = list(upload.warnings)
    if upload.fence:
        notes.append("A .waypoints file has no place for the fence. Use .plan, or routeplan send.")
    if upload.autopilot and not upload.autopilot.home_is_an_item:
        notes.append(
            f"The first row of a .waypoints file is home, which MAVSDK would send to "
            f"{upload.autopilot.title} as a waypoint. Use .plan."
        )
    return notes


def read(text: str) -> Itinerary:
    lines = [
        (count, line)
        for count, line in enumerate(text.splitlines()[1:], 2)
        if line.strip() and not line.lstrip().startswith("#")
    ]
    values.require_few(len(lines))
    items = [_item(line, count) for count, line in lines]
    home = None
    if items and items[0].number == 0 and items[0].command in (0, WAYPOINT):
        home = read_home(*items.pop(0).params[4:])
    return itinerary_of(items, home, fence_of(items))


def _line(item: Item) -> str:
    is_current, continues = int(item.number == 0), 1
    params = [values.decimal(value or 0) for value in item.params]
    fields = [item.number, is_current, item.frame, item.command, *params, continues]
    return "\t".join(map(str, fields))


def _item(line: str, count: int) -> Item:
    fields = line.split()
    if len(fields) != 12:
        raise InputError(f"Line {count} has {len(fields)} fields, and needs twelve.")
    what = f"A field of line {count}"
    number, _, frame, command = (int(values.read_number(field, what)) for field in fields[:4])
    params = [None if field.lower() == "nan" else field for field in fields[4:11]]
    return Item(
        number, command, frame, tuple(values.read_optional(field, what) for field in params)
    )
