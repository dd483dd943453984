"""`--config FILE.toml`: options from a file.

A key is an option's long name. At the top of the file it serves every command that has the
option; in a table named for a command, such as `[plan]`, that command alone.
"""

import os
import re
import tomllib
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path
from typing import Any

import click

from routeplan.cli import console
from routeplan.core.errors import InputError
from routeplan.io.small_files import read_file
from routeplan.io.text import decode_text

LARGEST_FILE = 1_000_000
# Text pasted from a web page has these. Inside quotes they are left alone.
_NO_BREAK_SPACE = re.compile(r"""("[^"\n]*"|'[^'\n]*')|\xa0""")
_POSITION_KEYS = (("lat", "lon", "alt"), ("x", "y", "z"))


def apply(ctx: click.Context, _: click.Parameter, paths: Iterable[str]) -> None:
    """Make the files' values the defaults of the command being parsed. A later file wins."""
    defaults: dict[str, Any] = {}
    for path in map(Path, paths):
        for param, key, value in _settings(ctx, path):
            name = str(param.name)
            try:
                typed = _as_typed(param, value, path.parent)
                param.type_cast_value(ctx, typed)
            except (click.BadParameter, ValueError) as error:
                raise InputError(f"{path}: {key}: {error}") from None
            adds = param.callback is add_configured
            defaults[name] = defaults.get(name, []) + typed if adds else typed
    ctx.default_map = defaults


def add_configured(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> Any:
    """For obstacles and ceilings: naming one more must not drop the file's in silence."""
    return tuple(dict.fromkeys([*(ctx.default_map or {}).get(str(param.name), ()), *given]))


def _settings(ctx: click.Context, path: Path) -> Iterator[tuple[click.Parameter, str, Any]]:
    commands = {name: _parameters(command) for name, command in _commands(ctx).items()}
    known = {key for parameters in commands.values() for key in parameters}
    general, own = [], []
    for key, value in _entries(_read(path), path):
        if key in commands and isinstance(value, dict):
            entries = _entries(value, path)
            for inner, _ in entries:
                _require_known(inner, commands[key], f"{path}: `routeplan {key}`")
            own += entries if key == ctx.command.name else []
        elif isinstance(value, dict) and key not in known:
            raise InputError(
                f"{path}: [{key}] is not a command.{console.suggestion(key, commands)} Put "
                "options at the top of the file, or under a command's name such as [plan]."
            )
        else:
            _require_known(key, known, f"{path}: routeplan")
            general.append((key, value))
    parameters = _parameters(ctx.command)
    for entries in (general, own):
        settings = [(parameters[key], key, value) for key, value in entries if key in parameters]
        _require_once([(str(param.name), key) for param, key, _ in settings], path)
        yield from settings


def _read(path: Path) -> dict[str, Any]:
    text = decode_text(read_file(path, limit=LARGEST_FILE))
    text = _NO_BREAK_SPACE.sub(lambda match: match[1] or " ", text)
    try:
        return tomllib.loads(text.rstrip("\x1a"))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write lines such as `clearance = 30` and "
            "`draught = \"20ft\"`, with a decimal point, and Windows paths in 'single quotes'."
        ) from None


def _entries(table: dict[str, Any], path: Path) -> list[tuple[str, Any]]:
    names = [key.strip().lstrip("-").lower().replace("_", "-") for key in table]
    _require_once(list(zip(names, table, strict=True)), path)
    return list(zip(names, table.values(), strict=True))


def _require_once(spellings: list[tuple[str, str]], path: Path) -> None:
    seen: dict[str, str] = {}
    for name, key in spellings:
        if seen.setdefault(name, key) != key:
            raise InputError(f"{path}: {seen[name]!r} and {key!r} are one option. Keep one.")


def _require_known(key: str, known: Iterable[str], whose: str) -> None:
    if key not in known:
        raise InputError(
            f"{whose} has no option {key!r}.{console.suggestion(key, known)} "
            "A key is an option's long name, as --help lists it."
        )


def _commands(ctx: click.Context) -> dict[str, Any]:
    program = ctx.find_root().command
    if not isinstance(program, click.Group):
        return {str(program.name): program}
    return {name: program.get_command(ctx, name) for name in program.list_commands(ctx)}


def _parameters(command: click.Command) -> dict[str, click.Parameter]:
    return {
        name.lstrip("-").lower().replace("_", "-"): param
        for param in command.params
        if param.expose_value
        for name in param.opts
    }


def _as_typed(param: click.Parameter, value: Any, folder: Path) -> Any:
    """A TOML value as it would be typed: text, or a list of texts for an option that repeats."""
    repeats = param.multiple or param.nargs == -1
    is_path = isinstance(param.type, click.Path)
    # [55.5, 9.7] is one position, where ["a.000", "b.000"] is two charts.
    is_several = isinstance(value, list) and not (value and isinstance(value[0], int | float))
    texts = [_text(item) for item in (value if repeats and is_several else [value])]
    if is_path:
        texts = [_located(text, folder) for text in texts]
    return texts if repeats else texts[0]


def _located(text: str, folder: Path) -> str:
    return text if text == "world" else str(folder / os.path.expanduser(text))  # noqa: PTH111


def _text(value: Any) -> str:
    if isinstance(value, dict):
        for keys in _POSITION_KEYS:
            if set(value) in ({*keys}, {*keys[:2]}):
                return _text([value[key] for key in keys if key in value])
    if isinstance(value, list):
        return ",".join(map(_text, value))
    return value.isoformat() if isinstance(value, date) else str(value)
