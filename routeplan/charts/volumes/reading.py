"""From a layer to each feature's kind and vertical extent. What is not known is unbounded."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from routeplan.charts.scene import shapes
from routeplan.charts.vectors.layer import Vectors
from routeplan.charts.volumes import heights as names
from routeplan.charts.volumes.columns import Columns
from routeplan.charts.volumes.faa import FACILITY_MAP, faa_product, may_be_facility_map
from routeplan.charts.volumes.heights import HeightReader, Limits
from routeplan.charts.volumes.kinds import solid_kinds, zone_rows
from routeplan.charts.volumes.osm_tags import OPENSTREETMAP, standing_rows
from routeplan.charts.volumes.unused import may_state_height, unused_columns
from routeplan.core.errors import InputError

# Generous, so that it also covers a shop floor and a roof.
METRES_A_LEVEL = 4.0
_ALLOWED = f"{names.CEILING}|{names.HEIGHT}|{names.MOST}|alt|altitude|limit"
_MOST_NAMES_TOLD = 30


@dataclass(frozen=True, eq=False, kw_only=True)
class Volumes:
    """How a layer was understood.

    Attributes:
        table: For each feature its `kind`, which is empty if it is in nobody's way; its `floor`
            and `ceiling`, and the `floor_reference` and `ceiling_reference` of each; and `summit`,
            its top above sea level where that is stated too. A `ceiling` is NaN where a height
            may be assumed, which must then be no less than `least`.
        used: What each column was taken as.
        unused: The columns that look as if they matter, and were not used.
    """

    table: pd.DataFrame
    format: str
    used: dict[str, str]
    unused: list[str]
    warnings: list[str]

    @property
    def states_heights(self) -> bool:
        return bool(np.isfinite(self.table[["floor", "ceiling"]].to_numpy()).any())

    @property
    def is_for_drones(self) -> bool:
        kinds = self.table["kind"].isin(("building", "zone", "ceiling"))
        return self.states_heights or bool(kinds.mean() > 0.5)

    def facts(self) -> dict[str, Any]:
        kinds, tops = self.table["kind"], self.table["ceiling"]
        stated = {
            end: rows.groupby(f"{end}_reference")[end].agg(["min", "max"]).round(2)
            for end in ("floor", "ceiling")
            if len(rows := self.table[(kinds != "") & np.isfinite(self.table[end])])
        }
        return {
            "format": self.format,
            "read_as": {kind or "left out": int(n) for kind, n in kinds.value_counts().items()},
            **{
                f"{'tops' if end == 'ceiling' else 'floors'}_above_{reference}_m": span.tolist()
                for end, spans in stated.items()
                for reference, span in spans.iterrows()
            },
            "without_height": int((tops.isna() & (kinds != "")).sum()),
            "columns": self.used,
            "unused_columns": self.unused,
        }


def volumes_of(layer: Vectors) -> Volumes:
    return _Reading(layer).volumes()


class _Reading:
    def __init__(self, layer: Vectors) -> None:
        self.layer, self.columns = layer, Columns(layer)
        self.product = faa_product(layer, self.columns)
        self.reader = HeightReader(self.columns, "ft" if self.product else "")
        self.kept = np.ones(len(layer.table), bool)
        self.warnings: list[str] = []

    def volumes(self) -> Volumes:
        if self.layer.format == OPENSTREETMAP:
            standing = standing_rows(self.layer, self.columns)
            self._leave_out(~standing, "are roads, land use or the like")
        table = self._ceilings() if self._holds_ceilings() else self._obstacles()
        unused = unused_columns(self.columns, self.kept)
        doubted = np.isnan(table["ceiling"]) & may_state_height(unused, len(self.kept))
        table["ceiling"][doubted] = np.inf
        self._note(doubted, "may have a height in a column that was not used, so they have no top")
        table["kind"][~self.kept] = ""
        self.warnings += [f"In {self.layer.name}, {n}." for n in dict.fromkeys(self.reader.notes)]
        if unused:
            self.warnings.append(_unused_warning(self.layer, [column.name for column in unused]))
        return Volumes(
            table=pd.DataFrame({"summit": np.nan, "least": 0.0, **table}),
            format=self.product or self.layer.format,
            used=self.columns.used,
            unused=[column.name for column in unused],
            warnings=self.warnings,
        )

    def _holds_ceilings(self) -> bool:
        """A file of zones says which side of its limits is closed, whatever option it came by."""
        if not self.layer.holds_ceilings:
            return self.product == FACILITY_MAP
        zones = self.columns.matches("kind", "^zone$") & bool(self.columns.find(names.FLOOR))
        if zones.any() and not zones.all():
            raise InputError(
                f"{self.layer.name} has zones among its ceilings. Give those as --obstacles."
            )
        return not zones.any()

    def _ceilings(self) -> dict[str, np.ndarray]:
        """The air above each polygon's limit."""
        found = self.columns.find("ceiling" if self.product else _ALLOWED)
        found += [] if self.product else self.columns.bare("ground")
        if not found:
            raise InputError(
                f"{self.layer.name} has no column for the greatest height allowed. "
                "Call it ceiling or max_height, or ceiling_ft for feet."
            )
        limit = self.reader.limits(found, "ceiling", "the greatest height allowed", outwards=-1)
        self._leave_out(limit.metres == np.inf, "have no limit")
        self._note(np.isnan(limit.metres), "have no limit that can be read, so they are closed")
        if self.product:
            if not self.columns.find("unit"):
                self._note(self.kept, "are taken as cells of an FAA facility map, in feet")
            for column in self.columns.find(r"airspace\d"):
                self.columns.use(column, "the class of airspace, which the ceiling allows for")
        closed = np.isnan(limit.metres) | ((limit.metres <= 0) & (limit.references == "ground"))
        return {
            "kind": np.full(len(closed), "ceiling", object),
            "floor": np.where(closed, -np.inf, limit.metres),
            "ceiling": np.full(len(closed), np.inf),
            "floor_reference": limit.references,
            "ceiling_reference": limit.references,
        }

    def _obstacles(self) -> dict[str, np.ndarray]:
        layer, columns = self.layer, self.columns
        height, summit = self._heights()
        levels = self.reader.count(names.LEVELS, f"levels of {METRES_A_LEVEL:g} m")
        is_built = ~np.isnan(height.metres) | (levels > 0)
        is_zone = zone_rows(layer, columns, is_built)
        is_open = columns.matches("restriction|restrictio|type", "^no_restriction$")
        self._leave_out(is_open & ~is_built, "have no restriction")
        floor, top = self._limits(is_zone)
        top = top.merged(height, 1)
        top = top.merged(summit.where(np.isnan(top.metres)), 1)
        top = top.merged(self._from_levels(levels, np.isnan(top.metres) & ~is_zone), 1)
        top.metres[np.isnan(top.metres) & is_zone] = np.inf
        least = self._from_z(top)
        self._open_out(floor, top)
        kinds = np.where(is_zone, "zone", solid_kinds(layer, columns, is_built)).astype(object)
        guessed = is_zone & ~columns.matches("kind", "^zone$")
        self._note(guessed & np.isinf(top.metres), "are taken as zones with no top, by their names")
        return {
            "kind": kinds,
            "floor": np.where(np.isnan(floor.metres), -np.inf, floor.metres),
            "ceiling": top.metres,
            "floor_reference": floor.references,
            "ceiling_reference": top.references,
            "summit": summit.metres,
            "least": least,
        }

    def _heights(self) -> tuple[Limits, Limits]:
        """Each feature's height, and its top above sea level if that is stated apart."""
        stated = self.columns.find(names.HEIGHT)
        heights = [each for each in stated if each.reference != "sea"]
        heights += self.columns.bare("ground")
        height = self.reader.limits(heights, "ceiling", "the height")
        height = height.where(height.metres > 0)
        summits = [each for each in stated if each.reference == "sea"]
        summit = self.reader.limits(summits + self.columns.find(names.SUMMIT), "ceiling", _SUMMIT)
        # Alone, a column called AMSL may as well give the ground.
        beside = self.columns.bare("sea") if heights else []
        beside_height = self.reader.limits(beside, "ceiling", _SUMMIT).where(height.metres > 0)
        summit = summit.merged(beside_height, 1)
        summit.references[:] = "sea"
        return height, summit.where((summit.metres > -999) & (summit.metres != 0))

    def _limits(self, is_zone: np.ndarray) -> tuple[Limits, Limits]:
        """The floors and the ceilings of volumes."""
        find, read = self.columns.find, self.reader.limits
        tops, floors = find(names.CEILING), find(names.FLOOR)
        # Alone, a greatest altitude may be the most that is allowed, and not a top.
        if find(names.MOST) and find(names.LEAST):
            tops, floors = tops + find(names.MOST), floors + find(names.LEAST)
        top = read(tops, "ceiling", "the top")
        # A ceiling that cannot be read is not a missing one, for which a height might be assumed.
        unread = np.isnan(top.metres) & top.given
        top.metres[unread] = np.inf
        self._note(unread, "have a ceiling that cannot be read, so they have no top")
        if may_be_facility_map(self.columns):
            top.metres[:] = np.inf
            self._note(self.kept, _EITHER_WAY)
        # 0 and -9999 are how many files say that they do not know.
        unknown = top.metres <= np.where(top.references == "ground", 0, -999)
        unknown &= self.layer.georeferenced
        top = top.where(~unknown)
        # On its own, a column called `floor` often counts storeys.
        has_floor = ~unknown & (top.given | is_zone)
        floor = read(floors if has_floor.any() else [], "floor", "the floor").where(has_floor)
        unread = np.isnan(floor.metres) & floor.given & has_floor
        self._note(unread, "have a floor that cannot be read, so they reach the ground")
        return floor.merged(read(find(names.BASE), "floor", "the base"), -1), top

    def _from_levels(self, levels: np.ndarray, wanted: np.ndarray) -> Limits:
        """Levels leave out the roof, which has a height or levels of its own."""
        rows, roof = wanted & (levels > 0), np.zeros(len(levels))
        if (levels > 0).any():
            stated = self.reader.limits(self.columns.find(names.ROOF_HEIGHT), "ceiling", "the roof")
            roof_levels = self.reader.count(names.ROOF_LEVELS, "levels in the roof")
            roof = np.fmax(np.fmax(stated.metres, roof_levels * METRES_A_LEVEL), 0)
        self._note(rows, f"give only their levels, each taken as {METRES_A_LEVEL:g} m")
        metres = np.where(rows, levels * METRES_A_LEVEL + roof, np.nan)
        return Limits(metres, np.full(len(rows), "ground", object), rows)

    def _from_z(self, top: Limits) -> np.ndarray:
        """Fill in tops from Z where a column says what it is above. Other Z is returned."""
        geometry, z = shapes(self.layer.table), np.zeros(len(self.kept))
        rows = np.flatnonzero(shapely.has_z(geometry) & np.isnan(top.metres))
        points, owners = shapely.get_coordinates(geometry[rows], include_z=True, return_index=True)
        np.fmax.at(z, rows[owners], points[:, 2])
        if not z.any():
            return z
        references = self.reader.references("ceiling", "altitudemo(de)?|z(ref|reference|datum)")
        told = (z > 0) & np.isin(references, ("ground", "sea", "takeoff", "ellipsoid"))
        top.metres[told], top.references[told] = z[told], references[told]
        self._note((z > 0) & ~told, _BARE_Z)
        return z

    def _open_out(self, floor: Limits, top: Limits) -> None:
        upside_down = (floor.metres > top.metres) & (floor.references == top.references)
        floor.metres[upside_down], top.metres[upside_down] = np.nan, np.inf
        self._note(upside_down, "have a floor above their ceiling, so they block at every height")
        floor.metres[np.isinf(floor.metres)] = np.nan
        if self.layer.georeferenced:
            floor.metres[(floor.metres <= 0) & np.isin(floor.references, ("ground", "sea"))] = (
                np.nan
            )

    def _leave_out(self, rows: np.ndarray, reason: str) -> None:
        self._note(rows, f"{reason}, and were left out")
        self.kept &= ~rows

    def _note(self, rows: np.ndarray, text: str) -> None:
        if count := (rows & self.kept).sum():
            total = self.kept.sum()
            self.warnings.append(f"In {self.layer.name}, {count:,} of {total:,} obstacles {text}.")


_SUMMIT = "the top above sea level"
_EITHER_WAY = (
    "have a ceiling that may be their top, or the most that is allowed as in an FAA facility map, "
    "so they block at every height. Give the file as --ceilings, or add a column `floor`"
)
_BARE_Z = (
    "have a Z that may be their top or their foot. --assume-height takes them as no lower than Z "
    "above the ground. If Z is the top, add a column altitude_reference with ground or sea"
)


def _unused_warning(layer: Vectors, unused: list[str]) -> str:
    told = ", ".join(f"{name!r:.40}" for name in unused[:_MOST_NAMES_TOLD])
    more = len(unused) - _MOST_NAMES_TOLD
    return (
        f"In {layer.name}, these columns look like a height, a limit, a unit or a restriction, and "
        f"were not used: {told}{f' and {more:,} more' if more > 0 else ''}. If one gives a "
        "top, call it height or ceiling. Give greatest heights allowed as --ceilings."
    )
