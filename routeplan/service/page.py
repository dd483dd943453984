"""The page at `/`: the chart, on which a voyage is planned by pointing."""

from collections.abc import Iterable, Mapping
from importlib.resources import files
from importlib.resources.abc import Traversable

from routeplan.formats.registry import Format
from routeplan.maps.bundle import head, script_value
from routeplan.maps.drawing import drawing
from routeplan.workspace.layers import Layers

_ASSETS = files("routeplan.service") / "assets"


def page_html(
    layers: Layers, formats: Mapping[str, Format], *, altitude: tuple[float, float] | None
) -> str:
    """A page that asks for nothing but routes, from `plan` beside it.

    It offers `formats` for download. With an `altitude` band it asks for the height of each end.
    """
    content = drawing(None, layers) | {"title": "Plan a route", "kde": None}
    options = {
        "formats": [[name, f"{entry.title} ({entry.suffix})"] for name, entry in formats.items()],
        "altitude": altitude,
    }
    call = f"routeplan.planner({script_value(content)}, {script_value(options)});"
    return document([_ASSETS / name for name in ("planner.css", "areas.js", "planner.js")], call)


def document(assets: Iterable[Traversable], call: str) -> str:
    """A page with the maps' scripts and these, which runs `call` on the element `map`."""
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>routeplan</title>\n{head(*assets)}\n</head>\n"
        f'<body>\n<div id="map"></div>\n<script>{call}</script>\n</body>\n</html>\n'
    )
