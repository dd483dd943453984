"""Reading S-57 cells with their updates."""

import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyogrio.raw
import shapely

from routeplan.charts.s57.content import UNKNOWN_SCALE, Content, attributes_of, cell_sheet
from routeplan.charts.s57.exchange_set import CellFiles, Member
from routeplan.charts.s57.iso8211 import require_whole
from routeplan.charts.sources import Extract, Source
from routeplan.charts.window import Window
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.io.cache import Arrays, cached, digest
from routeplan.io.file_errors import reading
from routeplan.marine.rules.treatments import ATTRIBUTES, LAYERS

# Every option is given, since the environment's OGR_S57_OPTIONS would otherwise decide.
_OPTIONS = {
    "UPDATES": "APPLY",
    "SPLIT_MULTIPOINT": "OFF",
    "ADD_SOUNDG_DEPTH": "OFF",
    "RETURN_PRIMITIVES": "OFF",
    "PRESERVE_EMPTY_NUMBERS": "OFF",
    "LNAM_REFS": "OFF",
    "RETURN_LINKAGES": "OFF",
    "RECODE_BY_DSSI": "ON",
    "LIST_AS_STRING": "ON",
}
# GDAL's warnings that lose nothing which the rules need. Any other one means a damaged cell.
_HARMLESS = re.compile(
    r"organizePolygons|not in expected schema|Illegal feature attribute|[Rr]ecode"
)
_INLAND_CODES = range(17_000, 19_000)
_SETTINGS_LOCK = threading.Lock()
_TYPICAL_CELL = 2_000_000
_AGAIN = "The cell is damaged: download it again."

Files = list[tuple[Member, bytes]]


def cell_sources(cells: list[CellFiles]) -> list[Source]:
    """The cells as sources. Among several, a faulty one stops only a voyage that needs it."""
    return [_source(cell, strict=len(cells) == 1) for cell in cells]


def _source(cell: CellFiles, *, strict: bool) -> Source:
    def extract(window: Window) -> Extract:
        files = _load(cell.sequence())
        return Extract(_digest(files), lambda vessel: cell_sheet(_read(files), window, vessel))

    facts: dict[str, Any] = {"kind": "S-57 cell"}
    bounds, weight = None if strict else _catalogued(cell), _TYPICAL_CELL
    if bounds is None:
        try:
            members = cell.sequence()
        except InputError as error:
            if strict:
                raise
            members, facts["fault"] = [cell.base()[0]], str(error)
        files = _load(members)
        bounds = Bounds(
            *cached(["cell", _digest(files)], partial(_index, files))["bounds"].tolist()
        )
        first, last = members[0].header(), members[-1].header()
        weight = len(files[0][1])
        facts |= {"scale": first.scale, "edition": first.edition, "update": last.update}
        facts |= {"issued": last.issued, "bounds": list(bounds)}
    return Source(
        name=cell.name,
        role="cell",
        bounds=bounds,
        extract=extract,
        weight=weight,
        facts=facts,
        credit="NOAA ENC" if cell.name.startswith("US") else f"ENC {cell.name}",
    )


def _catalogued(cell: CellFiles) -> Bounds | None:
    try:
        return Bounds.parse(cell.box) if cell.box else None
    except InputError:
        return None


def _load(members: list[Member]) -> Files:
    return [(member, member.read()) for member in members]


def _digest(files: Files) -> str:
    return digest(data for _, data in files)


def _index(files: Files) -> Arrays:
    return {"bounds": np.array(list(_read(files, ("M_COVR",)).bounds(files[0][0])))}


@contextmanager
def _staged(files: Files) -> Iterator[Path]:
    """The very bytes that were checked, where GDAL finds a cell and its updates."""
    with tempfile.TemporaryDirectory(prefix="routeplan-") as folder:
        # GDAL counts from .001, also after a reissue that includes the first updates.
        for number, (_, data) in enumerate(files):
            (Path(folder) / f"CELL.{number:03}").write_bytes(data)
        yield Path(folder) / "CELL.000"


def _read(files: Files, wanted: tuple[str, ...] = LAYERS) -> Content:
    name = files[0][0]
    headers = [require_whole(data, str(member)) for member, data in files]
    with reading(name, _AGAIN) as caught, _staged(files) as path:
        layers = _layers_of(path)
        if wanted == LAYERS:
            _require_maritime(name, path, layers)
        present = layers & set(wanted)
        if "M_COVR" not in present:
            raise InputError(f"{name} has no coverage (M_COVR). {_AGAIN}")
        # One query for all layers, since GDAL parses the whole cell each time that it is opened.
        query = " UNION ALL ".join(f"SELECT *, '{n}' AS layer FROM {n}" for n in sorted(present))
        meta, _, blobs, values = pyogrio.raw.read(path, sql=query, sql_dialect="OGRSQL", **_OPTIONS)
        columns = dict(zip(meta["fields"], values, strict=True))
        geometry = shapely.from_wkb(blobs, on_invalid="fix")
        if len(files) > 1 and wanted == LAYERS and _update_of(path) != headers[-1].update:
            raise InputError(f"The updates of {name} could not all be applied. {_AGAIN}")
    if faults := [each.message for each in caught if not _HARMLESS.search(str(each.message))]:
        raise InputError(f"Cannot read all of {name}: {str(faults[0]).strip()[:200]} {_AGAIN}")
    _require_placed(name, geometry, columns["layer"])
    given = {key: columns[key] for key in ATTRIBUTES if key in columns}
    attributes = attributes_of(columns["layer"].tolist(), given)
    return Content(
        geometry=geometry, attributes=attributes, scale=headers[0].scale or UNKNOWN_SCALE
    )


def _require_placed(name: Member, geometry: np.ndarray, layers: np.ndarray) -> None:
    lost = shapely.get_num_coordinates(geometry) == 0
    if lost.any():
        raise InputError(f"A {layers[lost][0]} of {name} has no position. {_AGAIN}")
    if (np.abs(shapely.total_bounds(geometry)) > (360, 90, 360, 90)).any():
        raise InputError(f"{name} has positions that are off the Earth. {_AGAIN}")


def _require_maritime(name: Member, path: Path, layers: set[str]) -> None:
    """Refuse an Inland ENC. Its bridges, buoys and rocks are classes that the rules do not know."""
    # GDAL has lower-case names for the older of these classes, and none for the rest.
    is_inland = any(layer.islower() for layer in layers)
    if "Generic" in layers:
        *_, (codes,) = pyogrio.raw.read(path, layer="Generic", columns=["OBJL"], **_OPTIONS)
        is_inland |= any(code in _INLAND_CODES for code in codes.tolist())
    if is_inland:
        raise InputError(
            f"{name} is an Inland ENC, whose bridges, buoys and other hazards routeplan cannot "
            "read. Export its water as polygons, and its hazards as --obstacles."
        )


def _layers_of(path: Path) -> set[str]:
    """The classes in a cell, also those that only an update brings."""
    # Listing takes no open options, so the environment's are set aside meanwhile.
    with _SETTINGS_LOCK:
        theirs = pyogrio.get_gdal_config_option("OGR_S57_OPTIONS")
        pyogrio.set_gdal_config_options({"OGR_S57_OPTIONS": "UPDATES=APPLY"})
        try:
            return set(pyogrio.list_layers(path)[:, 0])
        finally:
            pyogrio.set_gdal_config_options({"OGR_S57_OPTIONS": theirs})


def _update_of(path: Path) -> int:
    """The number of the last update that GDAL applied."""
    *_, values = pyogrio.raw.read(path, layer="DSID", columns=["DSID_UPDN"], **_OPTIONS)
    return int(values[0][0])
