"""The service with the pilot's paths added, behind the same guard, and the live page at `/`."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from typing import TYPE_CHECKING, Annotated, Any

from fastapi import Body, FastAPI, Response
from fastapi.responses import HTMLResponse

from routeplan.maps.bundle import script_value
from routeplan.maps.drawing import drawing
from routeplan.route.itinerary import Itinerary
from routeplan.service import answers, server
from routeplan.service.app import create_app
from routeplan.service.limits import Limits
from routeplan.service.obstacles import require_modest
from routeplan.service.page import document

if TYPE_CHECKING:
    from routeplan.links.pilot.pilot import Pilot

_SHARED = files("routeplan.service") / "assets"
_OWN = files("routeplan.links.pilot") / "assets"


@contextmanager
def serving(pilot: "Pilot", host: str, port: int, token: str | None) -> Iterator[str]:
    """The address of a service that runs in a thread while the block does."""
    with server.reserve(host, port, token=token) as listener:
        running = server.server_for(_app(pilot, token))
        listener.listen()
        thread = threading.Thread(target=running.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield server.address_of(listener)
        finally:
            running.should_exit = True
            thread.join()


def _app(pilot: "Pilot", token: str | None) -> FastAPI:
    app, limits = create_app(pilot.router, token=token), Limits()
    app.router.routes[:] = [each for each in app.routes if getattr(each, "path", "") != "/"]

    @app.get("/", include_in_schema=False)
    def index() -> Response:
        return HTMLResponse(_page_html(pilot))

    @app.get("/pilot")
    def status() -> Response:
        """The vessel, its route and steering, the AIS targets and the added obstacles."""
        return answers.as_json(pilot.status())

    @app.post("/pilot/obstacles")
    def add_obstacles(geojson: Annotated[dict[str, Any], Body()]) -> Response:
        """Avoid this GeoJSON from now on, and plan again. The limits count earlier ones too."""
        together = [*pilot.status()["obstacles"], geojson]
        collection = {"type": "FeatureCollection", "features": together}
        require_modest(collection, limits, pilot.router.vehicle.clearance, georeferenced=True)
        return answers.as_json({"status": "added", "warnings": pilot.add_obstacles(geojson)})

    @app.delete("/pilot/obstacles")
    def clear_obstacles() -> Response:
        """Forget the added obstacles, and plan again."""
        pilot.clear_obstacles()
        return answers.as_json({"status": "cleared"})

    return app


def _page_html(pilot: "Pilot") -> str:
    # Of a large chart, the page has the part round the route, or else round the goal.
    around = pilot.route or Itinerary(waypoints=(pilot.goal, pilot.goal))
    content = drawing(None, pilot.router.layers(around)) | {"title": "Pilot", "kde": None}
    assets = [_SHARED / "planner.css", _SHARED / "areas.js", _OWN / "live.css", _OWN / "live.js"]
    return document(assets, f"routeplan.pilot({script_value(content)});")
