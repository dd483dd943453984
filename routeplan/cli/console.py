"""What commands print: results to standard output, and everything else to standard error.

Text is never read as markup, and control characters from users' files never reach the terminal.
"""

import difflib
import io
import json
import logging
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import click

from routeplan.io.strict_json import plain

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str = "", *, colour: str | None = None) -> None:
    """Print a result."""
    click.secho(_printable(text), fg=colour)


def note(text: str, *, colour: str | None = None) -> None:
    """Print to standard error."""
    # Passing the stream lets a progress bar, which replaces it, keep the line above itself.
    click.secho(_printable(text), file=sys.stderr, fg=colour)


def warn(messages: Iterable[str]) -> None:
    """Print each of a result's warnings once."""
    for message in dict.fromkeys(messages):
        note(f"Warning: {message}", colour="yellow")


def print_json(value: Mapping[str, Any]) -> None:
    """Print one object of strict JSON: a number that is not finite becomes null."""
    click.echo(json.dumps(plain(value), indent=2, default=str))


def print_table(
    columns: Sequence[str], rows: Iterable[Sequence[object]], *, right: Iterable[str] = ()
) -> None:
    """Print a table, with the columns named in `right` aligned to the right. None is blank."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table, numeric = Table(box=None, pad_edge=False), set(right)
    for column in columns:
        table.add_column(
            Text(column), justify="right" if column in numeric else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text("" if cell is None else _printable(str(cell))) for cell in row))
    # In a pipe a row stays on one line, for grep.
    for_people = sys.stdout.isatty()
    terminal = Console(width=None if for_people else 10_000)
    with terminal.capture() as captured:
        terminal.print(table)
    click.echo("\n".join(line.rstrip() for line in captured.get().splitlines()))


def print_facts(facts: Mapping[str, Any]) -> None:
    """Print a description, such as that of a chart or a KDE, as names and values."""
    rows = list(_fact_rows(plain(facts)))
    width = max((len(name) for name, _ in rows), default=0)
    for name, value in rows:
        say(f"{name:{width}}  {value}".rstrip())


@contextmanager
def progress(description: str, total: float | None = None) -> Iterator[Callable[..., None]]:
    """Show a bar, on a terminal only. Yields `update(done, total=None)`."""
    if not sys.stderr.isatty():
        yield lambda done, total=None: None
        return
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.TaskProgressColumn(),
        bars.TimeElapsedColumn(),
        console=Console(stderr=True, markup=False, highlight=False),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(_printable(description), total=total)
        yield lambda done, total=None: bar.update(task, completed=done, total=total)


@contextmanager
def showing_messages() -> Iterator[None]:
    """Send the package's log, and libraries' warnings without their source, to standard error."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    logger, handler = logging.getLogger("routeplan"), _Handler()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: warn([str(message)])
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest of `choices`, or nothing when none is near."""
    nearest = difflib.get_close_matches(word, list(choices), n=1)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno == logging.WARNING:
            warn([record.getMessage()])
        else:
            note(self.format(record))


def _printable(text: str) -> str:
    return _CONTROL.sub("?", text)


def _fact_rows(facts: Mapping[str, Any], indent: str = "") -> Iterator[tuple[str, str]]:
    for key, value in facts.items():
        if value is None or value in ([], {}, ""):
            continue
        name = indent + re.sub(r" (m|kn|s)$", r" (\1)", key.replace("_", " "))
        if isinstance(value, dict):
            yield name, ""
            yield from _fact_rows(value, indent + "  ")
        elif isinstance(value, list) and len(_fact(value)) > 70:
            yield from (("" if row else name, _fact(item)) for row, item in enumerate(value))
        else:
            yield name, _fact(value)


def _fact(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return ", ".join(f"{name} {text}" for name, text in _fact_rows(value))
    if isinstance(value, list):
        return ", ".join(map(_fact, value))
    if isinstance(value, float):
        return f"{round(value, 5):.8g}"
    return str(value)
