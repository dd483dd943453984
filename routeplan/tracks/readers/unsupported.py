"""Formats that hold tracks but are not read, each with the way to convert it."""

import re

from routeplan.core.errors import InputError

_UNPACK = "Unpack it, and give the folder"
_GPSBABEL = "Convert it with `gpsbabel -i {} -f FILE -o gpx -F track.gpx`"
_POLARS = "Convert it with `polars.read_{}(FILE).write_parquet(...)`"
_EXPORT = "Export its table of positions as CSV"
_ROS = "Export its NavSatFix or pose topic as CSV, with PlotJuggler or the package rosbags"
GEODATABASE = "an Esri file geodatabase", "Convert it with `ogr2ogr tracks.gpkg FOLDER.gdb`"

# A pattern for the start of the content, what the format is called, and the remedy.
_BY_CONTENT = (
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb"\x04\x22\x4d\x18", "packed with LZ4", "Unpack it with `lz4 -d`"),
    (rb"CDF[\x01\x02\x05]|\x89HDF", "NetCDF or HDF5", "Save it as CSV with xarray's to_dataframe"),
    (rb"ARROW1|FEA1", "an Arrow or Feather table", _POLARS.format("ipc")),
    (rb"Obj\x01", "an Avro table", _POLARS.format("avro")),
    (rb"ORC[\0-\x1f]", "an ORC table", "Convert it with `pandas.read_orc(FILE).to_parquet(...)`"),
    (rb"\x80[\x02-\x05]", "a Python pickle, which can run code", "Save the table as Parquet"),
    (rb"\x93NUMPY", "a NumPy array", "Save it as CSV, with a header"),
    (rb"MATLAB \d", "a MATLAB file", "Save the table as CSV with writetable"),
    (rb"RD[AX][23]\n|X\n\0\0\0[\x02\x03]", "R data", "Save the table as CSV with write.csv"),
    (rb".{8}DUCK", "a DuckDB database", _EXPORT),
    (rb".{4}Standard (Jet|ACE) DB", "an Access database", _EXPORT),
    (rb"%PDF-", "a PDF document", "Ask its source for the table as CSV"),
    (rb"(?i)\s*<(!doctype )?html", "a web page", "The download probably failed: fetch it again"),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file with `git lfs pull`"),
    (rb".{8}\.FIT", "a Garmin FIT file", _GPSBABEL.format("garmin_fit")),
    (rb".{0,300}<TrainingCenterDatabase", "a Garmin TCX file", _GPSBABEL.format("gtrnctr")),
    (rb"A[A-Z0-9]{3}[^\n]*\nHFDTE", "an IGC flight record", _GPSBABEL.format("igc")),
    (rb"#ROSBAG", "a ROS bag", _ROS),
    (rb"\x89MCAP", "an MCAP recording", _ROS),
    (rb"\xb5\x62", "a u-blox UBX log", "Export it as NMEA or KML with u-center"),
    (
        rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n",
        "a network capture",
        "Extract its NMEA sentences with `strings FILE`",
    ),
    (rb"H Product:Blackbox", "a Blackbox flight log", "Convert it with blackbox_decode"),
    (rb"\s*FMT, *128,", "an ArduPilot log as text", "Give the .bin that it was made from instead"),
    (
        rb".{16}BUILD |.{0,32}DJI_LOG_V",
        "a DJI flight record",
        "Convert it to CSV with DatCon or Airdata",
    ),
    (
        rb"\$PCDIN,|\(\d+\.\d+\) v?can\d|[\d:.]{12} [RT] [0-9A-F]{8} "
        rb"|\d{4}-[\d:.TZ-]+,\d,1[23]\d{4},\d+,\d+,\d+,[0-9a-f]{2},",
        "an NMEA 2000 log",
        "Convert it to NMEA 0183 with canboat's analyzer and n2kd",
    ),
)
_DJI_NAME = re.compile(r"(?i)DJIFlightRecord[^/]*\.txt$|FLY\d+\.DAT$")


def refuse_known_format(name: str, head: bytes) -> None:
    for start, what, remedy in _BY_CONTENT:
        if re.match(start, head, re.DOTALL):
            raise unsupported(name, what, remedy)
    if _DJI_NAME.search(name) and b"\0" in head[:100]:
        raise unsupported(name, "a DJI flight record", "Convert it to CSV with DatCon or Airdata")


def unsupported(name: object, what: str, remedy: str) -> InputError:
    return InputError(f"{name} is {what}, and is not read as tracks. {remedy}.")
