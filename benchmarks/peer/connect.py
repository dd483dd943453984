"""RRT-Connect at its very best: at each of many ranges, of which the best median counts.

    python -m benchmarks.peer.connect [--seeds 31]

Its time has a long tail and turns sharply on the range, so the race's short tuning can miss.
"""

import argparse
from functools import partial

import numpy as np

from benchmarks.common import Case, cases, print_table
from benchmarks.peer.native import Native
from benchmarks.peer.race import AUTO, RRF, Race, run_ours
from benchmarks.peer.runs import ANY_COST, forked

# Shares of the box's diagonal.
_RANGES = 0.2 / 2 ** np.arange(8)
_CAP = 2.0


def row(name: str, case: Case, seeds: int) -> list[object]:
    result = Race(_CAP, seeds)
    workspace, ends = run_ours(result, case, (AUTO, RRF))
    peer, diagonal = (
        Native(workspace.space, ends),
        np.linalg.norm(np.ptp(workspace.space.bounds, axis=0)),
    )
    firsts, goods = [], []
    for reach in _RANGES * diagonal:
        run = partial(peer.run, "RRT-Connect", reach, result.target, _CAP)
        result.repeat("RRT-Connect", lambda seed, run=run: forked(partial(run, seed)))
        firsts.append(result.median("RRT-Connect", ANY_COST))
        goods.append(result.median("RRT-Connect", result.target))
    ours, whole = result.median(RRF, ANY_COST), result.median(AUTO, result.target)
    good = [1000 * min(goods), min(goods) / whole] if min(goods) < _CAP else ["never", ""]
    return [name, 1000 * ours, 1000 * min(firsts), min(firsts) / ours, 1000 * whole, *good]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=31)
    seeds = parser.parse_args().seeds
    first = ["RRF* first (ms)", "RRT-Connect first (ms)", "Ratio"]
    print_table(
        ["Case", *first, "auto (ms)", "Simplified to 1% (ms)", "Ratio"],
        (row(name, case, seeds) for name, case in cases().items()),
    )


if __name__ == "__main__":
    main()
