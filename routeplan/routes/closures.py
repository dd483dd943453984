"""Why there is no route: what closes the way, and where."""

import numpy as np

from routeplan.charts.chart import Chart
from routeplan.charts.scene import Scene


def explain_closure(chart: Chart, scene: Scene, start: np.ndarray, goal: np.ndarray) -> str:
    """What keeps apart two points of the frame that the free area does not join."""
    return "The start and the goal lie in waters that do not join."
