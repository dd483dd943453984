"""Runs halem for `benchmarks.tides`, in an environment of its own: halem_peer.py IN.npz OUT.json"""

import json
import sys
import time
from datetime import datetime
from pathlib import Path

import halem
import numpy as np

given = np.load(sys.argv[1])


class Roadmap(halem.BaseRoadmap):
    def load(self):
        return {name: given[name] for name in ("time", "nodes", "u", "v", "water_depth")}


# The nodes are thinned already, which spares halem its own slow reduction. The boat is tiny and
# the water deep, so that it loses no speed to squat.
roadmap = Roadmap(
    number_of_neighbor_layers=2,
    vship=np.array([[given["speed"]]]),
    WD_min=np.array([1.0]),
    WVPI=np.array([5000.0]),
    WWL=3,
    LWL=10,
    ukc=0.5,
    optimization_type=["time"],
    nodes_index=np.arange(len(given["nodes"])),
    dx_min=0,
    blend=0,
    nl=(1, 1),
)
with np.errstate(all="ignore"):
    roadmap.parse()
prepared, routes = time.process_time(), []
for *ends, departure in given["voyages"]:
    began, when = time.process_time(), f"{datetime.fromtimestamp(departure):%d/%m/%Y %H:%M:%S}"
    path = halem.HALEM_time(ends[:2], ends[2:], when, given["speed"], roadmap)[0]
    routes.append({"path": path.tolist(), "seconds": prepared + time.process_time() - began})
Path(sys.argv[2]).write_text(json.dumps(routes))
