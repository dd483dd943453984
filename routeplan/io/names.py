"""Names from the user's files, made fit to write and to show."""

import re

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")


def printable(name: str) -> str:
    """A name on one line, without the characters that XML, UTF-8 or a terminal cannot take."""
    return _UNPRINTABLE.sub(" ", name)
