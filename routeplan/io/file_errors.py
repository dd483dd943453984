"""Opening the user's files so that every failure is an InputError."""

import os
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import shapely

from routeplan.core.errors import InputError, RouteplanError
from routeplan.io.library_warnings import caught_warnings

_READ_ERRORS = (
    RuntimeError,
    ValueError,
    TypeError,
    OSError,
    shapely.errors.ShapelyError,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
)


def existing(source: str | os.PathLike[str]) -> Path:
    """The path of a file or folder on this machine that has something in it."""
    path = Path(source).expanduser().absolute()
    try:
        empty = path.stat().st_size == 0 and not path.is_dir()
    except FileNotFoundError:
        raise InputError(f"{source} does not exist. Check the path.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot open {source}: {error}. Check the path.") from None
    if empty:
        raise InputError(f"{source} is empty. Copy or download it again.")
    return path


@contextmanager
def reading(name: object, remedy: str) -> Iterator[list[warnings.WarningMessage]]:
    """Turn a library's failure to read `name` into an InputError, and collect its warnings."""
    with caught_warnings() as caught:
        try:
            yield caught
        except RouteplanError:
            raise
        except _READ_ERRORS as error:
            cause = str(error).split(";")[0].strip().rstrip(".")[:300]
            raise InputError(f"Cannot read {name}: {cause}. {remedy}") from error
