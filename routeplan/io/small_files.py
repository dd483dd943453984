"""Reading a small file whole."""

from pathlib import Path

from routeplan.core.errors import InputError
from routeplan.io.files import PathLike


def read_file(path: PathLike, *, limit: int) -> bytes:
    """The bytes of a file, which may hold no more than `limit`."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(data) > limit:
        raise InputError(f"{path} is over {limit / 1e6:g} MB, the limit for a file of its kind.")
    return data
