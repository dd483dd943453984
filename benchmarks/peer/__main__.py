"""routeplan beside OMPL, on the same free space and with the same compiled segment test.

    python -m benchmarks.peer [--seeds 10] [--cap 30] [--only bergen] [--plot outputs/ompl.png]

It needs g++, pkg-config, libompl-dev and libeigen3-dev, and uses the `ompl` package if that is
installed. Without ../shared/data it runs on the example chart.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import cases, print_table
from benchmarks.peer.race import AUTO, INFORMED, RRF, Race, race
from benchmarks.peer.runs import ANY_COST


def details(name: str, result: Race) -> Iterator[list[object]]:
    for planner, runs in result.runs.items():
        over = np.median([run.cost_at(np.inf) for run in runs]) / (result.target / 1.01) - 1
        times = [result.median(planner, cost) for cost in (ANY_COST, result.target)]
        shown = [time if time < result.cap else f">{result.cap:g}" for time in times]
        megabytes = float(np.median([run.megabytes for run in runs]))
        reach = result.ranges.get(planner, "")
        yield [name, planner, reach, *shown, f"{over:.2%}", megabytes]


def stages(name: str, result: Race) -> list[object]:
    whole = result.median(AUTO, ANY_COST)
    return [name, result.cold, result.megabytes, result.cached, result.search, whole]


def ratios(name: str, result: Race) -> list[object]:
    to_target = {planner: result.median(planner, result.target) for planner in result.runs}
    best = min(to_target[planner] for planner in to_target.keys() - {AUTO, RRF, INFORMED})
    return [
        name,
        to_target["Informed RRT*"] / to_target[INFORMED],
        best / to_target[RRF],
        best / to_target[AUTO],
    ]


def like_for_like(results: dict[str, Race]) -> float:
    """The geometric mean, over the cases that either Informed RRT* finishes."""
    pairs = [
        (
            *(result.median(planner, result.target) for planner in ("Informed RRT*", INFORMED)),
            result.cap,
        )
        for result in results.values()
    ]
    return float(np.exp(np.mean([np.log(a / b) for a, b, cap in pairs if min(a, b) < cap])))


def plot(results: dict[str, Race], path: Path) -> None:
    import matplotlib.pyplot as plt

    lines, columns = len(results) // 4 + 1, min(len(results) + 1, 4)  # One more, for the legend.
    size = (3.5 * columns, 3.25 * lines)
    figure, axes = plt.subplots(lines, columns, figsize=size, sharey=True, squeeze=False)
    for (name, result), panel in zip(results.items(), axes.flat, strict=False):
        times = np.geomspace(1e-3, result.cap, 200)
        for planner, runs in result.runs.items():
            costs = np.median([[run.cost_at(time) for time in times] for run in runs], axis=0)
            over = np.clip(100 * (costs / (result.target / 1.01) - 1), 0.03, None)
            ours = planner in (AUTO, RRF, INFORMED)
            shown = np.where(over < 1e6, over, np.nan)
            panel.loglog(times, shown, "-" if ours else "--", lw=2 if ours else 1, label=planner)
        panel.axhline(1, color="grey", lw=0.5)
        panel.set(title=name, xlabel="seconds", xlim=(1e-3, result.cap))
    for panel in axes[:, 0]:
        panel.set_ylabel("% over the shortest (median)")
    for panel in axes.flat[len(results) :]:
        panel.axis("off")
    axes.flat[-1].legend(
        *axes.flat[0].get_legend_handles_labels(), loc="center", title="Dashed: OMPL"
    )
    figure.tight_layout()
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--cap", type=float, default=30.0, help="seconds for one run")
    parser.add_argument("--only", choices=cases(), action="append")
    parser.add_argument("--plot", type=Path, default=Path("outputs/ompl.png"))
    options = parser.parse_args()
    results: dict[str, Race] = {}

    def rows() -> Iterator[list[object]]:
        for name in options.only or cases():
            results[name] = race(cases()[name], options.cap, options.seeds)
            yield from details(name, results[name])

    columns = ["Case", "Planner", "Range (m)", "First route (s)", "Within 1% (s)", "Over", "MB"]
    print_table(columns, rows())
    print_table(
        ["Case", "Preparing (s)", "MB", "From the cache (s)", "Planning (s)", "Whole query (s)"],
        (stages(name, result) for name, result in results.items()),
    )
    print("\nHow many times sooner routeplan is than OMPL.")
    print_table(
        ["Case", "Informed RRT*", "RRF* to 1%", "auto"],
        (ratios(name, result) for name, result in results.items()),
    )
    print(f"\nInformed RRT*, like for like: {like_for_like(results):.1f} times sooner.")
    plot(results, options.plot)


if __name__ == "__main__":
    main()
