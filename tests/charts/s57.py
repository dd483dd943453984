"""Writes small S-57 cells, updates and catalogues, from the standard's record layouts."""

import csv
import struct
from functools import cache
from pathlib import Path

import pyogrio
import shapely

UNIT, FIELD = b"\x1f", b"\x1e"
FACTOR = 10_000_000
NODE, CONNECTED, EDGE = 110, 120, 130
LAYOUTS = {
    "DSID": (
        "RCNM!RCID!EXPP!INTU!DSNM!EDTN!UPDN!UADT!ISDT!STED!PRSP!PSDN!PRED!PROF!AGEN!COMT",
        "(b11,b14,2b11,3A,2A(8),R(4),b11,2A,b11,b12,A)",
    ),
    "DSSI": ("DSTR!AALL!NALL!NOMR!NOCR!NOGR!NOLR!NOIN!NOCN!NOED!NOFA", "(3b11,8b14)"),
    "DSPM": (
        "RCNM!RCID!HDAT!VDAT!SDAT!CSCL!DUNI!HUNI!PUNI!COUN!COMF!SOMF!COMT",
        "(b11,b14,3b11,b14,4b11,2b14,A)",
    ),
    "VRID": ("RCNM!RCID!RVER!RUIN", "(b11,b14,b12,b11)"),
    "VRPT": ("*NAME!ORNT!USAG!TOPI!MASK", "(B(40),4b11)"),
    "SG2D": ("*YCOO!XCOO", "(2b24)"),
    "SG3D": ("*YCOO!XCOO!VE3D", "(3b24)"),
    "FRID": ("RCNM!RCID!PRIM!GRUP!OBJL!RVER!RUIN", "(b11,b14,2b11,2b12,b11)"),
    "FOID": ("AGEN!FIDN!FIDS", "(b12,b14,b12)"),
    "ATTF": ("*ATTL!ATVL", "(b12,A)"),
    "FSPT": ("*NAME!ORNT!USAG!MASK", "(B(40),3b11)"),
}


@cache
def codes(table):
    with (Path(pyogrio.get_gdal_data_path()) / table).open(encoding="latin-1") as file:
        return {row["Acronym"]: int(row["Code"]) for row in csv.DictReader(file)}


def code_of(name, table):
    """The code of an acronym. One that GDAL's tables lack is given as its number."""
    return name if isinstance(name, int) else codes(table)[name]


def record(fields, describes=False):
    directory, body = b"", b""
    for tag, content in fields:
        directory += b"%s%05d%05d" % (tag.encode(), len(content) + 1, len(body))
        body += content + FIELD
    base = 24 + len(directory) + 1
    leader = b"%05d3LE1 09%05d ! 5504" if describes else b"%05d D     %05d   5504"
    return leader % (base + len(body), base) + directory + FIELD + body


def description(layouts):
    fields = [("0000", b"0000;&   " + UNIT), ("0001", b"0500;&   id" + UNIT + UNIT + b"(b12)")]
    for tag, (names, forms) in layouts.items():
        controls = b"2600;&   " if names[0] == "*" else b"1600;&   "
        fields.append((tag, controls + UNIT.join(text.encode() for text in (tag, names, forms))))
    return record(fields, describes=True)


def data_record(*fields):
    return record([("0001", b"\1\0"), *fields])


