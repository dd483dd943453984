"""The options that give other ships, and what a traffic situation says of our own."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from routeplan.cli import console, options
from routeplan.core.units import NAUTICAL_MILE, format_length

if TYPE_CHECKING:
    from routeplan.marine.encounters.targets import OwnShip, Targets
    from routeplan.route.encounter import Encounter

_ships = partial(options.option, group="Other ships")
# The open water that is put round a traffic situation which comes with no chart.
_SEA_ROOM = 10 * NAUTICAL_MILE


@dataclass(frozen=True)
class Ships:
    """The values of those options. None means not given."""

    targets: str | None
    cpa: float | None
    own_mmsi: int | None
    course: float | None = None

    @cached_property
    def _read(self) -> "Targets | None":
        if self.targets is None:
            return None
        from routeplan.marine.encounters.reading import read_targets

        return read_targets(self.targets, own_mmsi=self.own_mmsi)

    @property
    def _own(self) -> "OwnShip | None":
        return self._read.own_ship if self._read else None

    @property
    def arguments(self) -> dict[str, Any]:
        """For `Router.check` and `simulate`."""
        return {"targets": self._read, "cpa": self.cpa}

    def placed(self, place: options.Place) -> options.Place:
        """`place`, with a situation's own ship and open water where the user gave none."""
        own, values = self._own, place.values
        if own is None or values["altitude"]:
            return place
        known: dict[str, Any] = {"speed": own.speed}
        if values["length"] is None:
            known |= {"length": own.length, "beam": own.beam}
        if not place.is_given:
            import numpy as np

            from routeplan.core.bounds import Bounds

            points = np.array([waypoint.coordinates for waypoint in own.waypoints])
            known["bbox"] = Bounds.around(points).padded(_SEA_ROOM)
        return options.Place(values | {key: known[key] for key in known if values[key] is None})

    def voyage(self, query: dict[str, Any]) -> dict[str, Any]:
        """The arguments of `Router.plan`. A situation gives the ends that the user did not."""
        given = self.arguments | {"course": self.course}
        query = query | {name: value for name, value in given.items() if value is not None}
        if own := self._own:
            if query["start"] is None:
                course = own.course if self.course is None else self.course
                query |= {"start": own.waypoints[0], "course": course}
            if query["goal"] is None and own.waypoints[1:]:
                query |= {"goal": own.waypoints[-1], "via": query["via"] or own.waypoints[1:-1]}
        return query


cpa = _ships(
    "--cpa",
    type=options.LENGTH,
    help="Least distance from each.  [default: half a mile at sea, less in a channel]",
)
own_mmsi = _ships("--own-mmsi", type=int, metavar="N", help="Our own ship, if it is among them.")
_common = (
    _ships(
        "--targets",
        type=options.PATH,
        help="Ships to keep clear of: a table of lat, lon, sog and cog, an AIS log, or a DNV "
        "traffic situation. Needs --speed.",
    ),
    cpa,
    own_mmsi,
)
_course = _ships(
    "--course", type=float, metavar="DEG", help="Ours now.  [default: the first leg's]"
)

# Either gives the command the argument `ships`.
for_planning = options.bundle("ships", Ships, *_common, _course)
for_a_route = options.bundle("ships", Ships, *_common)


def print_encounters(encounters: "tuple[Encounter, ...]") -> None:
    """What is done for each ship that matters, and a count of the others."""
    if not encounters:
        return
    for each in encounters:
        if each.role or each.cpa < each.required:
            console.say(each.advice)
    if others := [each.cpa for each in encounters if not each.role and each.cpa >= each.required]:
        console.say(
            f"Ships that need no action: {len(others):,}. The nearest passes at "
            f"{format_length(min(others))}."
        )
    console.say("This is advice, and no substitute for a lookout.")
