"""Types of vessel, as AIS numbers them and as archives spell them."""

import re
import unicodedata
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
# Words that tell a type wherever they stand in its name. The first that fits wins, so that a
# "Ro-Ro/Passenger Ship" carries passengers, and an "LNG Carrier" is a tanker.
_WORDS = {
    r"anti ?pollution|pollution control|oil recovery": 54,
    r"dredg": 33,
    r"\btug|pusher": 52,
    r"\btow(ing|boat)?\b": 31,
    r"tanker|\b(lng|lpg|gas|oil|crude|chemicals?|bitumen|asphalt|bunker(ing)?)\b": 80,
    r"high ?speed|\bhsc\b|hydrofoil|hovercraft": 40,
    r"passenger|ferry|cruise\b|\bro ?pax\b": 60,
    r"fish|trawl|seiner|longliner": 30,
    r"cargo|container|bulk|carrier|reefer|freight|\bro ?ro\b|heavy lift": 70,
    r"\bwig\b|wing in (ground|grnd)": 20,
    r"\bdiv(e|ing)\b": 34,
    r"military|naval|\bnavy\b|warship": 35,
    r"\bsail": 36,
    r"pleasure|yacht|recreation": 37,
    r"\bpilot": 50,
    r"\bsar\b|rescue": 51,
    r"tender": 53,
    r"law ?enforce|patrol|police|coast ?guard": 55,
    r"medical|hospital": 58,
    r"^other|supply|offshore|research|survey|icebreaker|cable|crew boat|work ?(boat|vessel)": 90,
}
_NOT_STATED = re.compile(
    r"^\d*$|undefined|unknown|unspecified|notavailable|reserved|spare|^n(a|an|one|ull)$"
)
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
    text = unicodedata.normalize("NFKC", text)
    # A code may stand beside its name, as in "70 - Cargo" and "Cargo (70)".
    beside = re.match(r"\s*(\d\d)\W+[^\W\d]", text) or re.search(r"\((\d\d)\)\s*$", text)
    number = parse_number(beside[1] if beside else text)
    if number is not None:
        return _OLD_US_CODES.get(int(number), int(number)) if 0 < number < 10_000 else None
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", text).strip().lower()
    return next((code for pattern, code in _WORDS.items() if re.search(pattern, words)), None)


def states_a_type(text: str) -> bool:
    """Whether a cell names some type, rather than saying that there is none."""
    return not _NOT_STATED.search(column_key(text))
