"""Every public docstring says what it takes and gives, and has an example that runs."""

import doctest
import inspect
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import routeplan as rp

ROOT = Path(__file__).parents[1]


def public_callables():
    for name in rp.__all__:
        item = getattr(rp, name)
        yield name, item
        for member, method in vars(item).items() if inspect.isclass(item) else ():
            if inspect.isfunction(method) and not member.startswith("_"):
                yield f"{name}.{member}", method


PUBLIC = dict(public_callables())
FUNCTIONS = [name for name, item in PUBLIC.items() if inspect.isfunction(item)]


@pytest.fixture(scope="module")
def lanes():
    return rp.build_kde(rp.read_tracks(ROOT / "tracks/new_york.csv.gz"))


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, lanes, tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.chdir(tmp_path)
    for folder in ("tracks", "charts"):
        Path(folder).symlink_to(ROOT / folder)
    lanes.save("outputs/lanes.kde")
    scope = {"rp": rp, "np": np, **{each: getattr(rp, each) for each in rp.__all__}}
    test = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__ or "", scope, name, None, 0)
    assert test.examples
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_argument_and_the_result_are_described(name):
    text, signature = PUBLIC[name].__doc__ or "", inspect.signature(PUBLIC[name])
    described = text.partition("Args:")[2].partition("Example:")[0]
    assert [each for each in signature.parameters if each not in described + "self"] == []
    assert signature.return_annotation is None or "Returns:" in text
