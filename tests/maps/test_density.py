import base64
import io
from dataclasses import replace

import numpy as np
import pyproj
import pytest
from KDEpy import NaiveKDE
from PIL import Image

from routeplan.core.frame import Frame
from routeplan.maps.density import BUDGET, density_grid
from routeplan.maps.drawing import drawing
from routeplan.maps.plane import Plane
from routeplan.traffic.kde.kernels import KERNELS
from routeplan.workspace.layers import Layers
from tests.maps.scenes import coast, traffic

MERCATOR = pyproj.Transformer.from_crs(4326, 3857, always_xy=True)


def painted(images):
    """The middle of every pixel with traffic, in Web Mercator."""
    found = []
    for image in images:
        shades = np.asarray(Image.open(io.BytesIO(base64.b64decode(image["url"].split(",")[1]))))
        low, high = np.array(image["box"])
        cells = np.argwhere(shades[::-1])[:, ::-1] + 0.5
        found.append(low + cells / shades.shape[::-1] * (high - low))
    return np.vstack(found)


@pytest.mark.parametrize("kernel", ["epa", "triweight"])
def test_the_grid_agrees_with_kdepy(kernel):
    rng = np.random.default_rng(0)
    points, weights = rng.integers(0, 20, (40, 2)) + 0.5, rng.uniform(1, 5, 40)
    kde = traffic(points, Frame(), radius=5, kernel=kernel)
    grid, corner = density_grid(kde, Plane(frame=Frame(), meridian=None), points, weights, 1.0)
    cells = np.argwhere(grid >= 0)[:, ::-1] + corner + 0.5
    oracle = NaiveKDE(kernel, bw=5 / KERNELS[kernel].reach).fit(points, weights).evaluate(cells)
    assert grid.ravel() / weights.sum() == pytest.approx(oracle, abs=0.02 * oracle.max())


def test_a_kernel_has_its_true_size_at_high_latitude():
    kde = traffic([(0, 0)], Frame((20.0, 70.0)), radius=1000)
    lon, lat = MERCATOR.transform(
        *painted(drawing(None, Layers(kde=kde))["density"]["overview"]).T, direction="INVERSE"
    )
    distances = pyproj.Geod(ellps="WGS84").inv(lon, lat, 0 * lon + 20, 0 * lat + 70)[2]
    assert distances.max() == pytest.approx(1000, rel=0.15)


def test_a_continent_gets_sharp_tiles_in_the_right_places():
    ports = np.array([(-74.0, 40.6), (-122.4, 37.8), (-150.0, 61.0)])
    lanes = (ports[:, None] + np.linspace((0, 0), (0.9, 0.4), 900)).reshape(-1, 2)
    kde = replace(traffic(np.zeros((len(lanes), 2))), centres=lanes)
    density = drawing(None, Layers(kde=kde))["density"]
    assert density["pixel"] > 5000
    assert sum(len(image["url"]) for image in density["overview"] + density["tiles"]) < BUDGET
    centres = np.column_stack(MERCATOR.transform(*lanes.T)) @ [1, 1j]
    gaps = np.abs((painted(density["tiles"]) @ [1, 1j])[:, None] - centres[::3])
    assert gaps.min(axis=0).max() < 150, "traffic is missing"
    assert gaps.min(axis=1).max() < 700, "traffic is out of place"


def test_traffic_that_misses_the_chart_is_not_drawn():
    layers = Layers(scene=coast([]), kde=traffic([(90_000, 0)]))
    assert drawing(None, layers)["density"] is None
