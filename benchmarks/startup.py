"""The first run's compilation, and a whole `plan` against importing its libraries.

python -m benchmarks.startup
"""

import os
import subprocess
import sys
import tempfile
from functools import partial

from benchmarks.common import EXAMPLE_CHART, EXAMPLE_ENDS, EXAMPLE_TRACKS, print_table, seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:

        def python(*arguments: object) -> None:
            environment = {**os.environ, "ROUTEPLAN_CACHE": f"{folder}/cache"}
            command = [sys.executable, *map(str, arguments)]
            subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)

        routeplan = partial(python, "-m", "routeplan")
        routeplan("build-kde", EXAMPLE_TRACKS, "-o", "lanes.kde")
        voyage = ["--from", EXAMPLE_ENDS[0], "--to", EXAMPLE_ENDS[1], "--clearance", 30]
        plan = partial(routeplan, "plan", "--chart", EXAMPLE_CHART, "--kde", "lanes.kde", *voyage)
        times = {
            "First plan, which compiles": seconds(plan),
            "A later plan, with its map": seconds(plan, 5),
            "--help": seconds(partial(routeplan, "--help"), 5),
        }
        imports = seconds(partial(python, "-c", "import geopandas, folium, numba"), 5)
    rows = [[name, time, time / imports] for name, time in times.items()]
    print_table(["Command", "Seconds", "Of importing geopandas, folium and numba"], rows)


if __name__ == "__main__":
    main()
