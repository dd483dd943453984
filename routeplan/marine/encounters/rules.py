"""The rules of the road: which situation each ship makes, and what we owe her."""

from typing import NamedTuple

import numpy as np

from routeplan.marine.encounters.scoring import BOW_RANGE, BROKEN_RULE, DUTY

GIVE_WAY, STAND_ON = "give-way", "stand-on"
# Degrees: from reciprocal courses (rule 14), and from the bow to 22.5 abaft the beam (rule 13).
_HEAD_ON, _ABAFT_THE_BEAM = 13.0, 112.5
# Times are in those that we take to run the passing distance, and ranges in passing distances.
# At 12 knots and half a mile: the verdict is given 30 minutes ahead. We give way 6 minutes or 1.5
# miles off, if not sooner. We stand on until 6 minutes and 2 miles off, or until 0.9 miles.
_IN_SIGHT = 12.0
_EARLY_TIME, _EARLY_RANGE = 2.4, 3.0
_PLAIN_TIME, _PLAIN_RANGE, _LAST_RANGE = 2.4, 4.0, 1.8
# Sidelights carry three miles. Within that, a turn back to port would show her the wrong one.
_SIDELIGHTS = 7.0
_RATHER_STARBOARD, _RATHER_ASTERN, _LEAST_WORTH = 0.3, 3.0, 0.1


class Approach(NamedTuple):
    """How a ship closes if nobody acts. Vectors are x + iy, in metres and seconds.

    Attributes:
        apart: From us to her at `time`, the closest approach.
        bow: How far ahead of her we cross, or infinity.
    """

    time: float
    apart: complex
    ours: complex
    hers: complex
    bow: float

    def time_at(self, distance: float) -> float:
        """When the range falls to `distance`."""
        run = max(distance**2 - abs(self.apart) ** 2, 0) ** 0.5
        return self.time - run / max(abs(self.ours - self.hers), 1e-6)


class Verdict(NamedTuple):
    """`at_risk` says that someone must act, and `to_port` that she was on our port side."""

    situation: str
    role: str
    at_risk: bool
    to_port: bool
    must_not_impede: bool = False


def verdict_on(
    approach: Approach, keep: float, earlier: tuple | None, *, must_not_impede: bool
) -> Verdict:
    """Rules 13 to 15. The `earlier` situation and role stand, whatever the bearing is now."""
    apart = approach.apart + (approach.ours - approach.hers) * (
        approach.time - _onset(approach, keep)
    )
    bearing, aspect = _off_bow(approach.ours, apart), _off_bow(approach.hers, -apart)
    faster = abs(approach.ours) > abs(approach.hers)
    if earlier:
        situation, role = earlier[:2]
    elif abs(aspect) > _ABAFT_THE_BEAM and faster:
        situation, role = "overtaking", GIVE_WAY
    elif abs(bearing) > _ABAFT_THE_BEAM and not faster:
        situation, role = "overtaken", STAND_ON
    elif _is_head_on(bearing, aspect, _off_bow(approach.ours, -approach.hers)):
        situation, role = "head-on", GIVE_WAY
    else:
        # Where each has the other on the same side, the courses say who comes from starboard.
        from_starboard = (
            bearing > 0 if bearing * aspect < 0 else _off_bow(approach.ours, approach.hers) < 0
        )
        situation, role = "crossing", GIVE_WAY if from_starboard else STAND_ON
    yields = must_not_impede and role == STAND_ON
    cuts_in = situation == "crossing" and role == GIVE_WAY and approach.bow < BOW_RANGE * keep
    at_risk = abs(approach.apart) < keep or cuts_in
    if isinstance(earlier, Verdict):
        return earlier._replace(at_risk=at_risk)
    to_port = role == STAND_ON if situation == "crossing" else bearing < 0
    return Verdict(situation, GIVE_WAY if yields else role, at_risk, to_port, yields)


def duty_to(approach: Approach, verdict: Verdict, keep: float, *, is_engaged: bool) -> np.ndarray:
    """Rules 14 to 17. A ship that is not engaged is only not to be cut in front of."""
    duty = no_duties(np.array([keep]))[0]
    situation, gives_way = verdict.situation, verdict.role == GIVE_WAY
    if gives_way and situation in ("crossing", "overtaking"):
        duty["close_ahead"] = BROKEN_RULE
        if is_engaged:
            duty["far_ahead"] = BROKEN_RULE / 2 if situation == "crossing" else _RATHER_ASTERN
    if not is_engaged:
        return duty
    unit = keep / abs(approach.ours)
    duty["onset"] = _onset(approach, keep)
    duty["closing"] = (
        _SIDELIGHTS * keep / max(abs(approach.ours - approach.hers), abs(approach.ours))
    )
    if situation == "head-on":
        duty["port"], duty["green_to_green"] = 2 * BROKEN_RULE, BROKEN_RULE
        duty["back"] = BROKEN_RULE / 2
    elif gives_way:
        duty["port"] = BROKEN_RULE / 2 if situation == "crossing" else _RATHER_STARBOARD
    elif verdict.to_port:
        duty["port"], duty["back"] = BROKEN_RULE, BROKEN_RULE / 10
    if verdict.at_risk and gives_way:
        early = min(approach.time - _EARLY_TIME * unit, approach.time_at(_EARLY_RANGE * keep))
        duty["act_by"] = max(early, 0)
    elif verdict.at_risk:
        plain = max(approach.time - _PLAIN_TIME * unit, approach.time_at(_PLAIN_RANGE * keep))
        duty["hold"] = min(plain, approach.time_at(_LAST_RANGE * keep))
        duty["act_by"] = max(duty["hold"], 0) + unit / 2
    return duty


def no_duties(keeps: np.ndarray) -> np.ndarray:
    duties = np.zeros(len(keeps), DUTY)
    duties["keep"], duties["onset"], duties["act_by"] = keeps, np.inf, np.inf
    return duties


def giving_way_first(duties: np.ndarray, unit: float) -> None:
    """We do not stand on for one ship past the time to give way to another."""
    due = duties["act_by"]
    for row in np.flatnonzero(duties["hold"] > 0):
        meanwhile = due[due >= duties["onset"][row]]
        duties["hold"][row] = min(duties["hold"][row], meanwhile.min(initial=np.inf) - unit / 2)


def discount(duties: np.ndarray, times: np.ndarray, sighting: float) -> None:
    """A meeting long after `sighting` will be planned again, so its rules are worth less delay."""
    shares = ((sighting / np.maximum(times, sighting)) ** 4).clip(min=_LEAST_WORTH)
    for cost in ("port", "back", "green_to_green", "close_ahead", "far_ahead"):
        duties[cost] *= shares


def _is_head_on(bearing: float, aspect: float, off_reciprocal: float) -> bool:
    """By the courses or by the lights: rule 14 says to assume it when in doubt."""
    by_courses = abs(off_reciprocal) <= _HEAD_ON and abs(bearing) < 90
    return by_courses or max(abs(bearing), abs(aspect)) <= _HEAD_ON


def _onset(approach: Approach, keep: float) -> float:
    return max(approach.time - _IN_SIGHT * keep / abs(approach.ours) * 1.05, 0.0)


def _off_bow(heading: complex, towards: complex) -> float:
    """Degrees to starboard."""
    return float(np.angle(heading * towards.conjugate(), deg=True))
