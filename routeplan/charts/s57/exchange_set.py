"""Finding S-57 cells and their updates in a file's folder, a tree of folders or a zip."""

import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from routeplan.charts.s57.iso8211 import Header, read_catalogue, read_header
from routeplan.core.errors import InputError

# The standard allows a cell 5 MB.
LARGEST_CELL = 100_000_000
CATALOGUE = "CATALOG.031"
_HEAD = 65_536
_NUMBERED = re.compile(r"[^.].*\.\d{3}")
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)


@dataclass(frozen=True)
class Member:
    """A file, or an entry of the zip at `path`."""

    path: Path
    entry: str | None = None

    def __str__(self) -> str:
        return str(self.path) if self.entry is None else f"{self.entry} in {self.path}"

    @property
    def name(self) -> str:
        return (self.path.name if self.entry is None else PurePosixPath(self.entry).name).upper()

    def read(self, size: int = LARGEST_CELL + 1) -> bytes:
        try:
            if self.entry is None:
                with self.path.open("rb") as file:
                    data = file.read(min(size, self.path.stat().st_size))
            else:
                with zipfile.ZipFile(self.path) as archive, archive.open(self.entry) as packed:
                    data = packed.read(size)
        except (*_ZIP_ERRORS, KeyError) as error:
            raise InputError(f"Cannot read {self}: {error}. Download it again.") from error
        if len(data) > LARGEST_CELL:
            raise InputError(f"{self} is over {LARGEST_CELL // 10**6} MB, too large for a cell.")
        if not data:
            raise InputError(f"{self} is empty. Download it again.")
        return data

    def header(self) -> Header:
        return read_header(self.read(_HEAD), str(self))


@dataclass(frozen=True)
class CellFiles:
    """The files found for one cell, and what a catalogue says of it.

    Attributes:
        listed: The number of the last update that the catalogue lists.
        box: West, south, east and north.
    """

    name: str
    bases: tuple[Member, ...]
    updates: tuple[Member, ...]
    listed: int = 0
    box: tuple[float, ...] | None = None

    def base(self) -> tuple[Member, Header]:
        """The newest base cell."""
        headers = [(member, member.header()) for member in self.bases]
        return max(headers, key=lambda pair: (pair[1].edition or 10**9, pair[1].update))

    def sequence(self) -> list[Member]:
        """The base cell, then each update to apply. Refuses a gap and a cancellation."""
        base, first = self.base()
        later: dict[int, Member] = {}
        for member, header in [(base, first), *((each, each.header()) for each in self.updates)]:
            if header.edition == 0:
                raise InputError(
                    f"{self.name} is cancelled: {member} withdraws it. "
                    "Remove it, and get the cell that replaces it."
                )
            if header.edition > first.edition:
                raise InputError(
                    f"{member} updates edition {header.edition}, but {base} is edition "
                    f"{first.edition}. Download the whole cell again."
                )
            # An older edition's updates may be left lying, and a reissue includes its own.
            if header.edition == first.edition and header.update > first.update:
                later[header.update] = member
        numbers = range(first.update + 1, max([self.listed, *later]) + 1)
        if missing := next((number for number in numbers if number not in later), None):
            raise InputError(
                f"The update {self.name}.{missing:03} is missing, so {base} would be out of date. "
                "Download the cell again with all its updates."
            )
        return [base, *(later[number] for number in numbers)]


def find_cells(path: Path) -> list[CellFiles]:
    """The cells at `path`: a base cell, a catalogue, a folder or a zip. Others hold none."""
    if path.name.upper() == CATALOGUE:
        path = path.parent
    if path.is_dir():
        return _grouped([each for file in sorted(path.rglob("*")) for each in _members(file)])
    if path.suffix.lower() == ".zip":
        return _grouped(list(_members(path)))
    if not _NUMBERED.fullmatch(path.name):
        return []
    if path.suffix != ".000":
        raise InputError(f"{path} is an update. Give {path.stem}.000, and it is applied.")
    # Exchange sets may keep each update in a numbered folder of its own.
    folders = [
        path.parent,
        *(path.parent.parent.glob("[0-9]*") if path.parent.name.isdigit() else ()),
    ]
    beside = [
        Member(file) for folder in folders for file in sorted(folder.glob("*.[0-9][0-9][0-9]"))
    ]
    updates = [
        each for each in beside if each.name[:-4] == path.stem.upper() and each.name[-3:] != "000"
    ]
    return _grouped([Member(path), *updates])


def _members(file: Path) -> Iterator[Member]:
    if file.suffix.lower() == ".zip" and not file.is_dir():
        try:
            with zipfile.ZipFile(file) as archive:
                entries = archive.namelist()
        except _ZIP_ERRORS as error:
            raise InputError(f"{file} is cut off or is no zip. Download it again.") from error
        members = (Member(file, entry) for entry in entries if not entry.endswith("/"))
        yield from (member for member in members if _NUMBERED.fullmatch(member.name))
    elif _NUMBERED.fullmatch(file.name) and not file.is_dir():
        yield Member(file)


def _grouped(members: list[Member]) -> list[CellFiles]:
    by_cell: dict[str, list[Member]] = defaultdict(list)
    boxes: dict[str, tuple[float, ...] | None] = {}
    listed: dict[str, int] = defaultdict(int)
    for member in members:
        if member.name != CATALOGUE:
            by_cell[member.name[:-4]].append(member)
            continue
        for name, box in read_catalogue(member.read()).items():
            if name.endswith(".000"):
                boxes[name[:-4]] = box
            elif _NUMBERED.fullmatch(name):
                listed[name[:-4]] = max(listed[name[:-4]], int(name[-3:]))
    cells = []
    for name, files in sorted(by_cell.items()):
        bases = tuple(file for file in files if file.name.endswith(".000"))
        updates = tuple(file for file in files if file not in bases)
        if bases:
            cells.append(CellFiles(name, bases, updates, listed[name], boxes.get(name)))
        elif updates[0].read(_HEAD)[:5].isdigit():
            raise InputError(f"{updates[0]} is an update with no base cell. Add {name}.000.")
    return cells
