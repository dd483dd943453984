"""The formats of obstacles. Each module has `recognises(path, head)` and `read(path, crs)`."""

from routeplan.charts.obstacle_formats import (
    cityjson,
    dof,
    ed269,
    fences,
    lidar,
    openair,
    osm,
    unread,
)
from routeplan.charts.vectors.files import FileFormat

FORMATS: tuple[FileFormat, ...] = (
    lidar,
    osm,
    cityjson,
    ed269,
    fences,
    dof,
    openair,
    unread,
)
