"""An option's name in a message: a flag on the command line, and an argument in Python.

Messages are written with flags, and `for_caller` respells them for everyone else.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_ON_THE_COMMAND_LINE = ContextVar("on_the_command_line", default=False)
# A bare flag, or one in backticks with its value.
_FLAG = re.compile(
    r"(?<![\w/.-])(`)?--([a-z]+(?:-[a-z]+)*)(?![\w/-]|\.\w)(?(1)(?: ([^`]+))?`)",
)
_ARGUMENTS = {
    "batch": "voyages",
    "chart": "sources",
    "column": "columns",
    "from": "start",
    "route-name": "route",
    "to": "goal",
    "vessel": "kind",
    "vessel-type": "vessel_types",
}


@contextmanager
def on_the_command_line() -> Iterator[None]:
    """Within this block, messages keep their flags."""
    token = _ON_THE_COMMAND_LINE.set(True)
    try:
        yield
    finally:
        _ON_THE_COMMAND_LINE.reset(token)


def is_on_the_command_line() -> bool:
    return _ON_THE_COMMAND_LINE.get()


def for_caller(message: str) -> str:
    """The message with `--air-draught` as `air_draught`, unless a command is running."""
    return message if _ON_THE_COMMAND_LINE.get() else _FLAG.sub(_as_argument, message)


def _as_argument(flag: re.Match[str]) -> str:
    name = _ARGUMENTS.get(flag[2], flag[2].replace("-", "_"))
    return f"`{name}={flag[3]!r}`" if flag[3] else f"`{name}`"
