"""A versioned file with no pickle: a preamble, a JSON header and plain arrays, with a checksum."""

import json
import struct
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from routeplan.core.errors import InputError
from routeplan.io.files import PathLike, atomic_path

Content = TypeVar("Content")

# Magic, version, CRC-32 of all that follows, bytes of header, bytes of arrays.
_PREAMBLE = struct.Struct("<8sIIQQ")
_FAULTS = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError)


@dataclass(frozen=True, kw_only=True)
class Container:
    """One kind of file. `noun` names it, and `command` makes one."""

    magic: bytes
    version: int
    noun: str
    command: str

    def write(self, path: PathLike, header: dict[str, Any], arrays: Sequence[np.ndarray]) -> None:
        text = json.dumps(header).encode()
        text += b" " * (-len(text) % 8)
        arrays = [np.ascontiguousarray(array) for array in arrays]
        checksum = zlib.crc32(text)
        for array in arrays:
            checksum = zlib.crc32(array.data, checksum)
        size = sum(array.nbytes for array in arrays)
        with atomic_path(path) as scratch, scratch.open("wb") as file:
            file.write(_PREAMBLE.pack(self.magic, self.version, checksum, len(text), size) + text)
            file.writelines(array.data for array in arrays)

    def matches(self, path: PathLike) -> bool:
        """Whether `path` is named as such a file or starts like one."""
        if Path(path).suffix.lower() == f".{self.noun.lower()}":
            return True
        try:
            with Path(path).open("rb") as file:
                return file.read(len(self.magic)) == self.magic
        except OSError:
            return False

    def read(self, path: PathLike, assemble: Callable[[Any, memoryview], Content]) -> Content:
        """`assemble` gets the header and the arrays' bytes, and raises ValueError at a fault."""
        try:
            with Path(path).open("rb") as file:
                checksum, header_size, size = self._preamble(file.read(_PREAMBLE.size), path)
                body = file.read()
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
        if len(body) < size:
            raise self._broken(path, f"cut off: {size - len(body):,} bytes are missing")
        if len(body) > size or zlib.crc32(body) != checksum:
            raise self._broken(path, "damaged: its checksum does not match")
        try:
            return assemble(json.loads(body[:header_size]), memoryview(body)[header_size:])
        except _FAULTS as error:
            raise self._broken(path, f"damaged ({error})") from error

    def _preamble(self, start: bytes, path: PathLike) -> tuple[int, int, int]:
        if not start:
            raise self._broken(path, "empty")
        if not self.magic.startswith(start[: len(self.magic)]):
            raise InputError(f"{path} is not a {self.noun} file. Make one with {self.command}.")
        if len(start) < _PREAMBLE.size:
            raise self._broken(path, f"cut off after {len(start)} bytes")
        _, version, checksum, header_size, array_size = _PREAMBLE.unpack(start)
        if version > self.version:
            raise InputError(
                f"{path} was written by a newer routeplan: it has format version {version}, and "
                f"this one reads up to {self.version}. Upgrade routeplan, or rebuild the file "
                f"with {self.command}."
            )
        return checksum, header_size, header_size + array_size

    def _broken(self, path: PathLike, fault: str) -> InputError:
        return InputError(f"{path} is {fault}. Copy it again, or rebuild it with {self.command}.")
