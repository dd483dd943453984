"""A file's first characters, by which its format is told, and its whole text."""

from pathlib import Path

from routeplan.core.errors import InputError
from routeplan.io.archives import LARGEST_IN_MEMORY
from routeplan.io.file_errors import reading
from routeplan.io.text import decode_text

_HEAD_BYTES = 100_000


def head_of(path: Path) -> str:
    with reading(path, "Check that it may be read."), path.open("rb") as file:
        return decode_text(file.read(_HEAD_BYTES))


def read_text(path: Path) -> str:
    with reading(path, "Check that it may be read."):
        if path.stat().st_size > LARGEST_IN_MEMORY:
            raise InputError(
                f"{path} is over {LARGEST_IN_MEMORY / 1e9:g} GB, the limit for text. "
                "Cut out the area that you need, or convert it to a GeoPackage."
            )
        return decode_text(path.read_bytes())
