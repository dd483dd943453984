"""Lists all that a program can rely on. At a release, add it to the record:

    python -m tests.release.surface

A line of the record is an owner and its words. A parameter gives the word `name`, also `name=`
if it may be left out, and also `0:name` if it may be given first by position.
"""

import inspect
import json
import tempfile
from dataclasses import fields, is_dataclass
from pathlib import Path

import click
import numpy as np
import shapely
from click.testing import CliRunner

import routeplan as rp
from routeplan.cli import main
from routeplan.formats.registry import FORMATS
from routeplan.service import messages
from routeplan.service.app import create_app
from tests.aerial.making import write_terrain
from tests.shapes import Sea
from tests.tracks.making import as_csv, fleet

RECORD = Path(__file__).with_suffix(".txt")
# The keys within these depend on the data.
_OPEN_ENDED = ("dropped", "columns")


def recorded():
    lines = (line.partition(":") for line in RECORD.read_text().splitlines())
    return {owner: set(words.split()) for owner, _, words in lines}


def current(folder):
    """The words of each owner. `folder` is for scratch files."""
    parts = (_python(), _flags(), _json(Path(folder)), _http())
    return {owner: set(words) for part in parts for owner, words in part}


def _python():
    yield "routeplan", rp.__all__
    # Only an instance shows the attributes that `__init__` sets.
    instances = {"Router": _router(), "NoRouteError": rp.NoRouteError("")}
    for name in rp.__all__:
        item = getattr(rp, name)
        yield f"{name}()", _parameters(item)
        if inspect.isclass(item):
            members = _members(instances.get(name, item))
            yield name, members
            for member in members:
                if inspect.isfunction(method := getattr(item, member, None)):
                    yield f"{name}.{member}()", _parameters(method)
    yield "a voyage", _members(rp.read_tracks(fleet()).voyages()[0])


def _members(item):
    names = {*dir(item), *(field.name for field in (fields(item) if is_dataclass(item) else ()))}
    return [name for name in names - {*dir(Exception)} if not name.startswith("_")]


def _parameters(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # An exception with no `__init__` of its own.
        return []
    words = []
    for place, each in enumerate(p for p in parameters if p.name != "self" and p.name[0] != "_"):
        words += [each.name, *([] if each.default is each.empty else [f"{each.name}="])]
        words += [] if each.kind is each.KEYWORD_ONLY else [f"{place}:{each.name}"]
    return words


def _flags():
    yield "commands", main.list_commands(None)
    for name in main.list_commands(None):
        params = main.get_command(None, name).params
        yield f"routeplan {name}", [flag for p in params for flag in p.opts + p.secondary_opts]
        for param in params:
            if isinstance(param.type, click.Choice):
                yield f"routeplan {name} {param.opts[0]}", param.type.choices
    yield "route formats", list(FORMATS)


def _json(folder):
    sea, tracks, chart = Sea(), folder / "tracks.csv", folder / "land.geojson"
    kde, route = folder / "lanes.kde", folder / "route.rtz"
    hill = write_terrain(folder / "hill.tif", np.hypot)
    tracks.write_text(as_csv(fleet()))
    sea.table(shapely.box(-500, -500, 500, 500)).to_crs(4326).to_file(chart)
    place = ["--chart", chart, "--bbox", "9.9,55.9,10.1,56.1"]
    voyage = ["plan", *place, "--from", "56,9.95", "--to", "56,10.05", "-o", route]
    for owner, arguments in {
        "build-kde": ["build-kde", tracks, "-o", kde],
        "plan": voyage,
        "plan with no route": [*voyage, "--planner", "rrt-star", "--nodes", 3, "--step", 9],
        "check": ["check", route, *place, "--clearance", 100],
        "info on tracks": ["info", tracks],
        "info on a KDE": ["info", kde],
        "info on a chart": ["info", chart],
        "info on terrain": ["info", hill, "--as", "terrain"],
        "info on a route": ["info", route],
        "info on a flow": ["info", RECORD.parents[1] / "traffic/flow/version_1.flow"],
    }.items():
        result = CliRunner().invoke(main, [*map(str, arguments), "--json"])
        yield f"JSON of {owner}", list(_keys(json.loads(result.stdout)))


def _keys(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            if key not in _OPEN_ENDED:
                yield from _keys(item, f"{prefix}{key}.")


def _http():
    routes = create_app(_router()).routes
    yield "HTTP", [f"{method}:{route.path}" for route in routes for method in route.methods]
    bodies = {"/plan": messages.PlanRequest, "/check": messages.CheckRequest}
    for name, model in {**bodies, "position": messages.Point}.items():
        given = {field.alias or key: field for key, field in model.model_fields.items()}
        optional = [f"{key}=" for key, field in given.items() if not field.is_required()]
        yield f"HTTP {name}()", [*given, *optional]


def _router():
    return rp.Router(Sea().chart())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        earlier, now = recorded(), current(scratch)
    RECORD.write_text(
        "".join(
            " ".join([f"{owner}:", *sorted({*earlier.get(owner, ()), *now.get(owner, ())})]) + "\n"
            for owner in now | earlier
        )
    )
