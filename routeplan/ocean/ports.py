"""The world's ports, by name or UN/LOCODE."""

import csv
import difflib
import gzip
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from routeplan.core.errors import InputError
from routeplan.core.positions import Position

_SIZES = ("large", "medium", "small", "very small", "")
_COUNTRIES = {"usa": "us", "uk": "gb", "england": "gb", "scotland": "gb", "wales": "gb"}
_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ł": "l", "đ": "d", "\u0131": "i"})
_LONGEST_QUERY = 100


@dataclass(frozen=True, kw_only=True)
class Port:
    """An entry of the World Port Index. `Router.plan` takes one in place of a position.

    Attributes:
        number: Its number in the index.
        names: The index's own name, and then others.
        codes: Its UN/LOCODEs, the likeliest first. Some ports have none.
        region: Its state or province, in a few large countries.
        size: "large", "medium", "small" or "very small".
        on_the_lakes: Whether it is on the Great Lakes, which the world's coastline takes for land.

    Example:
        >>> str(find_ports("Genoa")[0])
        'Genova, Italy (ITGOA)'
    """

    number: int
    names: tuple[str, ...]
    codes: tuple[str, ...]
    country: str
    iso: str
    region: str
    size: str
    on_the_lakes: bool
    position: Position

    def __str__(self) -> str:
        where = ", ".join(filter(None, [self.name, self.region, self.country]))
        return f"{where} ({self.code})"

    @property
    def name(self) -> str:
        """The index's own name for it."""
        return self.names[0]

    def name_like(self, query: str) -> str:
        """Give its name as a query has it, or else the index's own without any remark.

        Args:
            query: What it was asked for by.

        Returns:
            One of its names.

        Example:
            >>> find_ports("genoa")[0].name_like("genoa")
            'Genoa'
        """
        key = name_key(query.partition(",")[0])
        fitting = (name for name in self.names if name_key(name) == key)
        return next(fitting, re.sub(r"\s*-?\s*\(.*", "", self.name))

    @property
    def code(self) -> str:
        """What names it alone: its UN/LOCODE, or else its number in the index."""
        own = [code for code in self.codes if _holder(code) is self]
        return own[0] if own else f"WPI{self.number}"


def port_record(port: Port) -> dict[str, Any]:
    """A port as JSON has it."""
    return {
        "name": port.name,
        "other_names": list(port.names[1:]),
        "locode": port.codes[0] if port.codes else None,
        "wpi_number": port.number,
        "country": port.country,
        "region": port.region or None,
        "size": port.size or None,
        **port.position.to_dict(),
    }


def find_ports(query: str) -> list[Port]:
    """Search the World Port Index.

    Args:
        query: A name or part of one, perhaps with a country or state after a comma; a UN/LOCODE;
            or a country.

    Returns:
        The ports that fit, the best first. If none does, those with the nearest names.

    Raises:
        InputError: The query has no letter or digit.

    Example:
        >>> find_ports("Portland, Oregon")[0].code
        'USPDX'
    """
    if not isinstance(query, str) or not name_key(query):
        raise InputError("Give a port's name, a part of one, a UN/LOCODE or a country.")
    name, _, where = query[:_LONGEST_QUERY].partition(",")
    key, ports = name_key(name), sorted(all_ports(), key=_rank)
    partly = [port for port in ports if any(key in name_key(each) for each in port.names)]
    found = [port for port in partly if _lies_in(port, where)]
    found += [port for port in ports if _lies_in(port, query)]
    return list(dict.fromkeys([*_named(query), *found])) or _nearest(query)


