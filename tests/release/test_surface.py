"""A program written against a release keeps working."""

import re
from pathlib import Path

import pytest

import routeplan as rp
from tests.release import surface

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def current(tmp_path_factory):
    return surface.current(tmp_path_factory.mktemp("surface"))


def test_nothing_that_was_released_is_gone(current):
    gone = {owner: words - current.get(owner, set()) for owner, words in surface.recorded().items()}
    assert {owner: words for owner, words in gone.items() if words} == {}


def test_a_released_call_needs_no_new_argument(current):
    for owner, words in surface.recorded().items():
        if owner.endswith("()"):
            new = {word for word in current[owner] - words if word.isidentifier()}
            assert {f"{word}=" for word in new} <= current[owner], owner


def test_type_checkers_and_the_manual_know_every_public_name():
    typed = re.findall(r" import (\w+) as \1$", Path(rp.__file__).read_text(), re.MULTILINE)
    assert sorted(typed) == rp.__all__
    assert set(rp.__all__) <= set(re.findall(r"`(\w+)`", (ROOT / "docs/python.md").read_text()))
