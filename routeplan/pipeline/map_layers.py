"""What a route's map shows of its search."""

from dataclasses import replace

import numpy as np

from routeplan.motion.planners.problem import Outcome
from routeplan.route.findings import CheckReport
from routeplan.workspace.base import Workspace
from routeplan.workspace.layers import Layers


def search_layers(
    workspace: Workspace, report: CheckReport, outcomes: list[Outcome], sampler: str
) -> Layers:
    layers = replace(workspace.layers(), report=report)
    forests = [outcome.forest.edges() for outcome in outcomes if outcome.forest is not None]
    batches = [batch for outcome in outcomes for batch in outcome.samples]
    if not forests or not batches:
        return layers
    edges, trees = (np.concatenate(parts) for parts in zip(*forests, strict=True))
    return replace(
        layers, samples=np.vstack(batches), sampler=sampler, edges=edges, edge_trees=trees
    )
