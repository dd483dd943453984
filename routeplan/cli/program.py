"""The `routeplan` program: finds a command, runs it, and turns its errors into exit statuses."""

import atexit
import gc
import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NoReturn

import click

from routeplan.cli import console
from routeplan.core.errors import NoRouteError, RouteplanError
from routeplan.core.option_names import on_the_command_line

COMMANDS = (
    "demo",
    "build-kde",
    "sample",
    "plan",
    "check",
    "simulate",
    "ports",
    "info",
    "fetch-charts",
    "train-flow",
    "serve",
    "send",
    "pilot",
)

NO_ROUTE = 1
BAD_INPUT = 2
OUR_FAULT = 3
# As a shell reports a program that SIGINT or SIGPIPE has ended.
INTERRUPTED = 130
PIPE_CLOSED = 141


class Program(click.Group):
    """A group that imports each command only when it is asked for."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return importlib.import_module(f"routeplan.cli.{cmd_name.replace('-', '_')}").command

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            ctx.fail(f"No such command {args[0]!r}.{console.suggestion(args[0], COMMANDS)}")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        _collect_garbage_rarely()
        with on_the_command_line(), _exit_statuses(), console.showing_messages():
            result = super().invoke(ctx)
            sys.stdout.flush()
            return result


@click.group(
    "routeplan",
    cls=Program,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Start with `routeplan demo`. `routeplan COMMAND --help` lists a command's options.\n\n"
    "Exit status: 0 done; 1 no route, or the route fails its check; 2 bad input.",
)
@click.version_option(package_name="routeplan", message="%(prog)s %(version)s")
def main() -> None:
    """Plan safe routes for ships and drones, from real charts and real traffic."""


@cache
def _collect_garbage_rarely() -> None:
    """Looking for cycles among what is imported and compiled would take a fifth of a short run."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


@contextmanager
def _exit_statuses() -> Iterator[None]:
    try:
        yield
    except (click.ClickException, click.exceptions.Exit):
        raise
    except NoRouteError as error:
        _stop(NO_ROUTE, f"No route ({error.status}): {error.reason}")
    except (KeyboardInterrupt, click.Abort):
        _stop(INTERRUPTED, "\nInterrupted.")
    except BrokenPipeError:
        # Python flushes standard output once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(PIPE_CLOSED)
    except (RouteplanError, OSError) as error:
        _stop(BAD_INPUT, f"Error: {error}")
    except MemoryError:
        _stop(BAD_INPUT, "Error: Out of memory. Ask for less, or limit the area with --bbox.")
    except Exception as error:
        _stop(
            OUR_FAULT,
            f"Error: routeplan has a fault ({type(error).__name__}: {error}). "
            "Please report it, with what it prints when ROUTEPLAN_DEBUG=1 is set.",
        )


def _stop(status: int, message: str) -> NoReturn:
    if os.environ.get("ROUTEPLAN_DEBUG"):
        sys.excepthook(*sys.exc_info())
    console.note(message, colour="red")
    sys.exit(status)
