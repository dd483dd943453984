"""Random voyages over real S-57 cells, judged by the tests' own checker.

    python -m benchmarks.voyages DATA [--routes 1000]

DATA is a folder with the cells under enc/, as tests/charts/voyages.py names them.
"""

import argparse
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

import routeplan as rp
from tests.charts.judge import Judge
from tests.charts.voyages import ALL_WATERS, cells_of, random_vessel, sail

ROUTES_A_VESSEL = 50
# The overview of Alaska is wider than an area may be, and the inland cell charts no depth but 0.
PARTS = {"bering-strait": (-170.0, 65.0, -166.0, 67.0)}
WATER_LEVELS = {"markermeer": 12.0}
OUTCOMES = ("found", "unreachable", "budget-exhausted", "an end refused")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?", default=Path("../shared/data"))
    parser.add_argument("--routes", type=int, default=1000, help="how many routes to judge in all")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng, violations = np.random.default_rng(options.seed), []
    print(f"| Water | Vessels | {' | '.join(OUTCOMES)} | violations |\n" + "|---" * 7 + "|")
    for water in ALL_WATERS:
        cells = cells_of(options.data, water, ALL_WATERS)
        chart = rp.read_chart(*cells, bbox=PARTS.get(water))
        judge = Judge(cells, PARTS[water]) if water in PARTS else Judge(cells)
        outcomes, found, vessels = Counter[str](), list[tuple](), 0
        while (left := options.routes // len(ALL_WATERS) - outcomes["found"]) > 0:
            vessel = replace(random_vessel(rng), water_level=WATER_LEVELS.get(water, 0.0))
            router = rp.Router(chart, vessel)
            counts, bad = sail(router, judge, rng, min(left, ROUTES_A_VESSEL))
            outcomes, found, vessels = outcomes + counts, found + bad, vessels + 1
        row = [water, vessels, *(outcomes[name] for name in OUTCOMES), len(found)]
        print(f"| {' | '.join(map(str, row))} |", flush=True)
        violations += found
    if violations:
        sys.exit("\n".join(map(str, violations)))


if __name__ == "__main__":
    main()
