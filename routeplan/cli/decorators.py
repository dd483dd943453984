"""How a command is declared: options in groups, examples in its help, and `--config`."""

import functools
import re
from collections.abc import Callable, Sequence
from typing import Any

import click

from routeplan.cli import config, console
from routeplan.core.errors import NoRouteError

Decorator = Callable[[Any], Any]
COMMON, GENERAL = "Common options", "General"


class Option(click.Option):
    """An option that `--help` lists under the heading `group`."""

    def __init__(self, *args: Any, group: str = "Options", **settings: Any) -> None:
        super().__init__(*args, **settings)
        self.group = group


class Command(click.Command):
    """A command with grouped options. With `--json`, it prints an object when no route exists."""

    common: Sequence[str] = ()

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        groups: dict[str, list[tuple[str, str]]] = {}
        ranks = {flag: rank for rank, flag in enumerate(self.common)}
        for param in sorted(self.get_params(ctx), key=lambda p: ranks.get(p.opts[0], len(ranks))):
            if isinstance(param, click.Option) and (record := param.get_help_record(ctx)):
                group = GENERAL if "--help" in param.opts else getattr(param, "group", "Options")
                groups.setdefault(COMMON if param.opts[0] in ranks else group, []).append(record)
        for group in sorted(groups, key=lambda name: name == GENERAL):
            with formatter.section(group):
                formatter.write_dl(groups[group])

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Example"):
            for line in (self.epilog or "").splitlines():
                formatter.write(f"  {_continued(line, formatter.width)}\n")

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, _with_numbers_rejoined(args))

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except NoRouteError as error:
            console.warn(error.warnings)
            if ctx.params.get("as_json"):
                console.print_json(error.to_dict())
            raise


def option(*names: str, group: str = "Options", **settings: Any) -> Decorator:
    """`click.option`, under a heading, and with its default shown."""
    return click.option(*names, cls=Option, group=group, **{"show_default": True, **settings})


def command(
    name: str, *, example: str, common: Sequence[str] = ()
) -> Callable[[Callable[..., Any]], Command]:
    """Make a function a command. Its docstring is the help, and `example` ends the help.

    The options `common` are listed first, and not in their groups.
    """

    def declare(function: Callable[..., Any]) -> Command:
        declared = click.command(name, cls=Command, epilog=example)(function)
        declared.common = common
        configuration = Option(
            ["--config"],
            group=GENERAL,
            type=click.Path(),
            metavar="FILE.toml",
            multiple=True,
            is_eager=True,
            expose_value=False,
            callback=config.apply,
            help="Take any option from a file, as in `draught = 6.5`. The command line wins. "
            "Repeats.",
        )
        declared.params.append(configuration)
        return declared

    return declare


def together(*options: Decorator) -> Decorator:
    """Several options as one decorator."""
    return lambda function: functools.reduce(lambda f, add: add(f), reversed(options), function)


def bundle(name: str, build: Callable[..., Any], *options: Decorator) -> Decorator:
    """Options that reach the command as the one argument `name`: `build(**their values)`."""

    add_options = together(*options)
    names = [str(param.name) for param in click.command()(add_options(lambda: None)).params]

    def declare(function: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(function)
        def bundled(**values: Any) -> Any:
            built = build(**{key: values.pop(key) for key in names})
            return function(**values, **{name: built})

        return add_options(bundled)

    return declare


def _with_numbers_rejoined(args: list[str]) -> list[str]:
    """A pasted `--from 40.60, -74.04` reaches us as two words, the second like an option."""
    words: list[str] = []
    for word in args:
        if words and re.search(r"[\dNSEW],$", words[-1]) and re.match(r"[-+−]?\.?\d", word):
            words[-1] += word
        else:
            words.append(word)
    return words


def _continued(example: str, width: int) -> str:
    """A command line broken before its options, so that it can still be pasted into a shell."""
    first, *parts = re.split(r" (?=--?[a-z])", example)
    lines = [first]
    for part in parts:
        if len(f"  {lines[-1]} {part} \\") <= width:
            lines[-1] += f" {part}"
        else:
            lines.append(f"    {part}")
    return " \\\n  ".join(lines)
