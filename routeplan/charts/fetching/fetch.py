"""Bringing a folder of cells up to date with NOAA's catalogue."""

import io
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from routeplan.charts.fetching.address import NOAA_CATALOGUE
from routeplan.charts.fetching.catalogue import Listed, read_catalogue
from routeplan.charts.fetching.folder import CellFolder
from routeplan.charts.fetching.site import Site
from routeplan.core.bounds import Bounds, BoundsLike
from routeplan.core.errors import InputError
from routeplan.io.files import PathLike

LARGEST_CATALOGUE = 100_000_000
LARGEST_ZIP = 200_000_000
_LONGEST_TIMEOUT = 86_400
_MOST_NAMES_TOLD = 9


@dataclass(frozen=True, kw_only=True)
class FetchReport:
    """What `fetch_charts` did, by the names of the cells.

    Attributes:
        folder: The chart, for `read_chart`.
        fetched: New, changed or damaged cells that were downloaded.
        unchanged: Those that were up to date.
        cancelled: Those that NOAA has withdrawn. They were moved to `.cancelled` in the folder.
        failed: The cause for each cell that could not be had. An earlier copy is left as it was.

    Example:
        >>> FetchReport(folder="enc", failed={"US5MA11M": "It was cut off."}).ok
        False
    """

    folder: str
    fetched: tuple[str, ...] = ()
    unchanged: tuple[str, ...] = ()
    cancelled: tuple[str, ...] = ()
    failed: dict[str, str]
    warnings: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """Whether every cell of the area is now up to date."""
        return not self.failed


def fetch_charts(
    bbox: BoundsLike,
    folder: PathLike,
    *,
    catalogue: str = NOAA_CATALOGUE,
    timeout: float = 60.0,
    progress: Callable[[float, int], Any] | None = None,
) -> FetchReport:
    """Get NOAA's current S-57 cells for an area, of every scale. Only what changed is downloaded.

    Args:
        bbox: West, south, east and north, in degrees.
        folder: Where to keep the cells. It is made if need be, and nothing is written elsewhere
            but in routeplan's cache.
        catalogue: The web address of the product catalogue. The zips must be on its server.
        timeout: Seconds to wait for a server that is silent.
        progress: Called with how many cells are done, and how many there are.

    Returns:
        What became of each cell. One that fails does not stop the others: see `ok`.

    Raises:
        InputError: The catalogue cannot be had or read, it has no cell in the area, or the folder
            cannot be written.

    Example:
        >>> report = fetch_charts("-71.1,42.3,-70.9,42.4", "enc")  # doctest: +SKIP
        >>> chart = read_chart(report.folder)  # doctest: +SKIP
    """
    area, store = Bounds.parse(bbox), CellFolder(Path(folder).expanduser())
    if not 0 < timeout <= _LONGEST_TIMEOUT:
        raise InputError(f"--timeout must be above 0 and at most {_LONGEST_TIMEOUT:,} seconds.")
    site = Site(catalogue, timeout)
    listed, unreadable = _catalogue(site, catalogue)
    wanted = [listed[name] for name in sorted(listed) if listed[name].meets(area)]
    if not wanted:
        raise InputError(
            f"No cell of the catalogue lies in {area} (W,S,E,N). NOAA charts only US waters: "
            "check --bbox, and that it has longitude first."
            + "".join(f" {note}" for note in _cautions(unreadable, []))
        )
    try:
        store.path.mkdir(parents=True, exist_ok=True)
        outcomes = _update(store, site, wanted, progress or (lambda *_: None))
        held = sorted(store.names())
        cancelled = [name for name in held if name in listed and listed[name].is_cancelled]
        for name in cancelled:
            store.set_aside(name)
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder}: {error.strerror or error}. "
            "Choose another folder, or make room on the disk."
        ) from error
    unlisted = [name for name in held if name.startswith("US") and name not in listed]
    notes = tuple(_cautions(unreadable, unlisted))
    return FetchReport(folder=str(folder), cancelled=tuple(cancelled), warnings=notes, **outcomes)


def _catalogue(site: Site, address: str) -> tuple[dict[str, Listed], list[str]]:
    file = io.BytesIO()
    try:
        site.download(address, file, LARGEST_CATALOGUE, lambda _: None)
    except InputError as error:
        raise InputError(f"{error.args[0]} Check the connection, and --catalogue.") from None
    return read_catalogue(file, address)


def _update(
    store: CellFolder, site: Site, wanted: list[Listed], progress: Callable[[float, int], Any]
) -> dict[str, Any]:
    fetched, unchanged, failed = [], [], {}
    for done, cell in enumerate(wanted):

        def advance(share: float, done: int = done) -> None:
            progress(done + share, len(wanted))

        try:
            if store.is_current(cell):
                unchanged.append(cell.name)
            else:
                with tempfile.TemporaryFile(dir=store.path) as archive:
                    site.download(cell.address, archive, LARGEST_ZIP, advance)
                    store.install(cell, archive)
                fetched.append(cell.name)
        except InputError as error:
            failed[cell.name] = str(error)
        advance(1)
    return {"fetched": tuple(fetched), "unchanged": tuple(unchanged), "failed": failed}


def _cautions(unreadable: list[str], unlisted: list[str]) -> list[str]:
    causes = {
        "entries of the catalogue cannot be read, so the area may lack a cell": unreadable,
        "cells of the folder are not in the catalogue; remove any that NOAA has replaced": unlisted,
    }
    return [
        f"{len(names):,} {cause}: {', '.join(names[:_MOST_NAMES_TOLD])}."
        for cause, names in causes.items()
        if names
    ]
