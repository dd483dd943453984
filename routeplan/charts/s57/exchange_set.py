"""Finding S-57 cells and their updates in a file's folder, a tree of folders or an archive."""

import re
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

from routeplan.charts.s57.iso8211 import Header, Listing, read_catalogue, read_header
from routeplan.core.errors import InputError
from routeplan.io import archives

# The standard allows a cell 5 MB.
LARGEST_CELL = 100_000_000
CATALOGUE = "CATALOG.031"
# Folders in which `fetch-charts` keeps what is no chart yet, or no longer.
UNFINISHED, CANCELLED = ".partial-", ".cancelled"
_HEAD = 65_536
_NUMBERED = re.compile(r"[^.].*\.\d{3}")
# How many folders apart a cell and its updates or its catalogue may lie.
_DEEPEST = 3


@dataclass(frozen=True)
class Member:
    """A file of an exchange set, and the checksums that catalogues give for it."""

    file: archives.Member
    checksums: frozenset[str] = frozenset()

    def __str__(self) -> str:
        return self.file.name

    @property
    def name(self) -> str:
        return _plain_name(self.file.name)

    def read(self) -> bytes:
        data = self._filled(self.file.head(LARGEST_CELL + 1))
        if len(data) > LARGEST_CELL:
            raise InputError(f"{self} is over {LARGEST_CELL // 10**6} MB, too large for a cell.")
        # Producers differ on the order of the bytes.
        found = {zlib.crc32(data).to_bytes(4, order).hex().upper() for order in ("big", "little")}
        if self.checksums and not found & self.checksums:
            self.header()  # An encrypted cell has the checksum of its plain text.
            raise InputError(
                f"{self} is damaged: its checksum is not the one in {CATALOGUE}. "
                "Download the cell and its catalogue again."
            )
        return data

    def header(self) -> Header:
        return read_header(self._filled(self.file.head(_HEAD)), str(self))

    def _filled(self, data: bytes) -> bytes:
        if not data:
            raise InputError(f"{self} is empty. Download it again.")
        return data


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
    warnings: tuple[str, ...] = ()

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
    """The cells at `path`: a base cell, a catalogue, a folder or an archive. Others hold none."""
    if path.name.upper() == CATALOGUE:
        path = path.parent
    if path.is_dir():
        return _grouped([*_members_within(path), *_catalogues_above(path)], path)
    if _is_archive(path):
        return _grouped(list(_members(path)), path)
    name = _plain_name(path.name)
    if not _NUMBERED.fullmatch(name):
        return []
    if not name.endswith(".000"):
        raise InputError(f"{path} is an update. Give {path.stem}.000, and it is applied.")
    updates = [each for file in _updates_near(path) for each in _members(file)]
    return _grouped([*_members(path), *updates, *_catalogues_above(path)], path)


def cells_within(folder: Path) -> list[CellFiles]:
    """The cells in a folder, judged by no catalogue that lies above it."""
    return _grouped(list(_members_within(folder)), folder)


def _members_within(folder: Path) -> Iterator[Member]:
    for file in sorted(folder.rglob("*")):
        folders = file.relative_to(folder).parts[:-1]
        if not any(name.startswith((UNFINISHED, CANCELLED)) for name in folders):
            yield from _members(file)


def _plain_name(name: str) -> str:
    """A file's name in capitals, without its folders or a suffix such as .gz."""
    path = PurePath(name)
    return (path.stem if path.suffix.lower() in archives.PACKED_SUFFIXES else path.name).upper()


def _is_archive(file: Path) -> bool:
    return archives.content_suffix(file.name) in set(archives.ARCHIVE_SUFFIXES) - {".kmz"}


def _members(file: Path) -> Iterator[Member]:
    if (_is_archive(file) or _NUMBERED.fullmatch(_plain_name(file.name))) and not file.is_dir():
        found = map(Member, archives.members(file))
        yield from (member for member in found if _NUMBERED.fullmatch(member.name))


def _updates_near(base: Path) -> list[Path]:
    """A cell's updates beside it, in the folders below, and in numbered folders beside its own."""
    stem, home = _plain_name(base.name)[:-4], base.parent
    anycase = "".join(f"[{c}{c.lower()}]" if c.isalnum() else "?" for c in stem)
    pattern = f"{anycase}.[0-9][0-9][0-9]*"
    found = {file for depth in range(_DEEPEST) for file in home.glob("*/" * depth + pattern)}
    if home.name.isdigit():
        found |= set(home.parent.glob(f"[0-9]*/{pattern}"))
    named = {file: _plain_name(file.name) for file in found}
    # A folder with a base cell of its own is another copy.
    copies = {file.parent for file, name in named.items() if name == f"{stem}.000"} - {home}
    return sorted(
        file
        for file, name in named.items()
        if name[:-4] == stem and not name.endswith(".000") and file.parent not in copies
    )


def _catalogues_above(path: Path) -> Iterator[Member]:
    """The catalogue of the exchange set that a cell or a folder is part of."""
    for folder in path.parents[: _DEEPEST + 1]:
        for name in (CATALOGUE, CATALOGUE.lower()):
            if (folder / name).is_file():
                yield from _members(folder / name)
                return


def _grouped(members: list[Member], given: Path) -> list[CellFiles]:
    listings: dict[str, list[tuple[PurePath, Listing]]] = defaultdict(list)
    names, notes = {member.name for member in members}, []
    for catalogue in (member for member in members if member.name == CATALOGUE):
        folder, (listed, whole) = PurePath(str(catalogue)).parent, read_catalogue(catalogue.read())
        for each in (each for each in listed if _NUMBERED.fullmatch(each.name)):
            listings[each.name[:-4]].append((folder, each))
        absent = [
            each.name for each in listed if each.name.endswith(".000") and each.name not in names
        ]
        if not whole:
            notes.append(f"{catalogue} is damaged, so checksums and updates were not all checked.")
        if absent and folder.is_relative_to(given):
            notes.append(f"{catalogue} lists cells that are not there: {', '.join(absent[:9])}.")
    by_cell: dict[str, list[Member]] = defaultdict(list)
    for member in members:
        if member.name != CATALOGUE:
            by_cell[member.name[:-4]].append(member)
    cells = (_cell(name, files, listings[name], notes) for name, files in sorted(by_cell.items()))
    return [cell for cell in cells if cell]


def _cell(
    name: str, files: list[Member], listings: list[tuple[PurePath, Listing]], notes: list[str]
) -> CellFiles | None:
    def checksums(file: Member) -> frozenset[str]:
        return frozenset(
            each.checksum.zfill(8)
            for folder, each in listings
            if each.checksum
            and each.name == file.name
            and PurePath(str(file)).is_relative_to(folder)
        )

    files = [replace(file, checksums=checksums(file)) for file in files]
    bases = tuple(file for file in files if file.name.endswith(".000"))
    updates = tuple(file for file in files if file not in bases)
    if not bases and updates[0].file.head(5).isdigit():
        raise InputError(f"{updates[0]} is an update with no base cell. Add {name}.000.")
    last = max((int(each.name[-3:]) for _, each in listings), default=0)
    boxes = [each.box for _, each in listings if each.name.endswith(".000")]
    box = boxes[0] if len(boxes) == len(bases) == 1 else None
    return CellFiles(name, bases, updates, last, box, tuple(notes)) if bases else None
