"""Every `sh` and `python` block of the README and the docs runs, a page at a time."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest
from click.testing import CliRunner

from routeplan.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def run_line(line):
    """routeplan runs in this process, which spares its imports. `make` is what runs this test."""
    program, *arguments = shlex.split(line, comments=True)
    if program == "routeplan":
        result = CliRunner().invoke(main, arguments)
        assert result.exit_code == 0, f"{line}\n{result.output}"
    elif program not in ("make", "pip"):
        subprocess.run(line, shell=True, check=True)


@pytest.mark.parametrize("page", list(filter(blocks, PAGES)), ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("tracks", "charts"):
        Path(folder).symlink_to(ROOT / folder)
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), {"__name__": "example"})
        else:
            for line in filter(str.strip, code.replace("\\\n", " ").splitlines()):
                run_line(line)
    assert any(path.is_file() for path in tmp_path.glob("outputs/*"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
