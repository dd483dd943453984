"""Random voyages over real S-57 cells, judged by the tests' own checker.

    python -m benchmarks.voyages DATA [--routes 1000]

DATA is a folder with NOAA's cells under enc/, as tests/charts/voyages.py names them.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

import numpy as np

import routeplan as rp
from tests.charts.judge import Judge
from tests.charts.voyages import WATERS, cells_of, random_vessel, sail

ROUTES_A_VESSEL = 50
OUTCOMES = ("found", "unreachable", "budget-exhausted", "an end refused")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", default=Path("../shared/data"))
    parser.add_argument("--routes", type=int, default=1000, help="how many routes to judge in all")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng, violations = np.random.default_rng(options.seed), []
    print(f"| Water | Vessels | {' | '.join(OUTCOMES)} | violations |\n" + "|---" * 7 + "|")
    for water in WATERS:
        cells = cells_of(options.data, water)
        chart, judge = rp.read_chart(*cells), Judge(cells)
        outcomes, found, vessels = Counter[str](), [], 0
        while (left := options.routes // len(WATERS) - outcomes["found"]) > 0:
            router = rp.Router(chart, random_vessel(rng))
            counts, bad = sail(router, judge, rng, min(left, ROUTES_A_VESSEL))
            outcomes, found, vessels = outcomes + counts, found + bad, vessels + 1
        row = [water, vessels, *(outcomes[name] for name in OUTCOMES), len(found)]
        print(f"| {' | '.join(map(str, row))} |", flush=True)
        violations += found
    if violations:
        sys.exit("\n".join(map(str, violations)))


if __name__ == "__main__":
    main()
