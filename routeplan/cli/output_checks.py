"""Checks on the file that a long command will write, made before its work starts."""

from pathlib import Path
from typing import TYPE_CHECKING

from routeplan.core.errors import InputError
from routeplan.io.files import require_room

if TYPE_CHECKING:
    from routeplan.io.container import Container


def require_replaceable(path: str, kind: "Container") -> None:
    """Refuse a path that cannot be written, or that holds another kind of file, such as tracks."""
    require_room(path)
    target = Path(path)
    if not kind.matches(target) and target.exists() and target.stat().st_size:
        raise InputError(
            f"{path} exists and is not a {kind.noun}. "
            f"Give -o a name such as harbour.{kind.noun.lower()}."
        )
