"""The folder of fetched cells. A cell in it is replaced only by a whole one that has been read."""

import re
import shutil
import zipfile
from pathlib import Path, PureWindowsPath
from typing import IO

from routeplan.charts.fetching.catalogue import CELL_NAME, Listed
from routeplan.charts.s57.cells import cell_sources
from routeplan.charts.s57.exchange_set import CANCELLED, CATALOGUE, UNFINISHED, cells_within
from routeplan.core.errors import InputError
from routeplan.io.file_errors import reading

LARGEST_UNPACKED = 500_000_000
MOST_FILES = 5_000
_PLAIN_NAME = re.compile(r"\w[\w .-]{0,99}", re.ASCII)
_NOTES = (".TXT", ".TIF", ".JPG", ".PDF")


class CellFolder:
    """Each cell has a folder of its own, with its updates, notes and checksums."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def names(self) -> set[str]:
        found = (file.parent.name for file in self.path.glob("*/*.000"))
        return set(filter(CELL_NAME.fullmatch, found))

    def is_current(self, cell: Listed) -> bool:
        """Told from the files themselves, so that one which is damaged is fetched again."""
        try:
            return _version(self.path / cell.name, cell.name) >= cell.version
        except InputError:
            return False

    def install(self, cell: Listed, archive: IO[bytes]) -> None:
        scratch, home = self.path / f"{UNFINISHED}{cell.name}", self.path / cell.name
        new, old = scratch / "new", scratch / "old"
        shutil.rmtree(scratch, ignore_errors=True)
        try:
            new.mkdir(parents=True)
            _unpack(archive, cell.name, new)
            if (version := _version(new, cell.name)) < cell.version:
                raise InputError(
                    "Its zip has edition {}, update {}, and the catalogue lists edition {}, "
                    "update {}.".format(*version, *cell.version)
                )
            if home.exists():
                home.rename(old)
            new.rename(home)
        except InputError as error:
            raise InputError(error.args[0].replace(str(new), f"{cell.name}.zip")) from None
        finally:
            if old.exists() and not home.exists():
                old.rename(home)
            shutil.rmtree(scratch, ignore_errors=True)

    def set_aside(self, name: str) -> None:
        """Move a cancelled cell to where no reader looks."""
        shelf = self.path / CANCELLED
        shelf.mkdir(exist_ok=True)
        shutil.rmtree(shelf / name, ignore_errors=True)
        (self.path / name).rename(shelf / name)


def _version(folder: Path, name: str) -> tuple[int, int]:
    """The edition and last update of a cell whose files are all there and sound."""
    cells = [cell for cell in cells_within(folder) if cell.name == name]
    if not cells:
        raise InputError(f"{folder} does not hold {name}.000.")
    if damage := [note for note in cells[0].warnings if "is damaged" in note]:
        raise InputError(damage[0])
    cell_sources(cells)
    files = cells[0].sequence()
    return files[0].header().edition, files[-1].header().update


def _unpack(archive: IO[bytes], name: str, folder: Path) -> None:
    """The cell's own files, by their bare names, so that none can land outside `folder`."""
    with reading(folder, "Try again later."), zipfile.ZipFile(archive) as files:
        entries = [entry for entry in files.infolist() if not entry.is_dir()]
        if len(entries) > MOST_FILES or sum(e.file_size for e in entries) > LARGEST_UNPACKED:
            raise ValueError(f"it has over {MOST_FILES:,} files or {LARGEST_UNPACKED / 1e6:g} MB")
        for entry in entries:
            path = PureWindowsPath(entry.filename)  # It knows both kinds of separator.
            if path.anchor or ".." in path.parts:
                raise ValueError(f"{entry.filename!r:.80} would lie outside the folder")
            bare = path.name.upper()
            is_wanted = bare == CATALOGUE or bare.endswith(_NOTES) or bare[:-4] == name
            if is_wanted and _PLAIN_NAME.fullmatch(bare):
                # zipfile checks the CRC-32, and gives no more than the stated size.
                with files.open(entry) as source, (folder / bare).open("wb") as target:
                    shutil.copyfileobj(source, target)
