"""Which checks the inputs truly allow, so that a pass claims no more than that."""

import shapely

from routeplan.charts.quilting import SEAM
from routeplan.charts.scene import Scene, shapes
from routeplan.marine.check.outlines import Lines, Outlines
from routeplan.marine.scene import vessel_of


class Coverage:
    """Safe to use from several threads."""

    def __init__(self, scene: Scene) -> None:
        vessel, kinds = vessel_of(scene), scene.coverage["kind"].to_numpy()
        self._always = ("land",) * scene.charted + ("depth",) * bool(len(kinds))
        overhead, marks = vessel.air_draught is not None, vessel.length is not None
        in_cells = ("hazards", *["overhead"] * overhead, *["marks"] * marks, "schemes")
        self._in_cells = in_cells if (kinds == "cell").any() else ()
        self._elsewhere = tuple(name for name in in_cells if name in scene.seamarks)
        # A seam between two cells is no stretch of depths alone.
        self._depths_only = Outlines(shapely.buffer(shapes(scene.coverage)[kinds != "cell"], -SEAM))

    def checked(self, legs: Lines) -> tuple[str, ...]:
        """What could be checked along the whole of a route."""
        strays = len(self._depths_only.near(legs))
        return (
            *self._always,
            *(self._in_cells if self._in_cells and not strays else self._elsewhere),
        )
