"""Reading S-57 cells with their updates."""

import re
import struct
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

from routeplan.charts.periods import Period
from routeplan.charts.s57.attributes import Feature, datum_name
from routeplan.charts.s57.content import UNKNOWN_SCALE, Content, periods_of
from routeplan.charts.s57.exchange_set import CellFiles, Member
from routeplan.charts.s57.iso8211 import Header, require_whole
from routeplan.charts.s57.records import read_features, with_controls
from routeplan.charts.sources import Edition, Extract, Source
from routeplan.charts.window import Window
from routeplan.core.bounds import Bounds
from routeplan.core.errors import InputError
from routeplan.io.cache import Arrays, cached, digest
from routeplan.io.file_errors import reading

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
        periods = tuple(Period(*row) for row in _index(files)["periods"].tolist())
        return Extract(
            _digest(files), lambda rules: rules.cell_sheet(_read(files), window), periods
        )

    bounds, weight = None if strict else _catalogued(cell), _TYPICAL_CELL
    if bounds is None:
        try:
            members = cell.sequence()
        except InputError:
            if strict:
                raise
            members = [cell.base()[0]]
        files = _load(members)
        bounds, weight = Bounds(*_index(files)["bounds"].tolist()), len(files[0][1])
    return Source(
        name=cell.name,
        role="cell",
        bounds=bounds,
        extract=extract,
        weight=weight,
        is_tile=True,
        facts={"kind": "S-57 cell", "bounds": list(bounds)},
        more_facts=partial(_facts, cell),
        warnings=cell.warnings,
        credit="NOAA ENC" if cell.name.startswith("US") else f"ENC {cell.name}",
    )


def _facts(cell: CellFiles) -> dict[str, Any]:
    try:
        members = cell.sequence()
        first, last = members[0].header(), members[-1].header()
        _load(members)
    except InputError as error:
        return {"fault": str(error)}
    return {
        "kind": "Inland ENC" if first.inland else "S-57 cell",
        "scale": first.scale,
        "band": first.band,
        "edition": first.edition,
        "update": last.update,
        "issued": last.issued,
        "sounding_datum": datum_name(first.sounding_datum),
        "height_datum": datum_name(first.height_datum),
        "checksums": "verified" if all(each.checksums for each in members) else "none",
    }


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
    """A cell's bounds and periods, which are needed before its scene can be looked up."""

    def build() -> Arrays:
        content = _read(files, only="M_COVR")
        bounds = content.bounds(files[0][0])
        return {"bounds": np.array(list(bounds)), "periods": np.array(content.periods, int)}

    return cached(["cell", _digest(files)], build)


@contextmanager
def _staged(files: list[bytes]) -> Iterator[Path]:
    """The very bytes that were checked, where GDAL finds a cell and its updates."""
    with tempfile.TemporaryDirectory(prefix="routeplan-") as folder:
        # GDAL counts from .001, also after a reissue that includes the first updates.
        for number, data in enumerate(files):
            (Path(folder) / f"CELL.{number:03}").write_bytes(data)
        yield Path(folder) / "CELL.000"


def _read(files: Files, only: str | None = None) -> Content:
    """All of a cell, or the features of one class."""
    name = files[0][0]
    headers = [require_whole(data, str(member)) for member, data in files]
    try:
        mended = with_controls([data for _, data in files])
        features, unknown = read_features(mended)
    except (ValueError, IndexError, KeyError, struct.error) as error:
        raise InputError(f"Cannot read all of {name}: {error}. {_AGAIN}") from None
    if not any(feature["layer"] == "M_COVR" for feature in features.values()):
        raise InputError(f"{name} has no coverage (M_COVR). {_AGAIN}")
    wanted = {key: each for key, each in features.items() if only in (None, each["layer"])}
    issued = max(int(each.issued) if each.issued.isdecimal() else 0 for each in headers)
    return Content(
        geometry=_placed(name, wanted, _geometry(name, mended, headers[-1], only)),
        attributes=list(wanted.values()),
        periods=periods_of(list(features.values())),
        scale=headers[0].scale or UNKNOWN_SCALE,
        edition=Edition(name.name[:-4], headers[0].band, issued),
        sounding_datum=headers[0].sounding_datum,
        height_datum=headers[0].height_datum,
        unknown_attributes=tuple(unknown),
    )


def _geometry(name: Member, files: list[bytes], last: Header, only: str | None) -> dict[int, Any]:
    """Each feature's geometry as well-known binary, by the number of its record."""
    with reading(name, _AGAIN) as caught, _staged(files) as path:
        layers = {only} if only else _layers_of(path) - {"DSID"}
        # One query for all layers, since GDAL parses the whole cell each time that it is opened.
        # But a union with Generic, the layer of the classes that it does not know, comes out empty.
        found = _query(path, layers - {"Generic"}) | _query(path, layers & {"Generic"})
        if len(files) > 1 and not only and _update_of(path) != last.update:
            raise InputError(f"The updates of {name} could not all be applied. {_AGAIN}")
    if faults := [each.message for each in caught if not _HARMLESS.search(str(each.message))]:
        raise InputError(f"Cannot read all of {name}: {str(faults[0]).strip()[:200]} {_AGAIN}")
    return found


def _query(path: Path, layers: set[str]) -> dict[int, Any]:
    if not layers:
        return {}
    query = " UNION ALL ".join(f'SELECT RCID FROM "{layer}"' for layer in sorted(layers))
    *_, blobs, (numbers,) = pyogrio.raw.read(path, sql=query, sql_dialect="OGRSQL", **_OPTIONS)
    unsigned = (numbers.astype(np.int64) % 2**32).tolist()
    return {} if blobs is None else dict(zip(unsigned, blobs, strict=True))


def _placed(name: Member, features: dict[int, Feature], blobs: dict[int, Any]) -> np.ndarray:
    """The features' geometries. One that has none, such as a lost wreck, refuses the cell."""
    with reading(name, _AGAIN):
        geometry = shapely.from_wkb(np.array([*map(blobs.get, features)], object), on_invalid="fix")
    if len(lost := np.flatnonzero(shapely.get_num_coordinates(geometry) == 0)):
        layer = list(features.values())[lost[0]]["layer"]
        raise InputError(f"A {layer} of {name} has no position. {_AGAIN}")
    if (np.abs(shapely.total_bounds(geometry)) > (360, 90, 360, 90)).any():
        raise InputError(f"{name} has positions that are off the Earth. {_AGAIN}")
    return geometry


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
