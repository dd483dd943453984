"""Writing files so that a crash or a full disk never damages an earlier one."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from routeplan.core.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` once the block ends well."""
    target = Path(path)
    scratch = target.with_name(f".partial-{secrets.token_hex(4)}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot write {target}: {error.strerror or error}. "
            "Choose another path, or make room on the disk."
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Write `content` whole or not at all. Text is UTF-8, with its line ends as given."""
    with atomic_path(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)


class _OnlyATrial(Exception):
    """Leaves `atomic_path` before it replaces anything."""


def require_room(path: str) -> None:
    """Refuse a path at which no file can be made."""
    if os.path.isdir(path or "."):  # noqa: PTH112 - Path.is_dir raises for a name that is too long.
        raise InputError(f"{path!r} is a folder. Give the name of a file.")
    with suppress(_OnlyATrial), atomic_path(path) as scratch:
        scratch.touch()
        raise _OnlyATrial