def port_named(query: str) -> tuple[Port, str | None]:
    """The one port that is meant, and a note if it has lesser namesakes."""
    found = _named(query)
    if not found:
        near = "; ".join(map(str, find_ports(query)[:5])) if name_key(query) else ""
        raise InputError(
            f"{query!r:.{_LONGEST_QUERY}} is not a position or a known port. "
            + (f"The nearest names are: {near}. " if near else "")
            + "Search with `routeplan ports`, or write LAT,LON."
        )
    first, *others = found
    if not others:
        return first, None
    lead = _SIZES.index(others[0].size) - _SIZES.index(first.size)
    # Sydney is the great port, though it has a namesake. Portland has too many to guess among.
    if lead >= (1 if first.size == "large" and len(others) == 1 else 2):
        return first, f"{query!r} is taken as {first}, and not {'; '.join(map(str, others))}."
    raise InputError(
        f"{query!r} could be {len(found)} ports: {'; '.join(map(str, found))}. "
        "Give the code in brackets, or add the country or state after a comma."
    )


def name_key(name: str) -> str:
    """A name without its case, accents, spaces and punctuation."""
    plain = unicodedata.normalize("NFKD", name.casefold().translate(_LETTERS))
    return re.sub(r"[\W_]", "", re.sub(r"\bsaint\b", "st", plain))


@cache
def all_ports() -> tuple[Port, ...]:
    packed = (files("routeplan.ocean") / "data/ports.csv.gz").read_bytes()
    return tuple(
        Port(
            number=int(row["number"]),
            names=tuple(row["names"].split(";")),
            codes=tuple(filter(None, row["codes"].split(";"))),
            on_the_lakes=row["lake"] == "1",
            position=Position(lat=float(row["lat"]), lon=float(row["lon"])),
            **{name: row[name] for name in ("country", "iso", "region", "size")},
        )
        for row in csv.DictReader(gzip.decompress(packed).decode().splitlines())
    )


def _named(query: str) -> list[Port]:
    """The ports that have exactly this code or name, the largest first."""
    query = query[:_LONGEST_QUERY].strip()
    key = name_key(query)
    coded = _holder(key.upper())
    # "Miami" and "Dakar" have the form of a code, so only capitals put a code before a name.
    if coded and (query.isupper() or key not in _by_name()):
        return [coded]
    name, _, where = query.partition(",")
    found = _by_name().get(key) or [
        port for port in _by_name().get(name_key(name), []) if _lies_in(port, where)
    ]
    # The index has a few ports twice, and some towns' names for several of their quays.
    distinct: list[Port] = []
    for port in found:
        if not any(_are_close(port, other) for other in distinct):
            distinct.append(port)
    return distinct


def _are_close(port: Port, other: Port) -> bool:
    a, b = port.position, other.position
    return abs(a.lat - b.lat) < 0.2 and abs(a.lon - b.lon) < 0.3


def _lies_in(port: Port, where: str) -> bool:
    own = {name_key(each) for each in (port.country, port.iso, port.region)}
    keys = filter(None, map(name_key, where.split(",")))
    return all(_COUNTRIES.get(key, key) in own for key in keys)


def _nearest(query: str) -> list[Port]:
    key = name_key(query[:_LONGEST_QUERY].partition(",")[0])
    keys = difflib.get_close_matches(key, _by_name(), 6, cutoff=0.6)
    return list(dict.fromkeys(port for key in keys for port in _by_name()[key]))


def _rank(port: Port) -> int:
    return _SIZES.index(port.size)


def _holder(code: str) -> Port | None:
    return _by_code().get(code)


@cache
def _by_code() -> dict[str, Port]:
    """Of the ports that share a code, the largest of those that are likeliest to be it."""
    holders: dict[str, Port] = {}
    ports = sorted(all_ports(), key=_rank)
    for codes in (slice(1), slice(None)):
        for port in ports:
            for code in (*port.codes[codes], f"WPI{port.number}"):
                holders.setdefault(code, port)
    return holders


@cache
def _by_name() -> dict[str, list[Port]]:
    ports = defaultdict(list)
    for port in sorted(all_ports(), key=_rank):
        for name in port.names:
            ports[name_key(name)].append(port)
    return dict(ports)
