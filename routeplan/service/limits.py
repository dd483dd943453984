"""What one request, and all of them together, may ask of the service."""

import os
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Beyond any of these a request is refused at once.

    Attributes:
        body_bytes: The size of a request's body.
        body_seconds: How long the body may take to arrive.
        obstacles: Geometries in one request.
        vertices: Of a request's obstacles together, and of a route to check.
        properties: Different names among the obstacles' properties.
        crossings: Of obstacles' edges with each other. Repairing them takes time.
        folds: Pairs of edges that run against each other within twice the clearance. Growing
            them by the clearance takes time.
        obstacle_km: The length of the obstacles' edges together.
        route_km: The length of a route to check.
        via: Positions to pass through.
        nodes: The largest `nodes` of a request.
        plan_seconds: The longest search, and so the largest `time` of a request.
        answer_seconds: How much longer than that an answer may take, waiting included.
        workers: Requests that are worked on at once.
        waiting: Requests that may wait for a worker.
    """

    body_bytes: int = 1_000_000
    body_seconds: float = 10.0
    obstacles: int = 500
    vertices: int = 5_000
    crossings: int = 1_000
    folds: int = 50_000
    properties: int = 100
    obstacle_km: float = 1_000.0
    route_km: float = 10_000.0
    via: int = 20
    nodes: int = 100_000
    plan_seconds: float = 30.0
    answer_seconds: float = 30.0
    workers: int = min(os.cpu_count() or 1, 4)
    waiting: int = 16


class RefusalError(Exception):
    """A request that the service turns away with an HTTP status."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__(reason)
        self.status = status
