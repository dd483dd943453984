"""Small places, routes and untrained flows."""

import geopandas as gpd
import numpy as np
import shapely

import routeplan as rp
from routeplan.traffic.flow import layers
from routeplan.traffic.flow.home import Home
from routeplan.traffic.flow.model import Flow, TrainingSummary
from routeplan.training.places import Place

ISLAND = shapely.Point(500, 500).buffer(150)
WEST, EAST = (100, 500), (900, 500)


def local_chart(*obstacles):
    table = gpd.GeoDataFrame(geometry=list(obstacles))
    return rp.read_chart(obstacles=table, bbox=(0, 0, 1000, 1000), crs="local")


def routes_round_the_island(count):
    """From west to east, by turns to the north and to the south."""
    rng, shares = np.random.default_rng(0), np.linspace(0, 1, 21)
    bow = np.outer(np.sin(np.pi * shares), (0, 240))
    return [
        np.linspace(WEST, EAST, 21) + rng.normal(0, 12, 2) + (-1) ** number * bow
        for number in range(count)
    ]


def random_weights(dimension, sizes=(3, 8, 8)):
    """No layer is zero, so no coupling is the identity."""
    rng = np.random.default_rng(dimension)
    weights = layers.new_weights(layers.Sizes(*sizes), dimension, rng)
    return {name: w + rng.normal(0, 0.04, w.shape).astype(w.dtype) for name, w in weights.items()}


def untrained(chart=None, dimension=2, vehicle=None):
    """A flow for the chart's waters, or for any."""
    place = chart and Place(chart, vehicle)
    counts = dict.fromkeys(("places", "routes", "held_out", "steps", "seed"), 1)
    summary = TrainingSummary(source="voyages", dropped={}, held_out_log_likelihood=0.0, **counts)
    home = place and Home.of(place.workspace.scene, place.space, place.obstacles)
    return Flow(weights=random_weights(dimension, (1, 4, 2)), home=home, summary=summary)
