"""A route and its chart as a folium map, or as one HTML file."""

import html
from typing import Any

import folium

from routeplan.io.files import PathLike, write_atomically
from routeplan.maps.bundle import head, overlay_scripts, script_value
from routeplan.maps.drawing import drawing
from routeplan.route.itinerary import Itinerary
from routeplan.workspace.layers import Layers


def route_map(itinerary: Itinerary | None, layers: Layers) -> folium.Map:
    """A map that needs no network. The route, or any of the layers, may be missing."""
    content = drawing(itinerary, layers)
    crs = "EPSG3857" if content["georeferenced"] else "Simple"
    result = folium.Map(tiles=None, crs=crs, zoom_control=False, font_size="12px")
    result.default_js, result.default_css = [], []
    result.add_child(_Drawing(content))
    return result


def save_map(itinerary: Itinerary | None, layers: Layers, path: PathLike) -> None:
    """Write `route_map` as one HTML file, of less than 5 MB."""
    write_map(route_map(itinerary, layers), path)


def write_map(drawn: folium.Map, path: PathLike) -> None:
    write_atomically(path, drawn.get_root().render())


class _Verbatim(folium.Element):
    """Text for the page. A plain Element would run it as a Jinja template, users' names and all."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **kwargs: Any) -> str:
        return self.text


class _Drawing(folium.MacroElement):
    """Puts the scripts in the page, and has them draw on the map that is its parent."""

    def __init__(self, content: dict[str, Any]) -> None:
        super().__init__()
        self.content = content

    def render(self, **kwargs: Any) -> Any:
        figure: Any = self.get_root()
        parent: Any = self._parent
        title = html.escape(self.content["title"]).encode("ascii", "xmlcharrefreplace").decode()
        scripts = head(*overlay_scripts(self.content["overlays"]))
        figure.header.add_child(_Verbatim(f"<title>{title}</title>\n{scripts}"), name="routeplan")
        call = f"routeplan.show({parent.get_name()}, {script_value(self.content)});"
        figure.script.add_child(_Verbatim(call), name=self.get_name())
