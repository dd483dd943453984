"""MAVLink missions and fences: the items that mission files and live uploads both hold."""
