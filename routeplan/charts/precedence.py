"""Which of two overlapping charts counts. Where that is in doubt, both do."""

from collections.abc import Iterator
from itertools import combinations

import shapely

from routeplan.charts.sources import Sheet
from routeplan.core.geometry import EMPTY, area_of, merged

# Scales within this ratio show about the same.
_ALIKE = 2.0
# A cell that is a year newer than another is taken to replace it. Dates are CCYYMMDD.
_A_YEAR = 10_000
# Metres. Neighbouring cells are allowed an overlap this wide.
_SELVEDGE = 5.0


def hidden_by(sheet: Sheet, other: Sheet) -> shapely.Geometry:
    """The area in which `other` counts and `sheet` does not."""
    if not _prevails(other, other.resolution, sheet, sheet.resolution):
        return EMPTY
    # Part of a cell may be drawn from a coarser or a finer survey than the rest.
    spared = [area for area, r in other.insets if not _prevails(other, r, sheet, sheet.resolution)]
    spared += [area for area, r in sheet.insets if not _prevails(other, other.resolution, sheet, r)]
    return area_of(other.coverage - merged(spared)) if spared else other.coverage


def overlap_warnings(cells: list[Sheet]) -> Iterator[str]:
    """Cells of one usage band must not overlap, so one of two that do is probably replaced."""
    for pair in combinations(cells, 2):
        old, new = sorted(pair, key=lambda sheet: sheet.edition.issued)
        if not old.edition.band or old.edition.band != new.edition.band:
            continue
        shared = area_of(old.coverage & new.coverage)
        if shared.area > _SELVEDGE * shared.length:
            winners = [b for a, b in ((old, new), (new, old)) if not hidden_by(a, b).is_empty]
            outcome = (
                f"{winners[0].edition.name} counts" if winners else "the hazards of both count"
            )
            yield (
                f"The cells {old.edition} and {new.edition} overlap in one usage band, and there "
                f"{outcome}. If one replaces the other, remove the older."
            )


def _prevails(sheet: Sheet, resolution: float, other: Sheet, other_resolution: float) -> bool:
    if "raster" in (sheet.role, other.role):  # No raster shows a buoy, so a cell comes first.
        return (sheet.role, resolution) < (other.role, other_resolution)
    ours, theirs = sheet.edition, other.edition
    if ours.band and theirs.band and ours.band != theirs.band:
        return ours.band > theirs.band and resolution <= other_resolution
    if theirs.issued and ours.issued - theirs.issued >= _A_YEAR:
        return resolution < _ALIKE * other_resolution
    return ours.issued >= theirs.issued and _ALIKE * resolution <= other_resolution
