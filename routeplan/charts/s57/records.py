"""The feature records of a cell and its updates: what GDAL would lose of them.

GDAL gives the geometry. It drops any attribute that its own tables do not expect on a class, and
all those of most inland classes, so the attributes are read here. It also skips, in silence, a
change that comes without its control field.
"""

import struct
from collections.abc import Iterator

from routeplan.charts.s57.attributes import ATTRIBUTES, Feature, feature_of
from routeplan.charts.s57.classes import class_of
from routeplan.charts.s57.iso8211 import fields_of, records_of, with_field

_INSERT, _DELETE, _MODIFY = 1, 2, 3
_EDGE = 130
_NO_GEOMETRY = 255
_FIRST_META_CLASS = 300
_REMOVED = "\x7f"
_CONTROLS = {"SG2D": "SGCC", "SG3D": "SGCC", "VRPT": "VRPC", "FSPT": "FSPC"}
_SGCC = b"1600;&   Coordinate control\x1fCCUI!CCIX!CCNC\x1f(b11,2b12)"
_CATALOGUED = (range(1, 193), range(300, 305), range(400, 403), range(17_000, 19_000))


def read_features(files: list[bytes]) -> tuple[dict[int, Feature], list[int]]:
    """The features that have a geometry, by record number, and the unknown attributes' codes.

    Raises ValueError or struct.error if the records contradict each other or are broken.
    """
    found: dict[int, tuple[int, int, dict[int, str]]] = {}
    for data in files:
        for fields in _having(data, b"FRID"):
            _, number, shape, _, code, _, action = struct.unpack("<BIBBHHB", fields[0][1])
            if (number in found) == (action == _INSERT):
                raise ValueError(f"feature record {number} is repeated or missing")
            if action == _DELETE:
                del found[number]
                continue
            values = found.setdefault(number, (code, shape, {}))[2]
            for tag, content in fields:
                if tag == "ATTF":
                    values.update(_attributes(content))
    features = {
        number: feature_of(
            class_of(code),
            ((ATTRIBUTES[k], v) for k, v in values.items() if k in ATTRIBUTES and v != _REMOVED),
        )
        for number, (code, shape, values) in found.items()
        if shape != _NO_GEOMETRY or code < _FIRST_META_CLASS
    }
    used = {code for *_, values in found.values() for code in values}
    return features, sorted(code for code in used if not any(code in run for run in _CATALOGUED))


def with_controls(files: list[bytes]) -> list[bytes]:
    """The files, with a control field wherever an update bends a straight edge without one.

    S-57 leaves the field out in that one case. Any other change that lacks it is a ValueError.
    """
    result = files[:1]
    for data in files[1:]:
        description, *records = records_of(data)
        mended = [_controlled(record, result) for record in records]
        if mended != records and "SGCC" not in dict(fields_of(description)):
            description = with_field(description, "SGCC", _SGCC, before="SG2D")
        result.append(b"".join([description, *mended]))
    return result


def _controlled(record: bytes, earlier: list[bytes]) -> bytes:
    fields = dict(fields_of(record))
    identity = fields.get("VRID") or fields.get("FRID")
    lacking = [tag for tag, control in _CONTROLS.items() if tag in fields and control not in fields]
    if not identity or identity[-1] != _MODIFY or not lacking:
        return record
    if lacking != ["SG2D"] or identity[0] != _EDGE or _vertices(identity[:5], earlier):
        raise ValueError(f"an update changes {lacking[0]} without saying where")
    control = struct.pack("<BHH", _INSERT, 1, len(fields["SG2D"]) // 8)
    return with_field(record, "SGCC", control, before="SG2D")


def _vertices(edge: bytes, files: list[bytes]) -> int:
    """How many vertices an edge has between its ends."""
    count = 0
    for fields in (dict(each) for data in files for each in _having(data, b"VRID")):
        if fields["VRID"][:5] != edge:
            continue
        if "SGCC" in fields:
            action, _, number = struct.unpack("<BHH", fields["SGCC"])
            count += {_INSERT: number, _DELETE: -number}.get(action, 0)
        elif fields["VRID"][-1] == _INSERT:
            count = len(fields.get("SG2D", b"")) // 8
    return count


def _having(data: bytes, tag: bytes) -> Iterator[list[tuple[str, bytes]]]:
    """The fields of each data record of one kind, from the field that says its kind."""
    for record in list(records_of(data))[1:]:
        if tag in record[24 : int(record[12:17])]:
            yield fields_of(record)[1:]


def _attributes(content: bytes) -> Iterator[tuple[int, str]]:
    start = 0
    while start + 2 < len(content):
        end = (content + b"\x1f").index(b"\x1f", start + 2)
        code = int.from_bytes(content[start : start + 2], "little")
        yield code, content[start + 2 : end].decode("latin-1")
        start = end + 1
