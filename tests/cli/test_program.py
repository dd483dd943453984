"""What all commands share: help, exit statuses and the presentation of errors."""

import json
import logging
import subprocess
import sys

import pytest
from click.testing import CliRunner

from routeplan.cli import console, info, main
from routeplan.core.errors import InputError, NoRouteError


@pytest.fixture
def run_with(monkeypatch):
    """Run a command whose work is the given function."""

    def run(work, *arguments):
        monkeypatch.setattr(info.command, "callback", lambda **_: work())
        return CliRunner().invoke(main, ["info", "file", *arguments])

    return run


def raising(error):
    def work():
        raise error

    return work


def test_no_help_imports_a_heavy_library():
    script = """
import sys
from routeplan.cli import main
for command in [[], *([name] for name in main.list_commands(None))]:
    main([*command, "--help"], standalone_mode=False)
heavy = {"numpy", "geopandas", "folium", "numba", "polars", "fastapi"} & set(sys.modules)
sys.exit(", ".join(heavy) or 0)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize("name", main.list_commands(None))
def test_help_explains_every_option_and_fits_its_example_on_the_screen(name):
    command = main.get_command(None, name)
    for option in command.params:
        if option.param_type_name == "option":
            assert option.help and not option.help.startswith("["), option.name
    example = CliRunner().invoke(main, [name, "--help"]).stdout.partition("Example:")[2]
    assert example.replace("\\\n", "").split() == command.epilog.split()
    assert max(map(len, example.splitlines())) <= 100


@pytest.mark.parametrize("name", main.list_commands(None))
def test_help_has_an_example_and_offers_a_configuration(name):
    text = CliRunner().invoke(main, [name, "--help"]).stdout
    assert f"routeplan {name}" in text.partition("Example:")[2] and "--config" in text


def test_version_and_a_misspelt_command():
    assert CliRunner().invoke(main, ["--version"]).stdout.startswith("routeplan 0.")
    result = CliRunner().invoke(main, ["chekc"])
    assert result.exit_code == 2 and "Did you mean 'check'" in result.stderr


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (InputError("[bold]x[/] \x1b[2J"), 2, "Error: [bold]x[/] ?[2J"),
        (PermissionError(13, "Permission denied", "a.csv"), 2, "a.csv"),
        (MemoryError(), 2, "Out of memory"),
        (NoRouteError("The bridge is low."), 1, "The bridge is low."),
        (KeyboardInterrupt(), 130, "Interrupted"),
        (ZeroDivisionError("oops"), 3, "ZeroDivisionError: oops"),
    ],
)
def test_errors_become_a_line_and_a_status(run_with, error, status, message):
    result = run_with(raising(error))
    assert (result.exit_code, result.stdout) == (status, "")
    assert message in result.stderr and "Traceback" not in result.stderr


def test_json_is_printed_when_there_is_no_route(run_with):
    result = run_with(raising(NoRouteError("Too slow.", "budget-exhausted")), "--json")
    assert result.exit_code == 1 and json.loads(result.stdout)["status"] == "budget-exhausted"


def test_the_log_goes_to_standard_error_and_results_do_not(run_with):
    def work():
        logging.getLogger("routeplan.planners").info("Compiling...")
        console.print_table(["Name"], [["[red]x[/red]"]])
        console.print_json({"clearance": float("inf")})

    result = run_with(work)
    assert result.stderr == "Compiling...\n"
    assert result.stdout == 'Name\n[red]x[/red]\n{\n  "clearance": null\n}\n'


def test_a_closed_pipe_is_quiet(tmp_path):
    (tmp_path / "route.csv").write_text("lat,lon\n1,2\n3,4\n")
    command = [sys.executable, "-m", "routeplan", "info", tmp_path / "route.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)
