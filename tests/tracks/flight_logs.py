"""One small flight, written as each autopilot would log it."""

import struct

import numpy as np
from pymavlink.dialects.v20 import common as mavlink

from tests.tracks.making import voyage

TRIP = voyage(fixes=21, step=5, lapse=1)
HOME = 120.0
HEIGHTS = np.arange(21) * 1.5
PATH = np.column_stack([TRIP["lon"], TRIP["lat"], HEIGHTS])
# Second, lon and lat in 1e-7 degrees, height and GPS status. Two fixes come before the lock.
FIXES = [(0, 0, 0, 0.0, 0), (1, 100_010_000, 555_000_000, 0.0, 1)] + [
    (2 + second, round(lon * 1e7), round(lat * 1e7), height, 3)
    for second, (lon, lat, height) in enumerate(PATH)
]


def ulog(renamed=False):
    def message(kind, payload):
        return struct.pack("<HB", len(payload), ord(kind)) + payload

    fields = "int32_t lon;int32_t lat;int32_t alt;"
    if renamed:
        fields = "double longitude_deg;double latitude_deg;double altitude_msl_m;"
    log = b"ULog\x01\x12\x35\x01" + bytes(8)
    log += message(
        "F", f"vehicle_gps_position:uint64_t timestamp;{fields}uint8_t fix_type;".encode()
    )
    log += message("A", struct.pack("<BH", 0, 0) + b"vehicle_gps_position")
    for second, lon, lat, height, status in FIXES:
        position = struct.pack("<iii", lon, lat, round((HOME + height) * 1000))
        if renamed:
            position = struct.pack("<ddd", lon / 1e7, lat / 1e7, HOME + height)
        log += message("D", struct.pack("<HQ", 0, second * 10**6) + position + bytes([status]))
    return log


def dataflash():
    def described(kind, size, *texts):
        return b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", kind, size + 3, *texts)

    log = described(9, 28, b"GPS", b"QBBIHLLe", b"TimeUS,I,Status,GMS,GWk,Lat,Lng,Alt")
    log += described(10, 12, b"POS", b"Qf", b"TimeUS,RelHomeAlt")
    for second, lon, lat, height, status in FIXES:
        for receiver in (0, 1):
            clock = (second * 10**6, receiver, status, second * 1000, 2300)
            place = (lat + receiver * 900, lon, round((HOME + height) * 100))
            log += b"\xa3\x95\x09" + struct.pack("<QBBIHiii", *clock, *place)
        log += b"\xa3\x95\x0a" + struct.pack("<Qf", second * 10**6, height)
    return log


def tlog(version=2):
    link, log = mavlink.MAVLink(None, srcSystem=1), b""
    for second, lon, lat, height, status in FIXES:
        place = (lat, lon, round((HOME + height) * 1000))
        for message in (
            link.heartbeat_encode(2, 3, 0, 0, 4),
            link.gps_raw_int_encode(0, status, *place, 0, 0, 0, 0, 9),
            link.global_position_int_encode(0, *place, round(height * 1000), 0, 0, 0, 0),
        ):
            log += struct.pack(">Q", (1_700_000_000 + second) * 10**6)
            log += message.pack(link, force_mavlink1=version == 1)
    return log


def airdata():
    header = (
        "time(millisecond),datetime(utc),latitude,longitude,height_above_takeoff(feet),"
        "height_above_ground_at_drone_location(feet),altitude_above_seaLevel(feet),speed(mph)\n"
    )
    return header.encode() + b"".join(
        f"{second * 1000},01-02-24 5:05,{lat / 1e7 * (status == 3)},{lon / 1e7 * (status == 3)},"
        f"{height / 0.3048},By subscription,{(HOME + height) / 0.3048},11\n".encode()
        for second, lon, lat, height, status in FIXES
    )


LOGS = {
    "old.ulg": ulog(),
    "new.ulg": ulog(renamed=True),
    "flight.bin": dataflash(),
    "one.tlog": tlog(1),
    "two.tlog": tlog(2),
    "airdata.csv": airdata(),
}
