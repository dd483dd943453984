"""The route in a zip: an RTZP, a KMZ, or many routes of which one is picked.

The service takes these from anyone. So, unlike `io.archives.members`, this writes nothing to disk
and opens no archive within the archive.
"""

import io
import zipfile
from collections.abc import Collection
from pathlib import PurePosixPath

from routeplan.core.errors import InputError
from routeplan.formats import values
from routeplan.io.archives import unpacking

ZIP_MARK = b"PK\x03\x04"


def unzip_route(
    data: bytes, suffixes: Collection[str], wanted: values.Wanted, limit: int
) -> tuple[bytes, values.Wanted]:
    """The content of the route's file, and what is left to pick in it."""
    with unpacking("The zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        routes = _routes_among(archive.namelist(), suffixes)
        entry = archive.getinfo(routes[_chosen(routes, wanted)])
        # The other methods cannot be told to stop at a size.
        is_plain = entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
        if not is_plain or entry.flag_bits & 1:
            raise InputError("It has a password, or is packed in an unusual way. Unzip it first.")
        with archive.open(entry) as member:
            content = member.read(limit + 1)
    if len(content) > limit:
        raise InputError(f"Its route unzips to over {limit / 1e6:g} MB, the limit.")
    return content, wanted if len(routes) == 1 else None


def _routes_among(names: list[str], suffixes: Collection[str]) -> list[str]:
    names = sorted(name for name in names if "__MACOSX" not in name)
    # An RTZP may have attachments in any format.
    return [name for name in names if name.lower().endswith(".rtz")] or [
        name for name in names if name.lower().endswith(tuple(suffixes))
    ]


def _chosen(routes: list[str], wanted: values.Wanted) -> int:
    if not routes:
        raise InputError("It is a zip with 0 .rtz files, and no other route file.")
    if len(routes) == 1:
        return 0
    paths = [PurePosixPath(route) for route in routes]
    stems = [path.stem for path in paths]
    if wanted is None:
        kind = " or ".join(sorted({path.suffix.lower() for path in paths}))
        raise InputError(
            f"It is a zip with {len(routes)} {kind} files: {values.listed(stems)}. "
            "Pick one with --route-name, by its name or number."
        )
    for names in (routes, [path.name for path in paths]):
        if names.count(str(wanted)) == 1:
            return names.index(str(wanted))
    return values.pick(stems, wanted, "routes")[0]
