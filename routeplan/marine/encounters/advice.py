"""Saying in words what a route does for each ship, and under which rule."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from routeplan.core.units import KNOT, format_length
from routeplan.marine.encounters.check import Approaches
from routeplan.marine.encounters.distances import NARROW
from routeplan.marine.encounters.navigator import Navigator, Outlook
from routeplan.marine.encounters.rules import GIVE_WAY, Verdict
from routeplan.marine.encounters.scoring import BOW_RANGE
from routeplan.marine.encounters.snapshot import Snapshot
from routeplan.marine.encounters.timed import TimedPath, as_rows
from routeplan.route.encounter import Encounter

_RULES = {"head-on": (14,), "crossing": (15,), "overtaking": (13,), "overtaken": (13,)}
_NOTICED = np.radians(2)


class Account(NamedTuple):
    """What is done for a ship that is engaged. `departure` says where a rule had to give way."""

    verdict: Verdict
    rules: tuple[int, ...]
    action: str
    departure: str

    @property
    def words(self) -> str:
        cited = ", ".join(map(str, self.rules))
        return f"{_situation(self.verdict)} (rules {cited}). {self.action}{self.departure}"


def account_of(
    navigator: Navigator,
    outlook: Outlook,
    path: TimedPath,
    review: tuple,
    row: int,
    now: float = 0.0,
) -> Account:
    """`review` is the scorer's of `path`, which begins `now` seconds into the voyage."""
    verdict, duty, legs, meeting = (
        outlook.verdicts[row],
        outlook.scorer.duties[row],
        review[1],
        review[2][row],
    )
    during = legs[(legs["end"] > duty["onset"]) & (legs["start"] <= meeting["time"])]
    return Account(
        verdict=verdict,
        rules=_rules(verdict, navigator, complex(path.at_time(meeting["time"]))),
        action=_action(verdict, during, outlook.scorer.helm.speed, now),
        departure=_departure(verdict, duty, meeting, during),
    )


def encounters_of(
    navigator: Navigator, outlook: Outlook, path: TimedPath, found: Approaches
) -> tuple[Encounter, ...]:
    """One for each ship, in the order in which they are passed. The figures are the check's."""
    review, encounters = outlook.scorer.review(path), []
    for row in found.times.argsort(kind="stable").tolist():
        is_engaged = row in outlook.verdicts
        account = account_of(navigator, outlook, path, review, row) if is_engaged else None
        side = "starboard" if review[2]["side"][row] > 0 else "port"
        gap = format_length(found.distances[row])
        passing = f"She is closest {when(found.times[row])}, {gap} off to {side}."
        encounters.append(encounter(outlook.snapshot, row, found, account, passing))
    return tuple(encounters)


def encounter(
    snapshot: Snapshot, row: int, found: Approaches, account: Account | None, passing: str
) -> Encounter:
    """`passing` is the advice's last sentence."""
    state = "of unknown motion" if snapshot.unknown[row] else "stopped"
    state = "no risk" if snapshot.ships["speed"][row] > 0 else f"{state}, and an obstacle"
    if found.distances[row] < found.required[row] and state == "no risk":
        state = "too near"
    label = re.sub("^ship ", "Ship ", snapshot.label(row))
    return Encounter(
        target=snapshot.names[row],
        situation=account.verdict.situation if account else "none",
        role=account.verdict.role if account else None,
        cpa=float(found.distances[row]),
        tcpa=float(found.times[row]),
        required=float(found.required[row]),
        rules=account.rules if account else (),
        advice=f"{label}: {account.words if account else f'{state}.'} {passing}",
    )


def orders(navigator: Navigator, outlook: Outlook, path: TimedPath) -> list[str]:
    """For each point of the route, what is ordered there because of the ships."""
    scorer = replace(outlook.scorer, plan=navigator.plan.points)
    legs, speed = scorer.review(path)[1], scorer.helm.speed
    remarks, was_on_plan = [], True
    for leg in legs:
        pace, words = abs(leg["velocity"]), []
        if abs(leg["turn"]) > _NOTICED and not (was_on_plan and leg["on_plan"]):
            words.append("Rejoin the passage plan." if leg["on_plan"] else f"Alter {_turn(leg)}.")
        if abs(pace - speed) > 1e-3:
            words.append(f"{'Slow' if pace < speed else 'Increase'} to {pace / KNOT:.1f} kn.")
        remarks.append(" ".join(words))
        speed, was_on_plan = pace, leg["on_plan"]
    return [*remarks, ""]


def _rules(verdict: Verdict, navigator: Navigator, place: complex) -> tuple[int, ...]:
    rules = {8, *_RULES[verdict.situation]}
    if verdict.situation != "head-on":
        rules.add(16 if verdict.role == GIVE_WAY else 17)
    if navigator.in_lane(place):
        rules.add(10)
    elif navigator.distances.openness(as_rows(np.array([place])))[0] < NARROW:
        rules.add(9)
    return tuple(sorted(rules))


def _situation(verdict: Verdict) -> str:
    what = {
        "head-on": "head-on",
        "crossing": f"crossing from {'port' if verdict.to_port else 'starboard'}",
        "overtaking": "we overtake her",
        "overtaken": "she overtakes us",
    }[verdict.situation]
    if verdict.must_not_impede:
        return f"{what}, but small craft must not impede her here, so we give way"
    return f"{what}, so we {'give way' if verdict.role == GIVE_WAY else 'stand on'}"


def _action(verdict: Verdict, legs: np.ndarray, speed: float, now: float) -> str:
    acts = legs[legs["acts"]]
    if not len(acts):
        return "Follow the route."
    turns = acts[(np.abs(acts["turn"]) > _NOTICED) & ~acts["on_plan"]]
    slow = acts[np.abs(acts["velocity"]) < 0.99 * speed]
    steps = [(leg["start"], f"alter {_turn(leg)}") for leg in turns[:1]]
    steps += [(leg["start"], f"slow to {abs(leg['velocity']) / KNOT:.1f} kn") for leg in slow[:1]]
    text = (
        " and ".join(f"{what} {when(now + time)}" for time, what in sorted(steps))
        or "follow the route"
    )
    if verdict.role == GIVE_WAY or acts["start"][0] < 1:
        return f"{text[0].upper()}{text[1:]}."
    return f"Hold course and speed. If she has not acted, {text}."


def _departure(verdict: Verdict, duty: np.void, meeting: np.void, legs: np.ndarray) -> str:
    """Rule 2: where safety needed what the rules advise against, that is said."""
    to_port = legs["acts"] & (legs["alteration"] < -_NOTICED) & (legs["turn"] < -_NOTICED)
    broken = {
        "passes starboard to starboard": verdict.situation == "head-on" and meeting["side"] > 0,
        "crosses ahead of her": duty["close_ahead"] and meeting["bow"] < BOW_RANGE * duty["keep"],
        "alters to port": duty["port"] > 0.5 and to_port.any(),
    }
    what = " and ".join(text for text, happens in broken.items() if happens)
    return f" No better way was found, so the route {what} (rule 2): call her." if what else ""


def _turn(leg: np.void) -> str:
    return f"{abs(np.degrees(leg['turn'])):.0f}° to {'starboard' if leg['turn'] > 0 else 'port'}"


def when(seconds: float) -> str:
    if seconds < 1:
        return "now"
    return f"after {seconds:.0f} s" if seconds < 100 else f"after {seconds / 60:.1f} min"
