"""Checks on the file that a long command will write, made before its work starts."""

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from routeplan.core.errors import InputError
from routeplan.io.files import atomic_path

if TYPE_CHECKING:
    from routeplan.io.container import Container


class _OnlyATrial(Exception):
    """Leaves `atomic_path` before it replaces anything."""


def require_replaceable(path: str, kind: "Container") -> None:
    """Refuse a path that cannot be written, or that holds another kind of file, such as tracks."""
    require_room(path)
    target = Path(path)
    if not kind.matches(target) and target.exists() and target.stat().st_size:
        raise InputError(
            f"{path} exists and is not a {kind.noun}. "
            f"Give -o a name such as harbour.{kind.noun.lower()}."
        )


def require_room(path: str) -> None:
    """Refuse a path at which no file can be made."""
    if os.path.isdir(path or "."):  # noqa: PTH112 - Path.is_dir raises for a name that is too long.
        raise InputError(f"{path!r} is a folder. Give the name of a file.")
    with suppress(_OnlyATrial), atomic_path(path) as scratch:
        scratch.touch()
        raise _OnlyATrial
