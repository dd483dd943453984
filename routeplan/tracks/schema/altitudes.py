"""Whether tracks have a third dimension, and the one reference that its heights are put in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import TYPE_CHECKING

from routeplan.core.errors import InputError

if TYPE_CHECKING:
    from routeplan.tracks.options import Options
    from routeplan.tracks.schema.source import Source
from routeplan.core.altitudes import REFERENCE_WORDS

# Of several columns of heights, the first of these is used.
_STATED = ("takeoff", "sea", "ground")
_UNSTATED = ("z", "alt")
# Heights that vary less than this are a ship's, or a placeholder.
_LEAST_CLIMB = 1.0
# GPS puts one place of take-off at elevations this far apart.
_SAME_ELEVATION = 15.0


@dataclass(frozen=True)
class Heights:
    """For each source, the role of the column to use and the metres to add. Empty in 2D."""

    columns: tuple[tuple[str, float], ...] = ()
    reference: str | None = None
    takeoff_elevation: float | None = None


def choose_heights(sources: Sequence[Source], options: Options, warnings: list[str]) -> Heights:
    if not _is_3d(sources, options, warnings):
        return Heights()
    if not sources[0].georeferenced:
        return Heights(tuple((_roles(source)[0], 0.0) for source in sources))
    reference = options.altitude_reference or _common_reference(sources)
    elevations = [_takeoff_elevation(source, options) for source in sources]
    columns = tuple(
        _column(source, reference, elevation, options, warnings)
        for source, elevation in zip(sources, elevations, strict=True)
    )
    return Heights(columns, reference, common_takeoff(elevations, warnings))


def common_takeoff(elevations: Sequence[float | None], warnings: list[str]) -> float | None:
    """The elevation that all the flights took off from, if they agree on one."""
    known = sorted(elevation for elevation in elevations if elevation is not None)
    if known and known[-1] - known[0] > _SAME_ELEVATION:
        warnings.append(
            f"The flights took off from {known[0]:.0f} m to {known[-1]:.0f} m above sea level, so "
            "no one take-off elevation is recorded. Heights above take-off are each flight's own."
        )
        return None
    return round(fmean(known), 2) if len(known) == len(elevations) else None


def _roles(source: Source) -> list[str]:
    # Beside degrees, a z is apt to be of an autopilot's own frame, in which it points down.
    unstated = _UNSTATED[::-1] if "lat" in source.columns else _UNSTATED
    return [role for role in (*unstated, *_STATED) if role in source.columns]


def _is_3d(sources: Sequence[Source], options: Options, warnings: list[str]) -> bool:
    if options.dimensions == 2:
        return False
    flat = [source for source in sources if not _roles(source)]
    flights = [source for source in sources if source.reader.flight]
    if flat and (flights or options.dimensions == 3):
        raise InputError(
            f"{flat[0].name} has no heights, so it cannot be part of a 3D KDE. Leave it out, name "
            "its column with --column alt=NAME, or ignore all heights with --dimensions 2."
        )
    if flights or options.dimensions == 3 or (options.altitude_reference and not flat):
        return True
    climbing = next((source for source in sources if _roles(source) and _climbs(source)), None)
    if climbing and flat:
        warnings.append(f"{flat[0].name} has no heights, so those of other files are ignored.")
    elif climbing and sources[0].georeferenced:
        warnings.append(
            f"The heights in {climbing.name} vary, so it is taken as a flight. "
            "If it is a ship's track, give --dimensions 2."
        )
    return bool(climbing) and not flat


def _climbs(source: Source) -> bool:
    """Whether the heights vary. It reads on until they do, for a log may start on the ground."""
    role, extremes = _roles(source)[0], []
    for table in source.tables([role]):
        if len(heights := source.numbers(table, role).drop_nulls().to_numpy()):
            extremes += [heights.min(), heights.max()]
            if max(extremes) - min(extremes) > (_LEAST_CLIMB if source.georeferenced else 0):
                return True
    return False


def _common_reference(sources: Sequence[Source]) -> str:
    """The first reference that every source states. Failing that, the one most can be put in."""
    unstated = [source.name for source in sources if set(_STATED).isdisjoint(source.columns)]
    if 0 < len(unstated) < len(sources):
        raise InputError(
            f"{unstated[0]} does not say what its heights are measured from, and other files do. "
            "Give its reference with --altitude-reference, and the others are converted to it."
        )
    return next((name for name in _STATED if all(name in s.columns for s in sources)), "sea")


def _takeoff_elevation(source: Source, options: Options) -> float | None:
    stated = options.takeoff_elevation
    return source.reader.takeoff_elevation if stated is None else stated


def _column(
    source: Source, reference: str, elevation: float | None, options: Options, warnings: list[str]
) -> tuple[str, float]:
    roles = _roles(source)
    if reference in roles:
        return reference, 0.0
    if roles[0] in _UNSTATED and not set(roles) & set(_STATED):
        if options.altitude_reference is None:
            warnings.append(
                f"{source.name} does not say what its heights are measured from, and they are "
                "taken as above sea level. If that is wrong, give --altitude-reference."
            )
        return roles[0], 0.0
    stated = next(role for role in roles if role in _STATED)
    remedy = f"Use --altitude-reference {stated}, or leave the file out."
    if {stated, reference} == {"sea", "takeoff"}:
        if elevation is not None:
            return stated, elevation if reference == "sea" else -elevation
        remedy = "Give the elevation of the take-off above sea level with --takeoff-elevation."
    raise InputError(
        f"The heights in {source.name} are above {REFERENCE_WORDS[stated]}, and cannot be "
        f"converted to heights above {REFERENCE_WORDS[reference]}. {remedy}"
    )
