"""The route in an archive: an RTZP, a KMZ, a zip of many routes, or a compressed file."""

import tempfile
from collections.abc import Collection
from pathlib import Path, PurePosixPath

from routeplan.core.errors import InputError
from routeplan.formats import values
from routeplan.io.archives import Member, members

# The first bytes of zip and of gzip.
MARKS = (b"PK\x03\x04", b"\x1f\x8b\x08")


def unpack_route(
    data: bytes, suffixes: Collection[str], wanted: values.Wanted, limit: int
) -> tuple[bytes, values.Wanted]:
    """The content of the route's file, and what is left to pick in it. Attachments stay packed."""
    with tempfile.TemporaryDirectory(prefix="routeplan-") as folder:
        (path := Path(folder, "archive")).write_bytes(data)
        try:
            routes = _routes_among(members(path), suffixes)
            chosen = _chosen(routes, wanted)
            if chosen.size > limit:
                raise InputError(f"Its route unzips to over {limit / 1e6:g} MB, the limit.")
            return chosen.read(limit), wanted if len(routes) == 1 else None
        except InputError as error:
            raise InputError(str(error).replace(str(path), "The archive")) from None


def _routes_among(files: list[Member], suffixes: Collection[str]) -> list[Member]:
    files = [file for file in files if "__MACOSX" not in file.inner]
    # An RTZP may have attachments in any format.
    return [file for file in files if file.suffix == ".rtz"] or [
        file for file in files if file.suffix in suffixes or not file.inner
    ]


def _chosen(routes: list[Member], wanted: values.Wanted) -> Member:
    if not routes:
        raise InputError("It is a zip with 0 .rtz files, and no other route file.")
    if len(routes) == 1:
        return routes[0]
    paths = [PurePosixPath(route.inner) for route in routes]
    stems = [path.stem for path in paths]
    if wanted is None:
        kind = " or ".join(sorted({route.suffix for route in routes}))
        raise InputError(
            f"It is a zip with {len(routes)} {kind} files: {values.listed(stems)}. "
            "Pick one with --route-name, by its name or number."
        )
    for names in ([str(path) for path in paths], [path.name for path in paths]):
        if names.count(str(wanted)) == 1:
            return routes[names.index(str(wanted))]
    return routes[values.pick(stems, wanted, "routes")[0]]
