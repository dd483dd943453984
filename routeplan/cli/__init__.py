"""The commands: parse, call, present.

A command NAME is the attribute `command` of NAME.py here. So that `--help` is instant, those
files import the rest of the package, and any heavy library, only inside their functions.
"""

from routeplan.cli.program import main

__all__ = ["main"]
