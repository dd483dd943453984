"""The kinds of AIS message, as ITU-R M.1371 numbers them and as feeds name them."""

import re

from routeplan.io.tables.dialect import column_key, parse_number

LONG_RANGE = 27
POSITION_REPORTS = (1, 2, 3, 18, 19, LONG_RANGE)
STATIC_REPORTS = (5, 24)
# Base stations, aircraft and aids to navigation, which have positions but are not vessels.
STATION_REPORTS = (4, 9, 11, 21)

_WORDS = {
    "static|voyage": 5,
    "longrange": LONG_RANGE,
    "basestation": 4,
    "aircraft": 9,
    "aids?to|^aton": 21,
    "position|dynamic": 1,
}


def message_number(text: str) -> int | None:
    """The number for a cell such as `5`, `AIS.24A` or `ShipStaticData`; None if it is no kind."""
    key = column_key(text)
    numbered = re.fullmatch(r"(?:ais|type|msg|message)*(\d\d?)[ab]?", key)
    number = parse_number(text) or (int(numbered[1]) if numbered else None)
    if number is not None:
        return int(number) if number in range(1, LONG_RANGE + 1) else None
    return next((number for words, number in _WORDS.items() if re.search(words, key)), None)
