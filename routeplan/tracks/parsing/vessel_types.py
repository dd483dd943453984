"""Types of vessel, as AIS numbers them and as archives spell them."""

from collections.abc import Iterable

from routeplan.core.errors import require_choice
from routeplan.io.tables.dialect import column_key, parse_number

VESSEL_TYPES = {
    "wig": range(20, 30),
    "fishing": (30,),
    "towing": (31, 32),
    "dredging": (33,),
    "diving": (34,),
    "military": (35,),
    "sailing": (36,),
    "pleasure": (37,),
    "hsc": range(40, 50),
    "pilot": (50,),
    "sar": (51,),
    "tug": (52, 31, 32),
    "tender": (53,),
    "anti-pollution": (54,),
    "law-enforcement": (55,),
    "medical": (58,),
    "passenger": range(60, 70),
    "ferry": (*range(60, 70), *range(40, 50)),
    "cargo": range(70, 80),
    "tanker": range(80, 90),
    "other": range(90, 100),
}
_SPELLINGS = {column_key(name): codes[0] for name, codes in VESSEL_TYPES.items()}
_SPELLINGS |= {"highspeed": 40, "searchandrescue": 51, "porttender": 53, "container": 70}
# The US archive's own codes until 2017.
_OLD_US_CODES = {1001: 30, 1002: 30, 1003: 70, 1004: 70, 1012: 60, 1013: 60, 1014: 60, 1015: 60}
_OLD_US_CODES |= {1016: 70, 1017: 80, 1019: 37, 1021: 35, 1023: 31, 1024: 80, 1025: 31}


def wanted_codes(types: str | int | Iterable[str | int]) -> frozenset[int]:
    """The AIS codes for names such as `tanker`, or for codes."""
    codes: set[int] = set()
    items = [types] if isinstance(types, str) or not isinstance(types, Iterable) else types
    for name in (part.strip().lower() for item in items for part in str(item).split(",")):
        if name.isdecimal() and len(name) < 5:
            codes.add(int(name))
        else:
            require_choice("vessel type", name, VESSEL_TYPES)
            codes.update(VESSEL_TYPES[name])
    return frozenset(codes)


def type_code(text: str) -> int | None:
    """The AIS code for a cell of a type column; None where the type is not known."""
    number = parse_number(text)
    if number is not None:
        return _OLD_US_CODES.get(int(number), int(number)) if 0 < number < 10_000 else None
    key = column_key(text)
    return next((code for name, code in _SPELLINGS.items() if key.startswith(name)), None)
