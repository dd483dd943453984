"""Scripts, styles and data as text to put inside a page, so that it needs no network."""

import json
import re
from collections.abc import Iterable
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

_ASSETS = files("routeplan.maps") / "assets"
_SCRIPTS = (
    "text",
    "plane",
    "legend",
    "symbols",
    "lettering",
    "chart",
    "seamarks",
    "search",
    "route",
    "panel",
    "passage_plan",
    "controls",
    "profile",
    "raster",
    "solids",
    "paint",
    "space",
    "view",
)


def head(*extras: Traversable) -> str:
    """Leaflet, the map's own styles and scripts, and then `extras`, as elements for a head."""
    leaflet = files("js_lib_leaflet") / "static" / "js_lib_leaflet"
    sources = [
        *(_ASSETS / f"{name}.css" for name in ("map", "air", "passage_plan")),
        *(_ASSETS / f"{name}.js" for name in _SCRIPTS),
        *extras,
    ]
    # Leaflet's own images and source map would be asked for beside the page, where they are not.
    leaflet_style = re.sub(r"url\(images/[^)]*\)", "none", _read(leaflet / "leaflet.css"))
    leaflet_script = re.sub(r"//# sourceMappingURL=\S+", "", _read(leaflet / "leaflet.js"))
    styles = "\n".join(_read(source) for source in sources if source.name.endswith(".css"))
    scripts = "\n".join(_read(source) for source in sources if source.name.endswith(".js"))
    return (
        '<link rel="icon" href="data:,">\n'
        f"<style>{leaflet_style}\n{styles}</style>\n"
        f"<script>{leaflet_script}</script>\n"
        f'<script>var routeplan = {{}};\n(() => {{\n"use strict";\n{scripts}\n}})();</script>'
    )


def overlay_scripts(names: Iterable[str]) -> list[Traversable]:
    """The scripts that draw these overlays, as extras for `head`."""
    return [_ASSETS / "overlays" / f"{name}.js" for name in names]


def script_value(value: Any) -> str:
    """`value` as a JavaScript literal that no text inside it can break out of."""
    return json.dumps(value, separators=(",", ":"), default=float).replace("<", "\\u003c")


def _read(source: Traversable) -> str:
    return source.read_text(encoding="utf-8")
