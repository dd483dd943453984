"""A query's options for other ships. The work is in `encounters`, which loads only if needed."""

from typing import TYPE_CHECKING, Any

from routeplan.charts.chart import Chart
from routeplan.core.errors import InputError
from routeplan.core.validation import require_range
from routeplan.core.vehicle import Vehicle

if TYPE_CHECKING:
    from routeplan.pipeline.encounters import Ships


def ships_of(
    chart: Chart,
    vehicle: Vehicle,
    targets: Any,
    cpa: float | None,
    course: float | None = None,
    *,
    needs_speed: bool = False,
) -> "Ships | None":
    """None if there are no such options. What cannot be used is refused at once."""
    if targets is None:
        if cpa is None and course is None:
            return None
        raise InputError("--cpa and --course are for keeping clear of ships. Give --targets.")
    if vehicle.dimension == 3 or not chart.georeferenced:
        raise InputError(
            "--targets is for ships, on a chart in latitude and longitude. Leave it out, or "
            "give those that do not move as --obstacles."
        )
    if needs_speed and not vehicle.speed:
        raise InputError("Keeping clear of --targets needs our own speed. Give --speed.")
    require_cpa(cpa)
    require_range("course", course, 0, 360)
    from routeplan.marine.encounters.reading import read_targets
    from routeplan.pipeline.encounters import Ships

    return Ships(targets=read_targets(targets), course=course, cpa=cpa)


def require_cpa(cpa: float | None) -> None:
    require_range("passing distance (--cpa)", cpa, 1, 50_000)
