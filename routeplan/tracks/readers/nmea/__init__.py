"""NMEA 0183 logs, decoded a block of lines at a time."""
