"""The voyages done so far, a line of JSON each, so that a run that was killed can go on."""

import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from routeplan.core.errors import InputError
from routeplan.io.cache import digest
from routeplan.io.files import PathLike


class Journal:
    """It lies beside an output. A key stands for a voyage and all that its route depends on."""

    def __init__(self, output: PathLike) -> None:
        self.path = Path(f"{output}.journal")

    def read(self) -> dict[str, dict[str, Any]]:
        return dict(self._entries()) if self.path.is_file() else {}

    def add(self, key: str, record: dict[str, Any]) -> None:
        entry = json.dumps([key, record])
        try:
            with self.path.open("a", encoding="ascii") as file:
                # The line break comes first, to end a line that a kill cut short.
                file.write(f"\n{digest([entry])[:16]} {entry}")
        except OSError as error:
            raise InputError(
                f"Cannot write {self.path}: {error.strerror}. Make room on the disk, and run the "
                "same again: the voyages done so far are kept."
            ) from error

    def remove(self) -> None:
        with suppress(OSError):
            self.path.unlink()

    def _entries(self) -> Iterator[Any]:
        with self.path.open(encoding="ascii", errors="replace") as file:
            for line in file:
                checksum, _, entry = line.strip().partition(" ")
                if checksum == digest([entry])[:16]:
                    yield json.loads(entry)
