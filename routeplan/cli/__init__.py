"""The commands: parse, call, present.

A command NAME is the attribute `command` of NAME.py here. So that `--help` is instant, those
files import a heavy library, or a module that does, only inside their functions.
"""

from routeplan.cli.program import main

__all__ = ["main"]
