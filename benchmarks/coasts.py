"""`shortest`, and `rrf-star` with its defaults over many seeds, on the reference queries.

python -m benchmarks.coasts [--seeds 20]
"""

import argparse
import json

import numpy as np

import routeplan as rp
from benchmarks.common import DATA, cases, print_table


def row(name: str, reference: float, seeds: int) -> list[object]:
    case = cases()[name]
    router = case.router()

    def excess(planner: str, seed: int) -> float:
        try:
            return router.plan(*case.ends, planner=planner, seed=seed).length / reference - 1
        except rp.NoRouteError:
            return np.inf

    sampled = np.array([excess("rrf-star", seed) for seed in range(seeds)])
    shares = (excess("shortest", 0), np.median(sampled), sampled.max())
    solved = f"{np.isfinite(sampled).sum()} of {seeds}"
    return [name, reference, *(f"{share:+.2%}" for share in shares), solved]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    seeds = parser.parse_args().seeds
    references = json.loads((DATA.parent / "cases.json").read_text())
    print_table(
        ["Case", "Reference (m)", "shortest", "rrf-star, median", "worst", "Solved"],
        (row(case["name"], case["shortest_m"], seeds) for case in references),
    )


if __name__ == "__main__":
    main()
