"""Text in whatever encoding and with whatever line ends it was saved."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    stray = error.object[error.start : error.start + 1]
    return stray.decode("cp1252", "ignore") or stray.decode("latin-1"), error.start + 1


codecs.register_error("routeplan-western", _as_western)


def wide_encoding(head: bytes) -> str | None:
    """The UTF-16 or UTF-32 codec of text that starts with `head`; None if it keeps to ASCII."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if re.match(rb"(?:[\t-~]\0){8}", head):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\0[\t-~]){8}", head) else None


def decode_text(data: bytes) -> str:
    """`data` as text, with no byte-order mark and with every line ending in a line feed.

    Bytes that are not UTF-8 are taken as Windows-1252. In another code page that garbles
    names but keeps them distinct, and leaves numbers and separators as they are.
    """
    encoding = wide_encoding(data)
    text = data.decode(encoding, "replace") if encoding else _decode_narrow(data)
    return text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def as_utf8(data: bytes) -> bytes:
    """Text in UTF-8 or a code page, as valid UTF-8."""
    return data if data.isascii() else _decode_narrow(data).encode()


def _decode_narrow(data: bytes) -> str:
    return data.decode("utf-8", "routeplan-western")
