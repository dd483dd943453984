"""Optional dependencies."""

import importlib
from types import ModuleType

from routeplan.core.errors import MissingExtraError


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or say which extra brings it. `purpose` starts the sentence."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"{purpose} needs the '{extra}' extra ({error}). "
            f'In routeplan\'s source folder, run: pip install ".[{extra}]" '
            "(or give the wheel's file name in place of the dot)."
        ) from error