class Writer:
    def __init__(self, first_id):
        self.id, self.vectors, self.features = first_id, [], []

    def vector(self, kind, *fields):
        self.id += 1
        self.vectors.append(
            data_record(("VRID", struct.pack("<BIHB", kind, self.id, 1, 1)), *fields)
        )
        return struct.pack("<BI", kind, self.id)

    def edge(self, line):
        points = list(line.coords)
        start = self.vector(CONNECTED, positions(points[:1]))
        end = start if line.is_closed else self.vector(CONNECTED, positions(points[-1:]))
        ends = ("VRPT", start + b"\xff\xff\1\xff" + end + b"\xff\xff\2\xff")
        return self.vector(EDGE, ends, *([positions(points[1:-1])] if len(points) > 2 else []))

    def feature(self, layer, shape, attributes):
        dimension = int(shapely.get_dimensions(shape))
        if dimension == 0:
            points = shapely.get_coordinates(shape, include_z=shape.has_z)
            pointers = self.vector(NODE, positions(points)) + b"\xff\xff\xff"
        elif dimension == 1:
            pointers = self.edge(shape) + b"\1\xff\xff"
        else:
            rings = shapely.get_rings(shapely.orient_polygons(shape, exterior_cw=True))
            pointers = b"".join(
                self.edge(ring) + (b"\1\2\xff" if hole else b"\1\1\xff")
                for hole, ring in enumerate(rings)
            )
        values = b"".join(
            struct.pack("<H", code_of(name, "s57attributes.csv")) + str(value).encode() + UNIT
            for name, value in attributes.items()
        )
        code = code_of(layer, "s57objectclasses.csv")
        self.features.append(
            data_record(
                ("FRID", struct.pack("<BIBBHHB", 100, self.id, dimension + 1, 2, code, 1, 1)),
                ("FOID", struct.pack("<HIH", 550, self.id, 1)),
                *([("ATTF", values)] if values else []),
                ("FSPT", pointers),
            )
        )


def positions(points):
    rows = [(y * FACTOR, x * FACTOR, *(10 * z for z in depth)) for x, y, *depth in points]
    packed = b"".join(struct.pack("<i", round(value)) for row in rows for value in row)
    return ("SG3D" if len(rows[0]) == 3 else "SG2D", packed)


def cell_bytes(
    features,
    *,
    scale=20_000,
    edition=1,
    update=0,
    base=True,
    band=5,
    issued=20240101,
    datum=12,
    unit=1,
):
    """A base cell, or an update that inserts `features`: tuples of class, shape and attributes."""
    writer = Writer(first_id=1000 * update)
    for feature in features:
        writer.feature(*feature)
    texts = UNIT.join([b"TEST", b"%d" % edition, b"%d" % update, b"%d" % issued * 2])
    identity = struct.pack("<BIBB", 10, 1, 1 if base else 2, band) + texts
    identity += b"03.1\1" + UNIT + b"2.0" + UNIT + b"\1\0\0" + UNIT
    counts = struct.pack(
        "<3B8I", 2, 1, 1, 0, 0, len(writer.features), 0, len(writer.vectors), 0, 0, 0
    )
    parameters = (
        struct.pack("<BI3BI4B2I", 20, 1, 2, 16, datum, scale, unit, 1, 1, 1, FACTOR, 10) + UNIT
    )
    header = [data_record(("DSID", identity), ("DSSI", counts))]
    header += [data_record(("DSPM", parameters))] if base else []
    return b"".join([description(LAYOUTS), *header, *writer.vectors, *writer.features])


def write_cell(path, features, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    number = int(path.suffix[1:])
    path.write_bytes(cell_bytes(features, **{"update": number, "base": not number, **options}))
    return path


def catalogue_bytes(entries, checksum=""):
    """A CATALOG.031 of pairs of a path and its west, south, east and north (or None)."""
    names = "RCNM!RCID!FILE!LFIL!VOLM!IMPL!SLAT!WLON!NLAT!ELON!CRCS!COMT"
    records = [description({"CATD": (names, "(A(2),I(10),3A,A(3),4R,2A)")})]
    for number, (path, box) in enumerate(entries):
        west, south, east, north = box or ("",) * 4
        units = [
            f"CD{number:010}{path}",
            "",
            "V01X01",
            f"BIN{south}",
            west,
            north,
            east,
            checksum,
            "",
            "",
        ]
        records.append(data_record(("CATD", UNIT.join(str(unit).encode() for unit in units))))
    return b"".join(records)
