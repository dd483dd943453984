"""Random queries over every kind of chart and vehicle, judged by code that shares none of ours.

    python -m benchmarks.soak [--queries 100000] [--minutes M] [--journal outputs/soak.jsonl]

It goes round the places. Each turn prepares a new vehicle once, asks for some seconds, and adds a
line to the journal, so a run that is stopped goes on where it was. `--replay PLACE TURN QUERY` asks
one query again. The exit status is 1 if a route is unsafe or a query crashes.
"""

import argparse
import json
import sys
import time
import traceback
import zlib
from collections import Counter, defaultdict
from itertools import count
from pathlib import Path
from unittest.mock import patch

import numpy as np

import routeplan as rp
from benchmarks.common import DATA, print_table
from benchmarks.soak_trials import Trial, places

# For this many queries of a turn the straight line is judged too, to show that the judge can fail.
CONTROLS = 10
# Or a place where most ends do not join, which is told at once, would make up most of the count.
MOST_A_TURN = 1000
OUTCOMES = ("safe", "unsafe", "crashed", "refused", "unreachable", "budget-exhausted")


def random_for(seed, place, turn, query=-1):
    return np.random.default_rng([seed, zlib.crc32(place.name.encode()), turn, query + 1])


def trial_of(place, turn, seed):
    # Places are out of step, so that every round has every style of vessel.
    return place.trial(random_for(seed, place, turn), style=turn + len(place.name))


def outcome_of(trial: Trial, stops, options):
    """What became of a query, and what there is to tell if that is a fault."""
    on_earth = trial.router.chart.georeferenced
    start, *via, goal = ([b, a, *rest] if on_earth else [a, b] for a, b, *rest in stops.tolist())
    try:
        route = trial.router.plan(start, goal, via=via, **options)
    except rp.InputError as error:
        return "refused", str(error)
    except rp.NoRouteError as error:
        return error.status, str(error)
    except Exception:
        return "crashed", traceback.format_exc(limit=-3)
    waypoints = route.coordinates
    misses = np.abs(waypoints[None, :, :2] - stops[:, None, :2]).max(axis=2).min(axis=1)
    if misses.max() > 1e-5 or trial.is_unsafe(waypoints, tuple(route.turn_radii or ()), options):
        return "unsafe", f"{waypoints.tolist()} {route.turn_radii}"
    return "safe", ""


def take_turn(place, turn, seed, seconds, most):
    began = time.process_time()
    trial, tally, faults = trial_of(place, turn, seed), Counter(), []
    for query in range(most):
        stops, options = trial.ask(random_for(seed, place, turn, query))
        outcome, told = outcome_of(trial, stops, options)
        tally[outcome] += 1
        if outcome in ("unsafe", "crashed"):
            faults.append(f"{outcome}: --replay '{place.name}' {turn} {query}\n{told}")
        if query < CONTROLS:
            tally["controls"] += 1
            tally["caught"] += trial.is_unsafe(stops, (), {})
        if query == 0:  # The first has prepared the chart.
            asking = time.process_time()
        elif time.process_time() > asking + seconds:
            break
    return {
        **{"kind": place.kind, "place": place.name, "turn": turn, "seed": seed},
        **{"vehicle": repr(trial.router.vehicle), "tally": tally, "faults": faults},
        "cpu_s": round(time.process_time() - began, 2),
    }


def read_journal(path):
    """Its whole lines. One that a kill cut short is dropped, and its turn is taken again."""
    text = path.read_text() if path.exists() else ""
    whole = text[: text.rfind("\n") + 1]
    if whole != text:
        path.write_text(whole)
    return [json.loads(line) for line in whole.splitlines()]


def asked(records):
    return sum(record["tally"].get(name, 0) for record in records for name in OUTCOMES)


def soak(everywhere, options):
    records = read_journal(options.journal)
    done = {(each["place"], each["turn"]) for each in records if each["seed"] == options.seed}
    options.journal.parent.mkdir(parents=True, exist_ok=True)
    for turn, place in ((turn, place) for turn in count() for place in everywhere):
        left = min(options.queries - asked(records), MOST_A_TURN)
        if left <= 0 or time.process_time() > 60 * options.minutes:
            break
        if (place.name, turn) not in done:
            records.append(take_turn(place, turn, options.seed, options.seconds, left))
            with options.journal.open("a") as journal:
                journal.write(json.dumps(records[-1]) + "\n")
            print(f"{asked(records):,} queries; {place.name}", file=sys.stderr, flush=True)
    return records


def report(records):
    kinds = defaultdict(list)
    for record in records:
        kinds[record["kind"]].append(record)
    rows = []
    for kind, some in {**kinds, "all": records}.items():
        tally = sum((Counter(record["tally"]) for record in some), Counter())
        control = f"{tally['caught']} of {tally['controls']}"
        cpu = round(sum(record["cpu_s"] for record in some))
        rows.append([kind, len(some), asked(some), *(tally[key] for key in OUTCOMES), control, cpu])
    names = ["Vehicles", "Queries", *map(str.capitalize, OUTCOMES), "Straight lines caught"]
    print_table(["Chart", *names, "CPU (s)"], rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--queries", type=int, default=100_000, help="in the journal, in all")
    parser.add_argument("--minutes", type=float, default=np.inf, help="of CPU, in this run")
    parser.add_argument("--seconds", type=float, default=8, help="of queries for each vehicle")
    parser.add_argument("--journal", type=Path, default=Path("outputs/soak.jsonl"))
    parser.add_argument("--only", default="", help="places with this in their kind or name")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--replay", nargs=3, metavar=("PLACE", "TURN", "QUERY"))
    options = parser.parse_args()
    if not options.data.is_dir():
        sys.exit(f"This benchmark needs the real data in {options.data}.")
    only = options.replay[0] if options.replay else options.only
    everywhere = [each for each in places(options.data) if only in f"{each.kind} {each.name}"]
    if not everywhere:
        sys.exit(f"No place is called {only!r}.")
    if options.replay:
        place, (turn, query) = everywhere[0], map(int, options.replay[1:])
        trial = trial_of(place, turn, options.seed)
        question = trial.ask(random_for(options.seed, place, turn, query))
        print(trial.router.vehicle, *question, *outcome_of(trial, *question), sep="\n")
        return
    # Saying why ends do not join takes far longer than planning, and gives no route to judge.
    with patch("routeplan.marine.waters.diagnose", lambda *_: "closed"):
        records = soak(everywhere, options)
    report(records)
    if faults := [fault for record in records for fault in record["faults"]]:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
